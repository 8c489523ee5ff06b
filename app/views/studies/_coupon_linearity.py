"""Thickness against cycles in words and pictures."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from satcurve.agent import CYCLES, Assessment, Campaign
from satcurve.app.views.scene import Bundle, Dot, Mark, Picture, Scene
from satcurve.app.views.studies._view import Summary, View, rows_of
from satcurve.core.quantities import amount, interval, labelled


class LinearityView(View):
    tracked = "Growth per cycle"
    entry = "a number of cycles"

    def scope(self, campaign: Campaign) -> str:
        return "thickness against cycles"

    def running(self, decision: Mapping[str, Any]) -> str:
        return ""

    def headline(self, summary: Summary) -> str:
        if summary["rejected"]:
            return "Thickness against cycles: these films give no growth per cycle."
        growth = amount(summary["growth_per_cycle"]["median"], _per_cycle(summary))
        start = ""
        if delay := delay_mark(summary):
            start = f", after a delay of about {delay.x:.0f} cycles"
        elif summary["offset"]["low"] > 0:
            start = (
                f", over an offset of about {amount(summary['offset']['median'], summary['thickness_unit'])}"
            )
        return f"Thickness against cycles: steady growth of {growth}{start}."

    def facts(self, summary: Summary) -> list[tuple[str, str]]:
        if summary["rejected"]:
            return []
        return [
            ("Steady growth", interval(summary["growth_per_cycle"], _per_cycle(summary))),
            *about_start(summary),
        ]

    def labels(self, campaign: Campaign) -> Mapping[str, str]:
        return {CYCLES: "Cycles"}

    def picture(self, assessment: Assessment) -> Picture:
        campaign, line, summary = assessment.campaign, assessment.posterior, assessment.summary
        wild = set(zip(line.films.x[line.wild > 0.5], line.films.y[line.wild > 0.5], strict=True))
        rows = rows_of(assessment, lambda m: (m.point[CYCLES], m.gpc) in wild)
        xs = np.linspace(0, line.films.x.max(initial=1), 300)
        scene = Scene(
            xs=xs,
            shortest=None,
            x_label="Cycles",
            y_label=labelled(campaign.y_label or "Thickness", campaign.y_unit),
            growth=None if summary["rejected"] else Bundle.of(line.draws(xs)),
            truth=None,
            dots=tuple(Dot.of(row, row.measurement.point[CYCLES]) for row in rows),
            saturation=delay_mark(summary),
        )
        return Picture((scene,), rows, None)


def about_start(summary: Summary) -> list[tuple[str, str]]:
    """The offset and the delay, and what is known in their place if the films do not tell them apart."""
    unit, delay = summary["thickness_unit"], summary["nucleation_cycles"]
    cycles = f"{delay['median']:.0f} cycles (95% interval {delay['low']:.0f} to {delay['high']:.0f})"
    found = [("Offset", interval(summary["offset"], unit)), ("Nucleation delay", cycles)]
    if not summary["separated"]:
        both = "the films show it better than those two, which can stand in for each other"
        found.append(("Intercept", f"{interval(summary['intercept'], unit)}; {both}"))
    return found


def delay_mark(summary: Summary) -> Mark | None:
    """The delay, if the films show that there is one."""
    delay = summary["nucleation_cycles"]
    return Mark.of("Nucleation delay", delay) if delay["low"] > 0 and not summary["rejected"] else None


def _per_cycle(summary: Summary) -> str:
    return f"{summary['thickness_unit']}/cycle" if summary["thickness_unit"] else "per cycle"
