"""The posterior with its answer: a verdict, a recommended pulse and warnings."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from satcurve.agent._summary import SURE, Interval, Verdict, interval
from satcurve.agent.curve import _warnings
from satcurve.agent.curve._settings import Settings
from satcurve.agent.model.basis import Array
from satcurve.agent.model.curves import Curves, Fit
from satcurve.agent.model.data import Data


@dataclass(frozen=True, eq=False)
class Posterior(Curves):
    """Monotone curves that explain the measurements, from `Learner.posterior`."""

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
        wild = self.data.dosed[self.fit.wild > 0.5]
        return list(zip(wild.x.tolist(), wild.y.tolist(), strict=True))

    @property
    def anchored(self) -> bool:
        """Whether a reading that is not in doubt pins the plateau."""
        return _warnings.anchored(self.fit, self.data)

    def summary(self, x_unit: str = "") -> dict[str, Any]:
        """The answer, as plain values that JSON can hold. ``low`` and ``high`` bound 95%.

        ``x_unit`` follows the pulses that warnings name.
        """
        settings = self.settings
        times = self.crossings(settings.level)
        flat = float(np.mean(self.last_doubling <= settings.tolerance))
        warnings = _warnings.about_data(self.fit, self.data, x_unit)
        verdict = Verdict.UNDETERMINED
        if not any(warning["code"] in _warnings.NO_VERDICT for warning in warnings):
            if flat >= SURE and self._plateau_seen():
                verdict = Verdict.SATURATED
            elif flat <= 1 - SURE:
                verdict = Verdict.NOT_SATURATED
            warnings += _warnings.about_shape(self.fit, self.data, settings, verdict, x_unit)
        return {
            "n_measurements": self.n_measurements,
            "verdict": verdict.value,
            "plateau": self._interval(self.plateaus),
            "saturation_time": {"level": settings.level, **self._interval(times)},
            "recommended_pulse": self._recommend(times) if verdict == Verdict.SATURATED else None,
            "confidence": settings.confidence,
            "last_doubling": {"tolerance": settings.tolerance, **self._interval(self.last_doubling)},
            "probability_saturated": flat if len(self.data.dosed) else None,
            "window": list(self.domain),
            "method": settings.method,
            "warnings": warnings,
        }

    def _interval(self, draws: Array) -> Interval:
        """With no dosed measurement the draws are the prior's, and no figure is given."""
        return interval(draws if len(self.data.dosed) else None)

    def _plateau_seen(self) -> bool:
        """Flatness needs two different pulses near the top. With fewer it is only the prior's opinion."""
        pulses = self.data.dosed.x[self.fit.wild <= 0.5]
        high = pulses[self.mean(pulses) >= 0.75 * self.plateaus.mean()]
        return bool(high.size and high.max() >= 1.3 * high.min())

    def _recommend(self, times: Array) -> float:
        enough = max(float(np.quantile(times, self.settings.confidence)), self.data.dosed.x.min())
        return self.settings.on_grid(enough, math.ceil)
