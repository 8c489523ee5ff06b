"""A wafer in words. Its pictures are in `_wafer_plots`."""

import math
from collections.abc import Mapping
from typing import Any

from satcurve.agent import Assessment, Campaign, Verdict, spelled_position
from satcurve.app.views.scene import Chart, Picture, Section, Table
from satcurve.app.views.studies._curve import CurveView, _scores
from satcurve.app.views.studies._film import NOT_SHOWN
from satcurve.app.views.studies._view import Summary
from satcurve.app.views.studies._wafer_plots import wafer_picture
from satcurve.core.quantities import amount, brief_interval

_MOST_LISTED = 12  # positions


class WaferView(CurveView):
    def scope(self, campaign: Campaign) -> str:
        return f"{super().scope(campaign)}, at {len(campaign.settings.positions)} positions"

    def headline(self, summary: Summary) -> str:
        unit = summary["units"]["x"]
        if summary["verdict"] == Verdict.SATURATED:
            pulse = amount(summary["recommended_pulse"], unit, math.ceil)
            return f"Saturated at every position. Use a pulse of {pulse}."
        if summary["verdict"] == Verdict.NOT_SATURATED:
            where, end = _place(summary, summary["slowest"]), amount(summary["window"][1], unit)
            return f"Not saturated at {where} by {end}. No pulse is recommended."
        return super().headline(summary)

    def table(self, summary: Summary) -> Table | None:
        """Of a large map, the slowest position and others evenly by their times."""
        if summary["verdict"] != Verdict.SATURATED:
            return None
        entries, units = summary["positions"], summary["units"]
        if len(entries) > _MOST_LISTED:
            by_time = sorted(
                entries, key=lambda e: (e["position"] == summary["slowest"], e["saturation_time"]["median"])
            )
            entries = [
                by_time[round(n * (len(by_time) - 1) / (_MOST_LISTED - 1))] for n in range(_MOST_LISTED)
            ]
        rows = [
            [
                _place(summary, entry["position"]),
                brief_interval(entry["saturation_time"], units["x"]),
                amount(entry["plateau"]["median"], units["y"]),
            ]
            for entry in entries
        ]
        header = ["Position", "Time (95% interval)", "Plateau"]
        return Table("positions", header, rows, [e["position"] for e in entries].index(summary["slowest"]))

    def facts(self, summary: Summary) -> list[tuple[str, str]]:
        if not (found := super().facts(summary)):
            return []
        saturated, unit = summary["verdict"] == Verdict.SATURATED, summary["units"]["x"]
        found.append(("Slowest position", _slowest(summary)))
        at = amount(summary["recommended_pulse"] or summary["window"][1], unit, math.ceil)
        found.append(
            (f"Non-uniformity at {at}", f"{_shares(summary['non_uniformity'])}, as (max − min) / (2 × mean)")
        )
        if saturated:
            lasting = f"a non-uniformity of {summary['tilt']['median'] / 2:.1%}"
            found.append(
                (
                    "Tilt",
                    f"{_shares(summary['tilt'])} from thinnest to thickest: {lasting} that no dose removes",
                )
            )
        if (fitted := summary["positions_fitted"]) < (count := len(summary["positions"])):
            how = "spread over the wafer and including the slowest; all of them count for the plateaus and the outliers"
            found.append(("Map", f"the front was fitted to {fitted} of the {count} positions, {how}"))
        return found

    def picture(self, assessment: Assessment) -> Picture:
        return wafer_picture(assessment, self.labels(assessment.campaign))

    def charts(self, assessment: Assessment, picture: Picture) -> list[Chart]:
        return [_scores(assessment)]

    def sections(self, assessment: Assessment, picture: Picture) -> list[Section]:
        return [*super().sections(assessment, picture), NOT_SHOWN]


def _place(summary: Summary, position: Any) -> str:
    return spelled_position(position, summary["position_unit"])


def _slowest(summary: Summary) -> str:
    times = [entry["saturation_time"]["median"] for entry in summary["positions"]]
    if summary["verdict"] == Verdict.SATURATED and min(times) > 0.9 * max(times):
        return "none stands out; they all saturate together"
    return _place(summary, summary["slowest"])


def _shares(estimate: Mapping[str, float]) -> str:
    return f"{estimate['median']:.1%} (95% interval {estimate['low']:.1%} to {estimate['high']:.1%})"
