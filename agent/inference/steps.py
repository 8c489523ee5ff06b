"""The prior of each step of a cycle: I-spline weights that rise with a dose, or fall with a purge.

A cycle has many steps, so each gets few latents and a small basis.
Times are in units of the step's longest.
"""

from functools import lru_cache

import numpy as np

from satcurve.agent.inference.basis import Basis, Particles
from satcurve.agent.inference.parameters import Parameters, Quantiles

REACH = 2.0  # the basis runs this far, so that a draw says what a longer window would show
_SPACING = 0.3  # of the breaks, in log time
_DOSE_DEPTH = float(np.log(5))  # a dose's time scale is where a fifth of the sites are still empty

DOSE: Quantiles = {
    # The log of the time scale, from -1 at the window's start to 0 at its end.
    "place": {0: -2.2, 0.01: -1.5, 0.07: -1, 0.9: -0.15, 0.98: 0.15, 1: 0.6},
    # Near first order, and not exactly so: precise readings would otherwise trust the form too far.
    "log_order": {0: -1.2, 0.02: -0.8, 0.1: -0.25, 0.2: -0.03, 0.75: 0.03, 0.87: 0.3, 0.99: 1.1, 1: 1.6},
    "tail": {0: -0.9, 0.06: -0.4, 0.14: -0.05, 0.7: 0.06, 0.89: 0.5, 0.94: 1, 0.985: 1, 1: 2.5},
    "dead_time": {0: 0, 0.82: 0, 0.99: 0.6, 1: 0.9},  # as a share of the time scale
    # Above zero, the share of a slower kind of site. Below, that of growth which never ends.
    "extra": {0: -0.95, 0.04: -0.45, 0.09: -0.14, 0.1: 0, 0.72: 0, 0.75: 0.05, 0.98: 0.35, 1: 0.8},
    "slowness": {0: 0, 1e-3: 0.001, 0.16: 0.16, 0.5: 0.5, 0.84: 0.84, 0.999: 0.999, 1: 1},
}
PURGE: Quantiles = {
    "place": {0: -2.5, 0.02: -1.7, 0.14: -1, 0.9: -0.25, 0.98: 0.1, 1: 0.6},
    # The excess with no purge at all, over the clean growth.
    "log_size": {0: -7, 0.04: -4.5, 0.13: -2.3, 0.43: 0, 0.97: 4.3, 1: 6},
    # 0 is one exponential, and above it the excess ends as time ** (-1 / tail).
    "tail": {0: -0.4, 0.06: -0.03, 0.36: 0.03, 0.86: 0.4, 0.92: 0.8, 0.98: 1.2, 1: 3},
    "log_wall": {0: -12, 0.75: -9, 0.76: -4.3, 0.98: -1.2, 1: 0},  # the excess that slow walls give
    "log_wall_time": {0: -1, 0.1: -0.1, 0.9: 1.6, 1: 3.5},  # over the time scale
    # The gas left behind grows as (dose / (dose + fill)) ** power.
    # A chamber fills about as fast as it empties, so the fill is over the purge's first time constant.
    "log_fill": {0: -8, 0.08: -3, 0.25: -0.3, 0.7: 0.2, 0.92: 2, 1: 5},
    "power": {0: 0.05, 0.08: 0.4, 0.2: 0.95, 0.88: 1.05, 1: 2},
    # It grows film only while the next dose frees sites for it. That levels off in the same way, with a fill
    # near that dose's time scale, or below it if the reaction is slower than the pump.
    "log_next_fill": {0: -6, 0.12: -2.5, 0.35: -0.5, 0.8: 0.5, 0.97: 2.5, 1: 4},
    "next_power": {0: 0, 0.12: 0, 0.55: 0.8, 0.92: 1.2, 1: 2},
    "follows": {0: 0, 0.5: 0, 0.75: 1, 1: 1},  # the power of the other doses' coverages in the excess
}
# A hold, or the effect of a wait. Past the window's end, its rise is a straight line.
RISE: Quantiles = {
    "place": {0: -2, 0.03: -1.1, 0.7: -0.1, 0.85: 0.25, 1: 1},
    "tail": {0: -0.6, 0.1: 0, 0.7: 0, 0.9: 1, 1: 2.5},
}
SOAK: Quantiles = {
    # In a chamber that is sealed, the exposure goes on rising with the hold.
    "place": {0: -2, 0.02: -1.1, 0.4: -0.1, 0.55: 0.4, 0.6: 1, 1: 1},
    # The share of the exposure that the longest dose gives with no hold. At its atom the hold does nothing.
    "log_unheld": {0: -7, 0.05: -4.6, 0.85: -0.6, 0.92: 0, 1: 0},
    "log_fill": {0: -6, 0.1: -3, 0.5: 0, 0.65: 3, 1: 3},
    "log_demand": {0: -9, 0.3: -6, 0.45: -3.5, 0.97: -0.7, 1: -0.3},
}
# What grows with no time for a step, over what grows with its longest. Above 1 the step lowers growth.
WITHOUT_DOSE: Quantiles = {
    "without": {0: 0, 0.5: 0, 0.52: 0.1, 0.82: 0.92, 0.83: 1, 0.92: 1, 0.925: 1.04, 0.99: 2.2, 1: 8}
}
WITHOUT_HOLD: Quantiles = {"without": {0: 0, 0.1: 0.05, 0.82: 0.95, 0.85: 1, 1: 1}}
WITHOUT_WAIT: Quantiles = {
    "without": {0: 0.02, 0.03: 0.6, 0.07: 0.96, 0.075: 1, 0.935: 1, 0.94: 1.04, 0.985: 1.4, 1: 3}
}


