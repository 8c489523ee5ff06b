"""The model of a film's property: an I-spline from one free level to another, up or down.

Values that span a wide range are fitted by their logarithm. What moves in step with the curve may then be the
value, its logarithm or its inverse, as resistivity and conductivity do with an impurity. A second model, which
turns back at long pulses, tells readings that do from noise.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from satcurve.agent.inference import checked, likelihood, prior, smc
from satcurve.agent.inference.basis import Array, Particles
from satcurve.agent.inference.curves import Domain
from satcurve.agent.inference.data import Data, rounded
from satcurve.agent.inference.default import ATTEMPTS, one_thread
from satcurve.agent.inference.parameters import Parameters

QUICK = smc.Effort(particles=512, sweeps=2)
_WIDE = 3.0  # the ratio of the largest value to the smallest from which logarithms are fitted
_LEVEL: dict[float, float] = {
    0: -4,
    0.02: -0.8,
    0.15: -0.05,
    0.85: 1.05,
    0.98: 1.8,
    1: 5,
}  # where the readings span 0 to 1
_QUANTILES: dict[str, dict[float, float]] = {
    name: table for name, table in prior.QUANTILES.items() if name not in ("relative_noise", "jitter")
} | {
    "log_half_rise": {0: -9, 0.03: -5.5, 0.2: -3.6, 0.85: -1, 0.98: 0.3, 1: 2.5},
    "log_height": {0: 0, 1: 0},
    "log_noise": {0: -6.2, 0.05: -5.5, 0.25: -4.4, 0.75: -2.6, 0.97: -0.9, 1: 0.5},
    "first": _LEVEL,  # at the shortest pulse measured
    "last": _LEVEL,  # at the longest pulse
    "power": {
        0: -1,
        0.1: -1,
        0.15: 0,
        0.45: 0,
        0.5: 1,
        1: 1,
    },  # of a wide-ranging value that follows the curve
}
# How far it has gone back by the longest pulse, and the power of the pulse by which it does.
_MONOTONE = Parameters({**_QUANTILES, "turn": {0: 0, 1: 0}, "turn_power": {0: 1, 1: 1}})
_TURNING = Parameters(
    {**_QUANTILES, "turn": {0: 0.05, 0.5: 0.4, 0.95: 1.5, 1: 3}, "turn_power": {0: 1, 0.3: 1, 1: 4}}
)
_COMPARING = smc.Effort(particles=768, sweeps=4)
_TURNING_EVIDENCE = 2.0  # the log Bayes factor from which a property is said to turn round
_GRID = 240


class Scale(NamedTuple):
    """Between a property's values and the model's, in which the readings span 0 to 1."""

    log: bool
    low: float
    size: float

    @classmethod
    def of(cls, values: Array) -> "Scale":
        if not len(values):
            return cls(False, 0.0, 1.0)
        log = bool(values.min() > 0 and values.max() > _WIDE * values.min())
        values = np.log(values) if log else values
        return cls(log, float(values.min()), float(np.ptp(values) or 0.01 * abs(values[0]) or 1))

    def scaled(self, values: Array) -> Array:
        return ((np.log(values) if self.log else values) - self.low) / self.size

    def unscaled(self, scaled: Array) -> Array:
        values = self.low + self.size * scaled
        return np.exp(values.clip(-300, 300)) if self.log else values


class Levels(NamedTuple):
    """Draws of a property, from the shortest pulse measured on. They are monotone unless it ``turns``."""

    pulses: Array  # (n,)
    table: Array  # (draws, n), on the scale
    scale: Scale
    noise: float  # on the scale
    turns: bool
    wild: Array  # (readings,), the probability that each is an outlier
    mixed: bool  # whether the sampler passed its own checks

    def scaled(self, pulses: ArrayLike) -> Array:
        """Shape ``(draws, len(pulses))``. Below the shortest pulse measured it is as it is there."""
        place = np.interp(np.atleast_1d(pulses), self.pulses, np.arange(len(self.pulses)))
        below = np.minimum(place.astype(int), len(self.pulses) - 2)
        return self.table[:, below] + (place - below) * (self.table[:, below + 1] - self.table[:, below])

    def draws(self, pulses: ArrayLike) -> Array:
        """The same, in the property's unit."""
        return self.scale.unscaled(self.scaled(pulses))


