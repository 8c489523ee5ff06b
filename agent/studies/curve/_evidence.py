"""A curve's fit beside its readings, and the checks that only a curve has."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from satcurve.agent.checks import Stage, check
from satcurve.agent.checks.evidence import NEAR_END, NEAR_TOP
from satcurve.agent.checks.trend import falls_after
from satcurve.agent.inference.basis import Array
from satcurve.agent.inference.curves import Fit
from satcurve.agent.inference.data import Data
from satcurve.agent.studies.saturation import PulseEvidence
from satcurve.agent.summary import spelled_pulse
from satcurve.core.findings import Code


class CurveEvidence(PulseEvidence):
    """``data`` includes any readings at zero."""

    remedy = "Lengthen the window, or look for CVD (decomposition, or too short a purge)."

    def __init__(self, fit: Fit, data: Data, unit: str = "") -> None:
        self.fit, self.draws, self.data, self.unit = fit, fit.curves, data, unit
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
        near_end = self.readings.x >= NEAR_END * self.fit.curves.domain.longest
        return bool(np.any(near_end & self.beyond_doubt))

    @property
    def pulses(self) -> Array:
        return self.readings.x

    @property
    def pulses_near_top(self) -> Array:
        return self.pulses[self.trusted & (self.fitted >= NEAR_TOP * self.fit.curves.plateaus.mean())]


@check(Code.NON_MONOTONE, blocks=True, stage=Stage.READINGS)
def falling(evidence: CurveEvidence) -> Iterator[str]:
    if (peak := falls_after(evidence.data)) is not None:
        yield (
            f"The response is decreasing beyond {spelled_pulse(peak, evidence.unit)}, so this is not a saturation "
            "curve and the fit cannot be trusted. Look for etching, desorption or a drifting chamber."
        )
