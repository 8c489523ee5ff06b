"""Detectors that follow the file which a vendor's program writes, since that program holds the port.

They take their reader of rows as an argument, since the readers of files are in a layer above.
"""

import codecs
import math
import time
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from satcurve.devices import crystal
from satcurve.devices._detectors import QCM, Ellipsometer
from satcurve.devices.drivers._listener import Arrival, Listener
from satcurve.devices.drivers._tail import Lines, Tail
from satcurve.devices.reduction import Array
from satcurve.errors import InputError, ToolError

HERTZ, MASS, ANGSTROMS = "Hz", "ng/cm²", "Å"

_WAIT = 0.02  # s between looks at the file
_MOST_SKEW = 10  # between the pace of the file's clock and ours; a wrong unit gives 60 or more


class Rows(NamedTuple):
    """``lines`` count from 0. ``times`` are seconds from any zero, if the file has them."""

    lines: NDArray[np.int_]
    times: Array | None
    readings: Array  # NaN where there is none
    unit: str  # one of the three above
    column: str


RowReader = Callable[[Sequence[str]], Rows]


class LogDetector(Listener[Lines]):
    """``prefix`` is the file's path, perhaps with wildcards."""

    silence = "check that its program is logging, and raise reactor.timeout if that writes less often"
    units: tuple[str, ...]
    further_options = ("time", "signal", "time_unit", "unit", "decimal")  # for its reader of rows

    def __init__(
        self, prefix: str = "", *, read_rows: RowReader, encoding: str | None = None, **kwargs: Any
    ) -> None:
        if not prefix:
            raise InputError("detector.prefix is empty; give the path of the log file")
        try:
            codecs.lookup(encoding or "utf-8")
        except (LookupError, TypeError):
            raise InputError(f"encoding is {encoding!r}; try 'utf-8', 'cp1252' or 'shift-jis'") from None
        super().__init__(prefix, **kwargs)
        self._read_rows, self._encoding = read_rows, encoding
        self.hang_up()

    def check(self) -> None:
        if not self._is_reading(self.sample()):
            raise ToolError(f"the new rows of {self.prefix} hold no reading; check the crystal or detector")

    def sample(self) -> float:
        """The next reading that is written. A file that has only just begun is given time to show its layout."""
        for tries_left in (2, 1, 0):
            lines = self.next_arrival()
            try:
                rows = self._read_rows([*lines.head, *lines.new])
            except InputError:
                if tries_left:
                    continue
                raise
            self._adopt(rows)
            readings = rows.readings[(rows.lines >= len(lines.head)) & np.isfinite(rows.readings)]
            if readings.size:
                return float(readings[-1])
        return math.nan

    def start_recording(self) -> None:
        self._began = self.reactor.now()
        super().start_recording()

    def stop_recording(self, until: float | None) -> Array:
        if until is not None:  # The last rows may still be in the writer's buffer.
            self.wait_until(lambda latest: latest.time >= until)
        files = groupby(self.recorded(), key=lambda arrival: arrival.content.file)
        rows = [np.empty((3, 0)), *(self._rows_of_one_file(list(arrivals)) for _, arrivals in files)]
        arrived, stamps, readings = np.concatenate(rows, axis=1)
        self._check_pace(arrived, stamps)
        stretches = _stretches(arrived, stamps, self.reactor.timeout)
        if crystal.resonance(readings) is None:  # A program that restarts its clock may also zero its film.
            stretches = [max(stretches, key=len)]
        kept = np.concatenate(stretches)
        # No row arrives before it is written, so the one that took least time ties the two clocks.
        times = np.concatenate(
            [stamps[s] + np.min(arrived[s] - stamps[s], initial=np.inf) for s in stretches]
        )
        is_new = times >= np.maximum.accumulate(times).clip(self._began)
        return np.array([times, readings[kept]])[:, is_new]

    def receive(self) -> Lines | None:
        time.sleep(min(_WAIT, self.period))
        return self._tail.read()

    def hang_up(self) -> None:
        self._tail = Tail(self.prefix, self._encoding, patience=self.reactor.timeout / 2)

    def _adopt(self, rows: Rows) -> None:
        if rows.unit not in self.units:
            raise InputError(f"{rows.column} of {self.prefix} is a QCM's; give the detector kind = 'qcm'")
        timing = ", timed by its arrival since no time column was found" if rows.times is None else ""
        self.raw_unit, self.identity = rows.unit, f"{rows.column} of {self.prefix}{timing}"

    def _rows_of_one_file(self, arrivals: list[Arrival[Lines]]) -> Array:
        """When each row arrived, its time by the file, and its reading."""
        head = arrivals[0].content.head
        try:
            rows = self._read_rows([*head, *(line for _, lines in arrivals for line in lines.new)])
        except InputError:
            self.log.debug("Part of the log cannot be read", exc_info=True)
            return np.empty((3, 0))
        if not self.identity:
            self._adopt(rows)
        new = (rows.lines >= len(head)) & (rows.unit == self.raw_unit)
        lines = rows.lines[new] - len(head)
        moments, counts = np.transpose([(when, len(content.new)) for when, content in arrivals])
        ends = np.cumsum(counts) - 1
        arrived = moments[np.searchsorted(ends, lines)]
        if rows.times is None:  # Rows that came together are spread over the time since the ones before.
            spread = np.array([arrived, np.interp(lines, ends, moments), rows.readings[new]])
            return spread[:, lines >= ends[0]]
        return np.array([arrived, rows.times[new], rows.readings[new]])

    def _check_pace(self, arrived: Array, stamps: Array) -> None:
        """Both halves must agree, since one step of the file's clock is no fault."""
        lasts = np.flatnonzero(np.diff(arrived, append=np.inf) > 0)
        if lasts.size < 3:
            return
        marks = lasts[[0, lasts.size // 2, -1]]
        if np.diff(arrived[marks]).min() >= 1.5:
            paces = np.diff(stamps[marks]) / np.diff(arrived[marks])
            if paces.min() > _MOST_SKEW or (paces.min() > 0 and paces.max() < 1 / _MOST_SKEW):
                raise ToolError(
                    f"the time in {self.prefix} moves {paces.mean():.2g} s each second; "
                    "give the detector's options.time_unit as ms, s, min or h"
                )


def _stretches(arrived: Array, stamps: Array, longest_delay: float) -> list[NDArray[np.int_]]:
    """The positions of the rows, split wherever the file's clock restarts or leaps."""
    steps = np.diff(stamps)
    breaks = (steps < 0) | (steps > np.diff(arrived) + longest_delay)
    return np.split(np.arange(stamps.size), np.flatnonzero(breaks) + 1)


class LogQCM(LogDetector, QCM):
    """A thickness is taken as the program gives it, so with the density that is set there."""

    units = (HERTZ, MASS, ANGSTROMS)

    def __init__(self, prefix: str = "", *, density: float, **kwargs: Any) -> None:
        super().__init__(prefix, density=density, **kwargs)
        self._per_angstrom = {MASS: 10 * density, ANGSTROMS: 1.0}

    def thickness(self, raw: Array) -> Array:
        return super().thickness(raw) if self.raw_unit == HERTZ else raw / self._per_angstrom[self.raw_unit]

    @property
    def _reads_frequency(self) -> bool:
        return self.raw_unit == HERTZ and self._reports == "frequency"


class LogEllipsometer(LogDetector, Ellipsometer):
    units = (ANGSTROMS,)
