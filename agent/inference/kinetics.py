"""The prior of a surface: one shape of uptake, whose speed, height and CVD vary with the condition.

As in `prior`, each parameter is a piecewise-linear function of one standard normal latent, and has an
atom where that function is flat. Pulses are in units of the longest, and conditions run from 0 to 1.
"""

from typing import NamedTuple

import numpy as np

from satcurve.agent.inference.basis import Array, Particles
from satcurve.agent.inference.parameters import Parameters, Quantiles
from satcurve.agent.inference.steps import decay, remaining

_DEPTH = float(np.log(5))  # the time scale is where a fifth of the sites are still empty

_UPTAKE: Quantiles = {
    "log_order": {0: -1.3, 0.02: -0.8, 0.15: -0.25, 0.24: 0, 0.78: 0, 0.86: 0.3, 0.99: 1.1, 1: 1.8},
    "order_drift": {0: -1.5, 0.01: -0.7, 0.15: 0, 0.72: 0, 0.98: 0.7, 1: 1.5},  # of its log, over the range
    "tail": {0: -1.3, 0.03: -0.9, 0.14: -0.4, 0.19: 0, 0.73: 0, 0.8: 0.5, 0.85: 1, 0.98: 1, 1: 3},
    "dead_time": {0: 0, 0.88: 0, 0.99: 0.5, 1: 0.9},  # as a share of the time scale
    "log_delay": {0: -30, 0.8: -30, 0.801: -7.5, 0.99: -4, 1: -3},  # a valve's, the same at every condition
    # A second kind of site. It is mostly slower, and may have an activation energy of its own.
    "second_share": {0: 0, 0.68: 0, 0.69: 0.08, 0.97: 0.5, 1: 0.9},
    "log_second_ratio": {0: -5, 0.04: -3, 0.2: -1.2, 0.45: 1.2, 0.93: 3.3, 1: 6},
    "second_drift": {0: -8, 0.04: -5, 0.3: 0, 0.7: 0, 0.96: 5, 1: 8},
    "creep_share": {0: 0, 0.9: 0, 0.905: 0.03, 0.985: 0.4, 1: 0.95},  # growth that never ends, as x ** power
    "creep_power": {0: 0.15, 0.5: 0.5, 0.6: 1, 1: 1},
}
_SPEED: Quantiles = {
    "log_time": {0: -12, 0.003: -8.5, 0.04: -5.8, 0.2: -4, 0.85: -1.1, 0.98: 0.5, 1: 3},  # at mid-range
    "log_speed_up": {0: -10, 0.02: -3.5, 0.1: -0.3, 0.11: 0, 0.16: 0, 0.3: 1, 0.85: 4.5, 0.98: 8.5, 1: 15},
    # For Arrhenius's law this is the log of the highest absolute temperature over the lowest.
    "bend": {0: -3, 0.03: -0.8, 0.1: 0, 0.15: 0, 0.22: 0.25, 0.75: 0.65, 0.95: 1.7, 1: 4},
    "speed_wiggle": {0: 0, 0.45: 0, 0.5: 0.03, 0.88: 0.25, 0.98: 0.8, 1: 2.5},
}
_HEIGHT: Quantiles = {
    "log_height": {0: -7, 0.005: -2.5, 0.08: -0.6, 0.5: 0, 0.9: 0.35, 0.995: 2.2, 1: 5},
    "log_gain": {0: -4, 0.02: -0.8, 0.12: -0.25, 0.42: 0, 0.62: 0, 0.88: 0.2, 0.98: 0.9, 1: 4},
    "height_wiggle": {0: 0, 0.35: 0, 0.4: 0.005, 0.85: 0.04, 0.98: 0.2, 1: 0.9},
}
# Whatever sets in towards an end of the range has a size at that end, and fades inwards.
_FADING: Quantiles = {
    "log_reach": {0: -4.6, 0.05: -3.5, 0.5: -2.4, 0.92: -1.2, 1: 0},  # to where it is down to a third
    "abruptness": {0: 0, 0.35: 0, 0.8: 1, 0.85: 1.1, 1: 2.5},  # 0 is exponential, 1 a ramp, and 2 a cliff
}
_STEP = {0: -5, 0.02: -1.8, 0.12: -0.45, 0.24: -0.04, 0.25: 0, 0.87: 0, 0.88: 0.04, 0.98: 0.6, 1: 2}
_DECOMPOSITION = {0: 0, 0.58: 0, 0.59: 0.03, 0.72: 0.25, 0.9: 1.2, 0.985: 6, 1: 50}
_CONDENSATION = {0: 0, 0.83: 0, 0.835: 0.03, 0.9: 0.25, 0.985: 1.5, 1: 20}

_GROUPS = (
    Parameters(_UPTAKE | _SPEED | _HEIGHT),
    *(Parameters({"size": size} | _FADING) for size in (_STEP, _STEP, _CONDENSATION, _DECOMPOSITION)),
)
_SPEED_MODES, _HEIGHT_MODES = 4, 8
_ENDS = np.cumsum([*map(len, _GROUPS), _SPEED_MODES, _HEIGHT_MODES])
N_LATENTS = int(_ENDS[-1])


