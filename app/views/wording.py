"""A summary in an engineer's words. The terminal, the window and the report all use these."""

from collections.abc import Iterable, Iterator

from satcurve.agent import StopReason
from satcurve.app.views.scene import Table
from satcurve.app.views.studies import VIEWS, Summary
from satcurve.core.findings import Caution
from satcurve.core.quantities import duration

_STOP_REASONS: dict[str, str] = {
    StopReason.BUDGET: "the budget is used",
    StopReason.PRECISION: "the answer is known to the precision asked for",
    StopReason.MAX_TIME: "the next measurement would pass the limit on chamber time",
    StopReason.MAX_DOSE: "the next measurement would pass the limit on total dose",
    StopReason.SURVEY_DONE: "the survey is done",
    StopReason.OPERATOR: "the operator ended it",
    StopReason.INTERRUPTED: "it was interrupted",
    StopReason.FAULT: "of a fault",
}


def headline(summary: Summary) -> str:
    return VIEWS[summary["study"]].headline(summary)


def table(summary: Summary) -> Table | None:
    return VIEWS[summary["study"]].table(summary)


def facts(summary: Summary) -> list[tuple[str, str]]:
    """``(label, text)`` pairs: the study's figures, then what they cost."""
    found = VIEWS[summary["study"]].facts(summary)
    found.append(("Measurements", str(summary["n_measurements"])))
    if summary.get("chamber_time"):
        spent = f"{duration(summary['chamber_time'])} of chamber time, {duration(summary['dose'])} of dose"
        found.append(("Spent", spent))
    if summary.get("stop_reason"):
        found.append(("Stopped because", _STOP_REASONS[summary["stop_reason"]]))
    return found


def answer(summary: Summary) -> list[str]:
    """The closing answer, as lines for a terminal."""
    lines = [headline(summary)]
    if shown := table(summary):
        lines += _aligned([shown.header, *shown.rows])
        lines.append("")
    lines += _aligned([list(fact) for fact in facts(summary)])
    return lines + warnings(summary["warnings"])


def warnings(cautions: Iterable[Caution]) -> list[str]:
    return [f"Warning [{caution['code']}]: {caution['message']}" for caution in cautions]


def _aligned(rows: list[list[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  " + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
