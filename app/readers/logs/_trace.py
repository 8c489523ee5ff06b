"""The time, signal and valve columns of a log, as arrays."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np

from satcurve.app.readers.logs import _columns
from satcurve.app.readers.logs._clock import elapsed
from satcurve.app.readers.logs._crystal import Converted, Crystal, converted
from satcurve.app.readers.logs._rows import MIN_ROWS, Rows, read_rows
from satcurve.app.readers.text import Column, Log, Row
from satcurve.devices.reduction import Array, Doubt, Levels, Mask, Samples, cycle_levels
from satcurve.errors import InputError

_PAUSE = 3  # steps; after a longer wait, a repeated header starts a session and not just a page


@dataclass(frozen=True, eq=False)
class Trace:
    """One session of a log. ``times`` are seconds, ascending; ``signal`` is NaN where there was no reading.

    ``valve`` holds the states of a valve, or the counts of a cycle counter. If several valves were named,
    ``valves`` holds them all. The ``times`` of a log that is not ``timed`` only count its rows.
    """

    name: str
    times: Array
    signal: Array
    valve: Array | Mask | None = None
    unit: str = ""
    notes: tuple[str, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    sign_assumed: bool = False
    valves: Mapping[str, Array] = field(default_factory=dict)
    counts_cycles: bool = False  # whether the heading of ``valve`` says so
    timed: bool = True

    @cached_property
    def samples(self) -> Samples:
        return Samples.of(self.times, self.signal)

    @property
    def step(self) -> float:
        return self.samples.step

    def levels(self, edges: Array) -> Levels:
        # A quarter step back, so that rounding cannot put the first sample of a pulse in the purge before it.
        return cycle_levels(self.samples, edges - self.step / 4)


def read_traces(
    log: Log,
    *,
    time: str | int | None = None,
    signal: str | int | None = None,
    valves: Sequence[str | int] = (),
    time_unit: str | None = None,
    sample_period: float | None = None,
    crystal: Crystal = Crystal(),  # noqa: B008
) -> list[Trace]:
    """Read a log in one pass, keeping only these columns. Each session appended to it is a trace."""
    if len(log.sample) < MIN_ROWS:
        raise InputError(f"{log.name} has {len(log.sample)} rows of readings, too few to hold a cycle")
    if sample_period is not None and not 0 < sample_period < math.inf:
        raise InputError(f"--sample-period must be a positive number of seconds, not {sample_period:g}")
    switches = [log.find(valve, "--valve") for valve in valves]
    counts_cycles = len(switches) == 1 and _columns.counts_cycles(switches[0])
    timed = bool(sample_period or time is not None or not counts_cycles or _columns.time_columns(log))
    clock = _columns.time_column(log, time) if timed and not sample_period else None
    sensor = _columns.signal_column(log, signal)
    used = [column for column in (clock, sensor, *switches) if column]
    if len(set(used)) < len(used):
        raise InputError(f"--time, --signal and each --valve must be different columns; {_columns.NO_CLOCK}")
    for switch in switches:
        log.check_reach(switch, "--valve")
    log.settle_decimal_mark(log.sample, used)

    rows = read_rows(log, clock, sensor, switches)
    doubts: list[Doubt] = []
    if clock is None:
        rows = rows._replace(times=np.arange(rows.lines.size, dtype=float) * (sample_period or 1.0))
        doubts += _unused_clocks(log)
    elif _columns.is_stamped(log, clock):
        rows = _in_order(log, rows._replace(times=elapsed(rows.times)))
    else:
        seconds, doubts = _columns.seconds_per_unit(log, clock, time_unit)
        rows = _in_order(log, rows._replace(times=rows.times * seconds))
    film = _film(log, sensor, rows, crystal)
    for switch, states in zip(switches, rows.states.T, strict=True):
        if np.ptp(states) == 0:
            raise log.ask(f"{switch} never changes, so it marks no pulse", "--valve")
    names = _valve_names(switches) if len(switches) > 1 else []

    sessions = _sessions(log, clock, rows)
    own_zero = clock is None or _columns.is_stamped(log, clock)
    return [
        Trace(
            log.name,
            rows.times[session] - (rows.times[session.start] if own_zero else 0),
            film.signal[session],
            rows.states[session, 0] if switches else None,
            film.unit,
            (*log.notes, *film.notes),
            (*doubts, *film.doubts),
            film.sign_assumed,
            dict(zip(names, rows.states[session].T, strict=False)),
            counts_cycles,
            timed,
        )
        for session in sessions
    ]


def _valve_names(switches: list[Column]) -> list[str]:
    """Their headings less any unit, or their numbers where those do not tell them apart."""
    names = [switch.name for switch in switches]
    return [s.name if s.name and names.count(s.name) == 1 else f"valve {s.index + 1}" for s in switches]


def _unused_clocks(log: Log) -> list[Doubt]:
    clocks = _columns.time_columns(log)
    if not clocks:
        return []
    message = (
        f"Timed the rows by --sample-period, though {clocks[0]} may hold the time. "
        "If it does, give --time in its place."
    )
    return [Doubt("time_ignored", message)]


def _in_order(log: Log, rows: Rows) -> Rows:
    """The rows, less the odd one whose time does not lie between its neighbours'. It holds other numbers."""
    before, own, after = rows.times[:-2], rows.times[1:-1], rows.times[2:]
    strays = 1 + np.flatnonzero((before <= after) & ((own < before) | (own > after)))
    if strays.size > rows.times.size / 10:
        return rows
    for line in rows.lines[strays]:
        log.skip(Row(int(line), []), "out of order in time")
    return Rows(*(np.delete(column, strays, axis=0) for column in rows)) if strays.size else rows


