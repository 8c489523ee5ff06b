"""Thickness against cycles at one recipe, as a study. It gives growth per cycle, and asks for no point."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from satcurve.agent import checks
from satcurve.agent.history import History
from satcurve.agent.inference import linearity
from satcurve.agent.inference.basis import Array
from satcurve.agent.inference.data import Data
from satcurve.agent.inference.linearity import Line
from satcurve.agent.studies.coupon import _start
from satcurve.agent.studies.coupon._evidence import CLEARLY, FilmEvidence
from satcurve.agent.studies.coupon._films import checked_cycles
from satcurve.agent.studies.coupon._settings import CYCLES, LinearitySettings
from satcurve.agent.studies.table import TableLearner, TableStudy
from satcurve.agent.summary import Verdict, interval
from satcurve.agent.vocabulary import Measurement
from satcurve.core.findings import Caution, Code, warning

_LEAST_COUNTS = 3
_MOST_SCATTER = 0.05  # of the thickest film


class _Series(TableLearner[LinearitySettings, Line]):
    def add(self, cycles: float, thickness: float, error: float | None = None) -> None:
        self._keep((checked_cycles(cycles, least=0),), thickness, error, where=f"{cycles:g} cycles")

    def _fit(self, quick: bool) -> Line:
        films = Data.sorted(self._readings).along(0).pooled()
        return linearity.fit(films, self.settings.substrate, self._rng())


class LineEvidence(FilmEvidence):
    """Thickness stands for growth, and that of the longest film for the plateau."""

    def __init__(self, line: Line) -> None:
        self.line, self.readings, self.wild, self.mixed = line, line.films, line.wild, line.mixed
        self.start, self.most_cycles = line.start, line.films.x.max(initial=0)

    @cached_property
    def fitted(self) -> Array:
        return self.line.draws(self.readings.x).mean(axis=0)

    @property
    def plateau(self) -> float:
        return float(self.fitted[-1])

    @property
    def thickens(self) -> bool:
        measured = self.readings.y[self.trusted]
        rises = measured.size and measured[-1] > measured[0]
        return bool(rises and self.fitted[-1] - self.fitted[0] > CLEARLY * self.scatter(self.plateau))

    def scatter(self, growth: Array | float) -> Array | float:
        return np.hypot(np.median(self.start.noise) * growth, np.median(self.start.gauge))

    def place(self, index: int) -> str:
        return f"{self.readings.x[index]:.0f} cycles"

    def shortfall(self) -> str | None:
        counts = len(np.unique(self.readings.x))
        if counts >= _LEAST_COUNTS:
            return None
        return f"a line and its scatter need {_LEAST_COUNTS} different cycle counts, and there are {counts}"


@checks.check(Code.NOT_LINEAR, blocks=False)
def strays_from_a_line(evidence: LineEvidence) -> Iterator[str]:
    if (share := evidence.scatter(evidence.plateau) / evidence.plateau) > _MOST_SCATTER:
        yield (
            f"The films stray from a line by {share:.0%}, so growth per cycle may not be steady. "
            "Look at the figure, and check that they all had one recipe and one kind of substrate."
        )


class LinearityStudy(TableStudy[LinearitySettings, _Series]):
    """A measurement's ``gpc`` is the film's whole thickness."""

    name = "linearity"
    settings_type = LinearitySettings
    axis_units: ClassVar[Mapping[str, str]] = {CYCLES: "cycles"}

    def learner(self, readings: Sequence[Measurement]) -> _Series:
        series = _Series(self.settings)
        for reading in readings:
            series.add(reading.point[CYCLES], reading.gpc, reading.error)
        return series

    def answer(self, campaign: History, posterior: Line) -> dict[str, Any]:
        warnings = checks.findings(LineEvidence(posterior))
        rejected = checks.blocks(warnings)
        start = _start.summarise(posterior.start, posterior.growth, self.settings)
        if not (rejected or start["separated"]):
            warnings.append(_not_separated())
        return {
            "n_measurements": len(campaign.fitted),
            "verdict": Verdict.UNDETERMINED.value,
            "rejected": rejected,
            "recommended_pulse": None,
            "growth_per_cycle": interval(posterior.growth),
            "plateau": interval(posterior.growth),
            **start,
            "warnings": warnings,
        }


def _not_separated() -> Caution:
    message = (
        "An offset under the film cannot be told from a late start: a thicker offset with a longer delay gives "
        "the same line, and only its intercept is measured. To tell them apart, measure a bare substrate and "
        "add it as a row of 0 cycles."
    )
    return warning(Code.OFFSET_OR_DELAY, message)
