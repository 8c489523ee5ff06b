"""Which columns of a log hold the time, the signal and the crystal's health."""

from itertools import pairwise

from satcurve.app.readers.logs._clock import stamp_seconds
from satcurve.app.readers.logs._crystal import is_frequency
from satcurve.app.readers.text import Column, Log, in_seconds, is_number
from satcurve.devices.reduction import Doubt
from satcurve.errors import InputError

STATES = {
    **dict.fromkeys(("true", "on", "open", "yes"), 1.0),
    **dict.fromkeys(("false", "off", "closed", "close", "no"), 0.0),
}
_CLOCK_WORDS = {"time", "t", "elapsed", "timestamp"}
_CYCLE_WORDS = ("cyc", "loop", "zykl", "cicl")  # how they begin
_NOT_THE_FILM = {"offset", "flow", "rate", "error", "setpoint", "target", "nominal", "limit"}
NO_CLOCK = "if no column holds the time, give --sample-period, the seconds from row to row"


def time_columns(log: Log) -> list[Column]:
    """Those whose headings say so."""
    named = [c for c in log.columns if c.words & _CLOCK_WORDS]
    named = named or [c for c in log.columns if in_seconds(c.heading)]
    return [c for c in named if in_seconds(c.unit)] or [c for c in named if not _measures(c)]


def time_column(log: Log, wanted: str | int | None = None) -> Column:
    if wanted is not None:
        column = log.find(wanted, "--time")
        if _measures(column):
            raise InputError(f"{log.name}: {column} is not a time; choose another with --time, or {NO_CLOCK}")
    elif len(named := time_columns(log)) == 1:
        (column,) = named
        log.note(f"Took {column} as the time.")
    else:
        clocks = [str(c) for c in log.columns if not _measures(c) and _ticks(log, c)]
        choice = f"give --time the number of {' or '.join(clocks)}; " if clocks else ""
        raise InputError(f"{log.name}: cannot tell which column holds the time; {choice}{NO_CLOCK}")
    log.check_reach(column, "--time")
    return column


def signal_column(log: Log, wanted: str | int | None = None) -> Column:
    if wanted is not None:
        column = log.find(wanted, "--signal")
    else:
        found = list(filter(_is_film, log.columns)) or list(filter(is_frequency, log.columns))
        if len(log.columns) == 1:
            found = list(log.columns)
        if len(found) != 1:
            raise log.ask("cannot tell which column holds the signal", "--signal")
        (column,) = found
        log.note(f"Took {column} as the signal.")
    log.check_reach(column, "--signal")
    return column


def counts_cycles(column: Column) -> bool:
    """Whether its heading says so."""
    return any(word.startswith(_CYCLE_WORDS) or word.endswith(("cycle", "cycles")) for word in column.words)


def crystal_flag(log: Log) -> Column | None:
    return next((c for c in log.columns if "ok" in c.words and c.words & {"xtal", "crystal"}), None)


def is_off(cell: str) -> bool:
    return STATES.get(cell.lower()) == 0 or (not cell.strip("0.,") and is_number(cell))


def is_stamped(log: Log, clock: Column) -> bool:
    cells = log.sample[0].cells
    return clock.index < len(cells) and stamp_seconds(cells[clock.index]) is not None


def seconds_per_unit(log: Log, clock: Column, stated: str | None = None) -> tuple[float, list[Doubt]]:
    unit = stated or clock.unit
    if not unit:
        message = (
            f"Took {clock} to be in seconds. Give --time-unit s to confirm it, or min for minutes, "
            "as in Film Sense downloads."
        )
        return 1.0, [Doubt("time_unit_assumed", message)]
    seconds = in_seconds(unit)
    if seconds is None:
        raise InputError(
            f"{log.name}, {clock}: {unit!r} is not a unit of time; if this column is the time, "
            "give --time-unit ms, s, min or h"
        )
    if seconds != 1:
        log.note(f"Converted {clock} from {unit} to seconds.")
    return seconds, []


def _is_film(column: Column) -> bool:
    words = column.words
    return bool(words & {"mass", "thick", "thickness"}) and not words & _NOT_THE_FILM


def _measures(column: Column) -> bool:
    is_temperature = column.unit in ("C", "°C", "ºC", "K")
    return not in_seconds(column.unit) and (_is_film(column) or is_frequency(column) or is_temperature)


def _ticks(log: Log, column: Column) -> bool:
    """Whether the first rows hold time stamps, or numbers that rise in even steps."""
    if is_stamped(log, column):
        return True
    rows = [row for row in log.sample[:50] if column.index < len(row.cells)]
    try:
        values = [float(row.cells[column.index].replace(",", ".")) for row in rows]
    except ValueError:
        return False
    steps = sorted(after - before for before, after in pairwise(values))
    if not steps:
        return False
    tenth = len(steps) // 10
    short, long = steps[tenth], steps[-1 - tenth]
    return 0 < long < 2 * short
