"""``fit --run-sheet``."""

import argparse

from satcurve.app.analysis import Finding, more_points_help, suggest, with_films
from satcurve.app.batch import read_plan, write_run_sheet
from satcurve.app.cli import columns, options
from satcurve.app.document import SheetFile
from satcurve.errors import InputError


def save_run_sheet(found: list[Finding], args: argparse.Namespace) -> None:
    """For the rows that await a result, and the films suggested. Without ``--next``, such rows are enough."""
    request = columns.request(args)
    document = saved = SheetFile(args.table, **request.file_format).read()
    has_rows = any(series.pending for series, _ in found)
    # From the bottom up, since new rows move those below them.
    for series, assessment in sorted(found, key=lambda each: -max(each.series.lines, default=0)):
        is_wanted = (args.next or not has_rows) and more_points_help(assessment)
        if is_wanted and (suggestion := suggest(assessment, args.next)):
            document = with_films(document, args.table, request, series, suggestion.points)
    if document is saved and not has_rows:
        raise InputError(f"there is no film to suggest for {saved.name}; leave out --run-sheet to see why")
    plan = read_plan(document, args.table, request)
    write_run_sheet(plan, args.run_sheet, saved)
    rows = "Its rows are all in the sheet." if document is saved else "It lists the rows to add to the sheet."
    films = f"{len(plan.films)} film{'s' * (len(plan.films) > 1)}"
    options.note(f"note: Wrote a run sheet of {films} to {args.run_sheet}. {rows}")
