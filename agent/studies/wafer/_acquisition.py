"""How much a film would teach, with all of its positions read."""

import numpy as np

from satcurve.agent.inference.basis import Array
from satcurve.agent.inference.ensemble import Ensemble
from satcurve.agent.inference.wafer import WaferFit

_NUDGE = 1.05  # of a pulse, to find the slope there


def shares_learnt(
    fit: WaferFit, targets: Array, pulses: Array, pending: Array, rng: np.random.Generator
) -> Array:
    """The share of each target's variance that a film at each pulse would remove, after the ``pending`` films."""
    earlier, earlier_noise = _films(fit, pending, rng)
    shares = []
    for readings, noise in zip(*_films(fit, pulses, rng), strict=True):
        ensemble = Ensemble.of(np.vstack([*earlier, readings]), np.r_[earlier_noise.ravel(), noise], targets)
        variances = [ensemble.target_variances]
        for index in range(len(ensemble.noise)):
            ensemble = ensemble.after(index)
            variances.append(ensemble.target_variances)
        shares.append((variances[earlier_noise.size] - variances[-1]) / (variances[0] + 1e-12))
    return np.transpose(shares)


def _films(fit: WaferFit, pulses: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """Draws of each film's readings with the noise that they share, and the variance that each has alone."""
    wafers = fit.wafers.at(fit.layout.fitted)
    growth = wafers.draws(pulses)
    slope = (wafers.draws(_NUDGE * pulses) - growth) / np.log(_NUDGE)
    noise = fit.noise**2 + (fit.dose_noise * slope) ** 2
    growth *= 1 + fit.film_noise * rng.standard_normal((len(growth), len(pulses), 1))
    return np.moveaxis(growth, 0, 2), noise.mean(axis=0)
