"""Checks of a surface's data and fit. Programs rely on the codes; the messages say what to do."""

from collections.abc import Mapping

import numpy as np

from satcurve.agent._summary import Caution, Verdict, warning
from satcurve.agent._trust import shows_growth
from satcurve.agent.curve._posterior import CurveSummary
from satcurve.agent.surface._evidence import Evidence

# With any of these, the fit is not evidence for or against saturation.
NO_VERDICT = {"too_few_points", "one_dose", "no_growth", "non_monotone", "plateau_not_measured", "poor_fit"}


def _pulse(value: float, unit: str) -> str:
    return f"{value:.3g} {unit}".strip()


def about_data(evidence: Evidence, unit: str) -> list[Caution]:
    """What is wrong with the measurements, whatever the verdict."""
    fit, readings, settings = evidence.fit, evidence.readings, evidence.settings
    data, pulses = readings.data, len(np.unique(readings.data.x))
    if pulses == 1 and len(readings.visited) > 1:
        message = (
            f"Every reading has a pulse of {_pulse(data.x[0], unit)}. That shows how growth varies, but not that it "
            "saturates. Measure shorter and longer pulses at two or three of the conditions."
        )
        return [warning("one_dose", message)]
    if len(data) < 6 or pulses < 3 or len(readings.visited) < 2:
        message = (
            f"Too few points to judge: {len(data)} above zero, at {pulses} different pulses and "
            f"{len(readings.visited)} conditions. A window needs 6 points, at 3 pulses and 2 conditions."
        )
        return [warning("too_few_points", message)]
    variance = fit.variance(evidence.fitted) + data.error**2
    if not shows_growth(data.y, evidence.fitted, variance, evidence.trusted):
        message = (
            "No growth stands out from the noise. Check the precursor supply, the valve and the detector, "
            "and that the signal is positive for growth."
        )
        return [warning("no_growth", message)]

    found = []
    for index in np.flatnonzero(~evidence.trusted):
        message = (
            f"The reading {data.y[index]:.3g} at {_pulse(data.x[index], unit)} and "
            f"{settings.spelled(readings.conditions[index])} is far from the surface ({evidence.fitted[index]:.3g}) "
            "and was all but ignored. Measure there again if it may be real."
        )
        found.append(warning("outlier", message))
    check_trend = "" if settings.trend == "any" else f' Is the trend really "{settings.trend}"?'
    if len(found) > max(2, 0.15 * len(data)):
        message = f"{len(found)} of {len(data)} readings do not fit. Check that all belong to one process."
        found.append(warning("poor_fit", message + check_trend))
    plateau = float(np.median(evidence.plateaus))
    if (noise := np.sqrt(fit.variance(plateau)) / plateau) > 0.08:
        message = (
            f"Readings scatter about the surface by {noise:.0%} of the plateau. "
            "Run more cycles per measurement, and check that they all belong to one process."
        )
        found.append(warning("noisy", message + check_trend))
    for c, peak in evidence.falls.items():
        found.append(warning("falls_with_pulse", _falling(evidence, c, peak, unit)))
    if not fit.mixed:
        message = (
            "The sampler failed its own checks, so the intervals are rough. Try another seed or add points."
        )
        found.append(warning("poor_mixing", message))
    return found


def about_condition(evidence: Evidence, c: float, unit: str) -> list[Caution]:
    """Why the readings, taken together, may not speak for the curve at ``c``."""
    settings = evidence.settings
    where, end = settings.spelled(c), _pulse(settings.domain.longest, unit)
    found = [
        warning("non_monotone", _falling(evidence, visited, peak, unit))
        for visited, peak in evidence.falls.items()
        if abs(visited - c) <= settings.near
    ]
    if not evidence.spans(evidence.anchors, c):
        message = (
            f"No trusted reading of the plateau lies at {where}, or on both sides. Measure at {end} there."
        )
        found.append(warning("plateau_not_measured", message))
    elif not evidence.spans(evidence.long, c):
        message = f"Growth at long pulses is inferred from shorter ones. Measure at {end} and {where} to rule out CVD."
        found.append(warning("long_pulse_inferred", message))
    return found


def about_window(
    evidence: Evidence,
    verdict: Verdict,
    ends: tuple[float, float] | None,
    conditions: Mapping[float, CurveSummary],
    unit: str,
) -> list[Caution]:
    """What an engineer should know about a window, or the lack of one. ``conditions`` are the visited ones."""
    settings, found = evidence.settings, []
    end = _pulse(settings.domain.longest, unit)
    if unseen := [c for c in settings.condition if not evidence.spans(evidence.anchors, c)]:
        message = (
            f"The plateau has not been measured at {' or '.join(map(settings.spelled, unseen))}, so what happens "
            f"towards there is a guess. Measure at {end} there, or narrow the range."
        )
        found.append(warning("range_not_covered", message))
    if ends is None:
        if verdict == Verdict.NOT_SATURATED:
            message = "The dose saturates at no condition in the range. Lengthen the window, or look for CVD."
            found.append(warning("not_saturated", message))
        elif any(summary["verdict"] == Verdict.SATURATED for summary in conditions.values()):
            message = (
                "The dose saturates at some conditions, but no stretch of them is sure to have growth steady within "
                f"{settings.steadiness:.0%}. Measure between them, or raise `steadiness` if a slope is acceptable."
            )
            found.append(warning("no_steady_range", message))
        return found

    if inferred := [c for c in ends if not evidence.spans(evidence.long, c)]:
        where = " and ".join(map(settings.spelled, inferred))
        message = (
            f"Growth at long pulses is inferred from shorter ones near {where}. "
            f"Measure at {end} there to rule out CVD."
        )
        found.append(warning("long_pulse_inferred", message))
    found += _cvd_within(evidence, ends, unit)
    within = {c: summary for c, summary in conditions.items() if ends[0] <= c <= ends[1]}
    for code in ("growth_at_zero", "saturated_at_first_pulse"):
        found += _first_of(code, within, evidence)
    return found


def _cvd_within(evidence: Evidence, ends: tuple[float, float], unit: str) -> list[Caution]:
    """A window may end where CVD adds as much as ``steadiness`` allows, which lengthens the pulse."""
    settings = evidence.settings
    shares = {c: np.median(found) for c in ends if (found := evidence.likely_cvd(c)) is not None}
    if not shares:
        return []
    limited = evidence.fit.surfaces.without_cvd
    times = np.max([limited.at(c).crossings(settings.level) for c in ends], axis=0)
    where = " and ".join(f"{share:.0%} at {settings.spelled(c)}" for c, share in shares.items())
    message = (
        f"Of the growth at {_pulse(settings.domain.longest, unit)}, about {where} may be CVD. Without it, "
        f"{_pulse(np.quantile(times, settings.confidence), unit)} saturates at both ends of the ALD window. "
        "Stay clear of that edge, or lower `steadiness` for a window with less CVD."
    )
    return [warning("possible_cvd", message)]


def _first_of(code: str, conditions: Mapping[float, CurveSummary], evidence: Evidence) -> list[Caution]:
    """One condition's warning, to stand for all that have it."""
    for c, summary in conditions.items():
        for caution in summary["warnings"]:
            if caution["code"] == code:
                return [warning(code, f"At {evidence.settings.spelled(c)}: {caution['message']}")]
    return []


def _falling(evidence: Evidence, c: float, peak: float, unit: str) -> str:
    return (
        f"At {evidence.settings.spelled(c)} the response is decreasing beyond {_pulse(peak, unit)}, so the fit cannot "
        "be trusted there. Look for etching, desorption or a drifting chamber."
    )
