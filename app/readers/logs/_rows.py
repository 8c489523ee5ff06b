"""The numbers in the chosen columns of a log, for every row that has them."""

import math
from array import array
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from satcurve.app.readers.logs import _columns
from satcurve.app.readers.logs._clock import stamp_seconds
from satcurve.app.readers.text import Column, Log, Row, is_missing
from satcurve.devices.reduction import Array
from satcurve.errors import InputError

MIN_ROWS = 3


class Rows(NamedTuple):
    """In the order of the file. ``health`` is 0 where the log says that the crystal has failed."""

    lines: Array
    times: Array
    readings: Array
    health: Array
    states: Array  # a column for each valve


def read_rows(log: Log, clock: Column | None, sensor: Column, switches: list[Column]) -> Rows:
    """Ordinary lines are read in bulk. The others come one at a time, to be skipped or refused by name."""
    stamped = clock is not None and _columns.is_stamped(log, clock)
    flag = _columns.crystal_flag(log)
    converters: dict[Column, Callable[[str], float]] = {}
    if flag:
        converters[flag] = _health
    if clock:
        converters[clock] = _stamp if stamped else _finite
    converters |= {sensor: _reading, **dict.fromkeys(switches, _state)}

    def number(row: Row, column: Column) -> float:
        cell = row.cells[column.index]
        if column == clock:
            return _time(log, row, column, stamped)
        if column == sensor:
            return math.nan if is_missing(cell) else log.number(row, column, "--signal")
        if column in switches:
            is_word = cell.lower() in _columns.STATES
            return _state(cell) if is_word else log.number(row, column, "--valve")
        return _health(cell)

    cells = array("d")
    log.read_in_bulk(converters, lambda table: cells.frombytes(table.tobytes()))
    cut_short: tuple[Row, InputError] | None = None
    for row in log.rows():
        if cut_short:
            raise cut_short[1]
        empty = [column for column in (clock, *switches) if column and not row.cells[column.index]]
        if not empty:
            cells.extend([row.line, *(number(row, column) for column in converters)])
        elif sum(map(bool, row.cells)) == 1:
            log.skip(row, "a lone number among the rows")
        else:
            cut_short = row, log.fault(row, empty[0], "the cell is empty; fill it in or remove the line")

    table = np.frombuffer(cells).reshape(-1, 1 + len(converters))
    if cut_short and np.any(table[:, 0] > cut_short[0].line):
        raise cut_short[1]
    if cut_short:
        log.skip(cut_short[0], "the log ends in the middle of it")
    if len(table) < MIN_ROWS:
        raise InputError(f"{log.name} has {len(table)} whole rows of readings, too few to hold a cycle")
    order = np.argsort(table[:, 0], kind="stable")
    lines, *others = (column[order] for column in table.T)
    found: dict[Column | None, Array] = dict(zip(converters, others, strict=True))
    return Rows(
        lines,
        found[clock] if clock else np.zeros(lines.size),
        found[sensor],
        found[flag] if flag else np.ones(lines.size),
        np.reshape([found[switch] for switch in switches], (-1, lines.size)).T,
    )


def _time(log: Log, row: Row, clock: Column, stamped: bool) -> float:
    time = stamp_seconds(row.cells[clock.index]) if stamped else log.number(row, clock, "--time")
    if time is None:
        raise log.fault(row, clock, "not a time stamp; correct it, or choose another column with --time")
    return time


def _finite(cell: str) -> float:
    value = float(cell)
    if "_" in cell or not math.isfinite(value):  # Python reads 1_000, and a log does not mean that.
        raise ValueError(f"{cell!r} is no finite number")
    return value


def _reading(cell: str) -> float:
    return math.nan if is_missing(cell.strip()) else _finite(cell)


def _stamp(cell: str) -> float:
    seconds = stamp_seconds(cell.strip())
    if seconds is None:
        raise ValueError(f"{cell!r} is no time stamp")
    return seconds


@lru_cache
def _state(cell: str) -> float:
    word = cell.strip().lower()
    return _columns.STATES[word] if word in _columns.STATES else _finite(cell)


@lru_cache
def _health(cell: str) -> float:
    return float(not _columns.is_off(cell.strip()))
