"""The files that one click makes. Each goes beside the sheet, and never in place of another."""

from pathlib import Path
from typing import TYPE_CHECKING

from satcurve.app.analysis import notes_of
from satcurve.app.workbench._answers import Answer, fitted
from satcurve.app.workbench._looks import Look, looks_in
from satcurve.app.workbench._session import command, free_name
from satcurve.errors import InputError

if TYPE_CHECKING:
    from satcurve.app.views.report.figure import Subject

_UNSAVED = "The sheet had edits that were not saved yet. They are included here."


def write_report(sheet: Path, answer: Answer, is_saved: bool) -> Path:
    from satcurve.app.views.report.page import write_page  # matplotlib is slow to import

    path = _beside(sheet, "report.html")
    again = command("report", sheet, answer.state.request, "--out", str(path))
    remarks = [*notes_of(answer.series), *([] if is_saved else [_UNSAVED])]
    write_page(_subjects(answer), path, sheet.name, again, remarks)
    return path


def write_figure(sheet: Path, answer: Answer, suffix: str) -> Path:
    from satcurve.app.views.report.figure import save_figure

    path = _beside(sheet, f"figure.{suffix}")
    save_figure(_subjects(answer), path)
    return path


def write_films(sheet: Path, answer: Answer) -> Path:
    """The run sheet of the rows that have no result yet."""
    from satcurve.app.batch import read_plan, write_run_sheet

    if answer.series and not any(Look.AWAITED in look for look in looks_in(answer).values()):
        raise InputError("every film has its result; click “Plan more” first")
    path = _beside(sheet, "run-sheet.html")
    write_run_sheet(read_plan(answer.state.document, sheet, answer.state.request), path)
    return path


def _subjects(answer: Answer) -> "list[Subject]":
    from satcurve.app.views.report.figure import Subject

    fitted(answer, None)
    return [Subject(finding.assessment, picture, finding.name or "") for finding, picture in answer.parts]


def _beside(sheet: Path, ending: str) -> Path:
    return free_name(sheet.with_name(f"{sheet.stem}-{ending}"))
