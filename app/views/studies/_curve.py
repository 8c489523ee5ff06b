"""One saturation curve in words and pictures."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from satcurve.agent import PULSE, Assessment, Campaign, Verdict
from satcurve.app.views.scene import Bundle, Chart, Dot, Mark, Picture, Scene, Section, Table
from satcurve.app.views.studies._view import Summary, View, grid, rows_of, true_growth
from satcurve.core.quantities import amount, interval, labelled, percent

_LEVELS = (0.5, 0.8, 0.9, 0.95, 0.99)
_CHANCES = (0.5, 0.1, 0.05, 0.01)
_NOTHING = np.empty(0)


class CurveView(View):
    tracked = "Saturation time"
    entry = "pulse (s)"

    def scope(self, campaign: Campaign) -> str:
        shortest, longest = campaign.settings.window
        return f"pulses from {amount(shortest)} to {amount(longest, campaign.x_unit)}"

    def running(self, decision: Mapping[str, Any]) -> str:
        if decision["verdict"] == Verdict.NOT_SATURATED:
            return "still rising at the longest pulse"
        if decision["n_measurements"] < 4 or not decision["saturation_time"]:
            return ""
        low, high = amount(decision["saturation_time_low"]), amount(decision["saturation_time_high"])
        return f"saturation near {amount(decision['saturation_time'], 's')} ({low} to {high})"

    def headline(self, summary: Summary) -> str:
        unit = summary["units"]["x"]
        if summary["verdict"] == Verdict.SATURATED:
            what = "a pulse of " if unit == "s" else ""
            use = f"Use {what}{_recommended(summary)}"
            if not (cvd := summary.get("possible_cvd")):
                return f"Saturated. {use}."
            return (
                f"Nearly saturated, but {cvd['share']['median']:.0%} of the growth may be CVD. {use}; "
                f"if it is CVD, the rest saturates near {amount(cvd['self_limiting_time']['median'], unit)}."
            )
        if summary["verdict"] == Verdict.NOT_SATURATED:
            return f"Not saturated by {amount(summary['window'][1], unit)}. No pulse is recommended."
        return "Undetermined. No pulse is recommended."

    def facts(self, summary: Summary) -> list[tuple[str, str]]:
        x_unit, y_unit, time = summary["units"]["x"], summary["units"]["y"], summary["saturation_time"]
        if time["median"] is None or summary["rejected"]:
            return []
        found = []
        flat = summary["verdict"] == Verdict.SATURATED
        if flat:
            sure = f"reaches {percent(time['level'])} of the plateau with {percent(summary['confidence'])} confidence"
            found.append(("Recommended pulse", f"{_recommended(summary)}, which {sure}"))
        if mark := _saturation(summary):
            found.append((mark.label, interval(time, x_unit)))
        height = "Plateau" if flat else f"Growth at {amount(summary['window'][1], x_unit)}"
        found.append((height, interval(summary["plateau"], y_unit)))
        found.append(("Gain over the last doubling", _last_doubling(summary)))
        return found + _possible_cvd(summary)

    def labels(self, campaign: Campaign) -> Mapping[str, str]:
        return {PULSE: labelled(campaign.x_label or "Pulse time", campaign.x_unit)}

    def picture(self, assessment: Assessment) -> Picture:
        campaign, posterior, summary = assessment.campaign, assessment.posterior, assessment.summary
        measured = [m.pulse_time for m in campaign.measurements]
        pulses = [*campaign.settings.domain, *(pulse for pulse in measured if pulse > 0)]
        xs = grid(0, min(pulses), max(pulses))
        wild = set(posterior.outliers)
        rows = rows_of(assessment, lambda m: (m.pulse_time, m.gpc) in wild)
        saturation, recommended = _saturation(summary), summary["recommended_pulse"]
        dosed = len(posterior.data.dosed) > 0
        scene = Scene(
            xs=xs,
            shortest=min(pulses),
            x_label=self.labels(campaign)[PULSE],
            y_label=labelled(campaign.y_label or "Growth per cycle", campaign.y_unit),
            growth=Bundle.of(posterior.draws(np.minimum(xs, posterior.span))) if dosed else None,
            truth=true_growth(campaign, ({PULSE: x} for x in xs)),
            dots=tuple(Dot.of(row, row.measurement.pulse_time) for row in rows),
            saturation=saturation,
            recommended=None if recommended is None else Mark(f"Use {_recommended(summary)}", recommended),
            upcoming=assessment.next_pulse,
            log=saturation is not None and saturation.x < xs[-1] / 20 and 0 not in measured,
        )
        return Picture((scene,), rows, saturation)

    def charts(self, assessment: Assessment, picture: Picture) -> list[Chart]:
        return [_scores(assessment), _rates(assessment, picture.scenes[0])]

    def sections(self, assessment: Assessment, picture: Picture) -> list[Section]:
        if picture.tracked is None:
            return []
        summary = assessment.summary
        proviso = _proviso(summary)
        end = amount(summary["window"][1], summary["units"]["x"])
        level = percent(summary["saturation_time"]["level"])
        return [
            Section(
                f"Time to reach each level{proviso}",
                f"A level is a share of the growth at the end of the window, {end}.",
                _levels(assessment),
            ),
            Section(
                f"Chance of under-saturation{proviso}",
                f"The chance that a pulse gives less than {level} of that growth.",
                _margins(assessment),
                _shortfall(assessment),
            ),
        ]


def _recommended(summary: Summary) -> str:
    """Rounded up, like the figure itself."""
    return amount(summary["recommended_pulse"], summary["units"]["x"], math.ceil)


def _saturation(summary: Summary) -> Mark | None:
    time = summary["saturation_time"]
    if time["median"] is None or summary["rejected"] or summary["verdict"] == Verdict.NOT_SATURATED:
        return None
    return Mark.of(f"{percent(time['level'])} saturation{_proviso(summary)}", time)


def _proviso(summary: Summary) -> str:
    return "" if summary["verdict"] == Verdict.SATURATED else ", if it saturates"


def _last_doubling(summary: Summary) -> str:
    growth, chance = summary["last_doubling"], summary["probability_saturated"]
    if chance > 0.99:
        odds = "over 99%"
    elif chance < 0.01:
        odds = "under 1%"
    else:
        odds = f"{math.floor(100 * chance)}%"
    in_doubt = summary["verdict"] == Verdict.UNDETERMINED and chance < 0.9
    rule = "; a verdict needs 90% either way" if in_doubt else ""
    return f"{growth['median']:.1%} ({odds} likely to be within {percent(growth['tolerance'])}{rule})"


def _possible_cvd(summary: Summary) -> list[tuple[str, str]]:
    if not (cvd := summary.get("possible_cvd")):
        return []
    share, units = cvd["share"], summary["units"]
    level = percent(summary["saturation_time"]["level"])
    return [
        (
            "Share that may be CVD",
            f"{share['median']:.0%} (95% interval {share['low']:.0%} to {share['high']:.0%})",
        ),
        (f"{level} saturation without it", interval(cvd["self_limiting_time"], units["x"])),
        ("Plateau without it", interval(cvd["self_limiting_plateau"], units["y"])),
    ]


def _scores(assessment: Assessment) -> Chart:
    title, label = "Where to measure", "Score, best = 1"
    if assessment.learner.survey_left():
        return Chart(title, label, _NOTHING, _NOTHING, excuse="after the survey")
    xs, scores = assessment.learner.scores()
    return Chart(title, label, xs, scores / (scores.max() or 1))


def _rates(assessment: Assessment, scene: Scene) -> Chart:
    campaign, posterior = assessment.campaign, assessment.posterior
    title = "Growth rate f′"
    label = f"{campaign.y_unit} per {campaign.x_unit}".strip() if campaign.x_unit else "f′"
    if scene.growth is None:
        return Chart(title, label, _NOTHING, _NOTHING, excuse="no measurement")
    xs = scene.xs[scene.xs >= (scene.shortest or 0)]
    rates = Bundle.of(posterior.rates(np.minimum(xs, posterior.span)))
    return Chart(title, label, xs, rates.mean, rates.low, rates.high)


def _levels(assessment: Assessment) -> Table:
    """Each level, with the median and the 95% interval of the pulse that reaches it."""
    unit, chosen = assessment.campaign.x_unit, assessment.campaign.settings.level
    levels, rows = sorted({*_LEVELS, chosen}), []
    for level in levels:
        median, low, high = np.quantile(assessment.posterior.crossings(level), [0.5, 0.025, 0.975])
        rows.append([percent(level), amount(median, unit), f"{amount(low)} to {amount(high, unit)}"])
    return Table("levels", ["Level", "Median", "95% interval"], rows, levels.index(chosen))


def _margins(assessment: Assessment) -> Table:
    """Each chance of falling short, with the pulse that has it, rounded up as a recommendation is."""
    campaign, rows = assessment.campaign, []
    times = assessment.posterior.crossings(campaign.settings.level)
    for chance in _CHANCES:
        pulse = campaign.settings.on_grid(np.quantile(times, 1 - chance), math.ceil)
        rows.append([percent(chance), amount(pulse, campaign.x_unit, math.ceil)])
    return Table("margins", ["Chance", "Pulse"], rows)


def _shortfall(assessment: Assessment) -> Chart:
    """The chance that a pulse leaves growth below the level, against its length."""
    settings = assessment.campaign.settings
    times = np.sort(assessment.posterior.crossings(settings.level))
    low, high = np.quantile(times, [0.002, 0.995])
    xs = np.linspace(0.8 * low, min(1.2 * high, settings.domain.longest), 300)
    chances = 1 - np.searchsorted(times, xs, side="right") / len(times)
    label = f"Chance of less than {percent(settings.level)}"
    return Chart("The chance of under-saturation", label, xs, chances)
