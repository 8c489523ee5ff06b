"""Fit a measured curve, and say where to measure next."""

import argparse
from typing import TYPE_CHECKING, Any

from satcurve.app.cli import columns, options, outputs

if TYPE_CHECKING:
    from satcurve.agent import Assessment


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("table", metavar="TABLE", help="a CSV, TSV, text or xlsx file")
    parser.add_argument(
        "--next", type=int, metavar="K", help="suggest K pulses that are informative together"
    )
    outputs.add_plot(parser)
    options.add_json(parser)
    columns.add_arguments(parser)
    options.add_analysis(parser)


def main(args: argparse.Namespace) -> None:
    from satcurve.app.cli.analysis import assess_table
    from satcurve.errors import InputError

    if args.next is not None and not 1 <= args.next <= 50:
        raise InputError(f"--next is {args.next}; give 1 to 50")
    outputs.check(args)
    curves = columns.read(args.table, args)
    for note in dict.fromkeys(note for curve in curves for note in curve.notes):
        options.note(f"note: {note}")
    assessments = [assess_table(curve, **options.settings(args)) for curve in curves]
    results = [_result(assessment, args.next) for assessment in assessments]
    if args.plot:
        from satcurve.app.views.report.figure import Subject, save_figure

        subjects = [Subject.of(a, c.name) for a, c in zip(assessments, curves, strict=True)]
        save_figure(subjects, args.plot)
    if len(curves) == 1 and curves[0].name is None:
        options.show(args, results[0], _lines(results[0]))
        return
    groups = [{"group": curve.name, **result} for curve, result in zip(curves, results, strict=True)]
    blocks = ["\n".join([f"Group {group['group']!r}", *_lines(group)]) for group in groups]
    options.show(args, {"groups": groups}, ["\n\n".join(blocks)])


def _result(assessment: "Assessment", count: int | None) -> dict[str, Any]:
    """An empty table gets the whole survey. Pulses are rounded as a person would set them."""
    learner = assessment.learner
    pulses = learner.next_pulses(count or (1 if assessment.campaign.fitted else len(learner.survey_left())))
    if not learner.settings.resolution:
        pulses = [learner.settings.allowed(float(f"{pulse:.3g}")) for pulse in pulses]
    return {**assessment.summary, "next_pulse": pulses[0], "next_pulses": pulses}


def _lines(result: dict[str, Any]) -> list[str]:
    from satcurve.app.views import wording
    from satcurve.app.views.quantities import amount

    pulses = f"{', '.join(f'{pulse:g}' for pulse in result['next_pulses'])} {result['units']['x']}".strip()
    if not result["n_measurements"]:
        return [f"No measurements yet. Start with the survey: {pulses}"]
    if {warning["code"] for warning in result["warnings"]} & {"non_monotone", "no_growth"}:
        return wording.answer(result)  # Another pulse is not what these need.
    if result["verdict"] == "not_saturated":
        longer = amount(2 * result["window"][1], result["units"]["x"])
        pulses = f"{longer}, past this window (or within it: {pulses})"
    return [*wording.answer(result), f"Measure next: {pulses}"]
