"""Which column is the response, and which others belong to it: its error, its cycles and what lay under it."""

from dataclasses import replace

import numpy as np

from satcurve.app.readers.sheets._levels import is_serial
from satcurve.app.readers.sheets._lexicon import (
    RESPONSES,
    Kind,
    in_angstroms,
    kind_of,
    measure_of,
    other_words,
    says,
)
from satcurve.app.readers.sheets._mapping import STEP_ROLES, Columns, Entry, Question, Role, Statement, either
from satcurve.app.readers.sheets._packed import holds_recipes
from satcurve.app.readers.text import Column, Sheet

_MOST_PER_CYCLE = 30.0  # Å: some ten monolayers
# What counts of cycles are multiples of, by the kind of their heading. Serial numbers are not round.
_ROUND_COUNTS = {Kind.UNKNOWN: 1, Kind.LABEL: 5, Kind.RECORD: 5}


def choose_response(columns: Columns) -> None:
    """Give one column the role of growth or of thickness."""
    _tell_ellipsometry_from_errors(columns)
    stated = columns.having(Role.GROWTH) or columns.having(Role.THICKNESS)
    if len(stated) > 1:
        raise columns.sheet.ask(f"{either(stated)} are each given as the response", "only --y")
    response = stated[0] if stated else _named_response(columns) or _unnamed_response(columns)
    if response.word in ("", "y"):
        response.role = _role_as_response(response)


def relate_to_response(columns: Columns) -> None:
    """Once the inputs are known: what the columns that are left say about the response."""
    _choose_error(columns)
    _choose_cycles(columns)
    _choose_initial(columns)
    response = columns.response
    elsewhere = [e for e in columns.numeric(*RESPONSES) if e is not response and says(e.column, "PLACE")]
    for entry in elsewhere:
        entry.role, entry.settled = Role.POSITION, True
    if elsewhere:
        columns.sheet.doubt(
            "other_positions",
            f"Fitted {response} alone. The film in {either(elsewhere)} may need a longer dose: "
            f"give {elsewhere[-1].option(response.role)} to see.",
        )


def _role_as_response(entry: Entry) -> Role:
    """A length whose heading does not say that it is per cycle is a film's, if it is too much for one cycle."""
    is_total = entry.kind in (Kind.NET_THICKNESS, Kind.THICKNESS) or _is_too_thick(entry)
    return Role.THICKNESS if is_total and not _says_per_cycle(entry) else Role.GROWTH


def _tell_ellipsometry_from_errors(columns: Columns) -> None:
    """SE is spectroscopic ellipsometry where it is about as large as the response, or there is no other."""
    others = [entry for entry in columns.entries if entry.kind in (*RESPONSES, Kind.LENGTH, Kind.Y)]
    for entry in columns.entries:
        if entry.kind is Kind.ERROR and entry.word != Role.ERROR and not says(entry.column, "ERROR"):
            kind = kind_of(replace(entry.column, name=" ".join(sorted(other_words(entry.column, "se")))))
            rivals = [other for other in others if other.kind is kind] or others
            is_large = _size(entry) >= min(map(_size, rivals), default=0) / 2
            if kind in (*RESPONSES, Kind.LENGTH, Kind.INITIAL) and is_large:
                entry.kind = kind


def _named_response(columns: Columns) -> Entry | None:
    """The column whose heading most surely names one, unless it is empty or constant where another is not."""

    def doubtfulness(entry: Entry) -> tuple[int, ...]:
        rank = (*RESPONSES, Kind.Y).index(entry.kind)
        return entry.values is None, not entry.is_filled, rank, says(entry.column, "PLACE")

    named = columns.guessed(*RESPONSES, Kind.Y)
    surest = [entry for entry in named if doubtfulness(entry) == min(map(doubtfulness, named))]
    if not any(entry.varies for entry in surest):
        surest += [entry for entry in named if entry.varies and entry.values is not None]
    if len(surest) > 1:
        problem = f"{columns.sheet.name}: {either(surest)} could be the response"
        raise Question(problem, [(entry, _role_as_response(entry)) for entry in surest])
    return next(iter(surest), None)