class Kinetics(NamedTuple):
    """Draws of the kinetics. The first five are ``(conditions, draws)``, and the rest ``(draws,)``."""

    height: Particles  # of the self-limiting growth
    cvd: Particles  # what the longest pulse adds to it
    log_time: Particles
    log_second_time: Particles
    order: Particles
    tail: Particles
    dead_time: Particles
    delay: Particles
    second_share: Particles
    creep_share: Particles
    creep_power: Particles

    def at(self, rows: np.ndarray | list[int]) -> "Kinetics":
        """At some of the conditions."""
        return Kinetics(*(field[rows] if field.ndim == 2 else field for field in self))

    def limited(self, x: Array) -> Particles:
        """The growth without CVD, shape ``(n, draws)``, for ``n`` pulses and ``n`` conditions, or one of either."""
        exposure = x.astype(np.float32)[:, None] - self.delay
        log_x = np.log(exposure.clip(1e-30))
        time = (np.exp((log_x - self.log_time).clip(-25, 25)) - self.dead_time) / (1 - self.dead_time)
        powered = np.exp((self.order * np.log(time.clip(1e-12))).clip(-25, 25))
        covered = 1 - remaining(powered, self.tail, _DEPTH)

        mixed = np.flatnonzero(self.second_share)
        second_time = np.exp((log_x[:, mixed] - self.log_second_time[:, mixed]).clip(-25, 25))
        second_covered = 1 - decay(_DEPTH * second_time)
        covered[:, mixed] += self.second_share[mixed] * (second_covered - covered[:, mixed])

        creeping = np.flatnonzero(self.creep_share)
        creep = np.expm1(self.creep_power[creeping] * log_x[:, creeping])
        covered[:, creeping] *= 1 + self.creep_share[creeping] * creep
        return self.height * covered

    def growth(self, x: Array) -> Particles:
        return self.limited(x) + self.cvd * x.astype(np.float32)[:, None]


class KineticsPrior:
    """Turns latents into kinetics at the ascending ``conditions``.

    With a ``trend`` of 1 growth rises with the condition at every pulse, with -1 it falls, and 0 leaves it free.
    """

    def __init__(self, conditions: Array, trend: int) -> None:
        self._u: Particles = conditions.astype(np.float32)[:, None]
        self._trend = trend
        self._speed_modes = _modes(np.sin, conditions, _SPEED_MODES, falloff=2)
        self._height_modes = _modes(np.cos, conditions, _HEIGHT_MODES, falloff=1.3)

    def kinetics(self, latents: Particles) -> Kinetics:
        *named, speed_latents, height_latents = np.split(latents, _ENDS[:-1])
        p, low_step, high_step, low_cvd, high_cvd = (
            group(rows) for group, rows in zip(_GROUPS, named, strict=True)
        )
        if self._trend:
            self._follow_trend(p, low_step, high_step, low_cvd if self._trend > 0 else high_cvd)
        u, offset = self._u, self._u - 0.5

        bend = np.exp(p["bend"])
        warped = u * bend / (1 + u * (bend - 1)) - bend / (1 + bend)
        log_speed = p["log_speed_up"] * warped + self._speed_modes @ (p["speed_wiggle"] * speed_latents)
        log_time = p["log_time"] - self._monotone(log_speed)

        log_gain = p["log_gain"] * offset + self._height_modes @ (p["height_wiggle"] * height_latents)
        log_gain += _fading(u, low_step) + _fading(1 - u, high_step)
        typical = np.exp(p["log_height"])
        return Kinetics(
            height=self._monotone(typical * np.exp(log_gain)),
            cvd=self._monotone(typical * (_fading(u, low_cvd) + _fading(1 - u, high_cvd))),
            log_time=log_time,
            log_second_time=log_time + p["log_second_ratio"] + p["second_drift"] * warped,
            order=np.exp(p["log_order"] + p["order_drift"] * offset),
            tail=p["tail"],
            dead_time=p["dead_time"],
            delay=np.exp(p["log_delay"]),
            second_share=p["second_share"],
            creep_share=p["creep_share"],
            creep_power=p["creep_power"],
        )

    def _follow_trend(
        self,
        p: dict[str, Particles],
        low_step: dict[str, Particles],
        high_step: dict[str, Particles],
        contrary_cvd: dict[str, Particles],
    ) -> None:
        """Turn each effect the way of the trend, and drop those that could go against it."""
        p["log_speed_up"] = self._trend * np.abs(p["log_speed_up"])
        p["log_gain"] = self._trend * 2 * np.abs(p["log_gain"])
        low_step["size"] = -self._trend * np.abs(low_step["size"])
        high_step["size"] = self._trend * np.abs(high_step["size"])
        for values in (p["order_drift"], p["second_drift"], contrary_cvd["size"]):
            values[:] = 0

    def _monotone(self, values: Particles) -> Particles:
        """Level where a wiggle, or rounding, would go against the trend."""
        if not self._trend:
            return values
        return (np.maximum if self._trend > 0 else np.minimum).accumulate(values, axis=0)


def _modes(wave: np.ufunc, conditions: Array, count: int, falloff: float) -> Particles:
    """Shape ``(conditions, count)``. They sum to a smooth process of about unit variance."""
    numbers = np.arange(1, count + 1)
    sizes = 1 / numbers**falloff
    sizes *= np.sqrt(2 / np.sum(sizes**2))
    return (wave(np.pi * np.outer(conditions, numbers)) * sizes).astype(np.float32)


def _fading(distance: Particles, p: dict[str, Particles]) -> Particles:
    """An effect at each ``distance`` from its end of the range."""
    effect = np.zeros((len(distance), len(p["size"])), dtype=np.float32)
    present = np.flatnonzero(p["size"])
    abruptness = p["abruptness"][present]
    z = (distance * np.exp(-p["log_reach"][present])) ** (1 + 3 * (abruptness - 1).clip(0))
    effect[:, present] = p["size"][present] * remaining(z, -abruptness.clip(0, 1), 1.0)
    return effect
