"""Which column is the input, the response, its error and the cycle count."""

from collections.abc import Sequence
from dataclasses import dataclass

from satcurve.app.readers.tables._headings import Column, in_seconds, parse_heading
from satcurve.app.readers.tables._numbers import is_number
from satcurve.app.readers.tables._source import Row
from satcurve.app.readers.tables._table import Table
from satcurve.errors import InputError

Choice = str | int | None
"""A column's name or 1-based number; None to find it by name; "none" to do without."""


def vocabulary(text: str) -> frozenset[str]:
    return frozenset(text.split())


_DOSE = vocabulary("pulse pulsetime puls pulszeit pulsdauer dose dosetime dosing dosage exposure")
_TIME = vocabulary("time t duration length zeit temps tiempo")
_AMOUNT = vocabulary("pressure p conc concentration")
_PER_CYCLE = vocabulary("gpc mgpc growth gain wachstum")
_TOTAL = vocabulary("thickness thick mass dicke schichtdicke epaisseur espesor")
_RESPONSE = vocabulary("rate response loading uptake coverage density signal")
_DEVIATION = vocabulary("sd std stdev stddev deviation")
_ERROR = _DEVIATION | vocabulary("error err se sem stderr uncertainty unc sigma σ ± dy yerr fehler")
_COUNT = vocabulary("number no nr num n id index count #")
_OTHER = vocabulary("purge temperature temp flow date stamp")

# From the most to the least telling.
_INPUTS = (vocabulary("x"), _DOSE, _TIME, _AMOUNT)
_RESPONSES = (vocabulary("y"), _PER_CYCLE, _TOTAL, _RESPONSE)


@dataclass(frozen=True)
class Roles:
    x: Column
    y: Column
    error: Column | None
    cycles: Column | None

    @property
    def columns(self) -> list[Column]:
        return [column for column in (self.x, self.y, self.error, self.cycles) if column]


def declined(choice: Choice) -> bool:
    return str(choice).lower() == "none" and choice is not None


def is_pulse_time(column: Column) -> bool:
    """Whether the name is that of a pulse, dose or exposure time."""
    timed = column.words & _DOSE or (column.words and column.words <= _TIME)
    return bool(timed) and not column.words & _AMOUNT


def find_roles(
    table: Table, rows: Sequence[Row], *, x: Choice, y: Choice, error: Choice, cycles: Choice, group: Choice
) -> Roles:
    """Take the columns that were given, and find the others by name."""
    choices = {"--x": x, "--y": y, "--error": error, "--cycles": cycles, "--group": group}
    given: dict[str, Column] = {}
    for option, choice in choices.items():
        if choice is not None and not declined(choice):
            column = table.find(choice, option)
            if column in given.values():
                raise table.ask(f"{column} is given twice", option)
            given[option] = column
    free = [column for column in table.columns if column not in given.values()]
    x_column, y_column = _axes(table, rows, free, given.get("--x"), given.get("--y"))
    free = [column for column in free if column not in (x_column, y_column)]
    return Roles(
        x_column,
        y_column,
        _error(table, free, y_column) if error is None else given.get("--error"),
        _cycles(table, free, y_column) if cycles is None else given.get("--cycles"),
    )


