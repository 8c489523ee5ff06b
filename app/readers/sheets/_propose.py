"""A role for every column: the user's word, or else its heading's, checked against its values."""

from satcurve.app.readers.sheets._lexicon import RESPONSES, STEP_KINDS, Kind, kind_of, measure_of
from satcurve.app.readers.sheets._mapping import (
    STEP_ROLES,
    USUAL_STEPS,
    Choices,
    Columns,
    Entry,
    Role,
    Statement,
)
from satcurve.app.readers.sheets._packed import holds_recipes
from satcurve.app.readers.sheets._pending import set_aside_pending
from satcurve.app.readers.sheets._propose_film import choose_response, relate_to_response
from satcurve.app.readers.sheets._propose_inputs import choose_inputs
from satcurve.app.readers.text import Column, Sheet, is_value
from satcurve.errors import InputError

# The role that a kind of column has until it is chosen for another. Any other kind's is unknown.
_ROLES = {
    Role.DOSE: (Kind.DOSE, Kind.NAMED_TIME),
    Role.HOLD: (Kind.HOLD,),
    Role.PURGE: (Kind.PURGE,),
    Role.WAIT: (Kind.WAIT,),
    Role.PULSES: (Kind.PULSES,),
    Role.CYCLES: (Kind.CYCLES,),
    Role.CONDITION: (Kind.AMOUNT, Kind.TEMPERATURE, Kind.SETTING),
    Role.POSITION: (Kind.POSITION,),
    Role.PROPERTY: (Kind.PROPERTY, Kind.LENGTH),
    Role.GROUP: (Kind.LABEL,),
    Role.WARNINGS: (Kind.WARNINGS,),
    Role.EXCLUDE: (Kind.EXCLUDE,),
    Role.IGNORE: (*RESPONSES, Kind.EXTREME, Kind.INITIAL, Kind.ERROR, Kind.RECORD),
}
_AS_TEXT = {Role.UNKNOWN: Role.GROUP, Role.CYCLES: Role.IGNORE}
_NEEDED = (*STEP_KINDS, Kind.X, Kind.TIME, Kind.CYCLES, Kind.ERROR)  # so that their empty cells are named
_UNMARKED = {"", "-", "0", "n", "no", "false", "nein", "falsch", "non", "faux", "falso"}
_EXPORTED = {"number", "purpose", "status"}  # by the window, which writes all three


def propose(sheet: Sheet, choices: Choices) -> Columns:
    """The mapping of a sheet, which keeps only its rows that have a response."""
    columns = Columns(sheet, [_by_heading(sheet, column) for column in sheet.columns], choices)
    for statement in choices.statements:
        _obey(columns, statement)
    _mark_coordinates(columns)
    _drop_excluded(columns)
    choose_response(columns)
    set_aside_pending(columns)
    for entry in columns.guessed(*Kind):
        _check_cells(entry)
    choose_inputs(columns)
    relate_to_response(columns)
    return columns


def _by_heading(sheet: Sheet, column: Column) -> Entry:
    kind = kind_of(column)
    return Entry(sheet, column, kind, next((role for role in _ROLES if kind in _ROLES[role]), Role.UNKNOWN))


def _obey(columns: Columns, statement: Statement) -> None:
    sheet, word = columns.sheet, statement.word
    entry = columns.entries[sheet.columns.index(sheet.find(statement.column, statement.option))]
    if entry.said and entry.word != word:
        raise InputError(f"{sheet.name}: {entry} is given twice, as {entry.word} and as {word}; keep one")
    entry.said = statement
    entry.role = {"x": Role.DOSE, "y": Role.GROWTH, **USUAL_STEPS}.get(word) or Role(word)
    entry.settled = entry.role in (Role.IGNORE, Role.PROPERTY)
    may_be_time = measure_of(entry.column) in ("none", "seconds", "minutes") and entry.kind is not Kind.AMOUNT
    if (
        entry.role in (*STEP_ROLES, Role.CYCLES, Role.PULSES)
        and word != "x"
        and (may_be_time or word != "dose")
    ):
        entry.kind = Kind[entry.role.name]


def _mark_coordinates(columns: Columns) -> None:
    """X and Y are the input and the response only where no other heading names the response."""
    pair = columns.guessed(Kind.X, Kind.Y)
    is_named = columns.numeric(*RESPONSES, Kind.PROPERTY) or columns.having(Role.GROWTH, Role.THICKNESS)
    if len(pair) == 2 and (is_named or columns.numeric(Kind.DOSE)):
        for entry in pair:
            entry.kind, entry.role = Kind.POSITION, Role.POSITION


def _drop_excluded(columns: Columns) -> None:
    """Leave out the marked rows. The window's export has a status instead, beside columns that tell a fit nothing."""
    sheet = columns.sheet
    for entry in columns.having(Role.EXCLUDE):
        sheet.drop(
            [cell.lower() not in _UNMARKED for cell in sheet.cells(entry.column)], f"marked in {entry}"
        )
        entry.settled = True
    statuses = [column.index for column in sheet.columns if column.words == {"status"}]
    excluded = [any(row.cells[index].lower() == "excluded" for index in statuses) for row in sheet.rows]
    sheet.drop(excluded, "status is 'excluded'")
    exported = [entry for entry in columns.guessed(*Kind) if entry.column.heading.lower() in _EXPORTED]
    if len(exported) == len(_EXPORTED):
        for entry in exported:
            entry.dismiss()


def _check_cells(entry: Entry) -> None:
    """Text is no time and no count, whatever its heading, and an empty column is nothing."""
    sheet = entry.sheet
    if entry.role in (Role.GROWTH, Role.THICKNESS, Role.WARNINGS) or not sheet.rows:
        return
    if not entry.is_filled and entry.kind not in _NEEDED:
        entry.dismiss()
    elif entry.values is None and all(is_value(cell) for cell in sheet.cells(entry.column) if cell):  # dates
        entry.kind, entry.role = Kind.RECORD, Role.IGNORE
    elif entry.values is None:
        is_setting = entry.role in (*STEP_ROLES, Role.PULSES) or holds_recipes(sheet, entry.column)
        entry.role = Role.CONDITION if is_setting else _AS_TEXT.get(entry.role, entry.role)