@lru_cache(maxsize=16)
def log_basis(shortest: float, longest: float) -> Basis:
    """Breaks evenly spaced in log time, from below ``shortest`` to ``longest``."""
    lowest = np.clip(shortest, 1e-6, 0.1) / 2
    count = int(np.ceil(np.log(longest / lowest) / _SPACING))
    return Basis(np.r_[0, np.geomspace(lowest, longest, count + 1)], order=2)


class StepPrior:
    """The prior of one step's curve. ``further`` parameters say how it acts on the other steps."""

    quantiles: Quantiles

    def __init__(self, shortest: float, longest: float, further: Quantiles, depth: float = 1.0) -> None:
        """``shortest`` starts the window. ``longest`` is 1, or a longer time if one was measured.

        The basis reaches ``depth`` times further down than the window needs.
        """
        self.parameters = Parameters(self.quantiles | further)
        self.basis = log_basis(shortest / depth, max(longest, REACH))
        self._nodes: Particles = self.basis.nodes.astype(np.float32)[:, None]
        self._end = self.basis.i_splines(1.0)[0].astype(np.float32)
        self._width = float(np.clip(-np.log(shortest), 2.5, 12))
        # A spline through a function's values blurs it, much as this much more tail would.
        self._blur = float(np.log(self.basis.breaks[-1] / self.basis.breaks[-2]) ** 2 / 4)

    def weights(self, p: dict[str, Particles]) -> Particles:
        """Of the basis, shape ``(basis.size, particles)``. None is negative."""
        raise NotImplementedError

    def time_scale(self, p: dict[str, Particles]) -> Particles:
        return np.exp(self._width * p["place"])

    def _through(self, rising: Particles) -> Particles:
        """The weights of I-splines that follow these values at the nodes, scaled to 1 at the window's end."""
        weights = rising.copy()
        weights[1:] -= rising[:-1]
        weights = np.abs(weights) + 1e-9
        return weights / (self._end @ weights)

    def _scaled(self, p: dict[str, Particles]) -> Particles:
        """The nodes in units of each particle's time scale."""
        return self._nodes * (1 / self.time_scale(p))


class Dose(StepPrior):
    quantiles = DOSE

    def time_constant(self, p: dict[str, Particles]) -> Particles:
        return self.time_scale(p) / _DOSE_DEPTH

    def weights(self, p: dict[str, Particles]) -> Particles:
        """Of the I-splines, for a coverage that is 1 at the window's end."""
        time = (self._scaled(p) - p["dead_time"]) / (1 - p["dead_time"])
        time = time.clip(1e-6, 1e6)
        powered = np.exp(np.log(time) * np.exp(p["log_order"]).clip(0, 5))
        covered = 1 - remaining(powered, p["tail"] - self._blur, _DOSE_DEPTH)

        slow = np.flatnonzero(p["extra"] > 0)
        rate = _DOSE_DEPTH * np.exp(-1 - 2.7 * p["slowness"][slow])
        covered[:, slow] += p["extra"][slow] * (1 - decay(time[:, slow] * rate) - covered[:, slow])

        endless = np.flatnonzero(p["extra"] < 0)
        power = (0.05 + 1.9 * p["slowness"][endless]).clip(0, 1)  # CVD at 1, and creep below it
        covered[:, endless] -= p["extra"][endless] * (self._nodes**power - covered[:, endless])
        return self._through(covered)


class Rise(StepPrior):
    quantiles = RISE

    def weights(self, p: dict[str, Particles]) -> Particles:
        """Of the I-splines, for a share that is 1 at the window's end."""
        return self._through(1 - remaining(self._scaled(p), p["tail"] - self._blur, _DOSE_DEPTH))


class Purge(StepPrior):
    quantiles = PURGE

    def time_constant(self, p: dict[str, Particles]) -> Particles:
        return self.time_scale(p) / _purge_depth(np.exp(p["log_size"]))

    def wall_time(self, p: dict[str, Particles]) -> Particles:
        return self.time_scale(p) * np.exp(p["log_wall_time"])

    def weights(self, p: dict[str, Particles]) -> Particles:
        """Of one minus each I-spline. Growth that no purge within reach removes belongs to a dose."""
        size = np.exp(p["log_size"])
        return size * _falls(remaining(self._scaled(p), p["tail"] - self._blur, _purge_depth(size)))

    def wall_weights(self, p: dict[str, Particles]) -> Particles:
        """The same, for the gas that comes off the walls."""
        return np.exp(p["log_wall"]) * _falls(decay(self._nodes * (1 / self.wall_time(p))))


def _falls(left: Particles) -> Particles:
    """From 1 to the first node, and on from node to node. Rounding cannot make one negative."""
    falls = left.copy()
    falls[0] -= 1
    falls[1:] -= left[:-1]
    return np.abs(falls)


def _purge_depth(size: Particles) -> Particles:
    """A purge's time scale is where the excess is 8%, or half its size if that is small. Readings fix it best."""
    return np.log(size / 0.08 + 2)


def decay(exponent: Particles) -> Particles:
    """``exp(-exponent)``, kept from the subnormal numbers that slow a processor down."""
    return np.exp(-exponent.clip(0, 25))


def remaining(z: Particles, tail: Particles, depth: Particles | float) -> Particles:
    """Falls from 1 through ``exp(-depth)`` at z = 1: exponentially at tail 0, and as a power above it."""
    tail = np.where(np.abs(tail) < 2e-3, np.float32(2e-3), tail)
    base = (1 + np.expm1(tail * depth) * z).clip(1e-12, 1e30)
    return decay(np.log(base) / tail)