def _axes(
    table: Table, rows: Sequence[Row], free: list[Column], x: Column | None, y: Column | None
) -> tuple[Column, Column]:
    free = [c for c in free if not c.words & (_ERROR | _COUNT | _OTHER) or _is_dose_and_time(c)]
    y = y or _best(table, [c for c in free if not in_seconds(c.unit)], _RESPONSES, "the response", "--y")
    inputs = [c for c in free if c != y and not c.words & (_PER_CYCLE | _TOTAL)]
    x = x or _best(table, inputs, _INPUTS, "the pulse time", "--x")
    if x and y:
        return x, y

    rest = [c for c in free if c not in (x, y) and not _counts_cycles(c) and _holds_numbers(c, rows)]
    timed = [c for c in rest if in_seconds(c.unit)]
    if not x and len(timed) == 1:
        x = timed[0]
        rest.remove(x)
    if len(rest) != (not x) + (not y) or (
        not x and not y and (not table.sample or _titles_name_columns(table))
    ):
        missing = [option for option, column in (("--x", x), ("--y", y)) if not column]
        if missing:
            raise table.ask(
                "cannot tell which columns hold the pulse time and the response", " and ".join(missing)
            )
    x, y = x or rest[0], y or rest[-1]
    table.note(f"Took {x} as the input and {y} as the response; give --x and --y if that is wrong.")
    return x, y


def _is_dose_and_time(column: Column) -> bool:
    """``NO pulse (s)`` is a dose of nitric oxide, not a serial number."""
    return bool(column.words & _DOSE and in_seconds(column.unit) and not column.words & (_ERROR | _OTHER))


def _best(
    table: Table, columns: list[Column], ranks: Sequence[frozenset[str]], role: str, option: str
) -> Column | None:
    for rank in ranks:
        # A lone letter counts only as the whole name: not the x of "SiO x".
        found = [c for c in columns if any(len(word) > 1 or len(c.words) == 1 for word in c.words & rank)]
        if rank is _DOSE:
            found = [c for c in found if is_pulse_time(c)] or found
        if len(found) > 1:
            raise table.ask(f"{' or '.join(map(str, found))} could be {role}", option)
        if found:
            return found[0]
    return None


def _holds_numbers(column: Column, rows: Sequence[Row]) -> bool:
    cells = [row.cells[column.index] for row in rows if row.cells[column.index]]
    return any(map(is_number, cells)) if cells else bool(column.heading)


def _titles_name_columns(table: Table) -> bool:
    """Whether a line that was not understood as a header may be one, and so give another order."""
    for row in table.titles:
        words = parse_heading(0, " ".join(row.cells)).words
        named = [words & (_DOSE | _TIME), words & (_PER_CYCLE | _TOTAL)]
        if all(named) or (any(named) and not row.text and sum(map(bool, row.cells)) > 1):
            return True
    return False


def _error(table: Table, free: list[Column], y: Column) -> Column | None:
    """The column that is named an error, and not the error of something else."""
    allowed = _ERROR | y.words | vocabulary("standard of the mean dev y bar bars")
    found = [c for c in free if c.words & _ERROR and c.words <= allowed and not in_seconds(c.unit)]
    found = [c for c in found if not _is_deviation(c)] or found
    if len(found) > 1:
        raise table.ask(f"{' or '.join(map(str, found))} could be the standard error", "--error")
    if found and _is_deviation(found[0]):
        table.note(f"Took {found[0]} as the standard error of each row; give --error none if it is not.")
    return found[0] if found else None


def _is_deviation(column: Column) -> bool:
    return bool(column.words & _DEVIATION) and not column.words & {"error", "err"}


def _counts_cycles(column: Column) -> bool:
    names = vocabulary("cycles ncycles zyklen")
    counted = column.words & names or ("cycle" in column.words and column.words & {"count", "n"})
    return bool(counted) and column.words <= names | _COUNT | {"cycle", "of", "ald", "total"}


def _cycles(table: Table, free: list[Column], y: Column) -> Column | None:
    """The cycle count, where the response is plainly a total over those cycles."""
    found = [column for column in free if _counts_cycles(column)]
    if not found or y.words & {"gpc", "mgpc", "rate", "cycle"} or "cy" in y.unit.lower():
        return None
    if len(found) > 1 or not y.words & _TOTAL or y.words & _PER_CYCLE:
        raise InputError(
            f"{table.name}: cannot tell whether {y} is per cycle or a total over {found[0]}; "
            f"give --cycles {found[0].index + 1} to divide by it, or --cycles none"
        )
    return found[0]
