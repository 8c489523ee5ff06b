"""Checks of a surface's data and fit. Programs rely on the codes; the messages say what to do."""

from collections.abc import Mapping

import numpy as np

from satcurve.agent.checks.trust import shows_growth
from satcurve.agent.studies.curve._posterior import CurveSummary
from satcurve.agent.studies.surface._evidence import Evidence
from satcurve.agent.summary import Verdict, poor_mixing, spelled_pulse
from satcurve.core.findings import Caution, Code, warning

# With any of these, the fit is not evidence for or against saturation.
NO_VERDICT = {
    Code.TOO_FEW_POINTS,
    Code.ONE_DOSE,
    Code.NO_GROWTH,
    Code.NON_MONOTONE,
    Code.PLATEAU_NOT_MEASURED,
    Code.POOR_FIT,
}


def about_data(evidence: Evidence, unit: str) -> list[Caution]:
    """What is wrong with the measurements, whatever the verdict."""
    fit, readings, settings = evidence.fit, evidence.readings, evidence.settings
    data, pulses = readings.data, len(np.unique(readings.data.x))
    if pulses == 1 and len(readings.visited) > 1:
        message = (
            f"Every reading has a pulse of {spelled_pulse(data.x[0], unit)}. That shows how growth varies, "
            "but not that it saturates. Measure shorter and longer pulses at two or three of the conditions."
        )
        return [warning(Code.ONE_DOSE, message)]
    if len(data) < 6 or pulses < 3 or len(readings.visited) < 2:
        message = (
            f"Too few points to judge: {len(data)} above zero, at {pulses} different pulses and "
            f"{len(readings.visited)} conditions. A window needs 6 points, at 3 pulses and 2 conditions."
        )
        return [warning(Code.TOO_FEW_POINTS, message)]
    if fit.defies_trend:
        return _poor_fit(evidence)
    variance = fit.variance(evidence.fitted) + data.error**2
    if not shows_growth(data.y, evidence.fitted, variance, evidence.trusted):
        message = (
            "No growth stands out from the noise. Check the precursor supply, the valve and the detector, "
            "and that the signal is positive for growth."
        )
        return [warning(Code.NO_GROWTH, message)]

    found = []
    for index in np.flatnonzero(~evidence.trusted):
        message = (
            f"The reading {data.y[index]:.3g} at {spelled_pulse(data.x[index], unit)} and "
            f"{settings.spelled(readings.conditions[index])} is far from the surface ({evidence.fitted[index]:.3g}) "
            "and was all but ignored. Measure there again if it may be real."
        )
        found.append(warning(Code.OUTLIER, message))
    found += _poor_fit(evidence)
    plateau = float(np.median(evidence.plateaus))
    if (noise := np.sqrt(fit.variance(plateau)) / plateau) > 0.08:
        message = (
            f"Readings scatter about the surface by {noise:.0%} of the plateau. "
            "Run more cycles per measurement, and check that they all belong to one process."
        )
        found.append(warning(Code.NOISY, message + _trend_question(evidence)))
    for c, peak in evidence.falls.items():
        found.append(warning(Code.FALLS_WITH_PULSE, _falling(evidence, c, peak, unit)))
    if not fit.mixed:
        found.append(poor_mixing())
    return found


def _poor_fit(evidence: Evidence) -> list[Caution]:
    """If the surface as a whole is not to be trusted, nor is its curve at any condition."""
    wild, count = int(np.sum(~evidence.trusted)), len(evidence.trusted)
    if evidence.fit.defies_trend:
        message = (
            f'The readings clearly go against the trend "{evidence.settings.trend}". '
            "Leave out `trend`, or check that they all belong to one process."
        )
        return [warning(Code.POOR_FIT, message)]
    if wild > max(2, 0.15 * count):
        message = f"{wild} of {count} readings do not fit. Check that all belong to one process."
        return [warning(Code.POOR_FIT, message + _trend_question(evidence))]
    return []


