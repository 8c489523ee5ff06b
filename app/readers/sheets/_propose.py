"""A role for every column: the user's word, or else its heading's, checked against its values."""

from collections.abc import Iterable

from satcurve.app.readers.sheets._kinds import RESPONSES, TIMES, Kind, measure_of
from satcurve.app.readers.sheets._mapping import (
    ROLE_WORDS,
    STEP_ROLES,
    USUAL_STEPS,
    Choices,
    Columns,
    Role,
    Statement,
)
from satcurve.app.readers.sheets._propose_film import choose_response, relate_to_response
from satcurve.app.readers.sheets._propose_inputs import choose_inputs
from satcurve.app.readers.sheets._reshape import spread_positions, unpack_steps
from satcurve.app.readers.text import Sheet, is_value
from satcurve.errors import InputError

_NEEDED = (*TIMES, Kind.X, Kind.CYCLES, Kind.ERROR, Kind.WARNINGS)  # even if their cells are empty
_AS_TEXT = {Role.UNKNOWN: Role.GROUP, Role.CYCLES: Role.IGNORE}
_AS_TEXT |= dict.fromkeys((*STEP_ROLES, Role.PULSES), Role.CONDITION)
_UNMARKED = {"", "-", "0", "n", "no", "false", "nein", "falsch", "non", "faux", "falso"}
_EXPORTED = {"number", "purpose", "status"}  # by the window, which writes all three


def propose(sheet: Sheet, statements: Iterable[Statement], choices: Choices) -> Columns:
    """The mapping of a sheet, which is left with a row for each reading and a column for each step."""
    columns = Columns(sheet, choices)
    for statement in statements:
        _obey(columns, statement)
    _drop_excluded(columns)
    _mark_coordinates(columns)
    spread_positions(columns)
    choose_response(columns)
    sheet.set_aside_pending(columns.response.column)
    _check_cells(columns)
    unpack_steps(columns)
    choose_inputs(columns)
    relate_to_response(columns)
    return columns


def _obey(columns: Columns, statement: Statement) -> None:
    sheet, word = columns.sheet, statement.word
    if word not in ROLE_WORDS:
        raise InputError(f"{word!r} is no role for a column; choose from {', '.join(ROLE_WORDS)}")
    entry = columns.entries[sheet.columns.index(sheet.find(statement.column, statement.option))]
    if entry.said and entry.word != word:
        raise InputError(f"{sheet.name}: {entry} is given twice, as {entry.word} and as {word}; keep one")
    entry.said, entry.step = statement, word if word in USUAL_STEPS else ""
    entry.role = {"x": Role.DOSE, "y": Role.GROWTH, **USUAL_STEPS}.get(word) or Role(word)
    entry.settled = entry.role in (Role.IGNORE, Role.PROPERTY)
    is_amount = entry.kind is Kind.AMOUNT or measure_of(entry.column) not in ("none", "seconds", "minutes")
    keeps_its_kind = word == "x" or (word == "dose" and is_amount)
    if entry.role in (*STEP_ROLES, Role.CYCLES, Role.PULSES) and not keeps_its_kind:
        entry.kind = Kind(entry.role)


def _drop_excluded(columns: Columns) -> None:
    """Leave out the marked rows. The window's export has a status instead, beside columns that tell a fit nothing."""
    for entry in columns.entries:
        if entry.role is Role.EXCLUDE:
            columns.sheet.drop([cell.lower() not in _UNMARKED for cell in entry.cells], f"marked in {entry}")
        elif entry.column.words == {"status"}:
            columns.sheet.drop([cell.lower() == "excluded" for cell in entry.cells], "status is 'excluded'")
    exported = [entry for entry in columns.guessed(*Kind) if entry.column.heading.lower() in _EXPORTED]
    if len(exported) == len(_EXPORTED):
        for entry in exported:
            entry.settle(Role.IGNORE)


def _mark_coordinates(columns: Columns) -> None:
    """X and Y are the input and the response only where no other heading names one of those."""
    pair = columns.guessed(Kind.X, Kind.Y)
    named = columns.numeric(*RESPONSES, Kind.PROPERTY, Kind.DOSE)
    if len(pair) != 2 or not (named or columns.having(Role.GROWTH, Role.THICKNESS)):
        return
    for entry in pair:
        entry.kind, entry.role = Kind.POSITION, Role.POSITION


def _check_cells(columns: Columns) -> None:
    """Text is no time and no count, whatever its heading. Dates are a record, and an empty column is nothing."""
    for entry in columns.guessed(*Kind):
        if entry is columns.response or entry.role is Role.EXCLUDE or not entry.cells:
            continue
        if not any(entry.cells) and entry.kind not in _NEEDED:
            entry.settle(Role.IGNORE)
        elif entry.is_text and all(map(is_value, filter(None, entry.cells))):
            entry.kind, entry.role = Kind.RECORD, Role.IGNORE
        elif entry.is_text:
            entry.role = _AS_TEXT.get(entry.role, entry.role)
