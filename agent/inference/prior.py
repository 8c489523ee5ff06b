"""The default prior: known kinetics as a backbone, with as much departure as the data ask for.

Pulses are in units of the longest one and readings in units of ``Data.height``.
"""

from functools import lru_cache

import numpy as np

from satcurve.agent.inference.basis import Array, Basis, Particles
from satcurve.agent.inference.parameters import Parameters, Quantiles

QUANTILES: Quantiles = {
    # Uptake is 1 - (1 + tail * z) ** (-1 / tail), with z proportional to x ** order.
    "log_half_rise": {0: -13, 0.003: -9, 0.04: -6.2, 0.2: -4.3, 0.85: -1.3, 0.98: 0.3, 1: 2.5},
    "log_order": {0: -1.6, 0.02: -1, 0.17: -0.35, 0.31: 0, 0.66: 0, 0.76: 0.3, 0.98: 1.3, 1: 2.4},
    "tail": {0: -1.6, 0.05: -1.05, 0.22: -0.55, 0.27: 0, 0.6: 0, 0.67: 0.4, 0.72: 1, 0.95: 1, 0.99: 2, 1: 4},
    "dead_time": {0: 0, 0.88: 0, 0.99: 0.8, 1: 0.97},  # as a share of the half-rise
    "slow_share": {0: 0, 0.85: 0, 0.86: 0.08, 0.98: 0.55, 1: 0.95},  # a second, slower kind of site
    "log_slow_ratio": {0: 0.7, 0.1: 1.3, 0.85: 3.6, 1: 7},
    "log_slow_order": {0: -0.7, 0.1: 0, 0.75: 0, 1: 2.4},
    # Growth that never ends, as x ** power: CVD at 1, and the creep of a soft saturation below it.
    "endless_share": {0: 0, 0.85: 0, 0.855: 0.04, 0.978: 0.42, 1: 0.95},
    "endless_power": {0: 0.15, 0.4: 0.5, 0.45: 1, 1: 1},
    "wiggle": {0: 0, 0.6: 0, 0.92: 0.4, 0.99: 1.2, 1: 3.5},  # scale of the departure, in log weight
    "log_height": {0: -7, 0.003: -2.5, 0.05: -0.45, 0.5: -0.03, 0.9: 0.3, 0.995: 2, 1: 5},
    # Its floor, 0.2%, is about how closely the basis follows a backbone.
    "log_noise": {0: -6.2, 0.03: -6.1, 0.15: -4.8, 0.85: -2.5, 0.98: -1.5, 1: 0.5},
    "relative_noise": {0: 0, 0.75: 0, 1: 0.97},  # share of the variance that scales with the reading
    "jitter": {0: 0, 0.5: 0, 0.8: 5e-4, 0.97: 2e-3, 1: 1e-2},
}
N_WIGGLES = 14
N_LATENTS = len(QUANTILES) + N_WIGGLES
PARAMETERS = Parameters(QUANTILES)


def _lateness(first: float) -> float:
    """How far from zero measurements begin: 0 up to a twenty-fifth of the longest pulse, 1 from a fifth.

    Pulses that close together can show a steep, late onset, and are often chosen because of one.
    """
    return float(np.interp(np.log(first), np.log([0.04, 0.2]), [0, 1]))


def with_late_onset(parameters: Parameters, first: float) -> Parameters:
    """Raises the chance of a dead time from 12% to as much as a half, if the ``first`` pulse is late."""
    return Parameters(parameters.quantiles, raised={"dead_time": 1.2 * _lateness(first)})


@lru_cache(maxsize=8)
def graded_basis(shortest: float, first: float | None = None) -> Basis:
    """Breaks 8% apart at the longest pulse, where kinks and steps matter, widening below ``shortest``.

    If the ``first`` pulse measured is late, those from just below it are up to three times as close.
    """
    lowest = np.log(np.clip(shortest / 8, 1e-8, 2e-4))
    log_breaks = [0.0]
    while log_breaks[-1] > lowest:
        gap = min(0.08 - 0.065 * log_breaks[-1], 0.55)
        if first is not None and log_breaks[-1] > np.log(0.8 * first):
            gap /= 1 + 2 * _lateness(first)
        log_breaks.append(log_breaks[-1] - gap)
    return Basis(np.r_[0, np.exp(log_breaks[::-1])], order=3)


