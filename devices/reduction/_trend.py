"""The slope of a row of levels, which may begin with something that dies away.

    level = start + slope * place + decay(place) + random walk + read noise

An idle detector drifts like this, and a film grows like this. Neither the decay nor the noise is
known, so the slope is averaged over a grid of both, each weighted by how well it predicts the
levels (Bayesian model averaging). "No decay" is on that grid, and stands alone while it is likelier
than not, so that a clean row pays nothing for the doubt.
"""

from typing import NamedTuple

import numpy as np

from satcurve.devices.reduction._belief import BENT, FORMS, REMEMBERED, TIME_CONSTANTS, VARIANCES, Belief
from satcurve.devices.reduction._evidence import Fits, Steps, regress, softmax
from satcurve.devices.reduction._levels import Levels
from satcurve.devices.reduction._samples import (
    Array,
    Estimate,
    Indices,
    Mask,
    is_wild,
    robust_spread,
    running_median,
)

_SIZES = np.array([4, 1, 1 / 4])  # of a decay, over all that the levels depart from a straight line
# For each form, the spreads of the exponential and of the two terms that bend it, over that size.
# A remembered slope sets the decay's size, so little is left free.
_FREEDOM = np.array([[1, 0.12, 0.004], [1, 0.8, 0.3], [0.06, 0.03, 0.01]])


class Trend(NamedTuple):
    slope: Estimate
    straight: Estimate  # the slope if there is no decay
    line: float  # and if there is only read noise, as least squares would give it
    belief: Belief  # given the levels
    time_constant: float  # of the decay, if there is one
    jumps: Mask  # for the step from each level, whether it was left out

    @property
    def decay_chance(self) -> float:
        return float(1 - self.belief.decays[0])

    @property
    def quiet_chance(self) -> float:
        """That there is only read noise."""
        return float(self.belief.noises[0])


def fit_trend(
    levels: Levels,
    belief: Belief,
    slowest: float,
    *,
    over: tuple[float, float] | None = None,
    before: float | None = None,
) -> Trend:
    """The slope that three or more levels tend to, or their mean slope ``over`` two later places.

    ``slowest`` is the longest time constant tried, over the row's length. ``before`` is the slope
    up to place 0, which the levels may remember.
    """
    known = np.flatnonzero(np.isfinite(levels.values))
    places, variances = levels.places[known], levels.variances[known]
    steps = Steps(places[:-1], places[1:], np.diff(levels.values[known]), variances[:-1], variances[1:])
    wild = _lone_jumps(steps, levels.resolution)
    steps = Steps(*(column[~wild] for column in steps))
    jumps = np.isin(np.arange(levels.values.size - 1), known[:-1][wild])

    usual = float(np.median(steps.rises / steps.lengths))
    steps = steps._replace(rises=steps.rises - usual * steps.lengths)  # for the sake of rounding
    size = np.abs(steps.rises).sum()
    if size <= 1e-7 * abs(usual) * np.ptp(places):
        exact = Estimate(usual, float(np.sqrt(variances[0] + variances[-1]) / np.ptp(places)))
        return Trend(
            exact, exact, usual, belief._replace(decays=np.eye(1, belief.decays.size)[0]), 0.0, jumps
        )

    grid = np.geomspace(0.4 * np.median(steps.lengths), slowest * np.ptp(places), TIME_CONSTANTS)
    constants = np.r_[1.0, np.tile(grid, len(FORMS))]
    forms = np.r_[-1, np.repeat(FORMS, TIME_CONSTANTS)]
    # A bent decay that outlasts the row is any curve at all, and says nothing of what follows.
    shapeless = (forms == BENT) & (constants > np.ptp(places) / 4)
    models = np.flatnonzero(~shapeless & ((forms != REMEMBERED) | (before is not None)))
    constants, forms = constants[models], forms[models]

    columns = _columns(steps, constants, forms == REMEMBERED, (before or 0.0) - usual)
    spreads = size * _SIZES[:, None] * np.where(forms[:, None] < 0, 0, _FREEDOM[forms])[:, None]
    wanted = np.tile([1.0, 0, 0, 0], (models.size, 1))
    if over:
        first, last = _decay_terms(np.subtract(over, steps.starts[0]), constants)
        wanted[:, 1:] = (last - first) / np.ptp(over)
    noises, walks, scatters, noise_chances = _noises(steps, belief)
    means, spread, evidence = regress(steps, columns, walks, scatters, spreads, wanted)
    chances = np.log(noise_chances)[:, None] + np.log(belief.decays[models])
    fits = Fits(usual + means, spread, evidence + chances[..., None])

    weights = softmax(fits.log_weights)
    seen = Belief(
        np.bincount(noises, weights.sum(axis=(1, 2)), belief.noises.size).astype(float),
        np.bincount(models, weights.sum(axis=(0, 2)), belief.decays.size).astype(float),
    )
    which = softmax(fits.log_weights[:, 1:]).sum(axis=(0, 2))
    straight = Fits(*(values[:, 0] for values in fits)).averaged()
    slope = straight if seen.decays[0] > 0.5 else fits.averaged()
    time_constant = float(np.exp(which @ np.log(constants[1:])))
    return Trend(slope, straight, float(fits.means[0, 0, 0]), seen, time_constant, jumps)


