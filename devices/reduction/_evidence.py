"""Generalised least squares on the steps between levels, for many hypotheses at once."""

from typing import NamedTuple

import numpy as np

from satcurve.devices.reduction._samples import Array, Estimate

_BLOCK = 64  # steps that are whitened before their products are summed, which bounds the memory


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


def softmax(log_weights: Array) -> Array:
    """Weights that add up to one. Importing SciPy's would take longer than reducing most logs."""
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()


def regress(
    steps: Steps, columns: Array, walks: Array, scatters: Array, spreads: Array, wanted: Array
) -> Fits:
    """Fit the first column to the others, and give the blend ``wanted`` of their coefficients.

    The first coefficient has a flat prior, and the rest normal ones with these ``spreads``.
    Axes: ``columns`` (step, model, column), ``spreads`` (model, size, coefficient but the first),
    ``wanted`` (model, coefficient), and the result (noise, model, size).
    """
    products, log_determinants = _whitened_products(steps, columns, walks, scatters)
    # One symmetric matrix for each hypothesis, over the coefficients, the rises and the blend. Its own axes
    # come first, since NumPy is slow with thousands of small matrices and quick with a few long rows.
    count = wanted.shape[-1]
    order = [*range(1, count + 1), 0]
    matrix = np.zeros((count + 2, count + 2, walks.size, len(wanted), 1))
    matrix[:-1, :-1, ..., 0] = products.transpose(2, 3, 0, 1)[order][:, order]
    matrix[-1, :count] = matrix[:count, -1] = wanted.T[:, None, :, None]
    scales = np.ones((count + 2, 1, *spreads.shape[:-1]))
    scales[1:count, 0] = np.moveaxis(spreads, -1, 0)
    matrix = matrix * (scales[:, None] * scales)
    for coefficient in range(1, count):
        matrix[coefficient, coefficient] += 1

    log_determinants = log_determinants[:, None, None]
    for _ in range(count):  # Gaussian elimination integrates each coefficient out.
        pivot, row = matrix[0, 0], matrix[0, 1:]
        matrix = matrix[1:, 1:] - row[:, None] * (row / pivot)
        log_determinants = log_determinants + np.log(np.abs(pivot))
    (misfit, negative_mean), (_, negative_variance) = matrix
    return Fits(-negative_mean, -negative_variance, -(misfit + log_determinants) / 2)


def _whitened_products(steps: Steps, columns: Array, walks: Array, scatters: Array) -> tuple[Array, Array]:
    """X'C⁻¹X and log |C|, for the covariance C that each noise gives the steps.

    Neighbouring steps share a level, so C is tridiagonal, and one sweep whitens the columns.
    """
    lengths = steps.lengths / np.median(steps.lengths)
    joined = np.r_[False, steps.starts[1:] == steps.ends[:-1]]
    shared = -(steps.start_variances[:, None] + scatters) * joined[:, None]
    variances = (
        (steps.start_variances + steps.end_variances)[:, None] + 2 * scatters + np.outer(lengths, walks)
    )
    products = np.zeros((walks.size, *columns.shape[1:], columns.shape[-1]))
    last = np.zeros(products.shape[:-1])
    for first in range(0, len(columns), _BLOCK):
        block = slice(first, first + _BLOCK)
        news = np.repeat(columns[block, None], walks.size, axis=1)
        for n, step in enumerate(news, start=first):
            carried = shared[n] / variances[n - 1]  # zero for the first, which is joined to none
            variances[n] -= carried * shared[n]
            step -= carried[:, None, None] * last
            last = step
        whitened = news / np.sqrt(variances[block, :, None, None])
        products += whitened.transpose(1, 2, 3, 0) @ whitened.transpose(1, 2, 0, 3)
    return products, np.log(variances).sum(axis=0)
