"""The model of a surface: the prior of its kinetics and the robust likelihood, sampled and checked."""

from typing import NamedTuple

import numpy as np

from satcurve.agent.inference import checked, kinetics, likelihood, smc
from satcurve.agent.inference.basis import Array, Particles
from satcurve.agent.inference.curves import Domain
from satcurve.agent.inference.data import Data, rounded
from satcurve.agent.inference.default import one_thread
from satcurve.agent.inference.parameters import Parameters
from satcurve.agent.inference.tensor import Surfaces, fine_basis

QUICK = smc.Effort(particles=384, sweeps=3)
ATTEMPTS = (smc.Effort(1024, 7), smc.Effort(2048, 14))
_MOST_FOR_RETRY = 80  # readings; with more, a second attempt would take minutes
_CLEAR_FALL = 0.1  # of the typical growth
KNOTS = 41  # evenly over the range; each measured condition is one too

_NOISE = Parameters(
    {
        "log_noise": {0: -6.5, 0.03: -6.1, 0.15: -5, 0.85: -2.9, 0.98: -1.7, 1: 0.5},
        # The share of the variance that scales with growth.
        "relative_noise": {0: 0, 0.5: 0, 0.9: 0.95, 1: 0.995},
        # The model's own error, halfway up the rise and in CVD.
        "log_roughness": {0: -6, 0.5: -4.8, 0.9: -3.5, 1: -2},
    }
)


class Region(NamedTuple):
    """What a surface is asked about."""

    domain: Domain
    conditions: tuple[float, float]
    trend: int  # 1 if growth rises with the condition, -1 if it falls, and 0 if it is free


class SurfaceFit(NamedTuple):
    """What the model learns from the dosed measurements, in their units."""

    surfaces: Surfaces
    floor: float  # variance of a reading of no growth, beyond its stated error
    relative: float  # what is added to that, for each squared unit of growth
    wild: Array  # (n,), probability that each reading is an outlier
    mixed: bool  # whether the sampler passed its own checks
    defies_trend: bool = False  # whether the readings clearly go against the trend that was imposed

    def variance(self, growth: Array | float) -> Array:
        return self.floor + self.relative * np.square(growth)


class Model:
    """The posterior for ``data`` read at ``conditions``, in units of the longest pulse and of its height."""

    def __init__(self, data: Data, conditions: Array, region: Region) -> None:
        self._region, self._height = region, _typical_growth(data)
        self._span = float(data.x.max(initial=region.domain.longest))
        self._data = data.scaled(self._span, self._height)
        self._y = self._data.y.astype(np.float32)[:, None]
        self._x = self._data.x.astype(np.float32)[:, None]
        self._stated = (self._data.error**2).astype(np.float32)[:, None]

        everywhere = np.r_[np.linspace(*region.conditions, KNOTS), conditions]
        lowest, width = everywhere.min(), np.ptp(everywhere)
        places = np.round((everywhere - lowest) / width, 6)
        knots, first = np.unique(places, return_index=True)
        self._knots = everywhere[first]
        self._at_knots = kinetics.KineticsPrior(knots, region.trend)
        # A trend ties each knot to those before it. Without one, sampling needs only the measured ones.
        needed = knots if region.trend else np.unique(places[KNOTS:])
        self._prior = kinetics.KineticsPrior(needed, region.trend)
        self._rows = np.searchsorted(needed, places[KNOTS:])

        self.target = smc.Target(len(_NOISE) + kinetics.N_LATENTS, self._misfit, likelihood.log_likelihood)

    def _misfit(self, latents: Particles) -> tuple[Particles, Particles]:
        drawn = self._prior.kinetics(latents[len(_NOISE) :]).at(self._rows)
        limited = drawn.limited(self._data.x)
        cvd = drawn.cvd * self._x
        mean = limited + cvd
        floor, relative, roughness = _noise(latents)
        unsure = 4 * limited * (1 - limited / drawn.height) + 2 * cvd
        variance = floor + relative * mean**2 + (roughness * unsure) ** 2 + self._stated
        return (self._y - mean) ** 2, variance

    def surfaces(self, latents: Particles) -> Surfaces:
        drawn = self._at_knots.kinetics(latents[len(_NOISE) :])
        domain = self._region.domain
        basis = fine_basis(float(rounded(domain.shortest / self._span)))
        return Surfaces(basis, self._span, self._height, domain, self._knots, drawn)

    def describe(self, latents: Particles, mixed: bool) -> SurfaceFit:
        floor, relative, _ = _noise(latents)
        ordinary, wild = likelihood.densities(*self._misfit(latents))
        return SurfaceFit(
            surfaces=self.surfaces(latents),
            floor=float(np.median(floor)) * self._height**2,
            relative=float(np.median(relative)),
            wild=np.mean(wild / (ordinary + wild), axis=1, dtype=float),
            mixed=mixed,
        )

    def agree(self, first: Particles, second: Particles) -> bool:
        """Whether two populations give the same growth across the region."""
        pulses = np.geomspace(*self._region.domain, 8)
        conditions = np.linspace(*self._region.conditions, 11)
        growth = [self.surfaces(latents).sketch(pulses, conditions).T for latents in (first, second)]
        return checked.close(*np.array(growth, dtype=float), share=0.4, negligible=0.01)