def _unnamed_response(columns: Columns) -> Entry:
    """The one column of numbers that is not plainly something else, or the second of two."""
    sheet = columns.sheet
    films = columns.numeric(Kind.LENGTH) or columns.numeric(Kind.EXTREME) or columns.numeric(Kind.INITIAL)
    unnamed = [e for e in columns.numeric(*Kind) if e in films or e.kind is Kind.UNKNOWN]
    unnamed = [entry for entry in unnamed if entry.column.heading or entry.is_filled]
    inputs = columns.having(*STEP_ROLES, Role.PULSES, Role.CONDITION, Role.RECIPE)
    inputs += columns.numeric(Kind.X, Kind.TIME, Kind.TOTAL_TIME)
    has_input = any(entry.said or entry.values is not None for entry in inputs)
    has_input |= any(holds_recipes(sheet, column) for column in sheet.columns)
    if len(unnamed) == 1 and (has_input or columns.having(Role.CYCLES)):
        return unnamed[0]
    if len(unnamed) == 2 and not has_input and sheet.sample and not _titles_name_columns(sheet):
        columns.alone, y = sorted(unnamed, key=lambda entry: entry in films)
        message = (
            f"Took {columns.alone} as the input and {y} as the response. Give --x and --y to settle that."
        )
        sheet.doubt("columns_assumed", message)
        return y
    what = "column holds the response" if has_input else "columns hold the pulse time and the response"
    raise columns.ask(f"cannot tell which {what}", unnamed, "y", "--y" if has_input else "--x and --y")


def _titles_name_columns(sheet: Sheet) -> bool:
    """Whether a line that was not understood as a header may be one, and so give another order."""
    for row in sheet.titles:
        named = [says(Column(0, name=" ".join(row.cells)), words) for words in ("DOSE TIME", "FILM")]
        if all(named) or (any(named) and not row.text and sum(map(bool, row.cells)) > 1):
            return True
    return False


def _choose_error(columns: Columns) -> None:
    """The column that is named an error, and not the error of something else."""
    fillers = "ERROR se standard of the mean dev y bars?"
    own = other_words(columns.response.column, fillers)
    found = [entry for entry in columns.guessed(Kind.ERROR) if other_words(entry.column, fillers) <= own]
    found = _unless_overruled(columns, Role.ERROR, found)
    deviations = [e for e in found if says(e.column, "DEVIATION") and not says(e.column, "err(or)?")]
    found = [entry for entry in found if entry not in deviations] or found
    if len(found) > 1:
        raise columns.ask(f"{either(found)} could be the standard error", found, Role.ERROR)
    for entry in found:
        entry.role = Role.ERROR
        if entry in deviations:
            columns.sheet.doubt(
                "errors_assumed",
                f"Took the standard deviation in {entry} as the standard error of each row. "
                f"Give --error {entry.number} if it is that, or --error none.",
            )


def _choose_cycles(columns: Columns) -> None:
    """A thickness is divided by its cycles, so it must be clear whether the response is one."""
    response = columns.response
    counts = _unless_overruled(columns, Role.CYCLES, [e for e in columns.having(Role.CYCLES) if not e.said])
    stated = next((entry.said for entry in columns.having(Role.CYCLES) if entry.said), None)
    is_per_cycle = _says_per_cycle(response) and not _is_too_thick(response)
    if stated and response.word != Role.GROWTH and (stated.option == "--cycles" or not is_per_cycle):
        response.role = Role.THICKNESS
        response.said = stated._replace(column=response.number, word=Role.THICKNESS)
    if not columns.may_guess(Role.CYCLES) or is_per_cycle or response.word == Role.GROWTH:
        return
    is_total = response.role is Role.THICKNESS
    if is_total and len(counts) == 1 and (counts[0] is columns.alone or not is_serial(counts[0].numbers)):
        return
    if not counts and (is_total or measure_of(response.column) == "film") and not _says_per_cycle(response):
        counts = [entry for entry in columns.numeric(*_ROUND_COUNTS) if _could_count_cycles(entry)]
    if counts:
        raise Question(
            f"{columns.sheet.name}: cannot tell whether {response} is per cycle or a total over {counts[0]}",
            [*((entry, Role.CYCLES) for entry in counts), (counts[0], Role.IGNORE)],
            f"--cycles {counts[0].number} to divide by it, or --cycles none if it is per cycle already",
        )


