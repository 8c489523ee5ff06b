"""How the table shows what the answer made of each column and row."""

from enum import Enum, auto

from satcurve.app.readers.sheets import Role, Series, Wafers
from satcurve.app.views.scene import Status
from satcurve.app.workbench._advice import line_named
from satcurve.app.workbench._answers import Answer

_RESULTS = (Role.GROWTH, Role.THICKNESS)


class Look(Enum):
    AWAITED = auto()
    LEFT_OUT = auto()
    OUTLIER = auto()
    FAULTY = auto()


Looks = dict[int, tuple[Look, str]]  # by line, with the reason in words


def roles_in(answer: Answer) -> dict[int, tuple[str, bool]]:
    """By column: its role, and whether a person gave it."""
    found = {
        column.index: (word, True)
        for column in answer.state.document.origin.columns
        if (word := answer.state.word_for(column))
    }
    for series in reversed(answer.series):
        for column, entry in zip(series.origin.columns, series.columns, strict=False):
            found[column.index] = (entry["role"], entry["source"] != "guessed")
    return found


def result_columns(answer: Answer) -> list[int]:
    """Where results are to be typed. A wafer may have a column for each position, and then has no other."""
    roles = {index: role for index, (role, _) in sorted(roles_in(answer).items())}
    for wanted in (_RESULTS, (Role.POSITION,), (Role.PROPERTY,)):
        if found := [index for index, role in roles.items() if role in wanted]:
            return found
    return []


def looks_in(answer: Answer) -> Looks:
    looks: Looks = {}
    for origin in [series.origin for series in answer.series] or [answer.state.document.origin]:
        looks |= {line: (Look.LEFT_OUT, f"Not fitted: {why}") for line, why in origin.skipped.items()}
    for series in answer.series:
        for line in _lines_fitted(series):
            looks.pop(line, None)
    for line, (_, why) in looks.items():
        if "no response yet" in why:
            looks[line] = (Look.AWAITED, "This film is still to be grown and measured")
    for part in answer.parts:
        for measurement, status in part.picture.rows:
            if status == Status.OUTLIER:
                wild = (Look.OUTLIER, "An outlier, which the fit all but ignores")
                looks |= dict.fromkeys(part.lines_of(measurement.number), wild)
    if faulty := line_named(answer.refusal):
        looks[faulty] = (Look.FAULTY, "This line cannot be read")
    return looks


def excluded_lines(answer: Answer) -> set[int]:
    """Those that a mark leaves out."""
    skipped = (series.origin.skipped for series in answer.series)
    return {line for reasons in skipped for line, why in reasons.items() if why.startswith("marked")}


def _lines_fitted(series: Series) -> list[int]:
    maps = series.map_lines if isinstance(series, Wafers) else ()
    return [*series.lines, *(line for lines in maps for line in lines)]
