"""The rows of a log that is still being written, read as a finished log's are."""

import math
import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from satcurve.app.readers.logs import _columns
from satcurve.app.readers.logs._clock import elapsed, stamp_seconds
from satcurve.app.readers.logs._crystal import hertz_per_unit, is_frequency
from satcurve.app.readers.logs._units import amount_of
from satcurve.app.readers.text import Column, Log, Row, open_log
from satcurve.devices import crystal
from satcurve.devices.drivers import log
from satcurve.devices.reduction import Array
from satcurve.errors import InputError

_DAMAGE = re.compile(r"[\x00-\x08\x0b-\x1f]")


@dataclass(frozen=True)
class RowReader:
    """The fields are options of ``satcurve reduce``, but for ``unit``: the signal's, if its heading has none."""

    name: str
    time: str | int | None = None
    signal: str | int | None = None
    time_unit: str | None = None
    unit: str | None = None
    decimal: str | None = None

    def __call__(self, lines: Sequence[str]) -> log.Rows:
        whole = ("" if line.count('"') % 2 or _DAMAGE.search(line) else line for line in lines)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "log")
            path.write_text("\n".join(whole), encoding="utf-8")
            try:
                table = open_log(path, encoding="utf-8", decimal=self.decimal)
                table.name = self.name
                return self._rows(table)
            except InputError as error:
                message = re.sub(r"--([\w-]+)", _option, str(error).replace(f", or {_columns.NO_CLOCK}", ""))
                raise InputError(message) from None

    def _rows(self, table: Log) -> log.Rows:
        if not table.sample:
            raise InputError(f"{table.name} has no rows of readings; check that it is the right file")
        sensor = _columns.signal_column(table, self.signal)
        clock = self._clock(table)
        flag = _columns.crystal_flag(table)
        table.settle_decimal_mark(table.sample, filter(None, (clock, sensor)))
        samples = []
        for row in _sound_rows(table):
            time = _time(table, row, clock)
            failed = flag is not None and _columns.is_off(row.cells[flag.index])
            if math.isfinite(time):
                samples.append((row.line - 1, time, math.nan if failed else _number(table, row, sensor)))
        lines, times, readings = np.reshape(samples, (-1, 3)).T
        unit, size = _unit(table, replace(sensor, unit=self.unit or sensor.unit))
        seconds = self._seconds(table, clock, times) if clock else None
        readings = crystal.without_failures(readings * size)
        return log.Rows(lines.astype(int), seconds, readings, unit, str(sensor))

    def _seconds(self, table: Log, clock: Column, times: Array) -> Array:
        """A unit that is wrongly assumed shows when the detector compares these with its own clock."""
        if times.size and _columns.is_stamped(table, clock):
            return elapsed(times)
        seconds, _ = _columns.seconds_per_unit(table, clock, self.time_unit)
        return times * seconds

    def _clock(self, table: Log) -> Column | None:
        if self.time is not None:
            return _columns.time_column(table, self.time)
        with suppress(InputError):
            return _columns.time_column(table)
        return None


def _option(flag: re.Match[str]) -> str:
    return "options." + flag[1].replace("-", "_")


def _sound_rows(table: Log) -> Iterator[Row]:
    """A row with too many cells is two that have run together, and is passed over."""
    last = table.columns[-1]
    spare = not last.heading and not any(table.sample[0].cells[last.index :])  # after a trailing comma
    with suppress(InputError):  # A cell that runs on ends the rows.
        yield from (row for row in table.rows(skip_faulty=True) if not (spare and row.cells[last.index]))


def _time(table: Log, row: Row, clock: Column | None) -> float:
    if clock is None:
        return 0.0
    if _columns.is_stamped(table, clock):
        seconds = stamp_seconds(row.cells[clock.index])
        return math.nan if seconds is None else seconds
    return _number(table, row, clock)


def _number(table: Log, row: Row, column: Column) -> float:
    try:
        return table.number(row, column, "")
    except InputError:
        return math.nan


def _unit(table: Log, sensor: Column) -> tuple[str, float]:
    """One of a detector's units, and how many of it the column's is."""
    if is_frequency(sensor):
        return log.HERTZ, hertz_per_unit(sensor)
    if amount := amount_of(sensor.unit):
        return amount
    raise InputError(
        f"{table.name}, {sensor}: the unit is {sensor.unit or 'not given'}; give --unit as Hz, ng/cm2, A, kA or nm"
    )


class _Following(log.LogDetector):
    def __init__(self, prefix: str = "", **options: Any) -> None:
        own = {name: options.pop(name, None) for name in ("time", "signal", "time_unit", "unit", "decimal")}
        super().__init__(prefix, read_rows=RowReader(Path(prefix).name, **own), **options)


class FollowedQCM(_Following, log.LogQCM):
    """What a profile's ``driver = "log"`` builds."""


class FollowedEllipsometer(_Following, log.LogEllipsometer):
    """The same, with ``kind = "ellipsometer"``."""
