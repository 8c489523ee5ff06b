"""A log's signal as a function of time, whose means and rises can be taken over any stretch."""

import math

import numpy as np
from scipy import ndimage

from satcurve.devices.reduction import Array, Samples, robust_spread


class Signal:
    """A log's signal, less lone spikes, at any time. It is level before its first reading and after its last."""

    def __init__(self, samples: Samples) -> None:
        self.step, self.first, self.last = samples.step, float(samples.times[0]), float(samples.times[-1])
        values = ndimage.median_filter(samples.values - samples.values[0], 3, mode="mirror")
        self.noise = robust_spread(np.diff(samples.values, 2)) / math.sqrt(6)
        margin = 10 * (self.last - self.first)
        self._times = np.r_[self.first - margin, samples.times, self.last + margin]
        self._values = np.r_[values[0], values, values[-1]]
        areas = np.diff(self._times) * (self._values[1:] + self._values[:-1]) / 2
        self._integral = np.r_[0, np.cumsum(areas)]

    def at(self, times: Array) -> Array:
        return np.interp(times, self._times, self._values)

    def mean(self, starts: Array, width: float | Array) -> Array:
        """Over the ``width`` seconds from each start."""
        before, after = (np.interp(ends, self._times, self._integral) for ends in (starts, starts + width))
        return (after - before) / width

    def rises(self, times: Array, blur: float) -> Array:
        """The mean of the ``blur`` seconds after each time, less that of those before it."""
        return self.mean(times, blur) - self.mean(times - blur, blur)