def _film(log: Log, sensor: Column, rows: Rows, crystal: Crystal) -> Converted:
    """The signal, less the readings of a failed crystal. A log with none is refused with the cause."""
    failed, missing = rows.health == 0, np.isnan(rows.readings)
    film = converted(np.where(failed, np.nan, rows.readings), sensor, crystal)
    lost = np.isnan(film.signal) & ~failed & ~missing
    causes = [
        f"{cause} in {where.sum()} of {where.size} rows"
        for cause, where in (
            (f"{_columns.crystal_flag(log)} reports a failed crystal", failed),
            (f"{sensor} is NaN or empty", missing),
            (f"{sensor} is 0 Hz or far from the resonance", lost),
        )
        if where.any()
    ]
    usable = film.signal[np.isfinite(film.signal)]
    if usable.size and np.ptp(usable) == 0:
        causes.append(f"{sensor} never changes")
    if usable.size < MIN_ROWS or np.ptp(usable) == 0:
        raise InputError(
            f"{log.name} has no usable signal: {', and '.join(causes) or 'too few rows'}; "
            "check the crystal or detector and its cable, or choose another column with --signal"
        )
    if causes:
        log.note(f"Left out readings: {', and '.join(causes)}.")
    return film


def _sessions(log: Log, clock: Column | None, rows: Rows) -> list[slice]:
    """A session starts where the clock starts again, or after a header at which it does not run on."""
    times = rows.times
    steps = np.diff(times, prepend=times[0])
    if clock and not steps.any():
        raise InputError(
            f"{log.name}: {clock} never changes; choose another with --time, or {_columns.NO_CLOCK}"
        )
    headed = np.isin(np.arange(times.size), np.searchsorted(rows.lines, log.sessions))
    paused = clock is None or steps > _PAUSE * np.median(np.abs(steps[steps != 0]))
    firsts = [0]
    for row in np.flatnonzero((steps < 0) | (headed & paused)):
        began = times[firsts[-1]]
        restarts = times[row] - began <= (times[row - 1] - began) / 10 and row - firsts[-1] >= MIN_ROWS
        if not (headed[row] or restarts):
            raise InputError(
                f"{log.name}, line {rows.lines[row]:.0f}, {clock}: time runs backwards; put the oldest row "
                f"first, repeat the header if a session begins here, or choose another column with --time; "
                f"{_columns.NO_CLOCK}"
            )
        firsts.append(int(row))
    return [slice(*ends) for ends in pairwise([*firsts, times.size]) if ends[1] > ends[0]]
