"""Which cycles grew and which stood idle, for a log that has no valve to say so."""

import numpy as np
import scipy  # Its ndimage loads when first used, which a log with a valve never waits for.

from satcurve.app.readers.logs._trace import Trace
from satcurve.devices.reduction import Array, Mask, robust_spread

GROWING = 0.5  # of the usual gain
_IDLE = 0.25
_LEAP = 0.35  # of the mean gain
_CLEAR = 5.0  # the usual gain, over the scatter of the gains, if it is to tell the two apart


def gains(trace: Trace, edges: Array) -> Array:
    """The gain across each cycle. A cycle that begins with the log is measured from its first sample."""
    levels = trace.levels(edges).values
    if edges[0] <= trace.times[0]:
        levels[0] = trace.signal[0]
    return np.diff(levels)


def usual_gain(all_gains: Array) -> float | None:
    """That of the cycles which grow, however few they are. None if none stands out from the noise."""
    known = all_gains[np.isfinite(all_gains)]
    if known.size < 3:
        return None
    smooth = scipy.ndimage.median_filter(known, 3, mode="mirror")
    direction = np.sign(smooth.sum())
    largest = np.max(direction * smooth)
    if largest <= _CLEAR * robust_spread(np.diff(known)):
        return None
    return float(np.median(smooth[direction * smooth >= GROWING * largest]))


def is_uneven(trace: Trace, all_gains: Array) -> bool:
    """Whether the gain often leaps from one period to the next, as when they hold unequal numbers of cycles."""
    known = all_gains[np.isfinite(all_gains)]
    steps = np.diff(trace.signal[np.isfinite(trace.signal)])
    if known.size < 4 or not steps.any():
        return False
    resolution = np.abs(steps[steps != 0]).min()
    least = max(_LEAP * abs(known.mean()), _CLEAR * robust_spread(steps), 1.5 * resolution)
    leaps = np.abs(np.diff(known)) > least
    return bool(leaps.sum() >= max(3, leaps.size / 3))


def idle_cycles(shares: Array) -> Mask:
    """``shares`` are gains over the usual one. Growth that fades in or out is not idle: a tool starts at once."""
    quiet, _ = scipy.ndimage.label(shares < _IDLE)
    idle = np.zeros(shares.size, dtype=bool)
    for (stretch,) in scipy.ndimage.find_objects(quiet):
        sides = (shares[max(stretch.start - 2, 0) : stretch.start], shares[stretch.stop : stretch.stop + 2])
        abrupt = all(np.any(side > GROWING) for side in sides if side.size)
        lone = stretch.stop - stretch.start == 1 and all(side.size for side in sides)
        idle[stretch] = abrupt and not lone
    return idle
