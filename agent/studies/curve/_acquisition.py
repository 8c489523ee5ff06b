"""Where to measure: the opening survey, and a score for each candidate pulse after it."""

import numpy as np

from satcurve.agent.inference.basis import Array
from satcurve.agent.inference.curves import Domain, Fit
from satcurve.agent.inference.ensemble import Ensemble
from satcurve.agent.learning import step_down
from satcurve.agent.settings import StudySettings

_RISE_LEVELS = np.linspace(0.05, 0.95, 10)
# Against 1 for the curve. Aiming at the time alone spoils the curve, and gains little.
_TIME_WEIGHT, _GROWTH_WEIGHT, _VERDICT_WEIGHT = 1.7, 0.4, 2.0


def latin_survey(domain: Domain, rng: np.random.Generator) -> Array:
    """Both ends of the window, then a Latin hypercube of three pulses in log x."""
    strata = (np.arange(3) + rng.random(3)) / 3
    return np.r_[domain, domain.shortest * (domain.longest / domain.shortest) ** strata]


def descending_survey(domain: Domain, rng: np.random.Generator) -> Array:
    """The plateau first, since it sets the scale, then two steps down towards the rise."""
    return domain.longest * step_down(domain) ** np.arange(3)


def candidates(domain: Domain) -> Array:
    return np.unique(np.r_[np.geomspace(*domain, 48), np.linspace(*domain, 25)])


def _ensemble(fit: Fit, xs: Array, pending: Array, targets: Array) -> Ensemble:
    """For readings at ``xs``, once the ``pending`` pulses are read."""
    pulses = np.r_[pending, xs]
    noise = np.asarray(np.interp(pulses, fit.curves.basis.nodes * fit.curves.span, fit.variance))
    ensemble = Ensemble.of(fit.curves.draws(pulses).T, noise, targets)
    for index in range(len(pending)):
        ensemble = ensemble.after(index)
    return ensemble.among(slice(len(pending), None))


def uncertainty(
    fit: Fit, xs: Array, pending: Array, settings: StudySettings, rng: np.random.Generator
) -> Array:
    """The posterior standard deviation of the curve."""
    no_targets = np.empty((0, len(fit.curves.weights)))
    return np.sqrt(_ensemble(fit, xs, pending, no_targets).reading_variances)


def chance(fit: Fit, xs: Array, pending: Array, settings: StudySettings, rng: np.random.Generator) -> Array:
    """The random baseline: a peak at a pulse drawn uniformly from the window."""
    return 1 - np.abs(xs - rng.uniform(*fit.curves.domain)) / fit.curves.domain.longest


def information(
    fit: Fit, xs: Array, pending: Array, settings: StudySettings, rng: np.random.Generator
) -> Array:
    """The expected relative fall in variance of the log saturation time, the late growth and the rise.

    Late growth counts for more while the verdict, which rests on it, is in doubt.
    """
    curves = fit.curves
    grid = np.r_[0, curves.basis.nodes * curves.span]
    rise = np.interp(_RISE_LEVELS * curves.plateaus.mean(), curves.mean(grid), grid)
    targets = np.vstack(
        [np.log(curves.crossings(settings.level)), curves.last_doubling, curves.draws(rise).T]
    )
    ensemble = _ensemble(fit, xs, pending, targets)
    fall, variance = ensemble.falls(), ensemble.target_variances + np.finfo(float).tiny
    flat = np.mean(curves.last_doubling <= settings.tolerance)
    return (
        _TIME_WEIGHT * fall[0] / variance[0]
        + (_GROWTH_WEIGHT + _VERDICT_WEIGHT * 4 * flat * (1 - flat)) * fall[1] / variance[1]
        + fall[2:].sum(axis=0) / variance[2:].sum()
    )