def _lone_jumps(steps: Steps, resolution: float) -> Mask:
    """Steps unlike their neighbours. Those of a decay are not, since they change in order."""
    rates = steps.rises / steps.lengths
    if rates.size < 5:
        return np.zeros(rates.size, dtype=bool)
    usual = running_median(np.r_[rates[0], rates[0], rates, rates[-3:-5:-1]])
    read_noise = np.sqrt(np.median(steps.start_variances + steps.end_variances))
    spread = max(robust_spread(np.diff(rates) * steps.lengths[1:]) / np.sqrt(2), read_noise)
    # The spread of a few steps is often small by chance, so they get more room.
    return is_wild((rates - usual) * steps.lengths, spread * (1 + 8 / rates.size), resolution)


def _columns(steps: Steps, constants: Array, remembered: Mask, before: float) -> Array:
    """For each step and model: the rise to be explained, its share of the slope, and of each decay term."""
    starts, ends = steps.starts - steps.starts[0], steps.ends - steps.starts[0]
    decays = _decay_terms(ends, constants) - _decay_terms(starts, constants)
    held = remembered * steps.lengths[:, None] * np.exp(-steps.ends.clip(0)[:, None] / constants)
    rises = steps.rises[:, None] - before * held
    return np.dstack([rises, steps.lengths[:, None] - held, decays])


def _decay_terms(places: Array, constants: Array) -> Array:
    """An exponential, and two terms that bend it. Axes: place, time constant, term."""
    scaled = (places[:, None] / constants)[..., None]
    return scaled ** np.arange(3) * np.exp(-scaled)


def _noises(steps: Steps, belief: Belief) -> tuple[Indices, Array, Array, Array]:
    """The noises worth trying: each one's index, the variance it adds to a step and to a level, and its chance."""
    read = np.median(steps.start_variances)
    squares = np.mean(steps.rises**2)
    least = max(
        3 * read / steps.rises.size**2, 1e-3 * robust_spread(np.diff(steps.rises)) ** 2, 1e-8 * squares
    )
    most = 30 * max(squares, least)
    walks = np.r_[0, VARIANCES, np.zeros(VARIANCES.size)]
    scatters = np.r_[least / 100, np.zeros(VARIANCES.size), VARIANCES]
    tried = (walks >= least) | (scatters >= max(least, read / 2))
    tried &= walks + scatters <= most
    tried[0] = True
    return np.flatnonzero(tried), walks[tried], scatters[tried], belief.noises[tried]
