"""Other layouts to the plain one, which has a row for each reading and a column for each step.

Each is a use of `Columns.derive`, so the rest of the reader knows only the plain layout.
"""

import re
from dataclasses import replace

import numpy as np

from satcurve.app.readers.sheets._kinds import RESPONSES, STEP_KINDS, TIMES, Kind, kind_of
from satcurve.app.readers.sheets._mapping import (
    STEP_ROLES,
    USUAL_STEPS,
    Columns,
    Entry,
    Role,
    Statement,
    spoken,
)
from satcurve.app.readers.text import (
    Column,
    Row,
    Stored,
    in_seconds,
    is_awaited,
    is_missing,
    parse_heading,
    quantity,
)
from satcurve.errors import InputError

_NUMBERED = re.compile(r"(.*\b)?(p|pt|point|site|pos|position)[ _.#]*\d+\b.*", re.IGNORECASE)
_DISTANCE = re.compile(r"(?<![\w.])(-?\d+(?:\.\d+)?) ?(mm|cm)\b")
_NOT_FOUR = (
    "is not four times, such as 1-10-2-30; correct it, or list the steps in the heading, "
    "as in 'Recipe (TMA/hold/purge/H2O/purge)'"
)
_LEADING_ZERO = re.compile(r"(?<![\d.,])0\d")
_SEPARATOR = re.compile(r"\s*[-–—−/:;|_]\s*")
_TIME = re.compile(r"(\d+(?:[.,]\d+)?|\.\d+)\s*([a-zµ\u03bc]*)", re.IGNORECASE)


def spread_positions(columns: Columns) -> None:
    """A column for each position becomes one of readings and one of positions, unless a response is named."""
    sheet, places = columns.sheet, _places(columns)
    if len(places) < 2 or columns.having(Role.GROWTH, Role.THICKNESS):
        return
    first = places[0].column
    for entry in places:  # while a faulty cell can still be named by its own column
        if entry.column.unit not in ("", first.unit):
            raise InputError(f"{sheet.name}: {entry} is not in the unit of {first}; convert it")
        cells = [quantity(cell).number if _is_read(cell) else "" for cell in entry.cells]
        sheet.numbers(entry.column, "--y", cells)
        entry.settle(Role.POSITION)
    for entry in columns.guessed(Kind.LENGTH, *RESPONSES):
        if entry.says("MEAN"):
            entry.settle(Role.IGNORE)
    sheet.note(f"Read {len(places)} columns as positions on a wafer, each as {first} is read.")
    labels, unit = [entry.column.name or str(entry) for entry in places], ""
    distances = [found for entry in places if (found := _DISTANCE.search(entry.column.heading))]
    if len(distances) == len(places) and len({found[2] for found in distances}) == 1:
        labels, unit = [found[1] for found in distances], distances[0][2]
    columns.headed_positions = list(map(float, labels)) if unit else labels, unit

    def points(row: Row) -> list[list[str]]:
        cells = [[row.cells[entry.column.index], label] for entry, label in zip(places, labels, strict=True)]
        return [point for point in cells if _is_read(point[0])] or [["", labels[0]]]

    reading, place = columns.derive([first, Column(first.index, "Position", "Position", unit)], points)
    reading.role, reading.said = Role.GROWTH, Statement(reading.number, "y")
    place.said = Statement(place.number, Role.POSITION)


def _places(columns: Columns) -> list[Entry]:
    """The columns that each hold the film at one position. Of both thickness and growth per cycle, the latter."""
    numeric = [entry for entry in columns.entries if not entry.is_text]
    guessed = [entry for entry in numeric if not entry.said and _names_a_place(entry)]
    per_cycle = [entry for entry in guessed if entry.kind is Kind.GPC]
    stated = [entry for entry in numeric if entry.word == Role.POSITION]
    if any(entry.kind in RESPONSES for entry in numeric if entry not in stated + guessed):
        stated = [entry for entry in stated if entry.kind in RESPONSES]
    axes = [entry for entry in stated if entry.kind in (Kind.POSITION, Kind.X, Kind.Y)]
    stated = [entry for entry in stated if entry not in axes or _NUMBERED.fullmatch(entry.column.heading)]
    return [entry for entry in numeric if entry in stated + (per_cycle if len(per_cycle) > 1 else guessed)]


