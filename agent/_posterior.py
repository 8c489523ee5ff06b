"""The posterior with its answer: a verdict, a recommended pulse and warnings."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from satcurve.agent import _warnings
from satcurve.agent._settings import Settings
from satcurve.agent.model.basis import Array
from satcurve.agent.model.curves import Curves, Fit
from satcurve.agent.model.data import Data

_SURE = 0.9  # the probability that a verdict needs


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
        verdict = "undetermined"
        if not any(warning["code"] in _warnings.NO_VERDICT for warning in warnings):
            if flat >= _SURE and self._plateau_seen():
                verdict = "saturated"
            elif flat <= 1 - _SURE:
                verdict = "not_saturated"
            warnings += _warnings.about_shape(self.fit, self.data, settings, verdict, x_unit)
        return {
            "n_measurements": self.n_measurements,
            "verdict": verdict,
            "plateau": self._interval(self.plateaus),
            "saturation_time": {"level": settings.level, **self._interval(times)},
            "recommended_pulse": self._recommend(times) if verdict == "saturated" else None,
            "confidence": settings.confidence,
            "last_doubling": {"tolerance": settings.tolerance, **self._interval(self.last_doubling)},
            "probability_saturated": flat if len(self.data.dosed) else None,
            "window": list(self.domain),
            "method": settings.method,
            "warnings": warnings,
        }

    def _interval(self, draws: Array) -> dict[str, float | None]:
        """With no dosed measurement the draws are the prior's, and no figure is given."""
        values = np.quantile(draws, [0.5, 0.025, 0.975]).tolist() if len(self.data.dosed) else [None] * 3
        return dict(zip(("median", "low", "high"), values, strict=True))

    def _plateau_seen(self) -> bool:
        """Flatness needs two different pulses near the top. With fewer it is only the prior's opinion."""
        pulses = self.data.dosed.x[self.fit.wild <= 0.5]
        high = pulses[self.mean(pulses) >= 0.75 * self.plateaus.mean()]
        return bool(high.size and high.max() >= 1.3 * high.min())

    def _recommend(self, times: Array) -> float:
        enough = max(float(np.quantile(times, self.settings.confidence)), self.data.dosed.x.min())
        return self.settings.on_grid(enough, math.ceil)
