"""What the readings themselves show of a surface, apart from what the prior fills in."""

from functools import cached_property

import numpy as np

from satcurve.agent.checks import Evidence
from satcurve.agent.checks.evidence import APART, NEAR_END, NEAR_TOP
from satcurve.agent.checks.trend import falls_after
from satcurve.agent.inference.basis import Array
from satcurve.agent.inference.data import Data
from satcurve.agent.inference.surface import SurfaceFit
from satcurve.agent.studies.surface._settings import SurfaceSettings
from satcurve.agent.summary import spelled_pulse

_REACH = 0.03  # of the range: how far beyond the last of them readings still speak for a condition
_LEAST_CVD = 0.04  # of the growth at the longest pulse; less does not move the saturation time much


class SurfaceEvidence(Evidence):
    """``data`` has a pulse and a condition for each reading. ``unit`` follows the pulses that messages name."""

    def __init__(self, fit: SurfaceFit, data: Data, settings: SurfaceSettings, unit: str = "") -> None:
        self.fit, self.settings, self.unit = fit, settings, unit
        self.wild, self.mixed = fit.wild, fit.mixed
        dosed = data.x[:, 0] > 0
        self.readings, self.conditions = data[dosed].along(0), data.x[dosed, 1]
        self._undosed = data[~dosed]
        self.visited = _levels(self.conditions, settings.near)

        pulses, longest = self.readings.x, settings.domain.longest
        self.plateaus = self._median_growth(np.array([longest]))  # at each reading's condition
        self.long = self.beyond_doubt & (pulses >= NEAR_END * longest)
        # A reading pins the plateau if it is long, or if a much shorter pulse would have saturated.
        well_saturated = self._median_growth(pulses / 1.5) >= 0.93 * self.plateaus
        self.anchors = self.long | (self.beyond_doubt & well_saturated)

    @cached_property
    def fitted(self) -> Array:
        return self._median_growth(self.readings.x)

    @property
    def plateau(self) -> float:
        return float(np.median(self.plateaus))

    def scatter(self, growth: Array | float) -> Array:
        return np.sqrt(self.fit.variance(growth))

    def place(self, index: int) -> str:
        pulse = spelled_pulse(self.readings.x[index], self.unit)
        return f"{pulse} and {self.settings.spelled(self.conditions[index])}"

    def shortfall(self) -> str | None:
        count, pulses, conditions = len(self.readings), len(np.unique(self.readings.x)), len(self.visited)
        if self.has_one_dose or (count >= 6 and pulses >= 3 and conditions >= 2):
            return None
        return (
            f"{count} above zero, at {pulses} different pulses and {conditions} conditions. "
            "A window needs 6 points, at 3 pulses and 2 conditions"
        )

    @property
    def has_one_dose(self) -> bool:
        """Whether several conditions were measured, all with the same pulse."""
        return len(np.unique(self.readings.x)) == 1 and len(self.visited) > 1

    def made_at(self, c: float) -> np.ndarray:
        """Which of the dosed readings were made at the condition ``c``."""
        return np.abs(self.conditions - c) <= self.settings.near

    def undosed_at(self, c: float) -> Data:
        """The readings that were made at ``c`` with no pulse."""
        return self._undosed[np.abs(self._undosed.x[:, 1] - c) <= self.settings.near].along(0)

    @cached_property
    def plateau_seen(self) -> bool:
        """Whether two different pulses near the top were read at much the same condition.

        Without that, a change with the condition could pass for saturation, or hide it.
        """
        high = self.trusted & (self.fitted >= NEAR_TOP * self.plateaus)
        pulses, conditions = self.readings.x[high], self.conditions[high]
        together = np.abs(np.subtract.outer(conditions, conditions)) <= 0.1 * self.settings.width
        return bool(np.any(together & (pulses[:, None] >= APART * pulses)))

    @cached_property
    def falls(self) -> dict[float, float]:
        """The visited conditions at which readings fall with the pulse, and the pulse beyond which they do."""
        peaks = {c: falls_after(self._with_noise(self.made_at(c))) for c in self.visited}
        return {c: peak for c, peak in peaks.items() if peak is not None}

    def likely_cvd(self, c: float) -> Array | None:
        """Each draw's share of CVD at ``c``, if it probably matters and the readings can tell."""
        shares = self.fit.surfaces.cvd_shares(c)
        shown = self.plateau_seen and self.spans(self.anchors, c)
        return shares if shown and np.median(shares) > _LEAST_CVD else None

    def spanned(self, which: np.ndarray) -> tuple[float, float]:
        """The conditions that ``which`` readings speak for. With none the low end is above the high one."""
        conditions: Array = self.conditions[which]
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
        return self.fit.surfaces.median_growth(pulses, self.conditions)

    def _with_noise(self, which: np.ndarray) -> Data:
        """Where little grows, the scatter seen elsewhere tells noise from a fall."""
        data = self.readings[which]
        noise = min(float(self.fit.variance(data.height)) ** 0.5, 0.03 * self.readings.height)
        return Data(data.x, data.y, np.hypot(data.error, noise))


def _levels(conditions: Array, near: float) -> list[float]:
    """The middle of each group of conditions that lie within ``near`` of its lowest."""
    levels, left = [], np.sort(conditions)
    while len(left):
        together = left <= left[0] + near
        levels.append(float(np.median(left[together])))
        left = left[~together]
    return levels
