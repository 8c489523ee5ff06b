"""The model of a wafer: the prior of `front`, with noise that a film's positions share, sampled and checked."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from satcurve.agent.inference import checked, front, likelihood, plateaus, smc
from satcurve.agent.inference.basis import Array, Particles
from satcurve.agent.inference.curves import Domain
from satcurve.agent.inference.data import Reading, rounded
from satcurve.agent.inference.default import one_thread
from satcurve.agent.inference.flow import Layout, lay_out
from satcurve.errors import InputError

QUICK = smc.Effort(particles=384, sweeps=3)
ATTEMPTS = (smc.Effort(512, 3), smc.Effort(768, 7), smc.Effort(1536, 12))
_MODEL_ERROR = 0.02  # of the log time: no real reactor has quite these fronts, however well they fit
_REACHING_ERROR = 0.1  # more of it, as a share of the log of the time over the pulse of the film before
_UNFITTED_ERROR = 0.1  # of the log dose, at a position whose own bend of the front was not sampled
_UNREAD = 1e6  # the error given to a position that was not read, so that it moves nothing
_WILD_FROM = 15.0  # the squared standard deviations at which a reading is about as likely wild as not
_BLOCK = 128  # particles that are described at a time, since a large map would fill the memory
_UNREACHED = 0.02  # of the thickest position: one with less at the end of the window has hardly begun


class Maps(NamedTuple):
    """The readings of some films, longest pulse first. NaN stands for a position that was not read."""

    pulses: Array  # (films,)
    growth: Array  # (films, positions)
    error: Array  # (films, positions), 0 where unknown

    @classmethod
    def sorted(cls, readings: Iterable[Reading], positions: int) -> "Maps":
        """From readings at ``(pulse, film, position)``. The order in which they came cannot change a result."""
        pulses: dict[float, float] = {}
        films: dict[float, Array] = {}
        for (pulse, film, position), growth, error in readings:
            if film not in films:
                pulses[film], films[film] = pulse, np.tile([[np.nan], [0.0]], positions)
            films[film][:, int(position)] = growth, error
        order = sorted(films, key=lambda film: (-pulses[film], np.nan_to_num(films[film]).tolist()))
        table = np.array([films[film] for film in order]).reshape(-1, 2, positions)
        return cls(np.array([pulses[film] for film in order]), table[:, 0], table[:, 1])

    @property
    def read(self) -> np.ndarray:
        return np.isfinite(self.growth)

    @property
    def height(self) -> float:
        """A typical large reading, which a spike cannot set."""
        size = np.quantile(np.abs(self.growth[self.read]), 0.9, method="lower") if self.read.any() else 0
        return float(size) if size > 1e-100 else 1.0

    def of_films(self, keep: np.ndarray) -> "Maps":
        return Maps(self.pulses[keep], self.growth[keep], self.error[keep])


@dataclass(frozen=True, eq=False)
class Wafers:
    """Draws of the growth at every position, in the units of the measurements."""

    fronts: front.Fronts
    span: float  # the window's end, or a longer pulse if one was measured
    height: float
    domain: Domain
    pulses: Array  # of the films
    normals: Array  # (draws,), standard normal, for the error of a time that lies far beyond any of those
    _times: dict[float, Array] = field(default_factory=dict, init=False, repr=False)  # by level, once found

    def draws(self, pulses: ArrayLike) -> Array:
        """Growth, shape ``(draws, len(pulses), positions)``."""
        shares = np.atleast_1d(np.divide(pulses, self.span)).clip(1e-12, 1)
        return np.moveaxis(self.fronts.growth(shares), 2, 0).astype(float) * self.height

    def mean(self, pulses: ArrayLike) -> Array:
        """Shape ``(len(pulses), positions)``."""
        means = [self.draws(pulse)[:, 0].mean(axis=0) for pulse in np.atleast_1d(pulses)]
        return np.reshape(means, (-1, len(self.fronts.gain)))

    def at(self, positions: ArrayLike) -> "Wafers":
        """With only the positions of these indices."""
        fronts = self.fronts.at(np.atleast_1d(positions))
        return Wafers(fronts, self.span, self.height, self.domain, self.pulses, self.normals)

    @cached_property
    def plateaus(self) -> Array:
        """Growth at the end of the window, shape ``(draws, positions)``."""
        return self.draws(self.domain.longest)[:, 0]

    @cached_property
    def last_doubling(self) -> Array:
        """The largest share of its plateau that any position of each draw gains over the window's second half."""
        half = self.draws(self.domain.longest / 2)[:, 0]
        kept = np.divide(half, self.plateaus, out=np.zeros_like(half), where=self._reached)
        return 1 - kept.min(axis=1)

    def times(self, level: float) -> Array:
        """The pulse at which each position reaches ``level`` times its own plateau, shape ``(draws, positions)``."""
        if not 0 < level < 1:
            raise InputError(f"level is {level}; give a fraction between 0 and 1, such as 0.95")
        if level not in self._times:
            wanted = (level * self.plateaus.T / self.height).astype(np.float32)
            times = self.fronts.pulses_for(wanted).T.astype(float) * self.span
            times *= np.exp(self._reaching_error(times) * self.normals[:, None])
            self._times[level] = np.where(
                self._reached, times.clip(0, self.domain.longest), self.domain.longest
            )
        return self._times[level].copy()

    def crossings(self, level: float) -> Array:
        """The pulse at which the last position of each draw does."""
        return self.times(level).max(axis=1)

    def non_uniformity(self, pulse: float) -> Array:
        """Each draw's ``(max - min) / (2 * mean)`` over the positions."""
        growth = self.draws(pulse)[:, 0]
        return np.ptp(growth, axis=1) / (2 * growth.mean(axis=1) + 1e-9 * self.height)

    def _reaching_error(self, times: Array) -> float:
        """The further the slowest time is from the last film short of it, the more it rests on the front's form."""
        time = float(np.median(times.max(axis=1)))
        before = self.pulses[self.pulses < 1.1 * time].max(initial=time / np.e)
        return _REACHING_ERROR * max(float(np.log(time / before)), 0)

    @property
    def _reached(self) -> np.ndarray:
        return self.plateaus > _UNREACHED * self.plateaus.max(axis=1, keepdims=True)