def wiggle_modes(size: int) -> Array:
    """Cosines over the weights, ``(size, N_WIGGLES)``, that sum to a smooth process of unit variance."""
    wave = np.arange(1, N_WIGGLES + 1)
    modes = np.cos(np.pi * np.outer(np.linspace(0, 1, size), wave)) / (1 + (wave / 8) ** 2)
    return modes / np.sqrt(np.mean(np.sum(modes**2, axis=1)))


class ShapePrior:
    """Turns latents into I-spline weights over ``basis``."""

    def __init__(self, basis: Basis) -> None:
        self._log_nodes: Particles = np.log(basis.nodes).astype(np.float32)[:, None]
        self._modes = wiggle_modes(basis.size).astype(np.float32)

    def weights(self, latents: Particles, p: dict[str, Particles]) -> Particles:
        """Shape ``(basis.size, particles)``; non-negative, and summing to the height."""
        log_pulse = self._log_nodes - p["log_half_rise"]
        late = np.flatnonzero(p["dead_time"])
        dead_time = p["dead_time"][late]
        arrived = (np.exp(log_pulse.take(late, axis=1)) - dead_time) / (1 - dead_time)
        log_pulse[:, late] = np.log(arrived.clip(1e-30, np.inf))
        # Uptake that ends abruptly, as Elovich's does, tends to start steeply.
        order = np.exp(p["log_order"] + 0.25 * np.minimum(p["tail"], 0))
        empty = _empty_sites(order * log_pulse, p["tail"])

        slow = np.flatnonzero(p["slow_share"])
        log_slow = log_pulse.take(slow, axis=1) - p["log_slow_ratio"][slow]
        empty_slow = _empty_first_order(np.exp(p["log_slow_order"][slow]) * log_slow)
        empty_fast = empty.take(slow, axis=1)
        empty[:, slow] = empty_fast + p["slow_share"][slow] * (empty_slow - empty_fast)

        # The floor gives the wiggle something to lift where the backbone is flat.
        rise = _increments(1 - empty) + (3e-4 * p["wiggle"] ** 2 + 1e-9)
        rise *= _exp(self._modes @ (p["wiggle"] * latents[-N_WIGGLES:]))
        height = np.exp(p["log_height"])
        rise *= height * (1 - p["endless_share"]) / rise.sum(axis=0)

        endless = np.flatnonzero(p["endless_share"])
        growth = _increments(np.exp(self._log_nodes * p["endless_power"][endless]))
        rise[:, endless] = rise.take(endless, axis=1) + growth * (height * p["endless_share"])[endless]
        return rise


def _increments(rising: Particles) -> Particles:
    """From zero to the first node, and on from node to node. Rounding cannot make one negative."""
    steps = rising.copy()
    steps[1:] -= rising[:-1]
    return np.abs(steps)


def _exp(exponent: Particles) -> Particles:
    """Kept from overflow, and from the subnormal numbers that slow a processor down."""
    return np.exp(exponent.clip(-30, 30))


def _empty_first_order(log_z: Particles) -> Particles:
    return _exp(np.float32(-np.log(2)) * _exp(log_z))


def _empty_sites(log_z: Particles, tail: Particles) -> Particles:
    """The share of sites still empty, one half at z = 1.

    Tail 0 is Langmuir or KWW and 1 is Michaelis-Menten or Hill. Below 0 the curve reaches its
    plateau at a finite pulse, as capped Elovich and diffusion-limited uptake do.
    """
    tail = np.where(np.abs(tail) < 1e-3, np.float32(1e-3), tail)
    scaled = (np.exp2(tail) - 1) * _exp(log_z)
    return _exp(np.log((1 + scaled).clip(1e-7, 1e30)) * (-1 / tail))  # log1p is five times slower
