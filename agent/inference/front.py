"""The prior of a wafer: one I-spline curve for every position, of the dose that gets as far as that position.

The film upstream uses up the precursor. In plug flow, with first-order uptake, the dose that reaches a depth ``z``
is ``log(1 + (exp(d) - 1) * exp(-z))``, where ``d`` is the dose at the inlet, and both are over the time scale of
uptake (from Eq. 26 of Yanguas-Gil, Libera and Elam 2021, doi:10.1116/6.0001212). That rises with the pulse,
and so does the I-spline of it. A width of its own for the front, a slower uptake downstream and a share that
gets past stand in for back-mixing, diffusion and a showerhead. With no front, every position has the curve of `prior`.

Pulses are in units of the longest. Arrays are single precision, with particles last.
"""

from typing import NamedTuple

import numpy as np

from satcurve.agent.inference import prior
from satcurve.agent.inference.basis import Array, Particles
from satcurve.agent.inference.flow import Layout
from satcurve.agent.inference.parameters import Parameters

QUANTILES: dict[str, dict[float, float]] = {
    **prior.QUANTILES,
    # Of the shared curve, where it differs from a coupon's. Its half-rise is that of the deepest position.
    "log_order": {0: -1.6, 0.01: -1, 0.08: -0.3, 0.14: 0, 0.85: 0, 0.91: 0.3, 0.99: 1.1, 1: 2},
    # Where gas mixes back, uptake quickens as the wafer fills, which a tail below zero follows.
    "tail": {0: -1.6, 0.03: -1.05, 0.15: -0.4, 0.3: 0, 0.86: 0, 0.92: 0.4, 0.95: 1, 0.99: 1, 1: 3},
    "slow_share": {0: 0, 0.68: 0, 0.69: 0.06, 0.97: 0.35, 1: 0.9},
    "log_slow_ratio": {0: 0.7, 0.1: 1.1, 0.85: 2.7, 1: 6},
    "endless_share": {0: 0, 0.92: 0, 0.923: 0.04, 0.988: 0.42, 1: 0.95},
    "wiggle": {0: 0, 0.8: 0, 0.96: 0.4, 0.995: 1.2, 1: 3.5},
    "log_noise": {0: -6.2, 0.05: -6.1, 0.25: -5.3, 0.85: -4, 0.98: -2.5, 1: 0.5},
    "relative_noise": {0: 0, 0.3: 0, 0.9: 0.9, 1: 0.97},
    # Of the log dose that a position seems to get, and so also the misfit of the front's shape.
    "jitter": {0: 0.015, 0.4: 0.018, 0.8: 0.035, 0.97: 0.08, 1: 0.25},
    # The log of the deepest position's half-rise, over what it would be if none of the precursor were used up.
    "log_delay": {0: 0, 0.18: 0, 0.3: 0.5, 0.9: 3.2, 0.99: 4.5, 1: 6},
    "log_width": {0: -2, 0.1: -0.6, 0.3: 0, 0.6: 0, 0.92: 0.9, 1: 2.5},  # of the front, over plug flow's
    # The share of the dose that gets everywhere, as by a showerhead.
    "bypass": {0: 0, 0.7: 0, 0.93: 0.05, 1: 0.6},
    "log_slowing": {0: 0, 0.55: 0, 0.92: 1, 1: 3},  # of the uptake at the deepest position
    # The share of the path that lies before the first position.
    "lead_in": {0: 0, 0.15: 0, 0.85: 0.25, 1: 0.8},
    "depth_power": {0: 0.4, 0.08: 0.75, 0.2: 1, 0.62: 1, 0.85: 1.8, 0.96: 2.1, 1: 3.5},
    "dose_power": {0: 0.4, 0.1: 0.8, 0.2: 1, 0.8: 1, 0.92: 1.2, 1: 2},  # a source that sags, or a slow valve
    "bend": {0: 0, 0.55: 0, 0.9: 0.08, 0.99: 0.3, 1: 0.8},  # the standard deviation of a depth
    # Of the log plateau over the path, and then of the plateaus beyond that tilt.
    "tilt": {0: -0.9, 0.02: -0.25, 0.3: -0.05, 0.65: 0, 0.98: 0.12, 1: 0.9},
    "log_unevenness": {0: -7.5, 0.25: -5.8, 0.8: -3.9, 0.98: -2.5, 1: -1},
    "log_film_noise": {0: -6.5, 0.05: -5.3, 0.5: -4.3, 0.93: -3.3, 0.995: -2.1, 1: -1},
}
PARAMETERS = Parameters(QUANTILES)
_TABLE_SIZE = 200
_LOG_PULSES, _HALVINGS = 14.0, 13  # the range that is searched for a time, which is then known to 0.1%


