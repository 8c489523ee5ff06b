"""The time, signal and valve columns of a log, as arrays."""

import math
import os
from array import array
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from satcurve.app.readers.logs._clock import elapsed, stamp_seconds
from satcurve.app.readers.logs._crystal import from_frequency, is_frequency
from satcurve.app.readers.tables import Column, Log, Row, in_seconds, is_missing, is_number, open_log
from satcurve.devices.reduction import Array
from satcurve.errors import InputError

_STATES = dict.fromkeys(("true", "on", "open", "yes"), 1.0) | dict.fromkeys(
    ("false", "off", "closed", "close", "no"), 0.0
)
_MIN_ROWS = 3


@dataclass(frozen=True, eq=False)
class Trace:
    """``times`` are seconds, ascending; ``signal`` is NaN where there was no reading."""

    name: str
    times: Array
    signal: Array
    valve_open: NDArray[np.bool_] | None = None
    unit: str = ""
    notes: tuple[str, ...] = ()

    @property
    def step(self) -> float:
        """The usual time between samples."""
        steps = np.diff(self.times)
        return float(np.median(steps[steps > 0]))


def read_trace(
    path: str | os.PathLike[str],
    *,
    time: str | int | None = None,
    signal: str | int | None = None,
    valve: str | int | None = None,
    time_unit: str | None = None,
    sensitivity: float | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Trace:
    """Read a log in one pass, keeping only these columns. ``sensitivity`` is in ng/cm² per Hz."""
    table = open_log(path, sheet=sheet, encoding=encoding, decimal=decimal)
    if len(table.sample) < _MIN_ROWS:
        raise InputError(f"{table.name} has {len(table.sample)} rows of readings, too few to hold a cycle")
    clock = _time_column(table) if time is None else table.find(time, "--time")
    sensor = _signal_column(table) if signal is None else table.find(signal, "--signal")
    switch = None if valve is None else table.find(valve, "--valve")
    if len({clock, sensor, switch}) < 3:
        raise InputError("--time, --signal and --valve must be different columns")
    flag = next((c for c in table.columns if "ok" in c.words and c.words & {"xtal", "crystal"}), None)
    stamped = any(stamp_seconds(cell) is not None for cell in table.sample[0].cells[clock.index :][:1])
    table.settle_decimal_mark(table.sample, filter(None, (clock, sensor, switch)))

    samples = _read_samples(table, clock, sensor, switch, flag, stamped)
    lines, times, readings, states, failed = samples.T
    readings = _live_readings(table, sensor, readings, flag, failed > 0)
    times = elapsed(times) if stamped else times * _seconds(table, clock, time_unit)
    _check_order(table, clock, times, lines)
    unit = sensor.unit
    if is_frequency(sensor) or sensitivity is not None:
        _check_sensitivity(sensor, sensitivity)
        readings, unit, note = from_frequency(readings, sensor, sensitivity)
        table.note(note)
    valve_open = _valve_open(table, switch, states) if switch else None
    return Trace(table.name, times, readings, valve_open, unit, table.notes)


def _time_column(table: Log) -> Column:
    named = [c for c in table.columns if c.words & {"time", "t", "elapsed", "timestamp"}]
    return _only(table, [c for c in named if in_seconds(c.unit)] or named, "time", "--time")


def _signal_column(table: Log) -> Column:
    named = [c for c in table.columns if c.words & {"mass", "thick", "thickness"}]
    named = [c for c in named if not c.words & {"offset", "flow", "rate", "error"}]
    return _only(table, named or list(filter(is_frequency, table.columns)), "signal", "--signal")


def _only(table: Log, columns: list[Column], role: str, option: str) -> Column:
    if len(columns) != 1:
        raise table.ask(f"cannot tell which column holds the {role}", option)
    table.note(f"Took {columns[0]} as the {role}.")
    return columns[0]


def _read_samples(
    table: Log, clock: Column, sensor: Column, switch: Column | None, flag: Column | None, stamped: bool
) -> Array:
    """An array (rows, 5): line, time, signal, valve state, and whether the crystal had failed."""
    samples = array("d")
    cut_short: InputError | None = None
    last: Row | None = None
    for row in table.rows():
        if cut_short:
            raise cut_short
        last = row
        if empty := [c for c in (clock, switch) if c and not row.cells[c.index]]:
            cut_short = table.fault(row, empty[0], "the cell is empty; fill it in or remove the line")
            continue
        time = stamp_seconds(row.cells[clock.index]) if stamped else table.number(row, clock, "--time")
        if time is None:
            raise table.fault(
                row, clock, "not a time stamp; correct it, or choose another column with --time"
            )
        reading = math.nan if is_missing(row.cells[sensor.index]) else table.number(row, sensor, "--signal")
        state = _state(table, row, switch) if switch else 0.0
        failed = flag is not None and _is_off(row.cells[flag.index])
        samples.extend((row.line, time, reading, state, failed))
    if cut_short and last:
        table.skip(last, "the log ends in the middle of it")
    return np.frombuffer(samples).reshape(-1, 5)


def _state(table: Log, row: Row, column: Column) -> float:
    word = row.cells[column.index].lower()
    return _STATES[word] if word in _STATES else table.number(row, column, "--valve")


def _is_off(cell: str) -> bool:
    return _STATES.get(cell.lower()) == 0 or (not cell.strip("0.,") and is_number(cell))


def _live_readings(
    table: Log, sensor: Column, readings: Array, flag: Column | None, failed: NDArray[np.bool_]
) -> Array:
    """The readings, less those from a failed crystal. A log with none is refused with the cause."""
    missing = np.isnan(readings)
    usable = readings[~missing & ~failed]
    causes = []
    if failed.any():
        causes.append(f"{flag} reports a failed crystal in {failed.sum()} of {failed.size} rows")
    if missing.any():
        causes.append(f"{sensor} is NaN or empty in {missing.sum()} of {missing.size} rows")
    if usable.size and np.ptp(usable) == 0:
        causes.append(f"{sensor} never changes")
    if usable.size < _MIN_ROWS or np.ptp(usable) == 0:
        raise InputError(
            f"{table.name} has no usable signal: {', and '.join(causes) or 'too few rows'}; "
            "check the crystal or detector and its cable, or choose another column with --signal"
        )
    if causes:
        table.note(f"Left out readings: {', and '.join(causes)}.")
    return np.where(failed, np.nan, readings)


def _seconds(table: Log, clock: Column, stated: str | None) -> float:
    unit = stated or clock.unit
    if not unit:
        table.note(
            f"Took {clock} to be in seconds; give --time-unit min for minutes, as in Film Sense downloads."
        )
        return 1.0
    seconds = in_seconds(unit)
    if seconds is None:
        raise InputError(
            f"{table.name}, {clock}: {unit!r} is not a unit of time; give --time-unit ms, s, min or h"
        )
    if seconds != 1:
        table.note(f"Converted {clock} from {unit} to seconds.")
    return seconds


def _check_order(table: Log, clock: Column, times: Array, lines: Array) -> None:
    backwards = np.flatnonzero(np.diff(times) < 0)
    if backwards.size:
        raise InputError(
            f"{table.name}, line {lines[backwards[0] + 1]:.0f}, {clock}: time runs backwards; "
            "keep one run to a file, oldest row first, or choose another column with --time"
        )
    if times[0] == times[-1]:
        raise table.ask(f"{clock} never changes", "--time")


def _check_sensitivity(sensor: Column, sensitivity: float | None) -> None:
    if sensitivity is not None and not 0 < sensitivity < math.inf:
        raise InputError(f"--sensitivity must be a positive number of ng/cm² per Hz, not {sensitivity:g}")
    if sensor.unit and not is_frequency(sensor):
        raise InputError(f"--sensitivity is for a frequency, and {sensor} is not one; leave it out")


def _valve_open(table: Log, switch: Column, states: Array) -> NDArray[np.bool_]:
    if np.ptp(states) == 0:
        raise table.ask(f"{switch} never changes, so it marks no pulse", "--valve")
    height = (states - states.min()) / np.ptp(states)
    if np.any(np.abs(height - 0.5) < 0.3):
        raise table.ask(f"{switch} has more than the two states of a valve", "--valve")
    if height.mean() > 0.5:
        table.note(f"Took the high state of {switch} as open, though it lasts for most of the log.")
    return height > 0.5
