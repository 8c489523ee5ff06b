"""A recipe in words and pictures: a table to type into a tool, and a curve for each step."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from satcurve.agent import STEPS, Assessment, Campaign, Verdict
from satcurve.app.views.scene import ADJUSTED, Bundle, Dot, Mark, Picture, Row, Scene, Section, Status, Table
from satcurve.app.views.studies._view import Summary, View, grid, rows_of, true_growth
from satcurve.core import Step
from satcurve.core.quantities import amount, brief_interval, interval, labelled, percent

_REACTANTS = {"precursor": "Precursor", "coreactant": "Co-reactant"}
_LEAST_SERIES = 4  # different times
_MOST_ADJUSTED = 1.15  # a reading that the other steps change by more than this says little about a curve
_NOT_SHOWN = (
    "Only growth per cycle was measured, and at one place in the chamber. That says nothing of the film's "
    "composition, its uniformity across a wafer, or its conformality in trenches and pores, each of which may need "
    "longer doses or purges."
)


class RecipeView(View):
    tracked = "Cycle time"
    entry = "each step's time, as 1-10-2-30"

    def scope(self, campaign: Campaign) -> str:
        return ", ".join(
            f"{campaign.settings.steps[step].in_words} {amount(shortest)} to {amount(longest, campaign.x_unit)}"
            for step, (shortest, longest) in campaign.settings.domains.items()
        )

    def running(self, decision: Mapping[str, Any]) -> str:
        return f"shortest sure cycle {amount(decision['cycle_time'], 's')}" if decision["cycle_time"] else ""

    def headline(self, summary: Summary) -> str:
        unit, steps = summary["units"]["x"], _steps(summary)
        if recipe := summary["recommended_recipe"]:
            if len(recipe) == 1:
                ((step, time),) = recipe.items()
                return f"Use a {steps[step].in_words} of {_time(time)} {unit}."
            times = _whole(summary)
            if len(times) < len(steps):
                uses = (f"{steps[step].in_words} {_time(time)} {unit}" for step, time in recipe.items())
                return f"Use {', '.join(uses)}."
            return f"Saturated. Use {'-'.join(map(_time, times.values()))} {unit}."
        unsettled = [
            step for step, about in summary["steps"].items() if about["verdict"] == Verdict.NOT_SATURATED
        ]
        if summary["verdict"] == Verdict.NOT_SATURATED and unsettled:
            return f"No recipe: the {' and the '.join(steps[step].in_words for step in unsettled)} did not level off."
        return "Undetermined. No recipe is recommended."

    def table(self, summary: Summary) -> Table | None:
        if summary["rejected"]:
            return None
        unit, times, rows = summary["units"]["x"], _whole(summary), []
        for name, step in _steps(summary).items():
            pulses = f"{step.pulses} × " if step.pulses > 1 else ""
            use = f"{pulses}{_time(times[name])} {unit}" if name in times else "–"
            if name in summary["steps"]:
                rows.append([_heading(step), use, _needs(step, summary["steps"][name], unit)])
            elif name in summary["held"]:
                rows.append([_heading(step), use, "held, not studied"])
        return Table("recipe", ["Step", "Use", "Needs alone (95% interval)"], rows)

    def facts(self, summary: Summary) -> list[tuple[str, str]]:
        found = list(_at_the_recipe(summary)) if summary["recommended_recipe"] else []
        if checked := summary.get("confirmation"):
            outcome = "as" if checked["agrees"] else "not as"
            reading = amount(checked["reading"], summary["units"]["y"])
            expected = amount(checked["expected"])
            found.append(("Confirmation", f"read {reading}, {outcome} expected ({expected})"))
        for reactant, control in summary.get("controls", {}).items():
            growth = f"{control['share']:.0%} of the growth" if control["grows"] else "no growth"
            found.append((f"{_REACTANTS.get(reactant, reactant)} alone", growth))
        if summary.get("controls") == {} and summary["verdict"] == Verdict.NOT_SATURATED:
            offer = (
                "--controls doses each reactant alone, which tells decomposition or a leak from a short purge"
            )
            found.append(("Controls", offer))
        return found

    def labels(self, campaign: Campaign) -> Mapping[str, str]:
        steps = campaign.settings.steps
        return {name: labelled(_heading(steps[name]), campaign.x_unit) for name in campaign.study.axes}

    def picture(self, assessment: Assessment) -> Picture:
        summary, varied = assessment.summary, assessment.campaign.study.varied
        wild = [([times[step] for step in varied], y) for times, y in assessment.posterior.outliers]
        rows = rows_of(assessment, lambda m: ([m.point[step] for step in varied], m.gpc) in wild)
        scenes = tuple(self._scene(assessment, step, rows) for step in varied)
        cycle = summary["cycle_time"]
        return Picture(scenes, rows, Mark("Cycle time", cycle) if cycle else None)

    def sections(self, assessment: Assessment, picture: Picture) -> list[Section]:
        reading = (
            "Each curve varies one step, with the others at the times above it. A step needs less alone than in the "
            "recipe, where the steps share the tolerances. Grey points were measured with other times, and are "
            "moved onto the curve by the fit."
        )
        return [Section("Reading the curves", reading), Section("What was not shown", _NOT_SHOWN)]

    def _scene(self, assessment: Assessment, step: str, rows: tuple[Row, ...]) -> Scene:
        campaign, posterior, summary = assessment.campaign, assessment.posterior, assessment.summary
        about, (shortest, longest) = summary["steps"][step], campaign.settings.domains[step]
        others = _series(campaign, step) or about["others"]
        is_purge = campaign.settings.steps[step].kind == "purge"
        xs = grid(shortest if is_purge else 0, shortest, longest, size=40)
        fitted = about["last_doubling"]["median"] is not None
        settled = (
            fitted
            and not (summary["rejected"] or about["rejected"])
            and about["verdict"] != Verdict.NOT_SATURATED
        )
        recommended = (summary["recommended_recipe"] or {}).get(step)
        line = {**campaign.study.longest, **others}
        # A dose grows nothing at zero, but below the shortest purge measured the draws are only the prior's.
        measured = min((m.point[step] for m in campaign.fitted), default=0) if is_purge else 0
        first = int(np.clip(np.searchsorted(xs, measured, "right") - 1, 0, len(xs) - 2))
        return Scene(
            xs=xs,
            shortest=shortest,
            x_label=self.labels(campaign)[step],
            y_label=labelled(campaign.y_label or "Growth", campaign.y_unit),
            growth=Bundle.of(posterior.draws({**others, step: xs}, side_effects=True), first)
            if fitted
            else None,
            truth=true_growth(campaign, ({**line, step: x} for x in xs)),
            dots=tuple(_dots(assessment, step, others, rows)),
            saturation=Mark.of("Needed alone", about["time"]) if settled else None,
            recommended=None if recommended is None else Mark("Recommended", recommended),
            upcoming=assessment.next_point[step] if assessment.next_point else None,
            title=_title(campaign, line, step),
            from_zero=not is_purge,
            log=longest > 50 * shortest and campaign.order_known,
        )


def _series(campaign: Campaign, step: str) -> dict[str, float] | None:
    """The other steps' times in a sheet's longest series of this one, so that it is drawn as it was measured."""
    names = [name for name in campaign.study.varied if name != step]
    series = defaultdict(set)
    for measurement in campaign.fitted:
        series[tuple(measurement.point[name] for name in names)].add(measurement.point[step])
    longest = max(series, key=lambda times: (len(series[times]), times), default=())
    return dict(zip(names, longest, strict=True)) if len(series[longest]) >= _LEAST_SERIES else None


def _title(campaign: Campaign, line: Mapping[str, float], step: str) -> str:
    """A recipe as labs write one, with x for the step that varies."""
    times = {name: f"{time:g}" for name, time in line.items()} | {step: "x"}
    recipe = "-".join(times.get(name, "?") for name in campaign.settings.steps)
    return f"{recipe} {campaign.x_unit}" if len(times) > 1 else ""


def _time(seconds: float) -> str:
    """To be typed in: exact if it is on a valve's grid, and else rounded up."""
    return f"{seconds:g}" if float(f"{seconds:.4g}") == seconds else amount(seconds, rounding=math.ceil)


