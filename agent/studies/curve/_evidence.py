"""A curve's fit beside its readings, and the checks that only a curve has."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from satcurve.agent.checks import Evidence, Stage, check
from satcurve.agent.checks.evidence import APART, NEAR_END, NEAR_TOP
from satcurve.agent.checks.trend import falls_after
from satcurve.agent.inference.basis import Array
from satcurve.agent.inference.curves import Fit
from satcurve.agent.inference.data import Data
from satcurve.agent.summary import spelled_pulse
from satcurve.core.findings import Code


class CurveEvidence(Evidence):
    """``data`` includes any readings at zero. ``unit`` follows the pulses that messages name."""

    def __init__(self, fit: Fit, data: Data, unit: str = "") -> None:
        self.fit, self.data, self.unit = fit, data, unit
        self.readings, self.wild, self.mixed = data.dosed, fit.wild, fit.mixed

    @cached_property
    def fitted(self) -> Array:
        return self.fit.curves.mean(self.readings.x)

    @cached_property
    def plateau(self) -> float:
        return float(np.median(self.fit.curves.plateaus))

    def scatter(self, growth: Array | float) -> float:
        return self.fit.noise

    def place(self, index: int) -> str:
        return spelled_pulse(self.readings.x[index], self.unit)

    def shortfall(self) -> str | None:
        count, pulses = len(self.readings), len(np.unique(self.readings.x))
        if count >= 4 and pulses >= 3:
            return None
        return f"{count} above zero, at {pulses} different pulses. A verdict needs 4 points at 3 pulses"

    def undosed(self) -> Mapping[str, Data]:
        return {"dose": self.data[self.data.x == 0]}

    @property
    def anchored(self) -> bool:
        """Whether a reading that is not in doubt pins the plateau."""
        near_end = self.readings.x >= NEAR_END * self.fit.curves.domain.longest
        return bool(np.any(near_end & self.beyond_doubt))

    @property
    def plateau_seen(self) -> bool:
        """Flatness needs two different pulses near the top. With fewer it is only the prior's opinion."""
        high = self.readings.x[self.trusted & (self.fitted >= NEAR_TOP * self.fit.curves.plateaus.mean())]
        return bool(high.size and high.max() >= APART * high.min())


@check(Code.NON_MONOTONE, blocks=True, stage=Stage.READINGS)
def falling(evidence: CurveEvidence) -> Iterator[str]:
    if (peak := falls_after(evidence.data)) is not None:
        yield (
            f"The response is decreasing beyond {spelled_pulse(peak, evidence.unit)}, so this is not a saturation "
            "curve and the fit cannot be trusted. Look for etching, desorption or a drifting chamber."
        )


@check(Code.PLATEAU_NOT_MEASURED, blocks=True)
def plateau_not_measured(evidence: CurveEvidence) -> Iterator[str]:
    if not evidence.anchored:
        end = spelled_pulse(evidence.fit.curves.domain.longest, evidence.unit)
        yield f"No trustworthy reading lies near the end of the window. Measure at {end}, or shorten the window."
