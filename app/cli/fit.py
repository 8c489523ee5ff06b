"""Fit a sheet of curves, coupons, recipes, surfaces or wafers, and say what to measure next."""

import argparse
from typing import TYPE_CHECKING, Any

from satcurve.app.cli import columns, options, outputs
from satcurve.errors import InputError

if TYPE_CHECKING:
    from satcurve.agent import Assessment
    from satcurve.app.analysis import Finding


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("table", metavar="TABLE", help="a CSV, TSV, text or xlsx file")
    parser.add_argument(
        "--next", type=int, metavar="K", help="suggest K measurements that are informative together"
    )
    parser.add_argument(
        "--run-sheet", metavar="HTML", help="write a page to print, with the recipe of each film to grow"
    )
    outputs.add_plot(parser)
    options.add_json(parser)
    columns.add_arguments(parser)
    options.add_analysis(parser)


def main(args: argparse.Namespace) -> None:
    from satcurve.app.analysis import MOST_SUGGESTED

    if args.next is not None and not 1 <= args.next <= MOST_SUGGESTED:
        raise InputError(f"--next is {args.next}; give 1 to {MOST_SUGGESTED}")
    outputs.check(args)
    if args.run_sheet:
        outputs.check_file("--run-sheet", args.run_sheet, ".html", ".htm")
    found = assess_file(args.table, args)
    answers = {series.name: _answer(assessment, args.next) for series, assessment in found}
    if args.plot:
        from satcurve.app.views.report.figure import Subject, save_figure

        save_figure([Subject.of(assessment, series.name) for series, assessment in found], args.plot)
    if args.run_sheet:
        from satcurve.app.cli.run_sheet import save_run_sheet

        save_run_sheet(found, args)
    mappings = [assessment.summary["columns"] for _, assessment in found]
    shown = [
        line for n, mapping in enumerate(mappings) if mapping not in mappings[:n] for line in _listed(mapping)
    ]
    if None in answers:
        result, lines = answers[None]
        options.show(args, result, [*lines, *shown])
        return
    groups = [{"group": name, **result} for name, (result, _) in answers.items()]
    blocks = ["\n".join([f"Group {name!r}", *lines]) for name, (_, lines) in answers.items()]
    options.show(args, {"groups": groups, "columns": mappings[0]}, ["\n\n".join(blocks), *shown])


def assess_file(path: str, args: argparse.Namespace) -> "list[Finding]":
    """Assess each series of a table as the options say, and print the notes on its reading."""
    from satcurve.app.analysis import assess_sheet, notes_of

    found = columns.read(path, args)
    for note in notes_of(found):
        options.note(f"note: {note}")
    return assess_sheet(found, columns.request(args))


def _listed(mapping: list[dict[str, str]]) -> list[str]:
    """How the columns were read, as lines for a terminal."""
    rows = [
        [entry["heading"] or f"column {number}", entry["role"], entry["unit"], entry["source"]]
        for number, entry in enumerate(mapping, 1)
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    return ["", 'Columns (to change one, give --column "HEADING=ROLE"):', *lines] if rows else []


def _answer(assessment: "Assessment", count: int | None) -> tuple[dict[str, Any], list[str]]:
    """As JSON and as lines. An empty table gets the whole survey."""
    from satcurve.app.analysis import more_points_help, suggest
    from satcurve.app.views import wording

    summary = assessment.summary
    suggestion = suggest(assessment, count)
    if suggestion is None:
        return summary, wording.answer(summary)
    text = suggestion.text
    if waiting := len(summary["pending"]):
        text += f"\nThat allows for {waiting} {'row' if waiting == 1 else 'rows'} with no result yet."
    if not assessment.campaign.fitted:
        lines = [f"No measurements yet. Start with the survey: {text}"]
        lines += wording.warnings(assessment.campaign.doubts)
    elif more_points_help(assessment):
        lines = [*wording.answer(summary), f"Measure next: {text}"]
    else:
        lines = wording.answer(summary)
    return {**summary, **suggestion.keys}, lines
