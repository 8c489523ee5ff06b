"""Which column is the response, and which others belong to it: its error, its cycles and what lay under it."""

from dataclasses import replace

import numpy as np

from satcurve.app.readers.sheets import _lexicon as words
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
from satcurve.app.readers.sheets._mapping import Choices, Columns, Entry, Question, Role, Statement, either
from satcurve.app.readers.sheets._packed import holds_recipes
from satcurve.app.readers.text import Column, Sheet

_TOTALS = (Kind.NET_THICKNESS, Kind.THICKNESS)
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


def relate_to_response(columns: Columns, choices: Choices) -> None:
    """Once the inputs are known: what the columns that are left say about the response."""
    _choose_error(columns, choices)
    _choose_cycles(columns, choices)
    _choose_initial(columns)
    response = columns.response
    elsewhere = [e for e in columns.numeric(*RESPONSES) if e is not response and says(e.column, words.PLACES)]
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
    is_total = entry.kind in _TOTALS or (_is_too_thick(entry) and not _says_per_cycle(entry))
    return Role.THICKNESS if is_total and not _says_per_cycle(entry) else Role.GROWTH


def _tell_ellipsometry_from_errors(columns: Columns) -> None:
    """SE is spectroscopic ellipsometry where it is about as large as the response, or there is no other."""
    others = columns.numeric(*RESPONSES, Kind.LENGTH, Kind.Y) + columns.having(Role.GROWTH, Role.THICKNESS)
    for entry in columns.entries:
        if entry.kind is Kind.ERROR and entry.word != "error" and not says(entry.column, words.ERROR):
            kind = kind_of(replace(entry.column, name=" ".join(sorted(other_words(entry.column, "se")))))
            sizes = [_size(other) for other in others if other is not entry and other.kind in (kind, Kind.Y)]
            sizes = sizes or [_size(other) for other in others if other is not entry]
            if kind in (*RESPONSES, Kind.LENGTH, Kind.INITIAL) and _size(entry) >= min(sizes, default=0) / 2:
                entry.kind = kind


def _named_response(columns: Columns) -> Entry | None:
    """The column whose heading most surely names one, unless it is empty or constant where another is not."""
    named = columns.guessed(*RESPONSES, Kind.Y)
    named = [entry for entry in named if entry.values is not None] or named
    named = [entry for entry in named if any(columns.sheet.cells(entry.column))] or named
    if not named:
        return None

    def doubtfulness(entry: Entry) -> tuple[int, bool]:
        return (*RESPONSES, Kind.Y).index(entry.kind), says(entry.column, words.PLACES)

    surest = [entry for entry in named if doubtfulness(entry) == min(map(doubtfulness, named))]
    if not any(entry.varies for entry in surest):
        surest += [entry for entry in named if entry.varies]
    if len(surest) > 1:
        problem = f"{columns.sheet.name}: {either(surest)} could be the response"
        raise Question(problem, [(entry, _role_as_response(entry)) for entry in surest])
    return surest[0]


def _unnamed_response(columns: Columns) -> Entry:
    """The one column of numbers that is not plainly something else, or the second of two."""
    sheet = columns.sheet
    unnamed = columns.numeric(Kind.UNKNOWN, Kind.LENGTH) or columns.numeric(Kind.INITIAL)
    unnamed = [entry for entry in unnamed if entry.column.heading or any(sheet.cells(entry.column))]
    inputs = columns.having(Role.DOSE, Role.HOLD, Role.PURGE, Role.PULSES, Role.CONDITION, Role.RECIPE)
    inputs += columns.numeric(Kind.X, Kind.TIME, Kind.TOTAL_TIME)
    has_input = any(entry.said or entry.values is not None for entry in inputs)
    has_input |= any(holds_recipes(sheet, column) for column in sheet.columns)
    if len(unnamed) == 1 and (has_input or columns.having(Role.CYCLES)):
        return unnamed[0]
    if len(unnamed) == 2 and not has_input and sheet.sample and not _titles_name_columns(sheet):
        x, y = unnamed
        x.role, columns.alone = Role.DOSE, x
        sheet.doubt(
            "columns_assumed",
            f"Took {x} as the input and {y} as the response. Give --x and --y to settle that.",
        )
        return y
    if not unnamed and (properties := columns.numeric(Kind.PROPERTY)):
        raise Question(
            f"{sheet.name}: no column holds growth or thickness, and {either(properties)} is a property of the "
            "film, which does not start from zero as growth does",
            [(entry, Role.GROWTH) for entry in properties],
            f"the sheet a column of growth, or {properties[0].option(Role.GROWTH)} if that one is growth",
        )
    if has_input:
        raise columns.ask("cannot tell which column holds the response", unnamed, "y", "--y")
    raise columns.ask(
        "cannot tell which columns hold the pulse time and the response", unnamed, "y", "--x and --y"
    )


def _titles_name_columns(sheet: Sheet) -> bool:
    """Whether a line that was not understood as a header may be one, and so give another order."""
    for row in sheet.titles:
        title = Column(0, name=" ".join(row.cells))
        named = [says(title, f"{words.DOSE} {words.TIME}"), says(title, words.FILM)]
        if all(named) or (any(named) and not row.text and sum(map(bool, row.cells)) > 1):
            return True
    return False


