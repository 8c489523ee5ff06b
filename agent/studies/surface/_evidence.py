"""What the readings themselves show of a surface, apart from what the prior fills in."""

from functools import cached_property

import numpy as np

from satcurve.agent.checks.trend import falls_after
from satcurve.agent.checks.trust import APART, NEAR_END, NEAR_TOP, is_beyond_doubt, is_trusted
from satcurve.agent.inference.basis import Array
from satcurve.agent.inference.data import Data
from satcurve.agent.inference.surface import SurfaceFit
from satcurve.agent.studies.surface._readings import Readings
from satcurve.agent.studies.surface._settings import SurfaceSettings

_REACH = 0.03  # of the range: how far beyond the last of them readings still speak for a condition
_LEAST_CVD = 0.04  # of the growth at the longest pulse; less does not move the saturation time much


class Evidence:
    def __init__(self, fit: SurfaceFit, readings: Readings, settings: SurfaceSettings) -> None:
        self.fit, self.readings, self.settings = fit, readings, settings
        pulses, longest = readings.data.x, settings.domain.longest
        self.fitted = self._median_growth(pulses)
        self.plateaus = self._median_growth(np.array([longest]))
        self.trusted = is_trusted(fit.wild)
        sure = is_beyond_doubt(fit.wild)
        self.long = sure & (pulses >= NEAR_END * longest)
        # A reading pins the plateau if it is long, or if a much shorter pulse would have saturated.
        well_saturated = self._median_growth(pulses / 1.5) >= 0.93 * self.plateaus
        self.anchors = self.long | (sure & well_saturated)

    @cached_property
    def plateau_seen(self) -> bool:
        """Whether two different pulses near the top were read at much the same condition.

        Without that, a change with the condition could pass for saturation, or hide it.
        """
        high = self.trusted & (self.fitted >= NEAR_TOP * self.plateaus)
        pulses, conditions = self.readings.data.x[high], self.readings.conditions[high]
        together = np.abs(np.subtract.outer(conditions, conditions)) <= 0.1 * self.settings.width
        return bool(np.any(together & (pulses[:, None] >= APART * pulses)))

    @cached_property
    def falls(self) -> dict[float, float]:
        """The visited conditions at which readings fall with the pulse, and the pulse beyond which they do."""
        peaks = {c: falls_after(self._with_noise(self.readings.made_at(c))) for c in self.readings.visited}
        return {c: peak for c, peak in peaks.items() if peak is not None}

    def likely_cvd(self, c: float) -> Array | None:
        """Each draw's share of CVD at ``c``, if it probably matters and the readings can tell."""
        shares = self.fit.surfaces.cvd_shares(c)
        shown = self.plateau_seen and self.spans(self.anchors, c)
        return shares if shown and np.median(shares) > _LEAST_CVD else None

    def spanned(self, which: np.ndarray) -> tuple[float, float]:
        """The conditions that ``which`` readings speak for. With none the low end is above the high one."""
        conditions: Array = self.readings.conditions[which]
        reach = _REACH * self.settings.width
        return float(conditions.min(initial=np.inf) - reach), float(conditions.max(initial=-np.inf) + reach)

    def spans(self, which: np.ndarray, c: float) -> bool:
        low, high = self.spanned(which)
        return low <= c <= high

    def shown_part(self, low: float, high: float) -> tuple[float, float] | None:
        """As much of a window as lies between readings of the plateau, unless readings within it fall."""
        lowest, highest = self.spanned(self.anchors)
        low, high = max(low, lowest), min(high, highest)
        if low >= high or not self.plateau_seen or any(low <= c <= high for c in self.falls):
            return None
        return low, high

    def _median_growth(self, pulses: Array) -> Array:
        return self.fit.surfaces.median_growth(pulses, self.readings.conditions)

    def _with_noise(self, which: np.ndarray) -> Data:
        """Where little grows, the scatter seen elsewhere tells noise from a fall."""
        data = self.readings.data[which]
        noise = min(float(self.fit.variance(data.height)) ** 0.5, 0.03 * self.readings.data.height)
        return Data(data.x, data.y, np.hypot(data.error, noise))