def _trend_question(evidence: Evidence) -> str:
    trend = evidence.settings.trend
    return "" if trend == "any" else f' Is the trend really "{trend}"?'


def about_condition(evidence: Evidence, c: float, unit: str) -> list[Caution]:
    """Why the readings, taken together, may not speak for the curve at ``c``."""
    settings = evidence.settings
    where, end = settings.spelled(c), spelled_pulse(settings.domain.longest, unit)
    found = _poor_fit(evidence)
    found += [
        warning(Code.NON_MONOTONE, _falling(evidence, visited, peak, unit))
        for visited, peak in evidence.falls.items()
        if abs(visited - c) <= settings.near
    ]
    if not evidence.spans(evidence.anchors, c):
        message = (
            f"No trusted reading of the plateau lies at {where}, or on both sides. Measure at {end} there."
        )
        found.append(warning(Code.PLATEAU_NOT_MEASURED, message))
    elif not evidence.spans(evidence.long, c):
        message = f"Growth at long pulses is inferred from shorter ones. Measure at {end} and {where} to rule out CVD."
        found.append(warning(Code.LONG_PULSE_INFERRED, message))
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
    end = spelled_pulse(settings.domain.longest, unit)
    if unseen := [c for c in settings.condition if not evidence.spans(evidence.anchors, c)]:
        message = (
            f"The plateau has not been measured at {' or '.join(map(settings.spelled, unseen))}, so what happens "
            f"towards there is a guess. Measure at {end} there, or narrow the range."
        )
        found.append(warning(Code.RANGE_NOT_COVERED, message))
    if ends is None:
        if verdict == Verdict.NOT_SATURATED:
            message = "The dose saturates at no condition in the range. Lengthen the window, or look for CVD."
            found.append(warning(Code.NOT_SATURATED, message))
        elif any(summary["verdict"] == Verdict.SATURATED for summary in conditions.values()):
            message = (
                "The dose saturates at some conditions, but no stretch of them is sure to have growth steady within "
                f"{settings.steadiness:.0%}. Measure between them, or raise `steadiness` if a slope is acceptable."
            )
            found.append(warning(Code.NO_STEADY_RANGE, message))
        return found

    if inferred := [c for c in ends if not evidence.spans(evidence.long, c)]:
        where = " and ".join(map(settings.spelled, inferred))
        message = (
            f"Growth at long pulses is inferred from shorter ones near {where}. "
            f"Measure at {end} there to rule out CVD."
        )
        found.append(warning(Code.LONG_PULSE_INFERRED, message))
    found += _cvd_within(evidence, ends, unit)
    within = {c: summary for c, summary in conditions.items() if ends[0] <= c <= ends[1]}
    for code in (Code.GROWTH_AT_ZERO, Code.SATURATED_AT_FIRST_PULSE):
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
        f"Of the growth at {spelled_pulse(settings.domain.longest, unit)}, about {where} may be CVD. Without it, "
        f"{spelled_pulse(np.quantile(times, settings.confidence), unit)} saturates at both ends of the ALD window. "
        "Stay clear of that edge, or lower `steadiness` for a window with less CVD."
    )
    return [warning(Code.POSSIBLE_CVD, message)]


def _first_of(code: str, conditions: Mapping[float, CurveSummary], evidence: Evidence) -> list[Caution]:
    """One condition's warning, to stand for all that have it."""
    for c, summary in conditions.items():
        for caution in summary["warnings"]:
            if caution["code"] == code:
                return [warning(code, f"At {evidence.settings.spelled(c)}: {caution['message']}")]
    return []


def _falling(evidence: Evidence, c: float, peak: float, unit: str) -> str:
    return (
        f"At {evidence.settings.spelled(c)} the response is decreasing beyond {spelled_pulse(peak, unit)}, "
        "so the fit cannot be trusted there. Look for etching, desorption or a drifting chamber."
    )
