"""The posterior with its answer: a verdict, a recommended pulse and warnings."""

from dataclasses import dataclass
from typing import TypedDict

from satcurve.agent.inference.basis import Array
from satcurve.agent.inference.curves import Curves, Fit
from satcurve.agent.inference.data import Data
from satcurve.agent.studies.curve._cvd import about_cvd
from satcurve.agent.studies.curve._evidence import CurveEvidence
from satcurve.agent.studies.curve._settings import Settings
from satcurve.agent.studies.saturation import judge
from satcurve.agent.summary import Interval, interval
from satcurve.core.findings import Caution


class SaturationTime(Interval):
    level: float


class LastDoubling(Interval):
    tolerance: float


class PossibleCvd(TypedDict):
    """What follows if the rise at the end of the window is CVD."""

    share: Interval  # of the growth there
    self_limiting_plateau: Interval
    self_limiting_time: Interval


class CurveSummary(TypedDict):
    n_measurements: int
    verdict: str  # a `Verdict`
    rejected: bool  # whether a check blocked the answer, so that its figures mean nothing
    plateau: Interval
    saturation_time: SaturationTime
    recommended_pulse: float | None
    confidence: float
    last_doubling: LastDoubling
    probability_saturated: float | None
    possible_cvd: PossibleCvd | None  # given with the warning of that name
    window: list[float]
    method: str
    warnings: list[Caution]


@dataclass(frozen=True, eq=False)
class Posterior(Curves):
    """Monotone curves that explain the measurements, from `Learner.posterior`.

    Pulses are in the unit of the learner's window, usually seconds, and growth in that of its readings.

    Examples
    --------
    >>> posterior = learner.posterior()
    >>> posterior.summary()["recommended_pulse"]  # None unless the curve saturates
    >>> low, high = posterior.band([0.5, 1, 2])
    >>> numpy.median(posterior.crossings(0.99))
    """

    fit: Fit
    data: Data
    settings: Settings
    n_measurements: int  # more than the data, if those were pooled

    @classmethod
    def of(cls, fit: Fit, data: Data, settings: Settings, n_measurements: int) -> "Posterior":
        curves = fit.curves
        return cls(
            curves.basis, curves.span, curves.domain, curves.weights, fit, data, settings, n_measurements
        )

    @property
    def outliers(self) -> list[tuple[float, float]]:
        """The ``(pulse, reading)`` pairs that are more likely wild than not."""
        wild = self.data.dosed[~self.evidence().trusted]
        return list(zip(wild.x.tolist(), wild.y.tolist(), strict=True))

    @property
    def anchored(self) -> bool:
        """Whether a reading that is not in doubt pins the plateau."""
        return self.evidence().anchored

    def evidence(self, x_unit: str = "") -> CurveEvidence:
        """This fit beside its readings, for the checks. ``x_unit`` follows the pulses that they name."""
        return CurveEvidence(self.fit, self.data, x_unit)

    def summary(self, x_unit: str = "") -> CurveSummary:
        """The answer, as plain values that JSON can hold. ``low`` and ``high`` bound 95%.

        ``x_unit`` follows the pulses that warnings name.
        """
        settings = self.settings
        verdict, rejected, times, flat, pulse, warnings = judge(self.evidence(x_unit), settings)
        if not rejected and self.fit.cvd is not None:
            warnings.append(about_cvd(self.fit.cvd, settings.level, x_unit))
        return {
            "n_measurements": self.n_measurements,
            "verdict": verdict.value,
            "rejected": rejected,
            "plateau": self._interval(self.plateaus),
            "saturation_time": {"level": settings.level, **self._interval(times)},
            "recommended_pulse": pulse,
            "confidence": settings.confidence,
            "last_doubling": {"tolerance": settings.tolerance, **self._interval(self.last_doubling)},
            "probability_saturated": flat if len(self.data.dosed) else None,
            "possible_cvd": None if rejected else self._possible_cvd(),
            "window": list(self.domain),
            "method": settings.method,
            "warnings": warnings,
        }

    def _interval(self, draws: Array) -> Interval:
        """With no dosed measurement the draws are the prior's, and no figure is given."""
        return interval(draws if len(self.data.dosed) else None)

    def _possible_cvd(self) -> PossibleCvd | None:
        if (cvd := self.fit.cvd) is None:
            return None
        return {
            "share": interval(cvd.share),
            "self_limiting_plateau": interval(cvd.limited.plateaus),
            "self_limiting_time": interval(cvd.limited.crossings(self.settings.level)),
        }
