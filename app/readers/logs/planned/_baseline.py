"""A detector's drift through a whole batch, from all its idle stretches at once.

One gap is often too short to show the drift to a few per cent of a cycle's growth. The rate is taken to wander
as a random walk, by as much as makes the gaps' own rates likeliest, and is smoothed accordingly.
"""

from collections.abc import Iterable

import numpy as np

from satcurve.app.readers.logs._schedule import Stretch
from satcurve.devices.reduction import Array, Drift, Estimate, Samples, measure_drift

_WANDERS = np.r_[0, np.geomspace(0.1, 1000, 13)]  # over the whole log, in the usual error of a gap's rate
_SCATTERS = np.array([0, 1, 3])  # from gap to gap, in the same
_SWING = 1800.0  # seconds in which a room's temperature can go up and come down again


class Baseline:
    def __init__(self, samples: Samples, idles: Iterable[Stretch]) -> None:
        self._drifts: list[Drift] = []
        times = []
        for start, end in idles:
            # The heat of the block before has then mostly gone, and a warm-up is as the next block meets it.
            about_its_end = end - (end - start) / 4, end + (end - start) / 2
            if drift := measure_drift(samples.between(start, end), about_its_end):
                self._drifts.append(drift)
                times.append(np.mean(about_its_end))
        self._first, self._span = samples.times[0], np.ptp(samples.times)
        self._times = (np.array(times) - self._first) / self._span
        if self._drifts:
            self._rates, errors = np.array([drift.rate for drift in self._drifts]).T
            self._unit = max(np.median(errors), 1e-6 * np.ptp(samples.values) / self._span)
            self._variances = (errors / self._unit) ** 2 + 1e-2
            grid = [(wander, scatter) for wander in _WANDERS for scatter in _SCATTERS]
            self._wander, self._scatter = max(grid, key=lambda each: self._evidence(*each))

    def during(self, start: float, end: float) -> Drift | None:
        """None if no idle stretch was long enough to show any."""
        if not self._drifts:
            return None
        time = np.array([((start + end) / 2 - self._first) / self._span])
        shared = _walk(time, self._times, self._wander)[0]
        weights = np.linalg.solve(self._covariance(self._wander, self._scatter), shared)
        variance = _walk(time, time, self._wander)[0, 0] - weights @ shared
        usual = np.median(self._rates)
        # No gap sees what the drift does within a long block. It may change there as much as it does between gaps.
        unseen = np.ptp(self._rates) / 2 * min((end - start) / _SWING, 1)
        error = float(np.hypot(self._unit * max(variance, 0) ** 0.5, unseen))
        rate = Estimate(float(usual + weights @ (self._rates - usual)), error)
        nearest = self._drifts[np.abs(self._times - time).argmin()]
        return nearest._replace(rate=rate, unsteady=end - start > _SWING)

    def _covariance(self, wander: float, scatter: float) -> Array:
        return _walk(self._times, self._times, wander) + np.diag(self._variances + scatter**2)

    def _evidence(self, wander: float, scatter: float) -> float:
        covariance = self._covariance(wander, scatter)
        rates = (self._rates - np.median(self._rates)) / self._unit
        return float(-rates @ np.linalg.solve(covariance, rates) - np.linalg.slogdet(covariance).logabsdet)


def _walk(one: Array, other: Array, wander: float) -> Array:
    """The covariance of a random walk from an unknown start."""
    return 1e6 + wander**2 * np.minimum.outer(one, other)