def _typical_growth(data: Data) -> float:
    """About the plateau, even if CVD makes the largest readings many times that."""
    sizes = np.sort(np.abs(data.y))
    if len(data) < 8 or sizes[-2] < 1e-100:
        return data.height
    return float(max(np.quantile(sizes, 0.7), sizes[-2] / 30))


def _noise(latents: Particles) -> tuple[Particles, Particles, Particles]:
    p = _NOISE(latents[: len(_NOISE)])
    variance = np.exp(2 * p["log_noise"])
    relative = variance * p["relative_noise"]
    return variance - relative, relative, np.exp(p["log_roughness"])


def fit(data: Data, conditions: Array, region: Region, rng: np.random.Generator, quick: bool) -> SurfaceFit:
    """A ``quick`` fit is good enough to steer by. Any other is run twice and compared."""
    found = _sampled(Model(data, conditions, region), rng, quick, may_retry=len(data) <= _MOST_FOR_RETRY)
    if region.trend and _defies_trend(data, conditions, region, rng):
        return found._replace(defies_trend=True)
    return found


def _sampled(model: Model, rng: np.random.Generator, quick: bool, may_retry: bool = False) -> SurfaceFit:
    with one_thread():
        if quick:
            population, _ = smc.sample(smc.with_blur_as_floor(model.target), QUICK, rng)
            return model.describe(population.latents, mixed=True)
        attempts = ATTEMPTS if may_retry else ATTEMPTS[:1]
        return model.describe(*checked.sample(model.target, model.agree, rng, attempts))


def _defies_trend(data: Data, conditions: Array, region: Region, rng: np.random.Generator) -> bool:
    """Whether growth clearly falls between two readings, where the trend says that it cannot.

    A fit under the trend would take that for noise or outliers, so a fit with no trend is the judge.
    """
    along = region.trend * conditions
    ordered = np.less_equal.outer(data.x, data.x) & np.less.outer(along, along)
    least = _CLEAR_FALL * _typical_growth(data)
    falling = ordered & (np.subtract.outer(data.y, data.y) > least)
    if not falling.any():
        return False
    free = _sampled(Model(data, conditions, region._replace(trend=0)), rng, quick=True)
    fitted = free.surfaces.median_growth(data.x, conditions)
    noise = np.sqrt(free.variance(fitted) + data.error**2)
    clear = np.subtract.outer(fitted, fitted) > np.maximum(least, 3 * np.hypot.outer(noise, noise))
    return bool(np.any(falling & clear))
