"""Films that all have the same number of cycles. They are fitted as a plain curve, since no more shows."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from satcurve.agent.checks.evidence import APART, NEAR_END
from satcurve.agent.history import History
from satcurve.agent.learning import check_batch
from satcurve.agent.studies.coupon._films import Film, Pending, pending_films, settling_film
from satcurve.agent.studies.coupon._settings import OneCountSettings
from satcurve.agent.studies.curve._learner import Learner
from satcurve.agent.studies.curve._posterior import Posterior
from satcurve.agent.studies.curve._study import CurveStudy
from satcurve.agent.summary import Verdict, spelled_pulse
from satcurve.agent.vocabulary import Measurement
from satcurve.core.findings import Code, warning
from satcurve.core.quantities import amount

_NEGLIGIBLE = 0.02  # of the thickness on the plateau
_LATE_START = 0.2  # of a film's cycles, as an example


class OneCountLearner(Learner):
    """A curve's learner, whose suggestions are films."""

    settings: OneCountSettings

    def __init__(self, settings: OneCountSettings) -> None:
        super().__init__(settings.window)
        self.settings = settings

    def next_films(self, count: int, pending: Pending = ()) -> list[Film]:
        """A curve's next pulses at the same cycles, after the film that measures the offset if one is needed."""
        check_batch(count, "films")
        cycles, longest = self.settings.cycles, self.settings.domain.longest
        coming = pending_films(pending, cycles)
        at_end = [film.cycles / cycles for film in coming if film.pulse >= NEAR_END * longest]
        is_coming = any(max(ratio, 1 / ratio) >= APART for ratio in at_end)
        batch = []
        if not is_coming and _start_matters(self.settings, self.posterior()):
            batch.append(settling_film(longest, cycles))
        if count > len(batch):
            pulses = self.next_pulses(count - len(batch), [film.pulse for film in [*coming, *batch]])
            batch += [Film(pulse, cycles) for pulse in pulses]
        return batch


class OneCountStudy(CurveStudy):
    """The curve study, with a warning of what it cannot see."""

    settings_type: ClassVar[type[Any]] = OneCountSettings
    settings: OneCountSettings

    def learner(self, readings: Sequence[Measurement]) -> OneCountLearner:
        learner = OneCountLearner(self.settings)
        for reading in readings:
            learner.add(reading.pulse_time, reading.gpc, reading.error)
        return learner

    def answer(self, campaign: History, posterior: Posterior) -> dict[str, Any]:
        summary = super().answer(campaign, posterior)
        if _start_matters(self.settings, posterior):
            saturated = summary["verdict"] == Verdict.SATURATED
            message = _unseen_start(self.settings, posterior, saturated, campaign.x_unit)
            summary["warnings"].append(warning(Code.OFFSET_NOT_MEASURED, message))
        return summary


def _start_matters(settings: OneCountSettings, posterior: Posterior) -> bool:
    """Whether there is an answer, from films so thin that an ordinary native oxide would show in it."""
    if settings.subtracted or posterior.summary()["rejected"]:
        return False
    growth = float(np.median(posterior.plateaus))
    return settings.substrate.usual_oxide(growth) > _NEGLIGIBLE * growth * settings.cycles


def _unseen_start(settings: OneCountSettings, posterior: Posterior, saturated: bool, x_unit: str) -> str:
    """What an oxide or a late start would do to the answer, and the film that would show them."""
    cycles, unit = settings.cycles, settings.unit
    growth = float(np.median(posterior.plateaus))
    oxide = settings.substrate.usual_oxide(growth)
    share = oxide / (growth * cycles)

    def per_cycle(value: float) -> str:
        return amount(value, f"{unit}/cycle" if unit else "")

    if share < 1 and oxide < (posterior.data.y.min() * cycles + 2 * posterior.fit.noise * cycles):
        layer = "a native oxide" if settings.substrate.oxide else "an interface layer"
        effect = (
            f"If the thicknesses include {layer} of {amount(oxide, unit)}, "
            f"growth is {per_cycle(growth * (1 - share))}, {share:.0%} less"
        )
        if saturated:
            time = np.median(posterior.crossings(share + (1 - share) * settings.level))
            effect += f", and it saturates at {spelled_pulse(time, x_unit)}"
    else:
        effect = (
            "The thinnest film leaves no room for an ordinary native oxide, though it may for a thinner one"
        )
    delay = min(round(_LATE_START * cycles), 40) or 1
    film = settling_film(settings.domain.longest, cycles)
    return (
        f"Every film has {cycles} cycles, so growth cannot be told from what lies under it or from a late start. "
        f"{effect}. If it started {delay} cycles late, it is {per_cycle(growth * cycles / max(cycles - delay, 1))}. "
        f"To settle it, grow {film.spelled(x_unit)}."
    )