def _steps(summary: Summary) -> dict[str, Step]:
    """The cycle's steps by name, without their times."""
    steps = [Step(**{**table, "seconds": 0, "valve": table["valve"] or None}) for table in summary["cycle"]]
    return {step.name: step for step in steps}


def _heading(step: Step) -> str:
    """A person's own name for a step gets no capital, since it may be a formula."""
    is_plain = step.name in STEPS or step.name.rstrip("_0123456789") == step.kind
    return step.in_words.capitalize() if is_plain else step.in_words


def _whole(summary: Summary) -> dict[str, float]:
    """The recommended and the held times, in a cycle's order."""
    times = {**summary["held"], **(summary["recommended_recipe"] or {})}
    return {step: times[step] for step in _steps(summary) if step in times}


def _needs(step: Step, about: Mapping[str, Any], unit: str) -> str:
    time = about["time"]
    if about["verdict"] == Verdict.NOT_SATURATED:
        return "more than its window"
    if about["rejected"]:
        return "not known"
    if time["median"] is None:
        return "no effect on growth was seen" if step.kind == "wait" else "not known"
    proviso = "" if about["verdict"] == Verdict.SATURATED else ", if it levels off"
    return brief_interval(time, unit) + proviso


def _at_the_recipe(summary: Summary) -> Iterator[tuple[str, str]]:
    x_unit, y_unit = summary["units"]["x"], summary["units"]["y"]
    if len(_whole(summary)) == len(summary["cycle"]):  # Without every step's time there is no cycle.
        hourly = amount(summary["growth_per_hour"]["median"], y_unit.removesuffix("/cycle"))
        yield "Cycle time", f"{amount(summary['cycle_time'], x_unit)}, which grows {hourly} an hour"
    yield "Growth per cycle", interval(summary["growth_per_cycle"], y_unit)
    sure = percent(summary["confidence"])
    varied = {step["kind"] for step in summary["cycle"] if step["name"] in summary["steps"]}
    for label, kinds, key, tolerance in (
        ("Dose deficit", {"dose", "hold"}, "dose_deficit", 1 - summary["level"]),
        ("Purge excess", {"purge"}, "purge_excess", summary["excess"]),
    ):
        if varied & kinds:
            yield label, f"{summary[key]['median']:.1%}, within {percent(tolerance)} with {sure} confidence"


def _dots(
    assessment: Assessment, step: str, others: Mapping[str, float], rows: tuple[Row, ...]
) -> Iterator[Dot]:
    """The readings on this step's curve, and those near it, scaled by what the fit says the other steps did."""
    beside = []
    for row in rows:
        point = row.measurement.point
        if all(math.isclose(point[name], time, rel_tol=1e-4) for name, time in others.items()):
            yield Dot.of(row, point[step])
        elif row.status != Status.EXCLUDED and all(point.values()):
            beside.append(row)
    if not beside or assessment.summary["rejected"]:
        return
    times = {name: np.array([row.measurement.point[name] for row in beside]) for name in (step, *others)}
    there = assessment.posterior.draws(times, side_effects=True).mean(axis=0)
    here = assessment.posterior.draws({**others, step: times[step]}, side_effects=True).mean(axis=0)
    for row, factor in zip(beside, here / there, strict=True):
        if 1 / _MOST_ADJUSTED <= factor <= _MOST_ADJUSTED:
            dot = Dot.of(row, row.measurement.point[step])
            kind = "Outlier" if dot.kind == "Outlier" else ADJUSTED
            yield dot._replace(y=dot.y * factor, error=0.0, kind=kind)