class WaferFit(NamedTuple):
    """What the model learns from the dosed films, in their units."""

    wafers: Wafers
    layout: Layout
    noise: float  # the scatter of one reading on the plateau, beyond its film's and its stated error
    film_noise: float  # the share by which whole films scatter
    dose_noise: float  # the scatter of the log dose that a position seems to get
    wild: Array  # (films, positions), the probability that each reading is an outlier
    mixed: bool  # whether the sampler passed its own checks


class _Filtered(NamedTuple):
    """Each reading against what those before it predict, and what all of them say of each plateau."""

    squared: Particles  # (films, positions, particles)
    variance: Particles
    plateau: Particles  # (positions, particles), as a share above the tilted plateau
    plateau_variance: Particles


class _Model:
    """The posterior for ``maps``, worked in units of the longest pulse and of a typical large reading."""

    def __init__(self, maps: Maps, coordinates: Array, domain: Domain) -> None:
        self._domain, self._height = domain, maps.height
        self._span = float(maps.pulses.max(initial=domain.longest))
        self._pulses, self._read = rounded(maps.pulses / self._span), maps.read
        growth = rounded((maps.growth / self._height).clip(-1e6, 1e6))
        self._growth = np.nan_to_num(growth).astype(np.float32)[..., None]
        errors = np.where(self._read, (maps.error / self._height).clip(0, _UNREAD), _UNREAD)
        self._stated = errors.astype(np.float32)[..., None] ** 2
        self._layout = lay_out(coordinates, growth)
        self._unfitted = np.full((len(coordinates), 1), _UNFITTED_ERROR**2, dtype=np.float32)
        self._unfitted[self._layout.fitted] = 0
        self._prior = front.FrontPrior(float(rounded(domain.shortest / self._span)), self._layout)
        self.target = smc.Target(self._prior.dimensions, self._misfit, likelihood.log_likelihood)

    def _misfit(self, latents: Particles) -> tuple[Particles, Particles]:
        p, positions = front.PARAMETERS(latents), self._layout.fitted
        filtered = self._filter(self._prior.fronts(latents, p, positions), p, positions)
        read = self._read[:, positions]
        return filtered.squared[read], filtered.variance[read]

    def _filter(self, fronts: front.Fronts, p: dict[str, Particles], positions: np.ndarray) -> _Filtered:
        """Integrates out each film's factor and each position's own plateau, which are too many to sample.

        This is a Kalman filter over the films, with the plateaus taken as independent after each one.
        A reading moves neither, so far as it seems to be wild.
        """
        means, slopes = fronts.growth_and_slope(self._pulses)
        noise = np.exp(2 * p["log_noise"])
        relative = noise * p["relative_noise"]
        scatters = means**2 * (relative * np.exp(-2 * p["log_height"])) + (noise - relative)
        scatters += slopes**2 * (p["jitter"] ** 2 + self._unfitted[positions]) + self._stated[:, positions]
        film_variance = np.exp(2 * p["log_film_noise"])

        squared, variance = np.empty_like(means), np.empty_like(means)
        plateau = np.zeros_like(fronts.gain)
        plateau_variance = plateau + np.exp(2 * p["log_unevenness"])
        for film, (mean, scatter) in enumerate(zip(means, scatters, strict=True)):
            residual = self._growth[film, positions] - mean * (1 + plateau)
            doubt = mean * plateau_variance
            own = scatter + mean * doubt
            pull = _belief(residual**2, own + mean**2 * film_variance) * mean / own

            # The film's factor: its precision and its mean before each position, and after the last.
            precision = _running_sums(1 / film_variance, pull * mean)
            factor = _running_sums(0, pull * residual) / precision
            squared[film] = (residual - mean * factor[:-1]) ** 2
            variance[film] = own + mean**2 / precision[:-1]

            gain = _belief(squared[film], variance[film]) * doubt / own
            plateau += gain * (residual - mean * factor[-1])
            plateau_variance -= gain * doubt
        return _Filtered(squared, variance, plateau, plateau_variance)

    def tilted(self, latents: Particles) -> Wafers:
        """At the fitted positions, and without their own plateaus: enough to compare two populations by."""
        p = front.PARAMETERS(latents)
        return self._wafers(self._prior.fronts(latents, p, self._layout.fitted), np.zeros(latents.shape[1]))

    def describe(self, latents: Particles, mixed: bool, rng: np.random.Generator) -> WaferFit:
        """Every position gets its own plateau and outliers here, whether it was fitted or not."""
        p, positions = front.PARAMETERS(latents), np.arange(len(self._layout.depth))
        fronts = self._prior.fronts(latents, p, positions)
        blocks = [
            self._by_position(block) for block in np.array_split(latents, latents.shape[1] // _BLOCK, axis=1)
        ]
        means, variances, wild = zip(*blocks, strict=True)
        own = 1 + self._departures(
            np.hstack(means), np.hstack(variances), np.exp(2 * p["log_unevenness"]), rng
        )
        slowing = np.exp(_MODEL_ERROR * rng.standard_normal(latents.shape[1], dtype=np.float32))
        fronts = fronts._replace(gain=fronts.gain * own.clip(1e-3)).slowed(slowing)
        return WaferFit(
            wafers=self._wafers(fronts, rng.standard_normal(len(slowing))),
            layout=self._layout,
            noise=float(np.exp(np.median(p["log_noise"]))) * self._height,
            film_noise=float(np.exp(np.median(p["log_film_noise"]))),
            dose_noise=float(np.median(p["jitter"])),
            wild=self._read * np.mean(wild, axis=0),
            mixed=mixed,
        )

    def _by_position(self, latents: Particles) -> tuple[Particles, Particles, Array]:
        """The mean and the variance of every position's own plateau, and the probability that each reading is wild."""
        p, positions = front.PARAMETERS(latents), np.arange(len(self._layout.depth))
        found = self._filter(self._prior.fronts(latents, p, positions), p, positions)
        ordinary, wild = likelihood.densities(found.squared, found.variance)
        return found.plateau, found.plateau_variance, np.mean(wild / (ordinary + wild), axis=2, dtype=float)

    def _departures(
        self, mean: Particles, variance: Particles, prior_variance: Particles, rng: np.random.Generator
    ) -> Particles:
        """Draws of the positions' own plateaus. The sampler saw too little of a large map to know how rough it is."""
        variance = variance.clip(1e-12)
        if len(self._layout.fitted) == len(mean):
            return mean + np.sqrt(variance) * rng.standard_normal(mean.shape, dtype=np.float32)
        precision = 1 / variance - 1 / prior_variance  # of the readings alone
        typical = np.median(precision, axis=1).astype(float).clip(1)
        alone = mean / variance / np.maximum(precision, typical[:, None] / 4)
        return plateaus.pooled(alone, typical, self._layout.terms, rng).astype(np.float32)

    def _wafers(self, fronts: front.Fronts, normals: Array) -> Wafers:
        return Wafers(fronts, self._span, self._height, self._domain, self._pulses * self._span, normals)


def _belief(squared: Particles, variance: Particles) -> Particles:
    """Nearly the probability that a reading is no outlier, for a fifth of the work."""
    odds = (squared / (_WILD_FROM * variance)).clip(1e-2, 1e2)
    return 1 / (1 + ((odds**2) ** 2) ** 2)


def _running_sums(start: Particles | float, rows: Particles) -> Particles:
    """``start`` with none of the rows added, with the first, and so on. NumPy's own is slow along this axis."""
    sums = np.empty((len(rows) + 1, rows.shape[1]), dtype=rows.dtype)
    sums[0] = start
    for before, row, after in zip(sums, rows, sums[1:], strict=False):
        np.add(before, row, after)
    return sums


def fit(maps: Maps, coordinates: Array, domain: Domain, rng: np.random.Generator, quick: bool) -> WaferFit:
    """A ``quick`` fit is good enough to steer by. Any other is run twice and compared."""
    model = _Model(maps, coordinates, domain)

    def agree(first: Particles, second: Particles) -> bool:
        a, b = (np.log(model.tilted(latents).crossings(0.95)) for latents in (first, second))
        return checked.close(a, b, share=0.3, negligible=0.02)

    with one_thread():
        if quick:
            latents, mixed = smc.sample(smc.with_blur_as_floor(model.target), QUICK, rng)[0].latents, True
        else:
            latents, mixed = checked.sample(model.target, agree, rng, ATTEMPTS)
        return model.describe(latents, mixed, rng)
