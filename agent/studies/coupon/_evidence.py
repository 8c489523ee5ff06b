"""The checks that every fit of thickness against cycles has."""

from abc import abstractmethod
from collections.abc import Iterator

import numpy as np

from satcurve.agent.checks import Evidence, Stage, check
from satcurve.agent.inference.nucleation import Start
from satcurve.core.findings import Code

CLEARLY = 3  # standard deviations
_LATEST_START = 0.5  # of the longest film's cycles


class FilmEvidence(Evidence):
    """A fit with an offset and a delay, beside its films."""

    start: Start
    most_cycles: float  # of any film

    @property
    @abstractmethod
    def thickens(self) -> bool:
        """Whether the films gain more with their cycles than scatter explains."""


@check(Code.NO_GROWTH, blocks=True, stage=Stage.READINGS)
def not_thickening(evidence: FilmEvidence) -> Iterator[str]:
    """An offset alone stands out from the noise, and a long enough delay would excuse any growth."""
    if not (evidence.shortfall() or evidence.thickens):
        yield (
            "The films do not get clearly thicker with more cycles. Check each supply, and that the column is "
            "a thickness. Grow a much longer film, in case the surface has yet to nucleate."
        )


@check(Code.NOT_LINEAR, blocks=False)
def still_nucleating(evidence: FilmEvidence) -> Iterator[str]:
    if np.median(evidence.start.delay) > _LATEST_START * evidence.most_cycles:
        yield (
            "Growth may still be speeding up in the longest film, so the steady growth is extrapolated. "
            f"Grow a film of {2 * evidence.most_cycles:.0f} cycles or more."
        )
