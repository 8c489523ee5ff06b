"""A surface in words and pictures: a map, growth against the condition, and the curve at one condition."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from satcurve.agent import CONDITION, PULSE, Assessment, Campaign, SurfaceSettings, Verdict
from satcurve.app.views.quantities import amount, interval, labelled, percent
from satcurve.app.views.scene import (
    ADJUSTED,
    Array,
    Bundle,
    Dot,
    Map,
    Mark,
    Picture,
    Row,
    Scene,
    Section,
    Shade,
    Status,
    Table,
)
from satcurve.app.views.studies._view import Summary, View, grid, has_figures, rows_of, true_growth

_CAUSES = {
    "too_slow": "too slow to saturate",
    "cvd": "CVD",
    "falling_growth": "falling growth",
    "rising_growth": "rising growth",
}
_CONDITIONS, _PULSES, _CHOICES = 41, 40, 9  # across a map, and on offer besides those visited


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
        if at := summary.get("at"):
            _, growth, needs, pulse = _about_a_condition(at, summary)
            about = f"growth {growth}; saturation {needs}" + ("" if pulse == "–" else f"; use {pulse}")
            found.append((f"At {amount(at['condition'], summary['condition_unit'])}", about))
        return found

    def table(self, summary: Summary) -> Table | None:
        if not (summary["conditions"] and has_figures(summary)):
            return None
        header = ["At", "Use", "Growth", f"{percent(summary['level'])} saturation"]
        rows = (_about_a_condition(about, summary) for about in summary["conditions"])
        return Table("conditions", header, [[at, pulse, growth, needs] for at, growth, needs, pulse in rows])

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
        drawing = _Drawing(assessment, rows, self.labels(assessment.campaign))
        chosen = _chosen(assessment)
        offered = {chosen}
        if assessment.final:
            offered |= {about["condition"] for about in summary["conditions"]}
            offered |= {settings.allowed_condition(c) for c in np.linspace(*settings.condition, _CHOICES)}
        choices = {settings.spelled(c): drawing.curve_at(c) for c in sorted(offered)}
        pulse = summary["recommended_pulse"]
        return Picture(
            scenes=(drawing.against_the_condition(), choices[settings.spelled(chosen)]),
            rows=rows,
            tracked=Mark("Pulse", pulse) if pulse else None,
            map=drawing.map(),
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
    low, high = (
        amount(window["low"], "", math.ceil),
        amount(window["high"], summary["condition_unit"], math.floor),
    )
    return f"{low} to {high}"


def _about_the_window(summary: Summary) -> Iterator[tuple[str, str]]:
    window, units = summary["ald_window"], summary["units"]
    for label, edge in (("Low edge", window["low_edge"]), ("High edge", window["high_edge"])):
        if edge["open"]:
            yield label, "open: the window reaches the end of the range, and may go on"
        else:
            cause = _CAUSES.get(edge["cause"], str(edge["cause"]).replace("_", " "))
            yield label, f"{interval(edge, summary['condition_unit'])}; beyond it, {cause}"
    yield "Growth in the window", interval(window["growth"], units["y"])
    pulse = amount(summary["recommended_pulse"], units["x"], math.ceil)
    sure = f"reaches {percent(summary['level'])} throughout with {percent(summary['confidence'])} confidence"
    yield "Recommended pulse", f"{pulse}, which {sure}"


def _about_a_condition(about: Summary, summary: Summary) -> tuple[str, str, str, str]:
    """The condition, the growth at the longest pulse, the saturation time, and the pulse to use."""
    units, time, pulse = summary["units"], about["saturation_time"], about["recommended_pulse"]
    height = about["plateau"]["median"]
    if about["verdict"] == Verdict.SATURATED:
        needs = f"{amount(time['median'], units['x'])} ({amount(time['low'])} to {amount(time['high'])})"
    else:
        needs = "not reached" if about["verdict"] == Verdict.NOT_SATURATED else "undetermined"
    return (
        amount(about["condition"], summary["condition_unit"]),
        "–" if height is None else amount(height, units["y"].removesuffix("/cycle")),
        needs,
        "–" if pulse is None else amount(pulse, units["x"], math.ceil),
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


class _Drawing:
    """The plots of one assessment."""

    def __init__(self, assessment: Assessment, rows: tuple[Row, ...], labels: Mapping[str, str]) -> None:
        self._assessment, self._rows, self._labels = assessment, rows, labels
        self._campaign, self._posterior = assessment.campaign, assessment.posterior
        self._settings: SurfaceSettings = self._campaign.settings
        low, high = self._settings.condition
        self._conditions = np.linspace(low, high, _CONDITIONS)
        self._fitted = any(m.pulse_time > 0 for m in self._campaign.fitted)
        self._y_label = labelled(self._campaign.y_label or "Growth", self._campaign.y_unit)
        self._next = assessment.next_point or {}

    def map(self) -> Map:
        pulses = np.geomspace(*self._settings.domain, _PULSES)
        growth = np.full((_CONDITIONS, _PULSES), np.nan)
        contour = np.full(_CONDITIONS, np.nan)
        for index, condition in enumerate(self._conditions if self._fitted else []):
            curves = self._posterior.at(condition)
            growth[index] = curves.mean(pulses)
            if np.median(curves.last_doubling) <= self._settings.tolerance:
                contour[index] = np.median(curves.crossings(self._settings.level))
        points = [m.point for m, status in self._rows if status != Status.EXCLUDED and m.pulse_time > 0]
        return Map(
            xs=self._conditions,
            ys=pulses,
            values=growth,
            labels=(self._labels[CONDITION], self._labels[PULSE], self._y_label),
            contour=contour if has_figures(self._assessment.summary) else contour * np.nan,
            contour_label=f"{percent(self._settings.level)} saturation",
            measured=np.reshape([(point[CONDITION], point[PULSE]) for point in points], (-1, 2)),
        )

    def against_the_condition(self) -> Scene:
        longest, window = self._settings.domain.longest, self._assessment.summary["ald_window"]
        return Scene(
            xs=self._conditions,
            shortest=None,
            x_label=self._labels[CONDITION],
            y_label=self._y_label,
            growth=Bundle.of(self._posterior.draws(longest, self._conditions)) if self._fitted else None,
            truth=self._truth(np.full(_CONDITIONS, longest), self._conditions),
            dots=tuple(self._at_the_longest()),
            shade=Shade("ALD window", window["low"], window["high"]) if window else None,
            upcoming=self._next.get(CONDITION),
            title=f"With a pulse of {amount(longest, self._campaign.x_unit)}",
        )

    def curve_at(self, condition: float) -> Scene:
        (shortest, longest), unit = self._settings.domain, self._campaign.x_unit
        xs, about = grid(0, shortest, longest, size=40), self._posterior.summary_at(condition, unit)
        time, pulse = about["saturation_time"], about["recommended_pulse"]
        saturated = about["verdict"] == Verdict.SATURATED
        here = [
            r for r in self._rows if abs(r.measurement.point[CONDITION] - condition) <= self._settings.near
        ]
        return Scene(
            xs=xs,
            shortest=shortest,
            x_label=self._labels[PULSE],
            y_label=self._y_label,
            growth=Bundle.of(self._posterior.at(condition).draws(xs)) if self._fitted else None,
            truth=self._truth(xs, np.full(len(xs), condition)),
            dots=tuple(Dot.of(row, row.measurement.pulse_time) for row in here),
            saturation=Mark.of(f"{percent(time['level'])} saturation", time) if saturated else None,
            recommended=None if pulse is None else Mark("Recommended there", pulse),
            upcoming=self._next[PULSE] if self._next.get(CONDITION) == condition else None,
            title=f"At {self._settings.spelled(condition)}",
            log=longest > 50 * shortest,
        )

    def _at_the_longest(self) -> Iterator[Dot]:
        """The readings near the top of their curves, scaled to the longest pulse by the fit."""
        longest = self._settings.domain.longest
        for row in self._rows:
            pulse, condition = row.measurement.pulse_time, row.measurement.point[CONDITION]
            dot = Dot.of(row, condition)
            if pulse == longest:
                yield dot
            elif row.status == Status.FITTED and pulse > 0:
                there, top = self._posterior.at(condition).mean([pulse, longest])
                if 0.87 * top <= there <= 1.15 * top and there > 0:
                    yield dot._replace(y=dot.y * top / there, error=0.0, kind=ADJUSTED)

    def _truth(self, pulses: Array, conditions: Array) -> Array | None:
        points = ({PULSE: x, CONDITION: c} for x, c in zip(pulses, conditions, strict=True))
        return true_growth(self._campaign, points)
