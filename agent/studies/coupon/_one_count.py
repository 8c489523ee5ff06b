"""Films that all have the same number of cycles. They are fitted as a plain curve, since no more shows."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from satcurve.agent.history import History
from satcurve.agent.learning import check_batch
from satcurve.agent.studies.coupon._films import Film, Pending, is_planned, pending_films, settling_film
from satcurve.agent.studies.coupon._learner import CouponLearner
from satcurve.agent.studies.coupon._settings import OneCountSettings
from satcurve.agent.studies.curve._learner import Learner
from satcurve.agent.studies.curve._posterior import Posterior
from satcurve.agent.studies.curve._study import CurveStudy
from satcurve.agent.summary import Verdict, spelled_pulse
from satcurve.agent.vocabulary import Measurement
from satcurve.core.findings import Code, warning
from satcurve.core.quantities import amount

_NEGLIGIBLE = 0.02  # of the thickness on the plateau
_LATE_START = 20  # cycles, as an example


class OneCountLearner(Learner):
    """A curve's learner, whose suggestions are films."""

    settings: OneCountSettings

    def __init__(self, settings: OneCountSettings) -> None:
        super().__init__(settings.window)
        self.settings = settings

    def next_films(self, count: int, pending: Pending = ()) -> list[Film]:
        """A curve's next pulses at the same cycles, unless an oxide could matter.

        Then the film that measures it comes first, and the rest are chosen as for films of any cycles.
        """
        check_batch(count, "films")
        cycles = self.settings.cycles
        coming = pending_films(pending, cycles)
        if self.survey_left() or not _oxide_matters(self.settings, self.posterior(quick=True)):
            return [Film(pulse, cycles) for pulse in self.next_pulses(count, [film.pulse for film in coming])]
        settling = settling_film(self.settings.domain.longest, [cycles])
        batch = [] if is_planned(settling, coming) else [settling]
        if count > len(batch):
            batch += self._as_coupons().next_films(count - len(batch), [*coming, *batch])
        return batch

    def _as_coupons(self) -> CouponLearner:
        learner = CouponLearner(self.settings)
        for (pulse,), per_cycle, error in self._readings:
            learner.add(pulse, self.settings.cycles, per_cycle, error)
        return learner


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
        if not summary["rejected"] and _oxide_matters(self.settings, posterior):
            saturated = summary["verdict"] == Verdict.SATURATED
            message = _unseen_start(self.settings, posterior, saturated, campaign.x_unit)
            summary["warnings"].append(warning(Code.OFFSET_NOT_MEASURED, message))
        return summary


def _oxide_matters(settings: OneCountSettings, posterior: Posterior) -> bool:
    """Whether the films are so thin that an ordinary native oxide would show in the answer."""
    growth = float(np.median(posterior.plateaus))
    oxide = settings.substrate.usual_oxide(growth)
    return not settings.subtracted and oxide > _NEGLIGIBLE * growth * settings.cycles


def _unseen_start(settings: OneCountSettings, posterior: Posterior, saturated: bool, x_unit: str) -> str:
    """What an oxide or a late start would do to the answer, and the film that would show them."""
    cycles, film = settings.cycles, settling_film(settings.domain.longest, [settings.cycles])
    delay = min(_LATE_START, cycles // 2)
    late = float(np.median(posterior.plateaus)) * cycles / (cycles - delay)
    return (
        f"Every film has {cycles} cycles, so growth cannot be told from what lies under it or from a late start. "
        f"{_with_oxide(settings, posterior, saturated, x_unit)}. "
        f"If it started {delay} cycles late, growth is {_per_cycle(late, settings)}. "
        f"To settle it, grow {film.spelled(x_unit)}."
    )


def _with_oxide(settings: OneCountSettings, posterior: Posterior, saturated: bool, x_unit: str) -> str:
    growth = float(np.median(posterior.plateaus))
    oxide = settings.substrate.usual_oxide(growth)
    oxide_per_cycle = oxide / settings.cycles
    layer = "a native oxide" if settings.substrate.oxide else "an interface layer"
    layer += f" of {amount(oxide, settings.unit)}"
    if oxide_per_cycle >= min(growth, posterior.data.y.min() + 2 * posterior.fit.noise):
        return f"The thinnest film leaves no room for {layer}"
    share = oxide_per_cycle / growth
    less = f"{_per_cycle(growth - oxide_per_cycle, settings)}, {share:.0%} less"
    effect = f"If the thicknesses include {layer}, growth is {less}"
    if not saturated:
        return effect
    time = np.median(posterior.crossings(share + (1 - share) * settings.level))
    return f"{effect}, and it saturates at {spelled_pulse(time, x_unit)}"


def _per_cycle(growth: float, settings: OneCountSettings) -> str:
    return amount(growth, f"{settings.unit}/cycle" if settings.unit else "")