def _could_count_cycles(entry: Entry) -> bool:
    values = entry.numbers
    is_round = np.all((values >= 10) & (values % _ROUND_COUNTS[entry.kind] == 0))
    is_free = entry.role is not Role.DOSE and not entry.column.unit
    return bool(is_round and is_free and entry.varies and not is_serial(values))


def _choose_initial(columns: Columns) -> None:
    """What lay under the film is taken off a thickness that includes it. Any other length may be that, too."""
    response = columns.response
    stated = columns.having(Role.INITIAL_THICKNESS)
    if stated and response.word in ("", "y") and not _says_per_cycle(response):
        response.role = Role.THICKNESS
    if stated or response.role is not Role.THICKNESS or response.kind in (Kind.NET_THICKNESS, Kind.GAIN):
        return
    found = [entry for entry in columns.numeric(Kind.INITIAL) if entry is not response]
    if len(found) > 1:
        raise columns.ask(f"{either(found)} could be what lay under the film", found, Role.INITIAL_THICKNESS)
    if found and not np.any(found[0].numbers > response.numbers + 0.05 * _size(response)):
        found[0].role = Role.INITIAL_THICKNESS
        names_a_layer = other_words(response.column, "THICKNESS METHOD PLACE measured mean avg average [dt]")
        if names_a_layer and not says(response.column, "INCLUSIVE"):
            _doubt_initial(
                columns, found[0], f"Subtracted {found[0]} from {response}, which may not include it"
            )
        return
    for entry in found or [entry for entry in columns.guessed(*Kind) if _may_lie_under(entry, response)]:
        entry.role, entry.settled = Role.UNKNOWN, True
        _doubt_initial(columns, entry, f"Fitted {response} as it stands, and did not subtract {entry}")


def _may_lie_under(entry: Entry, response: Entry) -> bool:
    """A length that no heading explains, or a second thickness that is plainly less than the first."""
    if entry.role not in (Role.PROPERTY, Role.IGNORE) or says(entry.column, "METHOD PLACE"):
        return False
    most = {Kind.LENGTH: 20, Kind.THICKNESS: 0.8}.get(entry.kind, 0)
    return 0 < _size(entry) < most * _size(response)


def _doubt_initial(columns: Columns, entry: Entry, problem: str) -> None:
    question = Question(problem, [(entry, Role.INITIAL_THICKNESS), (entry, Role.IGNORE)])
    columns.questions.append(question)
    columns.sheet.doubt("response_assumed", f"{question} to settle that.")


def _unless_overruled(columns: Columns, role: Role, guesses: list[Entry]) -> list[Entry]:
    """The guesses for a role. If the user has named another column, or none, that is to ignore them."""
    if columns.may_guess(role):
        return guesses
    for entry in guesses:
        entry.role, entry.said = Role.IGNORE, Statement(entry.number, Role.IGNORE)
    return []


def _says_per_cycle(entry: Entry) -> bool:
    return entry.kind is Kind.GPC or says(entry.column, "rate GPC") or "cy" in entry.column.unit.lower()


def _is_too_thick(entry: Entry) -> bool:
    return bool(in_angstroms(entry.column.unit)) and _size(entry) > _MOST_PER_CYCLE


def _size(entry: Entry) -> float:
    values = entry.numbers
    return float(np.nanmedian(values)) if np.isfinite(values).any() else 0.0
