"""Generalised least squares on the steps between levels, for many hypotheses at once."""

from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from satcurve.devices.reduction._samples import Array, Estimate


class Steps(NamedTuple):
    """From each known level to the next."""

    starts: Array
    ends: Array
    rises: Array
    start_variances: Array
    end_variances: Array

    @property
    def lengths(self) -> Array:
        return self.ends - self.starts


class Fits(NamedTuple):
    means: Array
    variances: Array
    log_weights: Array

    def averaged(self) -> Estimate:
        """The geometric mean of the variances is the one that makes errors over stated errors spread by one."""
        weights = softmax(self.log_weights)
        mean = np.sum(weights * self.means)
        within = np.exp(np.sum(weights * np.log(self.variances.clip(np.finfo(float).tiny))))
        return Estimate(float(mean), float(np.sqrt(within + np.sum(weights * (self.means - mean) ** 2))))


def regress(
    steps: Steps, columns: Array, walks: Array, scatters: Array, spreads: Array, wanted: Array
) -> Fits:
    """Fit the first column to the others, and give the blend ``wanted`` of their coefficients.

    The first coefficient has a flat prior, and the rest normal ones with these ``spreads``.
    Axes: ``columns`` (step, model, column), ``spreads`` (model, size, coefficient but the first),
    ``wanted`` (model, coefficient), and the result (noise, model, size).
    """
    products, log_determinants = _whitened_products(steps, columns, walks, scatters)
    products = products[:, :, None]
    scales = np.insert(spreads, 0, 1, axis=-1)
    priors = np.diag(np.r_[0, np.ones(spreads.shape[-1])])
    precision = products[..., 1:, 1:] * scales[..., None] * scales[..., None, :] + priors
    pull = products[..., 0, 1:] * scales
    blend = np.broadcast_to(wanted[:, None] * scales, pull.shape)
    solved = np.linalg.solve(precision, np.stack([pull, blend], axis=-1))
    misfit = products[..., 0, 0] - np.vecdot(pull, solved[..., 0])
    log_evidence = -(misfit + np.linalg.slogdet(precision).logabsdet + log_determinants[:, None, None]) / 2
    return Fits(np.vecdot(blend, solved[..., 0]), np.vecdot(blend, solved[..., 1]), log_evidence)


def _whitened_products(steps: Steps, columns: Array, walks: Array, scatters: Array) -> tuple[Array, Array]:
    """X'C⁻¹X and log |C|, for the covariance C that each noise gives the steps.

    Neighbouring steps share a level, so C is tridiagonal, and one sweep whitens the columns.
    """
    lengths = steps.lengths / np.median(steps.lengths)
    products = np.zeros((walks.size, *columns.shape[1:], columns.shape[-1]))
    log_determinants = np.zeros(walks.size)
    news, variance = np.zeros(products.shape[:-1]), np.ones(walks.size)
    for n, column in enumerate(columns):
        joined = n > 0 and steps.starts[n] == steps.ends[n - 1]
        shared = -(steps.start_variances[n] + scatters) * joined
        own = steps.start_variances[n] + steps.end_variances[n] + 2 * scatters + walks * lengths[n]
        carried = shared / variance
        news = column - carried[:, None, None] * news
        variance = own - carried * shared
        products += news[..., None] * (news / variance[:, None, None])[..., None, :]
        log_determinants += np.log(variance)
    return products, log_determinants