class _Model:
    """The posterior for ``data``, worked in units of the longest pulse and on the `Scale` of its values."""

    def __init__(self, data: Data, domain: Domain, parameters: Parameters = _MONOTONE) -> None:
        self._parameters = parameters
        self._scale, self._span = Scale.of(data.y), float(data.x.max(initial=domain.longest))
        shortest, x = float(rounded(domain.shortest / self._span)), rounded(data.x / self._span)
        first = min(float(x.min()) if len(x) else shortest, 0.9)
        self._basis = prior.graded_basis(min(shortest, first or shortest))
        self._prior = prior.ShapePrior(self._basis)
        self._grid = np.unique(np.r_[first, np.geomspace(first or shortest / 10, 1, _GRID)])
        self._y = self._scale.scaled(data.y).astype(np.float32)[:, None]
        self._at_readings = self._design(x)
        self.target = smc.Target(len(parameters) + prior.N_WIGGLES, self._misfit, likelihood.log_likelihood)

    def _design(self, x: Array) -> tuple[Particles, Particles]:
        """The pulses, and what is left of each I-spline at the first pulse and then at each of them."""
        left = 1 - self._basis.i_splines(np.r_[self._grid[0], x])
        return x.astype(np.float32)[:, None], left.clip(0).astype(np.float32)

    def _values(
        self, latents: Particles, p: dict[str, Particles], x: Particles, design: Particles
    ) -> Particles:
        left = design @ self._prior.weights(latents, p)
        share = (left[1:] / left[0]).clip(0, 1)  # of the whole change that is still to come
        change = p["first"] - p["last"]
        if self._scale.log:
            power = np.where(np.abs(p["power"]) < 1e-2, np.float32(1e-2), p["power"]) * self._scale.size
            ratio = np.exp((power * change).clip(-30, 30))
            to_come = np.log(share * ratio + (1 - share)) / power
        else:
            to_come = share * change
        return p["last"] + to_come + np.sign(change) * p["turn"] * x ** p["turn_power"]

    def _misfit(self, latents: Particles) -> tuple[Particles, Particles]:
        p = self._parameters(latents)
        squared = (self._y - self._values(latents, p, *self._at_readings)) ** 2
        return squared, np.exp(2 * p["log_noise"]) + np.zeros_like(squared)

    def table(self, latents: Particles) -> Array:
        p = self._parameters(latents)
        return self._values(latents, p, *self._design(self._grid)).T.astype(float)

    def describe(self, latents: Particles, mixed: bool) -> Levels:
        ordinary, wild = likelihood.densities(*self._misfit(latents))
        return Levels(
            pulses=self._grid * self._span,
            table=self.table(latents),
            scale=self._scale,
            noise=float(np.exp(np.median(self._parameters(latents)["log_noise"]))),
            turns=self._parameters is _TURNING,
            wild=np.mean(wild / (ordinary + wild), axis=1, dtype=float),
            mixed=mixed,
        )


def fit(data: Data, domain: Domain, rng: np.random.Generator, quick: bool) -> Levels:
    """A ``quick`` fit is good enough to steer by. Any other is checked, and says if the readings turn round."""
    model = _Model(data, domain)

    def agree(first: Particles, second: Particles) -> bool:
        return checked.close(
            model.table(first)[:, ::8], model.table(second)[:, ::8], share=0.3, negligible=0.005
        )

    with one_thread():
        if quick:
            return model.describe(
                smc.sample(smc.with_blur_as_floor(model.target), QUICK, rng)[0].latents, True
            )
        return _turning(model, _Model(data, domain, _TURNING), rng) or model.describe(
            *checked.sample(model.target, agree, rng, ATTEMPTS[:3])
        )


def _turning(monotone: _Model, turning: _Model, rng: np.random.Generator) -> Levels | None:
    """The second model's fit, if it does go back, and explains the readings clearly better than the first."""
    population, evidence = smc.sample(smc.with_blur_as_floor(turning.target), _COMPARING, rng)
    levels = turning.describe(population.latents, mixed=True)
    steps = np.diff(np.median(levels.table, axis=0))
    if min(steps.clip(0).sum(), (-steps).clip(0).sum()) < 2 * levels.noise:
        return None
    _, rival = smc.sample(smc.with_blur_as_floor(monotone.target), _COMPARING, rng)
    return levels if evidence - rival > _TURNING_EVIDENCE else None
