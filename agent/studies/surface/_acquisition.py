"""What a reading at each pulse and condition would teach about the answer."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from satcurve.agent.inference.basis import Array, Particles
from satcurve.agent.inference.data import rounded
from satcurve.agent.inference.ensemble import Ensemble
from satcurve.agent.learning import REPLICATE
from satcurve.agent.studies.surface._posterior import SurfacePosterior

_PULSES, _CONDITIONS = 28, 21
# Against 1 for the log saturation time averaged over the range. Edges are in shares of the range.
_EDGE_WEIGHT, _VERDICT_WEIGHT = 0.5, 2.0
_FOOT = 0.7  # of the plateau


@dataclass(frozen=True, eq=False)
class Prospects:
    """What a reading of each of ``pulses`` at each of ``conditions`` would teach about the answer."""

    pulses: Array
    conditions: list[float]
    ensemble: Ensemble  # its candidates are every pulse at the first condition, then at the next
    weights: Array  # the worth of knowing each target
    appeal: Array  # (conditions, pulses), a factor on the worth of each reading

    @classmethod
    def of(cls, posterior: SurfacePosterior, conditions: list[float], focus: float | None) -> "Prospects":
        """With a ``focus``, the answer matters most near that condition, since the rest has its turn to come."""
        settings, fit = posterior.settings, posterior.fit
        pulses = np.unique([settings.allowed(x) for x in np.geomspace(*settings.domain, _PULSES)])
        growth = fit.surfaces.sketch(pulses, conditions)
        height, errors = fit.surfaces.height, posterior.evidence.readings.error
        stated = np.median(errors) ** 2 if len(errors) else 0
        noise = (fit.variance(np.median(growth, axis=2) * np.float64(height)) + stated) / height**2
        targets, weights = _targets(posterior, pulses, focus)
        ensemble = Ensemble.of(np.concatenate(growth), noise.ravel(), targets.astype(np.float32))
        return cls(pulses, conditions, ensemble, weights, _appeal(growth, pulses, settings.overhead))

    @property
    def doubt(self) -> float:
        """The weighted sum of the targets' standard deviations."""
        return float(self.weights @ np.sqrt(self.ensemble.target_variances))

    def best_pulse(self, c: float, avoided: Sequence[float] = ()) -> float:
        """The one that most lowers the doubt. Any near an ``avoided`` pulse comes last."""
        there = self._only_at(c)
        variance = there.ensemble.target_variances[:, None]
        left = (variance - there.ensemble.falls()).clip(0)
        gains = self.weights @ (np.sqrt(variance) - np.sqrt(left)) * there.appeal[0]
        fresh = ~np.isclose(self.pulses[:, None], avoided, rtol=REPLICATE, atol=0).any(axis=1)
        return float(self.pulses[rounded(gains / (gains.max() or 1) + fresh).argmax()])

    def after(self, x: float, c: float) -> "Prospects":
        """As if the reading had been made."""
        nearest = int(np.abs(np.log(self.pulses / x)).argmin())
        return replace(self, ensemble=self.ensemble.after(self._candidates_at(c).start + nearest))

    def after_stay(self, c: float, count: int) -> "Prospects":
        """As if the best ``count`` readings had been made at ``c``, which is then the only condition left."""
        later = self._only_at(c)
        for _ in range(count):
            later = later.after(later.best_pulse(c), c)
        return later

    def _candidates_at(self, c: float) -> slice:
        first = self.conditions.index(c) * len(self.pulses)
        return slice(first, first + len(self.pulses))

    def _only_at(self, c: float) -> "Prospects":
        ensemble = self.ensemble.among(self._candidates_at(c))
        return replace(
            self, conditions=[c], ensemble=ensemble, appeal=self.appeal[[self.conditions.index(c)]]
        )


def _appeal(growth: Particles, pulses: Array, overhead: float | None) -> Array:
    """A factor on the worth of each reading, shape ``(conditions, pulses)``.

    The foot of a curve speaks of its top only through the assumed shape, so it counts for less.
    """
    shares = np.mean(growth / growth[:, -1:], axis=2, dtype=float)
    trust = (shares / _FOOT).clip(0.05, 1)
    return trust if overhead is None else trust * np.sqrt(overhead / (overhead + pulses))


def _targets(posterior: SurfacePosterior, pulses: Array, focus: float | None) -> tuple[Particles, Array]:
    """Quantities to learn, shape ``(targets, draws)``, and the worth of knowing each."""
    settings = posterior.settings
    conditions = np.linspace(*settings.condition, _CONDITIONS)
    growth = posterior.fit.surfaces.sketch(np.r_[pulses, pulses[-1] / 2], conditions)
    shares = growth / growth[:, -2:-1]
    log_times = _log_crossings(pulses, shares[:, :-1], settings.level)
    last_doubling = 1 - shares[:, -1]
    flat = np.mean(last_doubling <= settings.tolerance, axis=1)

    windows = posterior.windows
    edges = np.array([windows.low.place, windows.high.place])
    edges = np.nan_to_num((edges - settings.condition[0]) / settings.width, nan=0.5)

    places = np.r_[np.linspace(0, 1, _CONDITIONS), np.linspace(0, 1, _CONDITIONS), np.median(edges, axis=1)]
    weights = np.r_[
        (flat + 0.02) / _CONDITIONS,
        _VERDICT_WEIGHT * (4 * flat * (1 - flat) + 0.02) / _CONDITIONS,
        np.full(2, _EDGE_WEIGHT),
    ]
    if focus is not None:
        distance = places - (focus - settings.condition[0]) / settings.width
        weights *= np.where(distance > 0, np.exp(-((distance / 0.12) ** 2)), 1)
    return np.vstack([log_times, last_doubling.clip(0, 2 * settings.tolerance), edges]), weights


def _log_crossings(pulses: Array, shares: Particles, level: float) -> Array:
    """Where each of ``shares``, of shape ``(conditions, pulses, draws)``, reaches ``level``."""
    after = np.argmax(shares >= level, axis=1).clip(1)
    low, high = (np.take_along_axis(shares, index[:, None], axis=1)[:, 0] for index in (after - 1, after))
    part = ((level - low) / (high - low).clip(1e-9)).clip(0, 1)
    return np.log(pulses[after - 1]) + part * np.log(pulses[after] / pulses[after - 1])
