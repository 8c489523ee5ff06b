"""A sheet with a column for each position, spread out to a row for each point."""

import re
from dataclasses import dataclass, replace

from satcurve.app.readers.sheets._lexicon import RESPONSES, Kind, kind_of, says
from satcurve.app.readers.sheets._mapping import Choices, Columns, Role, Statement
from satcurve.app.readers.sheets._pending import AWAITED
from satcurve.app.readers.sheets._propose import propose
from satcurve.app.readers.text import Column, Sheet, is_missing, parse_heading, quantity
from satcurve.errors import InputError

_NUMBERED = re.compile(r"(.*\b)?(p|pt|point|site|pos|position)[ _.#]*\d+\b.*", re.IGNORECASE)
_DISTANCE = re.compile(r"(?<![\w.])(-?\d+(?:\.\d+)?) ?(mm|cm)\b")
_FILM_OR_UNKNOWN = (*RESPONSES, Kind.LENGTH, Kind.UNKNOWN)


@dataclass(frozen=True)
class Across:
    """The columns that each hold one position, with what the user said of each."""

    places: dict[Column, Statement | None]

    @classmethod
    def of(cls, sheet: Sheet, choices: Choices) -> "Across | None":
        """None unless there are several, and no column has been named as the one response."""
        said = {sheet.find(each.column, each.option): each for each in choices.statements}
        if any(each.word in ("y", Role.GROWTH, Role.THICKNESS) for each in said.values()):
            return None
        numeric = [column for column in sheet.columns if sheet.is_numeric(column)]
        stated = [column for column in numeric if column in said and said[column].word == Role.POSITION]
        guessed = [column for column in numeric if column not in said and _names_a_place(column)]
        has_response = any(
            kind_of(column) in RESPONSES for column in numeric if column not in stated + guessed
        )
        stated = [
            c for c in stated if kind_of(c) in RESPONSES or (not has_response and not _is_coordinate(c))
        ]
        per_cycle = [column for column in guessed if kind_of(column) is Kind.GPC]
        places = sorted(
            stated + (per_cycle if len(per_cycle) > 1 else guessed), key=lambda column: column.index
        )
        return cls({column: said.get(column) for column in places}) if len(places) > 1 else None

    def proposed(self, sheet: Sheet, choices: Choices) -> Columns:
        """Reshapes the sheet: every reading moves to the first of the columns, and a last one says where it was."""
        first, *others = self.places
        if differing := [column for column in others if column.unit not in ("", first.unit)]:
            raise InputError(f"{sheet.name}: {differing[0]} is not in the unit of {first}; convert it")
        for column in others:  # While a faulty cell can still be named by its own column.
            cells = ["" if _is_unread(cell) else quantity(cell).number for cell in sheet.cells(column)]
            sheet.numbers(column, "--y", cells)
        sheet.note(f"Read {len(self.places)} columns as positions on a wafer, each as {first} is read.")
        labels, unit = self._labels()
        rows = []
        for row in sheet.rows:
            read = {c: row.cells[c.index] for c in self.places if not _is_unread(row.cells[c.index])}
            for column, reading in read.items() or [(first, "")]:
                moved = {other.index: "" for other in others} | {first.index: reading}
                cells = [moved.get(index, cell) for index, cell in enumerate(row.cells)]
                rows.append(row._replace(cells=[*cells, labels[column]]))
        place = parse_heading(len(sheet.columns), f"Position ({unit})" if unit else "Position")
        sheet.reshape(rows, (*sheet.columns, place))
        statements = [each for each in choices.statements if each not in self.places.values()]
        words = {first: "y", **dict.fromkeys(others, Role.IGNORE), place: Role.POSITION}
        statements += [Statement(column.index + 1, word) for column, word in words.items()]
        return propose(sheet, replace(choices, statements=statements))

    def restore(self, columns: Columns) -> None:
        """Make the mapping, and the sheet's headings, those of the file again."""
        columns.entries.pop()
        columns.sheet.columns = columns.sheet.columns[:-1]
        for column, said in self.places.items():
            entry = columns.entries[column.index]
            entry.role, entry.said = Role.POSITION, said

    def _labels(self) -> tuple[dict[Column, str], str]:
        """Distances and their unit, if every heading gives one. Otherwise their names."""
        distances = {column: found for column in self.places if (found := _DISTANCE.search(column.heading))}
        units = {found[2] for found in distances.values()}
        if len(distances) == len(self.places) and len(units) == 1:
            return {column: found[1] for column, found in distances.items()}, units.pop()
        return {
            column: column.name or column.heading or f"column {column.index + 1}" for column in self.places
        }, ""


def _is_unread(cell: str) -> bool:
    return is_missing(cell) or bool(AWAITED.fullmatch(cell))


def _names_a_place(column: Column) -> bool:
    kind = kind_of(column)
    if kind in RESPONSES and says(column, "PLACE"):
        return True
    is_film = kind in RESPONSES or (kind in (*_FILM_OR_UNKNOWN, Kind.POSITION) and column.unit in ("nm", "Å"))
    return is_film and bool(_NUMBERED.fullmatch(column.heading) or _DISTANCE.search(column.heading))


def _is_coordinate(column: Column) -> bool:
    return kind_of(column) in (Kind.POSITION, Kind.X, Kind.Y) and not _NUMBERED.fullmatch(column.heading)
