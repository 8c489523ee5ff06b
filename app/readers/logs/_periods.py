"""The cycles of a log that has no valve to mark them, from their period."""

import math

import numpy as np
import scipy  # Its ndimage loads when first used, which a log with a valve never waits for.

from satcurve.app.readers.logs import _activity
from satcurve.app.readers.logs._schedule import Run, Schedule, idle_stretches
from satcurve.app.readers.logs._trace import Trace
from satcurve.devices.reduction import Array, Doubt
from satcurve.errors import InputError

_MIN_SAMPLES = 2  # in a cycle
_LOOK_AROUND = 50  # periods before and after the cycles, in which to look for an idle stretch


def periodic_schedule(
    trace: Trace, period: float, start: float | None = None, end: float | None = None
) -> Schedule:
    """The whole cycles between ``start`` and ``end``, which default to the ends of the log, less idle ones."""
    edges = _grid(trace, period, start, end)
    gains = _activity.gains(trace, edges)
    usual = _activity.usual_gain(gains)
    idle = _activity.idle_cycles(gains / usual) if usual else np.zeros(gains.size, dtype=bool)
    busy = scipy.ndimage.find_objects(scipy.ndimage.label(~idle)[0])
    runs = [Run(edges[cycles.start : cycles.stop + 1], None) for (cycles,) in busy]

    doubts = []
    if idle.any():
        spans = " and ".join(f"{run.edges[0]:g} to {run.edges[-1]:g} s" for run in runs[:4])
        message = (
            f"Next to nothing grew in {idle.sum()} of the {idle.size} periods, so they were taken as idle, "
            f"and cycles counted from {spans}. Give --start and --end to say when the cycles ran."
        )
        doubts.append(Doubt("idle_assumed", message))
    elif start is None:
        message = "Counted cycles from the first row. Give --start and --end to leave out any idle time."
        doubts.append(Doubt("start_assumed", message))
    if _activity.is_uneven(trace, gains[~idle]):
        message = (
            f"The gain leaps up and down from one period to the next, so a cycle may not last {period:g} s. "
            "Check that --period is the sum of all the recipe's steps, or give --valve."
        )
        doubts.append(Doubt("period_assumed", message))
    first = _quiet_until(trace, edges[0], -period, usual)
    last = _quiet_until(trace, edges[-1], period, usual)
    return Schedule(tuple(runs), tuple(idle_stretches(runs, first, last)), tuple(doubts))


def _grid(trace: Trace, period: float, start: float | None, end: float | None) -> Array:
    first, last, step = float(trace.times[0]), float(trace.times[-1]), trace.step
    if not _MIN_SAMPLES * step <= period < math.inf:
        raise InputError(
            f"--period must span at least {_MIN_SAMPLES} samples, which is {_MIN_SAMPLES * step:g} s; "
            "if the rows are not that far apart, check --time-unit; if each row is a cycle, "
            "give --valve the column that counts them"
        )
    start = first if start is None else start
    end = last + step if end is None else min(end, last + step)
    if not first - step <= start <= end - period:
        raise InputError(
            f"no cycle of {period:g} s fits from {start:g} to {end:g} s in {trace.name}, which runs from "
            f"{first:g} to {last:g} s; check --period, --start, --end and --time-unit"
        )
    count = math.floor((end - start + step / 2) / period)
    if count > trace.times.size:
        raise InputError(
            f"{trace.name} has fewer rows than cycles of {period:g} s; check --period and --time"
        )
    return start + period * np.arange(count + 1)


def _quiet_until(trace: Trace, edge: float, stride: float, usual: float | None) -> float:
    """How far the log stays idle from this edge of the cycles, going back or on by a period at a time."""
    limit = trace.times[0] if stride < 0 else trace.times[-1]
    count = min(math.floor((limit - edge) / stride + trace.step / abs(stride)), _LOOK_AROUND)
    if usual is None or count < 1:
        return limit
    edges = edge + stride * np.arange(count + 1)
    outwards = slice(None, None, 1 if stride > 0 else -1)
    growing = _activity.gains(trace, edges[outwards])[outwards] / usual > _activity.GROWING
    if growing.any():
        return edges[max(int(growing.argmax()) - 1, 0)]
    return edges[-1] if count == _LOOK_AROUND else limit
