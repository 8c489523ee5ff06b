"""A surface in words: the ALD window, what ends it, and the pulse at each condition."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from satcurve.agent import CONDITION, PULSE, Assessment, Campaign, SurfaceSettings, Verdict
from satcurve.app.views.scene import Mark, Picture, Section, Table
from satcurve.app.views.studies._surface_plots import SurfacePlots
from satcurve.app.views.studies._view import Summary, View, rows_of
from satcurve.core.quantities import amount, brief_interval, interval, labelled, percent

_CAUSES = {
    "too_slow": "too slow to saturate",
    "cvd": "CVD",
    "falling_growth": "falling growth",
    "rising_growth": "rising growth",
}
_CHOICES = 9  # conditions on offer, besides those visited


class SurfaceView(View):
    tracked = "Pulse for the window"
    entry = "pulse condition"

    def scope(self, campaign: Campaign) -> str:
        settings = campaign.settings
        (shortest, longest), (low, high) = settings.window, settings.condition
        pulses = f"pulses from {amount(shortest)} to {amount(longest, campaign.x_unit)}"
        return f"{pulses}, at {low:g} to {settings.spelled(high)}"

    def running(self, decision: Mapping[str, Any]) -> str:
        if not decision["recommended_pulse"]:
            return ""
        return f"window {amount(decision['window_low'])} to {amount(decision['window_high'])}"

    def headline(self, summary: Summary) -> str:
        if window := summary["ald_window"]:
            pulse = amount(summary["recommended_pulse"], summary["units"]["x"], math.ceil)
            return f"ALD window: {_span(window, summary)}. Use a pulse of {pulse}."
        if summary["verdict"] == Verdict.NOT_SATURATED:
            return "No ALD window. No pulse is recommended."
        return "Undetermined. No ALD window was shown."

    def facts(self, summary: Summary) -> list[tuple[str, str]]:
        found = list(_about_the_window(summary)) if summary["ald_window"] else []
        if (at := summary.get("at")) and not summary["rejected"]:
            _, pulse, growth, needs = _about_a_condition(at, summary)
            about = f"growth {growth}; saturation {needs}" + ("" if pulse == "–" else f"; use {pulse}")
            found.append((f"At {amount(at['condition'], summary['condition_unit'])}", about))
        return found

    def table(self, summary: Summary) -> Table | None:
        if summary["rejected"] or not summary["conditions"]:
            return None
        header = ["At", "Use", "Growth", f"{percent(summary['level'])} saturation"]
        rows = [list(_about_a_condition(about, summary)) for about in summary["conditions"]]
        return Table("conditions", header, rows)

    def labels(self, campaign: Campaign) -> Mapping[str, str]:
        settings = campaign.settings
        return {
            PULSE: labelled(campaign.x_label or "Pulse time", campaign.x_unit),
            CONDITION: labelled(settings.condition_name or "Condition", settings.condition_unit),
        }

    def picture(self, assessment: Assessment) -> Picture:
        settings: SurfaceSettings = assessment.campaign.settings
        summary = assessment.summary
        wild = set(assessment.posterior.outliers)
        rows = rows_of(assessment, lambda m: (m.pulse_time, m.point[CONDITION], m.gpc) in wild)
        plots = SurfacePlots(assessment, rows, self.labels(assessment.campaign))
        chosen = _chosen(assessment)
        offered = {chosen}
        if assessment.final:
            offered |= {about["condition"] for about in summary["conditions"]}
            offered |= {settings.allowed_condition(c) for c in np.linspace(*settings.condition, _CHOICES)}
        choices = {settings.spelled(c): plots.curve_at(c) for c in sorted(offered)}
        pulse = summary["recommended_pulse"]
        return Picture(
            scenes=(plots.against_the_condition(), choices[settings.spelled(chosen)]),
            rows=rows,
            tracked=Mark("Pulse", pulse) if pulse else None,
            map=plots.map(),
            choices=choices,
        )

    def sections(self, assessment: Assessment, picture: Picture) -> list[Section]:
        summary = assessment.summary
        text = (
            "The ALD window is the range over which growth saturates within the pulses tried, and stays within "
            f"{percent(summary['steadiness'])} of its typical value. Between the conditions visited it rests on the "
            "fit. Grey points were measured with a shorter pulse, and are moved to the longest by the fit. Only "
            "growth was measured, not the film's composition, uniformity or conformality."
        )
        return [Section("Reading the window", text)]


def _span(window: Mapping[str, Any], summary: Summary) -> str:
    """Rounded inwards."""
    low = amount(window["low"], "", math.ceil)
    high = amount(window["high"], summary["condition_unit"], math.floor)
    return f"{low} to {high}"


def _about_the_window(summary: Summary) -> Iterator[tuple[str, str]]:
    window, units = summary["ald_window"], summary["units"]
    for label, edge in (("Low edge", window["low_edge"]), ("High edge", window["high_edge"])):
        if not edge["shown"]:
            yield label, "not found: the window reaches the last condition measured, and may go on"
        elif edge["open"]:
            yield label, "open: the window reaches the end of the range, and may go on"
        else:
            cause = _CAUSES.get(edge["cause"], str(edge["cause"]).replace("_", " "))
            yield label, f"{interval(edge, summary['condition_unit'])}; beyond it, {cause}"
    yield "Growth in the window", interval(window["growth"], units["y"])
    pulse = amount(summary["recommended_pulse"], units["x"], math.ceil)
    sure = f"reaches {percent(summary['level'])} throughout with {percent(summary['confidence'])} confidence"
    yield "Recommended pulse", f"{pulse}, which {sure}"


def _about_a_condition(about: Summary, summary: Summary) -> tuple[str, str, str, str]:
    """The condition, the pulse to use, the growth at the longest pulse, and the saturation time."""
    units, time, pulse = summary["units"], about["saturation_time"], about["recommended_pulse"]
    height = None if about["rejected"] else about["plateau"]["median"]
    if about["verdict"] == Verdict.SATURATED:
        needs = brief_interval(time, units["x"])
    else:
        needs = "not reached" if about["verdict"] == Verdict.NOT_SATURATED else "undetermined"
    return (
        amount(about["condition"], summary["condition_unit"]),
        "–" if pulse is None else amount(pulse, units["x"], math.ceil),
        "–" if height is None else amount(height, units["y"].removesuffix("/cycle")),
        needs,
    )


def _chosen(assessment: Assessment) -> float:
    """The condition that was asked for, or is being measured, or was visited nearest the window's middle."""
    settings, summary = assessment.campaign.settings, assessment.summary
    if settings.at is not None:
        return settings.at
    if assessment.next_point:
        return assessment.next_point[CONDITION]
    window = summary["ald_window"]
    middle = float(np.mean([window["low"], window["high"]] if window else settings.condition))
    visited = [about["condition"] for about in summary["conditions"]]
    return min(visited, key=lambda condition: abs(condition - middle), default=middle)
