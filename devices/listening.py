"""What a detector shows while nothing is dosed, and what that asks of a measurement."""

import math
import time
from typing import NamedTuple

import numpy as np

from satcurve.devices._deadlines import in_time
from satcurve.devices._growth import last_purge
from satcurve.devices._monitors import GrowthMonitor
from satcurve.devices.recipe import Recipe
from satcurve.devices.reduction import Array
from satcurve.devices.sim import SimulatedReactor

LEAST_SAMPLES = 5
TARGET_ERROR = 0.02  # the standard error of one measurement, as a share of the growth per cycle
SCATTER = 0.05  # of growth from cycle to cycle, as in a TMA/H2O log of Boise State University

_READ_SHARE = 0.3  # of the last purge, over which a level is taken to be averaged
_LEAST_CYCLES = 3


class Baseline(NamedTuple):
    """In Å and seconds. ``rate`` counts every reading, and ``fresh_rate`` those unlike the one before."""

    rate: float
    fresh_rate: float
    noise: float
    drift: float
    drift_error: float


def listen(detector: GrowthMonitor, seconds: float) -> tuple[Array, Array]:
    """Times, and thicknesses in Å. No valve is opened, and a simulated tool takes no real time."""
    reactor = detector.reactor
    if isinstance(reactor, SimulatedReactor):
        played = reactor.chamber.run(Recipe(0, 1, 0, 1, cycles=1, discard=0, settle=seconds))
        idle = played.times < played.cycle_times[0]
        times, film = played.times[idle], played.thickness[idle]
    else:
        in_time(detector.start_recording, reactor.timeout, f"{detector.name}'s start_recording")
        end = reactor.now() + seconds
        while reactor.now() < end:
            time.sleep(reactor.poll_period)
        times, raw = in_time(
            lambda: detector.stop_recording(None), 2 * reactor.timeout, f"{detector.name}'s stop_recording"
        )
        film = detector.thickness(raw) if np.isfinite(raw).any() else raw
    return times[np.isfinite(film)], film[np.isfinite(film)]


def baseline(times: Array, film: Array) -> Baseline | None:
    """None if there are too few samples. Spikes are left out, as they are from a measurement."""
    if np.unique(times).size < LEAST_SAMPLES:
        return None
    times, film = times - times[0], film - film[0]
    rate, fresh_rate = (times.size - 1) / times[-1], np.count_nonzero(np.diff(film)) / times[-1]
    kept = np.ones(times.size, dtype=bool)
    for _ in range(3):
        residuals = film - np.polyval(np.polyfit(times[kept], film[kept], 1), times)
        distances = np.abs(residuals - np.median(residuals))
        kept = distances <= 7.5 * np.quantile(distances, 0.6)  # About six standard deviations.
    line = np.polyfit(times[kept], film[kept], 1)
    noise = float(np.std(film[kept] - np.polyval(line, times[kept]), ddof=2))
    return Baseline(rate, fresh_rate, noise, float(line[0]), _drift_error(noise, fresh_rate, times[-1]))


def reading_purge(recipe: Recipe) -> tuple[str, float]:
    """The purge in which each cycle's thickness is read: what to call it, and its seconds."""
    purge = last_purge(recipe)
    return purge.title, purge.seconds


def cycles_needed(heard: Baseline, recipe: Recipe, growth: float) -> int:
    """The fewest cycles, with those discarded, that give ``growth`` to within `TARGET_ERROR`.

    Over n cycles the variance is scatter² / n + 2 level² / n², where level is the noise of one purge's mean.
    """
    samples = max(heard.fresh_rate * _READ_SHARE * reading_purge(recipe)[1], 1)
    level_variance = (heard.noise / growth) ** 2 / samples
    root = math.sqrt(SCATTER**4 + 8 * TARGET_ERROR**2 * level_variance)
    cycles = (SCATTER**2 + root) / (2 * TARGET_ERROR**2)
    return max(math.ceil(cycles), _LEAST_CYCLES) + recipe.discard


def settle_needed(heard: Baseline, recipe: Recipe, growth: float) -> float:
    """The seconds that show the drift well enough to add under half of `TARGET_ERROR`. More cycles do not help."""
    allowed = TARGET_ERROR / 2 * growth / recipe.period
    return (_drift_error(heard.noise, heard.fresh_rate, 1.0) / allowed) ** (2 / 3)


def _drift_error(noise: float, rate: float, seconds: float) -> float:
    """Of a line fitted to evenly spaced samples."""
    return float(noise * math.sqrt(12 / (rate * seconds**3))) if rate else 0.0
