"""A detector's trace, and what counts as wild in it."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

MAD_TO_SD = 1.4826
WILD_SDS = 5.0


class Estimate(NamedTuple):
    """A value and its standard error."""

    value: float
    error: float


class Doubt(NamedTuple):
    """Something that could have changed a result. The code is stable, and the message is one line."""

    code: str
    message: str


class Samples(NamedTuple):
    """Finite readings of mass or thickness, at ascending times in seconds."""

    times: Array
    values: Array
    step: float  # the usual time between them
    resolution: float  # the least difference between two of them
    rounded: bool  # to that, as shown by their flickering up and down by it

    @classmethod
    def of(cls, times: Array, signal: Array) -> "Samples":
        """``signal`` is NaN where there was no reading."""
        steps = np.diff(times)
        step = float(np.median(steps[steps > 0])) if np.any(steps > 0) else np.inf
        finite = np.isfinite(signal)
        gaps = np.diff(np.unique(signal[finite]))
        resolution = float(max(gaps.min(), 1e-8 * gaps.sum())) if gaps.size else 0.0
        changes = np.diff(signal[finite])
        rounded = all(
            np.any(np.abs(changes - flick) < resolution / 10) for flick in (resolution, -resolution)
        )
        return cls(times[finite], signal[finite], step, resolution, rounded)

    def between(self, start: float, end: float) -> "Samples":
        chosen = slice(*np.searchsorted(self.times, [start, end]))
        return self._replace(times=self.times[chosen], values=self.values[chosen])


def is_wild(distances: Array, spread: float, resolution: float) -> Mask:
    """A coarsely rounded signal has no spread at all, and one step of it is still not wild."""
    return np.abs(distances) > max(WILD_SDS * spread, 1.5 * resolution)


def robust_spread(distances: Array) -> float:
    return MAD_TO_SD * float(np.median(np.abs(distances)))


def running_median(padded: Array) -> Array:
    """The median of each five neighbours, so four fewer than were given."""
    return np.sort(sliding_window_view(padded, 5))[:, 2]
