"""How much of a cycle's gain each dose brings, from its start to that of the next."""

from dataclasses import replace

import numpy as np

from satcurve.app.readers.logs._steps import DoseTimes, LoggedStep
from satcurve.app.readers.logs._trace import Trace
from satcurve.devices.reduction import Array, Drift, Mask

_QUIET_SHARE = 0.25  # of a purge, at its end
_TRIMMED = 0.2  # of the samples there, at either extreme


def half_cycle_gains(trace: Trace, doses: DoseTimes, edges: Array, levels: Array) -> Array:
    """A row for each cycle, which adds up to the change in ``levels`` between its ``edges``."""
    spans = np.maximum(_QUIET_SHARE * np.median(doses.pauses(edges), axis=0), trace.step)
    purge_ends = np.c_[doses.starts[:, 1:], edges[1:]]
    plain = np.array([list(map(_level_before, [trace] * spans.size, ends, spans)) for ends in purge_ends])
    # The levels at the edges are the more exact, but share an offset, of which no gain of a whole cycle knows.
    offsets = plain[:, -1] - levels[1:]
    known = np.isfinite(offsets)
    at_edges = levels + (np.median(offsets[known]) if known.any() else 0.0)
    return np.diff(np.c_[at_edges[:-1], plain[:, :-1], at_edges[1:]])


def with_gains(
    steps: tuple[LoggedStep, ...], gains: Array, seconds: Array, steady: Mask, drift: Drift | None
) -> tuple[LoggedStep, ...]:
    """Each dose with its mean gain over the ``steady`` cycles, less the drift in its half-cycle's ``seconds``."""
    rate, rate_error = drift.rate if drift else (0.0, 0.0)
    gained = list(steps)
    for index, (column, length) in enumerate(zip(gains[steady].T, seconds, strict=True)):
        known = column[np.isfinite(column)]
        if known.size:
            scatter = known.std(ddof=1) / np.sqrt(known.size) if known.size > 1 else None
            error = None if scatter is None else float(np.hypot(scatter, rate_error * length))
            gained[2 * index] = replace(
                steps[2 * index], gain=float(known.mean() - rate * length), error=error
            )
    return tuple(gained)


def _level_before(trace: Trace, end: float, span: float) -> float:
    end -= trace.step / 4  # so that rounding cannot put the first sample of a pulse in the purge before it
    values = np.sort(trace.samples.between(end - span, end).values)
    cut = int(_TRIMMED * values.size)
    return float(values[cut : values.size - cut].mean()) if values.size else np.nan