def _names_a_place(entry: Entry) -> bool:
    heading, is_length = entry.column.heading, entry.column.unit in ("nm", "Å")
    if _NUMBERED.fullmatch(heading) or _DISTANCE.search(heading):
        return entry.kind in RESPONSES or (is_length and entry.kind in (Kind.LENGTH, Kind.POSITION))
    return entry.kind in RESPONSES and entry.says("PLACE")


def _is_read(cell: str) -> bool:
    return not (is_missing(cell) or is_awaited(cell))


def unpack_steps(columns: Columns) -> None:
    """Recipes written as ``1-10-2-30``, or a list of a step and its time, become a column for each step."""
    x = next((entry for entry in columns.entries if entry.word == "x"), None)
    is_stated = any(e.said and e is not x for e in columns.having(Role.DOSE, Role.PURGE, Role.STEP))
    others = [] if is_stated else [entry for entry in columns.guessed(*Kind) if entry is not columns.response]
    times = [entry for entry in columns.numeric(*TIMES) if entry is not x] + ([x] if x else [])
    recipes = filter(holds_recipes, [x] if x else others) if columns.may_guess(Role.RECIPE) else ()
    lists = filter(_holds_step_names, others) if columns.may_guess(Role.STEP) and len(times) <= 1 else ()
    if packed := next(iter(columns.having(Role.RECIPE) or recipes), None):
        _unpack_recipes(columns, packed)
    elif names := next(iter(columns.having(Role.STEP) or lists), None):
        unnamed = [entry for entry in others if entry in columns.numeric(Kind.UNKNOWN, Kind.X)]
        likely = [x] if x else [entry for entry in times if entry.varies] or unnamed or times
        times = columns.having(Role.STEP_TIME) or likely
        if not (time := columns.one_of(times, f"the times of the steps in {names}", lambda _: "x")):
            raise columns.sheet.ask(f"cannot tell which column times the steps in {names}", "--x")
        _unpack_list(columns, names, time)


def holds_recipes(entry: Entry) -> bool:
    """Whether most cells are a row of times. Dates and serial numbers can look alike, so the heading counts."""
    if entry.cells and not entry.is_text:
        return False
    lengths = [len(_seconds(cell)) for cell in entry.cells]
    if entry.says("RECIPE") or (entry.says("DOSE") and entry.says("PURGE")):
        return 2 * sum(length > 1 for length in lengths) >= len(lengths)
    is_name = entry.kind is Kind.RECORD or entry.says("SAMPLE") or any(map(_LEADING_ZERO.search, entry.cells))
    count = len(_steps_in_heading(entry.column) or USUAL_STEPS)
    return not is_name and 2 * lengths.count(count) > len(lengths)


def _unpack_recipes(columns: Columns, packed: Entry) -> None:
    """Dose, purge, dose, purge, unless the heading lists other steps or another order."""
    column, named = packed.column, _steps_in_heading(packed.column)
    steps = named or [replace(column, name=spoken(step), unit="s") for step in USUAL_STEPS]
    problem = f"is not {len(steps)} times, as its heading lists; correct it" if named else _NOT_FOUR
    packed.refuse((len(_seconds(cell)) != len(steps) for cell in packed.cells), problem)
    has_unit = in_seconds(column.unit) or re.search(r"[^\W\d_]", "".join(packed.cells))

    def times(row: Row) -> list[list[str]]:
        seconds = _seconds(row.cells[column.index], column.unit)
        return [[Stored(time) for time in seconds] if len(seconds) == len(steps) else [""] * len(steps)]

    entries = columns.derive(steps, times)
    for entry, step in zip(entries, [""] * len(named) or USUAL_STEPS, strict=True):
        entry.said, entry.step = Statement(entry.number, entry.role, "--x"), step
        entry.column = replace(entry.column, unit="s" if has_unit else "")
    columns.entries.insert(0, columns.entries.pop(-len(entries)))  # A hold of its own follows the first dose.
    packed.settle(Role.RECIPE)
    if not named and packed.cells:
        first, second, third, _ = (np.median(entry.values) for entry in entries)
        is_odd = second < first or (second < 4 * first and third > 2 * second)
        advice = "If not, head it with its order, as in 'TMA-H2O-purge-purge'."
        columns.sheet.assume(f"Took {packed} as dose, purge, dose, purge.", "steps_assumed", is_odd, advice)


