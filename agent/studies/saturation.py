"""The rule by which growth against one pulse gets its verdict and its pulse, on a coupon or over a wafer."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from satcurve.agent import checks
from satcurve.agent.checks.evidence import APART, SOFT
from satcurve.agent.checks.noise_limit import more_readings
from satcurve.agent.inference.basis import Array
from satcurve.agent.inference.curves import Curves
from satcurve.agent.inference.wafer import Wafers
from satcurve.agent.studies.pulse import PulseSettings
from satcurve.agent.summary import SURE, Verdict, spelled_pulse
from satcurve.core.findings import Caution, Code, warning


class PulseEvidence(checks.Evidence):
    """A fit of growth against one pulse, beside its readings. ``unit`` follows the pulses that messages name."""

    draws: Curves | Wafers
    unit: str
    remedy: str  # what to do about growth that still rises at the end of the window

    @property
    @abstractmethod
    def pulses(self) -> Array:
        """Those above zero that were measured."""

    @property
    @abstractmethod
    def pulses_near_top(self) -> Array:
        """Those at which a trusted reading is expected to be near the plateau."""

    @property
    @abstractmethod
    def anchored(self) -> bool:
        """Whether readings that are not in doubt pin the plateau."""

    @property
    def where(self) -> str:
        """Words that follow "growth" and name the position that decides, if there are several."""
        return ""

    @property
    def plateau_seen(self) -> bool:
        """Flatness needs two different pulses near the top. With fewer it is only the prior's opinion."""
        high = self.pulses_near_top
        return bool(high.size and high.max() >= APART * high.min())


class Judgement(NamedTuple):
    verdict: Verdict
    rejected: bool
    times: Array  # draws of the saturation time
    flat: float  # the probability that growth has levelled off
    pulse: float | None  # to recommend
    warnings: list[Caution]


def judge(evidence: PulseEvidence, settings: PulseSettings) -> Judgement:
    """Run the checks, and give a fit that passes them its verdict."""
    times = evidence.draws.crossings(settings.level)
    flat = float(np.mean(evidence.draws.last_doubling <= settings.tolerance))
    warnings = checks.findings(evidence)
    rejected = checks.blocks(warnings)
    verdict, pulse = Verdict.UNDETERMINED, None
    if not rejected:
        if flat >= SURE and evidence.plateau_seen:
            enough = max(float(np.quantile(times, settings.confidence)), evidence.pulses.min())
            verdict, pulse = Verdict.SATURATED, settings.on_grid(enough, math.ceil)
        elif flat <= 1 - SURE:
            verdict = Verdict.NOT_SATURATED
        elif flat < SURE:
            warnings += _for_a_verdict(evidence, settings)
        warnings += _about_shape(evidence, times, verdict)
    return Judgement(verdict, rejected, times, flat, pulse, warnings)


def _for_a_verdict(evidence: PulseEvidence, settings: PulseSettings) -> list[Caution]:
    gains, longest = evidence.draws.last_doubling, evidence.draws.domain.longest

    def settles(weights: Array) -> np.ndarray:
        flat = weights @ (gains <= settings.tolerance)
        return (flat >= SURE) | (flat <= 1 - SURE)

    pulses = spelled_pulse(longest / 2, evidence.unit), spelled_pulse(longest, evidence.unit)
    return more_readings(gains, evidence.relative_error, settles, f"growth{evidence.where}", pulses)


def _about_shape(evidence: PulseEvidence, times: Array, verdict: Verdict) -> Iterator[Caution]:
    """What an engineer should know about a fit that the readings do support."""
    draws, where = evidence.draws, evidence.where
    gain = np.median(draws.last_doubling)
    if verdict == Verdict.NOT_SATURATED:
        if np.median(draws.crossings(0.95)) < 0.8 * draws.domain.longest and gain > 0.2:
            advice = "It may be levelling off near the end. Lengthen the window to confirm that."
        else:
            advice = evidence.remedy
        message = f"Growth{where} gains {gain:.0%} over the last doubling of the pulse. {advice}"
        yield warning(Code.NOT_SATURATED, message)
    elif gain > SOFT:
        message = (
            f"Saturation is soft: growth{where} still gains about {gain:.0%} over the last doubling of the pulse, "
            "so the plateau and the saturation time depend on where the window ends."
        )
        yield warning(Code.SOFT_SATURATION, message)
    if np.median(times) <= (first := evidence.pulses.min()):
        message = (
            f"The shortest pulse measured, {spelled_pulse(first, evidence.unit)}, seems to saturate already. "
            "The onset was not seen, so the saturation time is only an upper bound. Try shorter pulses."
        )
        yield warning(Code.SATURATED_AT_FIRST_PULSE, message)


@checks.check(Code.PLATEAU_NOT_MEASURED, blocks=True)
def plateau_not_measured(evidence: PulseEvidence) -> Iterator[str]:
    if not evidence.anchored:
        end = spelled_pulse(evidence.draws.domain.longest, evidence.unit)
        yield (
            f"No trustworthy reading{evidence.where} lies near the end of the window. "
            f"Measure at {end}, or shorten the window."
        )
