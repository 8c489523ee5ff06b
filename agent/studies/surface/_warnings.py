"""Checks of a surface's data and fit. Programs rely on the codes; the messages say what to do."""

from collections.abc import Iterator, Mapping

import numpy as np

from satcurve.agent.checks import Stage, check
from satcurve.agent.studies.curve._posterior import CurveSummary
from satcurve.agent.studies.surface._evidence import SurfaceEvidence
from satcurve.agent.summary import Verdict, spelled_pulse
from satcurve.core.findings import Caution, Code, warning


@check(Code.ONE_DOSE, blocks=True, stage=Stage.READINGS)
def one_dose(evidence: SurfaceEvidence) -> Iterator[str]:
    if evidence.has_one_dose:
        yield (
            f"Every reading has a pulse of {spelled_pulse(evidence.readings.x[0], evidence.unit)}. That shows how "
            "growth varies, but not that it saturates. Measure shorter and longer pulses at two or three of the "
            "conditions."
        )


@check(Code.POOR_FIT, blocks=True, stage=Stage.GROWTH)
def poor_fit(evidence: SurfaceEvidence) -> Iterator[str]:
    """A whole condition can be set aside as wild, so a surface is allowed fewer outliers than other fits."""
    wild, count, trend = int(np.sum(~evidence.trusted)), len(evidence.readings), evidence.settings.trend
    if evidence.fit.defies_trend:
        yield (
            f'The readings clearly go against the trend "{trend}". '
            "Leave out `trend`, or check that they all belong to one process."
        )
    elif wild > max(2, 0.15 * count):
        question = "" if trend == "any" else f' Is the trend really "{trend}"?'
        yield f"{wild} of {count} readings do not fit. Check that all belong to one process.{question}"


@check(Code.FALLS_WITH_PULSE, blocks=False)
def falls_with_pulse(evidence: SurfaceEvidence) -> Iterator[str]:
    for c, peak in evidence.falls.items():
        yield _falling(evidence, c, peak)


def about_condition(evidence: SurfaceEvidence, c: float) -> list[Caution]:
    """Why the readings, taken together, may not speak for the curve at ``c``."""
    settings = evidence.settings
    where, end = settings.spelled(c), spelled_pulse(settings.domain.longest, evidence.unit)
    found = [warning(Code.POOR_FIT, message) for message in poor_fit(evidence)]
    found += [
        warning(Code.NON_MONOTONE, _falling(evidence, visited, peak))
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
    evidence: SurfaceEvidence,
    verdict: Verdict,
    ends: tuple[float, float] | None,
    conditions: Mapping[float, CurveSummary],
) -> list[Caution]:
    """What an engineer should know about a window, or the lack of one. ``conditions`` are the visited ones."""
    settings, found = evidence.settings, []
    end = spelled_pulse(settings.domain.longest, evidence.unit)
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
    found += _cvd_within(evidence, ends)
    within = {c: summary for c, summary in conditions.items() if ends[0] <= c <= ends[1]}
    for code in (Code.GROWTH_AT_ZERO, Code.SATURATED_AT_FIRST_PULSE):
        found += _first_of(code, within, evidence)
    return found


def _cvd_within(evidence: SurfaceEvidence, ends: tuple[float, float]) -> list[Caution]:
    """A window may end where CVD adds as much as ``steadiness`` allows, which lengthens the pulse."""
    settings, unit = evidence.settings, evidence.unit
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


def _first_of(
    code: str, conditions: Mapping[float, CurveSummary], evidence: SurfaceEvidence
) -> list[Caution]:
    """One condition's warning, to stand for all that have it."""
    for c, summary in conditions.items():
        for caution in summary["warnings"]:
            if caution["code"] == code:
                return [warning(code, f"At {evidence.settings.spelled(c)}: {caution['message']}")]
    return []


def _falling(evidence: SurfaceEvidence, c: float, peak: float) -> str:
    return (
        f"At {evidence.settings.spelled(c)} the response is decreasing beyond {spelled_pulse(peak, evidence.unit)}, "
        "so the fit cannot be trusted there. Look for etching, desorption or a drifting chamber."
    )