def _choose_error(columns: Columns, choices: Choices) -> None:
    """The column that is named an error, and not the error of something else."""
    if columns.having(Role.ERROR):
        return
    fillers = f"{words.ERROR} se standard of the mean dev y bars?"
    own = other_words(columns.response.column, fillers)
    found = [entry for entry in columns.guessed(Kind.ERROR) if other_words(entry.column, fillers) <= own]
    if "error" in choices.without:
        _decline(found)
        return
    deviations = [e for e in found if says(e.column, words.DEVIATION) and not says(e.column, "err(or)?")]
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


def _choose_cycles(columns: Columns, choices: Choices) -> None:
    """A thickness is divided by its cycles, so it must be clear whether the response is one."""
    response, counts = columns.response, columns.having(Role.CYCLES)
    stated = [entry for entry in counts if entry.said]
    if "cycles" in choices.without:
        _decline(counts)
        return
    if stated:
        for entry in set(counts) - set(stated):
            entry.role = Role.IGNORE
        is_told_to_divide = any(entry.said and entry.said.option == "--cycles" for entry in stated)
        if response.word != Role.GROWTH and (is_told_to_divide or not _is_surely_per_cycle(response)):
            response.role = Role.THICKNESS
        return
    if response.word == Role.GROWTH or (
        _says_per_cycle(response) and not (counts and _is_too_thick(response))
    ):
        return
    if (
        response.role is Role.THICKNESS
        and len(counts) == 1
        and (columns.alone in counts or not _is_serial(counts[0]))
    ):
        return
    if not counts and (response.role is Role.THICKNESS or measure_of(response.column) == "film"):
        counts = [entry for entry in columns.numeric(*_ROUND_COUNTS) if _could_count_cycles(entry)]
    if counts:
        raise Question(
            f"{columns.sheet.name}: cannot tell whether {response} is per cycle or a total over {counts[0]}",
            [*((entry, Role.CYCLES) for entry in counts), (counts[0], Role.IGNORE)],
            f"--cycles {counts[0].number} to divide by it, or --cycles none if it is per cycle already",
        )
    return


def _choose_initial(columns: Columns) -> None:
    """What lay under the film is taken off a thickness that includes it."""
    sheet, response = columns.sheet, columns.response
    stated = columns.having(Role.INITIAL_THICKNESS)
    if stated and response.word in ("", "y") and not _says_per_cycle(response):
        response.role = Role.THICKNESS
    if stated or response.role is not Role.THICKNESS or response.kind in (Kind.NET_THICKNESS, Kind.GAIN):
        return
    found = [entry for entry in columns.numeric(Kind.INITIAL) if entry is not response]
    if len(found) > 1:
        raise columns.ask(
            f"{either(found)} could be the thickness before growth", found, Role.INITIAL_THICKNESS
        )
    if found and not np.any(found[0].numbers > response.numbers + 0.05 * _size(response)):
        found[0].role = Role.INITIAL_THICKNESS
        return
    unnamed = [
        e for e in columns.numeric(Kind.LENGTH) if e is not response and not says(e.column, words.METHODS)
    ]
    for entry in found or [
        entry for entry in unnamed if entry.role is Role.PROPERTY and _size(entry) < 20 * _size(response)
    ]:
        entry.role, entry.settled = Role.UNKNOWN, True
        problem = f"Fitted {response} as it stands, and did not subtract {entry}"
        question = Question(problem, [(entry, Role.INITIAL_THICKNESS), (entry, Role.IGNORE)])
        columns.questions.append(question)
        sheet.doubt("response_assumed", f"{question} to settle that.")


def _decline(entries: list[Entry]) -> None:
    for entry in entries:
        entry.role, entry.said = Role.IGNORE, Statement(entry.number, Role.IGNORE)


def _says_per_cycle(entry: Entry) -> bool:
    return entry.kind is Kind.GPC or says(entry.column, "rate gpc") or "cy" in entry.column.unit.lower()


def _is_surely_per_cycle(entry: Entry) -> bool:
    return _says_per_cycle(entry) and not _is_too_thick(entry)


def _is_too_thick(entry: Entry) -> bool:
    return bool(in_angstroms(entry.column.unit)) and _size(entry) > _MOST_PER_CYCLE


def _is_serial(entry: Entry) -> bool:
    """Cycles 1, 2, 3 and so on are being numbered, not counted."""
    return entry.values is not None and entry.values.size > 2 and is_serial(entry.values)


def _could_count_cycles(entry: Entry) -> bool:
    values = entry.values
    if (
        values is None
        or entry.role is Role.DOSE
        or entry.column.unit
        or not entry.varies
        or _is_serial(entry)
    ):
        return False
    return bool(np.all((values >= 10) & (values % _ROUND_COUNTS[entry.kind] == 0)))


def _size(entry: Entry) -> float:
    values = entry.numbers
    return float(np.nanmedian(values)) if np.isfinite(values).any() else 0.0
