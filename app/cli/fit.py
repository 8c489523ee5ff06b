"""Fit a measured curve or a sheet of recipes, and say what to measure next."""

import argparse
from typing import TYPE_CHECKING, Any

from satcurve.app.cli import columns, options, outputs

if TYPE_CHECKING:
    from satcurve.agent import Assessment

_BEYOND_MORE_POINTS = {"non_monotone", "no_growth"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("table", metavar="TABLE", help="a CSV, TSV, text or xlsx file")
    parser.add_argument(
        "--next", type=int, metavar="K", help="suggest K pulses or recipes that are informative together"
    )
    outputs.add_plot(parser)
    options.add_json(parser)
    columns.add_arguments(parser)
    options.add_analysis(parser)


def main(args: argparse.Namespace) -> None:
    from satcurve.app.cli.analysis import assess_file
    from satcurve.errors import InputError

    if args.next is not None and not 1 <= args.next <= 50:
        raise InputError(f"--next is {args.next}; give 1 to 50")
    outputs.check(args)
    found, _ = assess_file(args.table, args)
    answers = {name: _answer(assessment, args.next) for name, assessment in found}
    if args.plot:
        from satcurve.app.views.report.figure import Subject, save_figure

        save_figure([Subject.of(assessment, name) for name, assessment in found], args.plot)
    if None in answers:
        options.show(args, *answers[None])
        return
    groups = [{"group": name, **result} for name, (result, _) in answers.items()]
    blocks = ["\n".join([f"Group {name!r}", *lines]) for name, (_, lines) in answers.items()]
    options.show(args, {"groups": groups}, ["\n\n".join(blocks)])


def _answer(assessment: "Assessment", count: int | None) -> tuple[dict[str, Any], list[str]]:
    """As JSON and as lines. An empty table gets the whole survey."""
    from satcurve.app.views import wording

    summary = assessment.summary
    suggest = _SUGGESTIONS.get(summary["study"])
    if suggest is None:
        return summary, wording.answer(summary)
    measured = bool(assessment.campaign.fitted)
    keys, text = suggest(assessment, count or (1 if measured else len(assessment.learner.survey_left())))
    if not measured:
        lines = [f"No measurements yet. Start with the survey: {text}"]
        lines += [f"Warning [{doubt['code']}]: {doubt['message']}" for doubt in assessment.campaign.doubts]
    elif any(warning["code"] in _BEYOND_MORE_POINTS for warning in summary["warnings"]):
        lines = wording.answer(summary)
    else:
        lines = [*wording.answer(summary), f"Measure next: {text}"]
    return {**summary, **keys}, lines


def _next_pulses(assessment: "Assessment", count: int) -> tuple[dict[str, Any], str]:
    from satcurve.app.views.quantities import amount

    settings, summary = assessment.campaign.settings, assessment.summary
    pulses = [
        settings.allowed(_as_typed(pulse, settings.resolution))
        for pulse in assessment.learner.next_pulses(count)
    ]
    text = f"{', '.join(f'{pulse:g}' for pulse in pulses)} {summary['units']['x']}".strip()
    if summary["verdict"] == "not_saturated":
        longer = amount(2 * summary["window"][1], summary["units"]["x"])
        text = f"{longer}, past this window (or within it: {text})"
    return {"next_pulse": pulses[0], "next_pulses": pulses}, text


def _next_recipes(assessment: "Assessment", count: int) -> tuple[dict[str, Any], str]:
    """The held steps are included, so that each recipe can be run as it stands."""
    from satcurve.agent import STEPS

    settings = assessment.campaign.settings
    recipes = []
    for times in assessment.learner.next_recipes(count):
        varied = settings.allowed(
            {step: _as_typed(time, settings.resolution) for step, time in times.items()}
        )
        whole = {**settings.held, **varied}
        recipes.append({step: whole[step] for step in STEPS if step in whole})
    order = ", ".join(step.replace("_", " ").replace("coreactant", "co-reactant") for step in recipes[0])
    rows = [f"  {'-'.join(f'{time:g}' for time in recipe.values())} s" for recipe in recipes]
    return {"next_recipe": recipes[0], "next_recipes": recipes}, "\n".join([order, *rows])


def _as_typed(time: float, resolution: float) -> float:
    """Rounded as a person would set it, unless the valve's own step is known."""
    return time if resolution else float(f"{time:.3g}")


_SUGGESTIONS = {"curve": _next_pulses, "recipe": _next_recipes}
