"""Which column is the response, and which others belong to it: its error, its cycles and what lay under it."""

import numpy as np

from satcurve.app.readers.sheets._evidence import is_serial
from satcurve.app.readers.sheets._kinds import (
    INPUTS,
    RESPONSES,
    Kind,
    in_angstroms,
    measure_of,
    other_words,
    says,
)
from satcurve.app.readers.sheets._mapping import STEP_ROLES, Columns, Entry, Question, Role, Statement, either
from satcurve.app.readers.sheets._reshape import holds_recipes
from satcurve.app.readers.text import Column, Sheet

_MOST_PER_CYCLE = 30.0  # Å: some ten monolayers
# What counts of cycles would be multiples of, by the kind of their heading. Serial numbers are not round.
_ROUND_COUNTS = {Kind.UNKNOWN: 1, Kind.LABEL: 5, Kind.RECORD: 5}


def choose_response(columns: Columns) -> None:
    """One column of growth or of thickness, or failing those a property."""
    _tell_errors_from_ellipsometry(columns)
    stated = columns.having(Role.GROWTH) or columns.having(Role.THICKNESS)
    if len(stated) > 1:
        raise columns.sheet.ask(f"{either(stated)} are each given as the response", "only --y")
    response = stated[0] if stated else _named_response(columns) or _unnamed_response(columns)
    columns.response = response
    if response.word == "y" or not (response.said or response.kind is Kind.PROPERTY):
        response.role = _role_as_response(response)


def relate_to_response(columns: Columns) -> None:
    """Once the inputs are known: what the columns that are left say about the response."""
    response = columns.response
    _choose_error(columns)
    if response.role is not Role.PROPERTY:
        _choose_cycles(columns)
        _choose_initial(columns)
    elsewhere = [e for e in columns.numeric(*RESPONSES) if e is not response and e.says("PLACE")]
    for entry in elsewhere:
        entry.settle(Role.POSITION)
    if elsewhere:
        risk = f"The film in {either(elsewhere)} may need a longer dose"
        advice = f"give {elsewhere[-1].option(response.role)} to see"
        columns.sheet.doubt("other_positions", f"Fitted {response} alone. {risk}: {advice}.")


def _role_as_response(entry: Entry) -> Role:
    """A length whose heading does not say that it is per cycle is a film's, if it is too much for one cycle."""
    is_total = entry.kind in (Kind.NET_THICKNESS, Kind.THICKNESS) or _is_too_thick(entry)
    return Role.THICKNESS if is_total and not _says_per_cycle(entry) else Role.GROWTH


def _tell_errors_from_ellipsometry(columns: Columns) -> None:
    """SE is spectroscopic ellipsometry, unless it is small beside the film that it would be the error of."""
    films = [e for e in columns.entries if e.kind in (*RESPONSES, Kind.LENGTH, Kind.Y) and not e.says("se")]
    for entry in columns.guessed(*RESPONSES, Kind.LENGTH, Kind.INITIAL, Kind.EXTREME):
        rivals = [other for other in films if other.kind is entry.kind] or films
        if entry.says("se") and _size(entry) < min(map(_size, rivals), default=0) / 2:
            entry.kind, entry.role = Kind.ERROR, Role.IGNORE


def _named_response(columns: Columns) -> Entry | None:
    """The column whose heading most surely names one, unless it is empty or constant where another is not."""

    def doubtfulness(entry: Entry) -> tuple[int, ...]:
        rank = (*RESPONSES, Kind.Y).index(entry.kind)
        return entry.is_text, not any(entry.cells), rank, entry.says("PLACE")

    named = columns.guessed(*RESPONSES, Kind.Y)
    surest = [entry for entry in named if doubtfulness(entry) == min(map(doubtfulness, named))]
    if not any(entry.varies for entry in surest):
        surest += [entry for entry in named if entry.varies and not entry.is_text]
    return columns.one_of(surest, "the response", _role_as_response)


def _unnamed_response(columns: Columns) -> Entry:
    """The one column of numbers that is not plainly something else, the second of two, or the fullest property."""
    sheet = columns.sheet
    films = columns.numeric(Kind.LENGTH) or columns.numeric(Kind.EXTREME) or columns.numeric(Kind.INITIAL)
    unknown = [entry for entry in columns.numeric(Kind.UNKNOWN) if entry.column.heading or any(entry.cells)]
    unnamed = unknown + films
    properties = [e for e in columns.having(Role.PROPERTY) if e.said or np.isfinite(e.values).any()]
    if properties and not any(any(entry.cells) for entry in unnamed):
        fullest = max(properties, key=lambda entry: np.isfinite(entry.values).sum())
        sheet.note(f"No column holds growth, so {fullest} is fitted as a property of the film.")
        return fullest
    if len(unnamed) == 1:
        return unnamed[0]
    has_input = bool(columns.numeric(*INPUTS)) or any(map(holds_recipes, columns.entries))
    has_input |= any(entry.said for entry in columns.having(*STEP_ROLES, Role.PULSES, Role.CONDITION))
    if len(unnamed) == 2 and unknown and not has_input and sheet.sample and not _titles_name_columns(sheet):
        x, y = unnamed
        x.kind = Kind.X
        message = f"Took {x} as the input and {y} as the response. Give --x and --y to settle that."
        sheet.doubt("columns_assumed", message)
        return y
    what = "column holds the response" if has_input else "columns hold the pulse time and the response"
    advice = f"{'--y' if has_input else '--x and --y'} {sheet.choice}"
    answers = [(entry, "y") for entry in films + unknown]
    raise Question(f"{sheet.name}: cannot tell which {what}", answers, advice)