class Fronts(NamedTuple):
    """Draws of the shared curve, and of what delays it at each position."""

    log_doses: Array  # (n,), evenly spaced up to 0
    curve: Particles  # (n, particles), the I-spline at each of those local doses
    dose_power: Particles  # (particles,)
    width: Particles  # (particles,), in doses
    bypass: Particles  # (particles,)
    lag: Particles  # (positions, particles), the dose that is used up before the front arrives
    log_slowing: Particles  # (positions, particles)
    gain: Particles  # (positions, particles), each position's own plateau over the curve's

    def growth(self, pulses: Array) -> Particles:
        """At pulses above zero, shape ``(pulses, positions, particles)``."""
        return self._growth(_log_column(pulses))

    def growth_and_slope(self, pulses: Array) -> tuple[Particles, Particles]:
        """The same, and its derivative by the log of the dose."""
        dose = self._dose(_log_column(pulses))
        local, covered = self._local(dose)
        curve, slope = self._curve(local)
        # Of a little more precursor, the share that gets this far.
        passing = covered * ((self.bypass - 1) / np.expm1(-dose)) + self.bypass
        return self.gain * curve, self.gain * slope * passing * dose / local

    def _growth(self, log_pulses: Particles) -> Particles:
        local, _ = self._local(self._dose(log_pulses))
        return self.gain * self._curve(local)[0]

    def _dose(self, log_pulses: Particles) -> Particles:
        """At the inlet, in widths of the front."""
        return (np.exp(log_pulses * self.dose_power) / self.width).clip(1e-12, np.inf)

    def _local(self, dose: Particles) -> tuple[Particles, Particles]:
        """What is left of it at each position, and the coverage that plug flow alone would give there."""
        exponent = dose + np.log(-np.expm1(-dose.clip(0, 30))) - self.lag / self.width
        bounded = exponent.clip(-30, 30)
        odds = np.exp(bounded)
        covered = odds / (1 + odds)
        # This is log1p(exp(exponent)), which NumPy takes four times as long over.
        passed = np.maximum(np.log(1 + odds), covered) + (exponent - bounded).clip(0, np.inf)
        return (1 - self.bypass) * passed + self.bypass * dose, covered

    def _curve(self, local: Particles) -> tuple[Particles, Particles]:
        """The shared curve at those doses, and its derivative by their log."""
        first, step = float(self.log_doses[0]), float(self.log_doses[1] - self.log_doses[0])
        place = (np.log(local) + (np.log(self.width) - self.log_slowing - first)) / step
        place = place.clip(0, len(self.log_doses) - 1.001)
        below = np.floor(place)
        particles = self.curve.shape[1]
        index = below.astype(np.intp) * particles + np.arange(particles)
        low = self.curve.take(index)
        rise = self.curve[1:].take(index) - low
        return low + (place - below) * rise, rise / step

    def pulses_for(self, growth: Particles) -> Particles:
        """The pulse at which each position of each particle reaches its value of ``growth``, by bisection."""
        step = _LOG_PULSES / 2
        log_pulses = np.full_like(growth, -step)
        for _ in range(_HALVINGS):
            step /= 2
            log_pulses += step * np.sign(growth - self._growth(log_pulses))
        return np.exp(log_pulses)

    def slowed(self, factors: Particles) -> "Fronts":
        """With each particle needing that many times the dose."""
        return self._replace(
            width=self.width * factors, lag=self.lag * factors, log_slowing=self.log_slowing + np.log(factors)
        )

    def at(self, positions: np.ndarray) -> "Fronts":
        """With only these positions."""
        return self._replace(
            lag=self.lag[positions], log_slowing=self.log_slowing[positions], gain=self.gain[positions]
        )


def _log_column(pulses: Array) -> Particles:
    return np.log(pulses).astype(np.float32)[:, None, None]


class FrontPrior:
    """Turns latents into `Fronts`, for a window that starts at ``shortest``."""

    def __init__(self, shortest: float, layout: Layout) -> None:
        basis = prior.graded_basis(shortest / 4)  # The inlet saturates well before the window's pulses do.
        self._shape, self._layout = prior.ShapePrior(basis), layout
        self._log_doses = np.linspace(np.log(basis.breaks[1] / 30), 0, _TABLE_SIZE)
        self._splines = basis.i_splines(np.exp(self._log_doses)).astype(np.float32)
        self._splines[0] = 0
        self.dimensions = len(PARAMETERS) + len(layout.fitted) + prior.N_WIGGLES

    def fronts(self, latents: Particles, p: dict[str, Particles], positions: np.ndarray) -> Fronts:
        """At these ``positions``, with plateaus that only tilt."""
        layout = self._layout
        along = layout.depth[positions, None].astype(np.float32)
        bends = layout.bends[positions].astype(np.float32) @ latents[len(PARAMETERS) : -prior.N_WIGGLES]
        bent = along + (layout.doubt + p["bend"]) * bends
        depth = (p["lead_in"] + (1 - p["lead_in"]) * bent).clip(1e-6, None)

        log_half_dose = p["log_half_rise"] * p["dose_power"]
        log_half_rise = log_half_dose - p["log_delay"] - p["log_slowing"]
        weights = self._shape.weights(latents, p | {"log_half_rise": log_half_rise.clip(-16, None)})
        longest_lag = -np.expm1(-p["log_delay"]) * np.exp(log_half_dose)
        return Fronts(
            log_doses=self._log_doses,
            curve=self._splines @ weights,
            dose_power=p["dose_power"],
            width=np.exp(log_half_rise + p["log_slowing"] + p["log_width"]) / np.float32(np.log(2)),
            bypass=p["bypass"],
            lag=longest_lag * depth ** p["depth_power"],
            log_slowing=p["log_slowing"] * depth,
            gain=np.exp(p["tilt"] * (along - 0.5)),
        )
