"""A temperature series in words and pictures."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from satcurve.agent import TEMPERATURE, Assessment, Campaign
from satcurve.app.views.scene import Dot, Mark, Picture, Scene, Shade
from satcurve.app.views.studies._view import Summary, View, rows_of
from satcurve.core.quantities import amount, interval, labelled, percent

# The four ways in which an ALD window ends, by (hotter, more growth).
_CAUSES = {
    (False, False): "too cold to react fully",
    (False, True): "condensation, or too short a purge",
    (True, True): "decomposition",
    (True, False): "desorption, or a loss of surface sites",
}


class TemperatureView(View):
    tracked = "Steady growth"
    entry = "a temperature"

    def scope(self, campaign: Campaign) -> str:
        low, high = campaign.settings.window
        return f"temperatures of {_span(low, high, campaign.x_unit)}"

    def running(self, decision: Mapping[str, Any]) -> str:
        return ""

    def headline(self, summary: Summary) -> str:
        if steady := summary["steady_range"]:
            span = _span(steady["low"], steady["high"], summary["units"]["x"])
            return f"A temperature series: growth is steady from {span}."
        if slope := summary["slope"]:
            span = _span(slope["low"], slope["high"], summary["units"]["x"])
            return f"A temperature series: growth {_way(slope)} evenly from {span}, with no steady range."
        return f"A temperature series: no three neighbouring temperatures agree within {percent(summary['spread'])}."

    def facts(self, summary: Summary) -> list[tuple[str, str]]:
        steady, slope, units = summary["steady_range"], summary["slope"], summary["units"]
        if steady:
            extremes = f"{amount(steady['least'])} to {amount(steady['most'])}"
            found = [("Steady growth", f"{amount(steady['growth'], units['y'])} ({extremes})")]
        elif slope:
            found = _about_slope(slope, units)
        else:
            return []
        for departure in summary["departures"]:
            low, high, change = departure["low"], departure["high"], departure["change"]
            size = f"{'' if low == high else 'up to '}{abs(change):.0%} {'higher' if change > 0 else 'lower'}"
            cause = _CAUSES[low > (steady or slope)["high"], change > 0]
            found.append((f"At {_span(low, high, units['x'])}", f"{size}: perhaps {cause}"))
        return found

    def labels(self, campaign: Campaign) -> Mapping[str, str]:
        return {TEMPERATURE: labelled("Temperature", campaign.x_unit)}

    def picture(self, assessment: Assessment) -> Picture:
        campaign, steady = assessment.campaign, assessment.summary["steady_range"]
        slope = assessment.summary["slope"]
        rows = rows_of(assessment, lambda _: False)
        low, high = campaign.settings.window
        scene = Scene(
            xs=np.array([low, high] if low < high else [low - 1, high + 1]),
            shortest=low,
            x_label=self.labels(campaign)[TEMPERATURE],
            y_label=labelled(campaign.y_label, campaign.y_unit),
            growth=None,
            truth=None,
            dots=tuple(Dot.of(row, row.measurement.point[TEMPERATURE]) for row in rows),
            saturation=steady and Mark(f"Steady from {steady['low']:g} {campaign.x_unit}", steady["low"]),
            recommended=steady and Mark(f"Steady up to {steady['high']:g} {campaign.x_unit}", steady["high"]),
            shade=slope and Shade(f"Growth {_way(slope)} evenly", slope["low"], slope["high"]),
        )
        return Picture((scene,), rows, None)


def _way(slope: Summary) -> str:
    return "rises" if slope["per_degree"]["median"] > 0 else "falls"


def _about_slope(slope: Summary, units: Mapping[str, str]) -> list[tuple[str, str]]:
    first, last = slope["growth_at_low"], slope["growth_at_high"]
    per_hundred = {key: 100 * value for key, value in slope["per_degree"].items()}
    change = f"{abs(last / first - 1):.0%} {'more' if last > first else 'less'}"
    return [
        (f"Slope per 100 {units['x'] or 'degrees'}", interval(per_hundred, units["y"])),
        ("Growth along it", f"from {amount(first)} to {amount(last, units['y'])}, {change}"),
    ]


def _span(low: float, high: float, unit: str) -> str:
    return (f"{low:g} {unit}" if low == high else f"{low:g} to {high:g} {unit}").strip()