def _titles_name_columns(sheet: Sheet) -> bool:
    """Whether a line that was not understood as a header may be one, and so give another order."""
    for row in sheet.titles:
        named = [says(Column(0, name=" ".join(row.cells)), words) for words in ("DOSE TIME", "FILM")]
        if all(named) or (any(named) and not row.text and sum(map(bool, row.cells)) > 1):
            return True
    return False


def _choose_error(columns: Columns) -> None:
    """The column that is named an error, and not the error of something else. A deviation is second best."""
    fillers = "ERROR se standard of the mean dev y bars?"
    own = other_words(columns.response.column, fillers)
    found = [entry for entry in columns.guessed(Kind.ERROR) if other_words(entry.column, fillers) <= own]
    found = _unless_overruled(columns, Role.ERROR, found)
    errors = [entry for entry in found if entry.says("err(or)?") or not entry.says("DEVIATION")]
    if entry := columns.one_of(errors or found, "the standard error", lambda _: Role.ERROR):
        entry.role = Role.ERROR
        if not errors:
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
    if is_total and len(counts) == 1 and (counts == columns.inputs or not is_serial(counts[0].numbers)):
        return
    if not counts and (is_total or measure_of(response.column) == "film") and not _says_per_cycle(response):
        counts = list(filter(_could_count_cycles, columns.numeric(*_ROUND_COUNTS)))
    if counts:
        raise Question(
            f"{columns.sheet.name}: cannot tell whether {response} is per cycle or a total over {counts[0]}",
            [*((entry, Role.CYCLES) for entry in counts), (counts[0], Role.IGNORE)],
            f"--cycles {counts[0].number} to divide by it, or --cycles none if it is per cycle already",
        )


def _could_count_cycles(entry: Entry) -> bool:
    is_round = np.all((entry.values >= 10) & (entry.values % _ROUND_COUNTS[entry.kind] == 0))
    is_free = entry.role is not Role.DOSE and not entry.column.unit
    return bool(is_round and is_free and entry.varies and not is_serial(entry.values))


def _choose_initial(columns: Columns) -> None:
    """What lay under the film is taken off a thickness that includes it. Any other length may be that, too."""
    response, stated = columns.response, columns.having(Role.INITIAL_THICKNESS)
    if stated and response.word in ("", "y") and not _says_per_cycle(response):
        response.role = Role.THICKNESS
    if stated or response.role is not Role.THICKNESS or response.kind in (Kind.NET_THICKNESS, Kind.GAIN):
        return
    found = [entry for entry in columns.numeric(Kind.INITIAL) if entry is not response]
    under = columns.one_of(found, "what lay under the film", lambda _: Role.INITIAL_THICKNESS)
    if under and not np.any(under.numbers > response.numbers + 0.05 * _size(response)):
        under.role = Role.INITIAL_THICKNESS
        names_a_layer = other_words(response.column, "THICKNESS METHOD PLACE MEAN measured [dt]")
        if names_a_layer and not response.says("INCLUSIVE"):
            _doubt_initial(columns, under, f"Subtracted {under} from {response}, which may not include it")
        return
    for entry in found or columns.guessed(Kind.LENGTH, Kind.THICKNESS):
        is_less = 0 < _size(entry) < (20 if entry.kind is Kind.LENGTH else 0.8) * _size(response)
        is_spare = entry.role in (Role.PROPERTY, Role.IGNORE) and not entry.says("METHOD PLACE")
        if found or (is_less and is_spare):
            entry.settle(Role.UNKNOWN)
            _doubt_initial(columns, entry, f"Fitted {response} as it stands, and did not subtract {entry}")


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
    return entry.kind is Kind.GPC or entry.says("rate GPC") or "cy" in entry.column.unit.lower()


def _is_too_thick(entry: Entry) -> bool:
    return bool(in_angstroms(entry.column.unit)) and _size(entry) > _MOST_PER_CYCLE


def _size(entry: Entry) -> float:
    return float(np.nanmedian(entry.numbers)) if np.isfinite(entry.numbers).any() else 0.0