def _seconds(cell: str, heading_unit: str = "") -> list[float]:
    """The times of a recipe; none if the cell is something else. A unit after the last alone is that of all."""
    text = re.sub(r"[()\[\]]", "", cell).strip().removeprefix("'")
    for separator in (_SEPARATOR, r",\s+", r"\s+(?=[\d.])", ","):
        parts = re.split(separator, text)
        times = [m for m in map(_TIME.fullmatch, parts) if m and (not m[2] or in_seconds(m[2]))]
        if len(times) == len(parts) > 1:
            last = "" if any(time[2] for time in times[:-1]) else times[-1][2]
            usual = in_seconds(heading_unit) or in_seconds(last) or 1
            return [round(float(t[1].replace(",", ".")) * (in_seconds(t[2]) or usual), 12) for t in times]
    return []


def _steps_in_heading(column: Column) -> list[Column]:
    """The steps that a heading such as ``Recipe (TMA/N2/H2O/N2)`` lists."""
    bracketed = re.findall(r"[(\[](.*?)[)\]]", column.heading)
    for text in (column.unit, *bracketed, column.name.rpartition(":")[2]):
        steps = [replace(column, name=part, unit="s") for part in _SEPARATOR.split(text.strip())]
        kinds = set(map(kind_of, steps))
        if len(steps) >= len(USUAL_STEPS) and {Kind.DOSE, Kind.PURGE} <= kinds <= set(STEP_KINDS):
            return steps
    return []


def _holds_step_names(entry: Entry) -> bool:
    """Whether the cells name steps of one cycle. Two precursors, or two processes, are two curves instead."""
    if not entry.is_text or "" in entry.cells:
        return False
    kinds = {kind_of(parse_heading(0, cell)) for cell in set(entry.cells)}
    if entry.says("VARIED"):
        return bool(kinds & {*STEP_KINDS})
    return Kind.PURGE in kinds and entry.kind is not Kind.RECORD and not entry.says("PURGE")


def _unpack_list(columns: Columns, names: Entry, times: Entry) -> None:
    """Each step that is named has the times of its own rows. The unit may follow each name."""
    named = {cell.casefold(): parse_heading(0, cell) for cell in sorted(names.cells)}
    times.refuse((not cell for cell in times.cells), "is no time; correct it")

    def own_time(row: Row) -> list[list[str]]:
        name, time = row.cells[names.column.index], row.cells[times.column.index]
        return [[time if name.casefold() == folded else "" for folded in named]]

    unit = times.column.unit
    steps = [replace(times.column, name=step.name, unit=unit or step.unit) for step in named.values()]
    for entry, step in zip(columns.derive(steps, own_time), named.values(), strict=True):
        entry.kind = Kind.NAMED_TIME if kind_of(step) is Kind.UNKNOWN and step.name else kind_of(step)
        problem = "is no dose, hold, purge or wait; rename it, or move its rows to a file of their own"
        names.refuse((bool(cell) and entry.kind not in STEP_KINDS for cell in entry.cells), problem)
        entry.role = Role(entry.kind) if entry.kind in STEP_ROLES else Role.DOSE
        entry.said = Statement(entry.number, entry.role, "--x")
    names.settle(Role.STEP)
    times.settle(Role.STEP_TIME)
