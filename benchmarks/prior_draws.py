"""Simulation-based calibration (Talts et al. 2018, arXiv:1804.06788).

If the sampler is right, a curve drawn from the prior has a uniform rank among the draws fitted to its data.
"""

from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtr

from satcurve.agent.inference import default, likelihood, prior
from satcurve.agent.inference.basis import Array
from satcurve.agent.inference.curves import Curves, Domain
from satcurve.agent.inference.data import Data
from satcurve.agent.inference.parameters import Parameters

DOMAIN = Domain(0.001, 1.0)
_LOW_NOISE = Parameters(prior.QUANTILES | {"log_noise": {ndtr(-2): np.log(0.004), ndtr(2): np.log(0.012)}})
# The number of points, and the prior that both makes the data and fits them.
DESIGNS = {
    "20 points": (20, prior.PARAMETERS),
    "20 points, low noise": (20, _LOW_NOISE),
    "200 points": (200, prior.PARAMETERS),
}
READ_OUTS = ("95% time", "50% time", "plateau", "last doubling")


def read_outs(curves: Curves) -> Array:
    return np.column_stack(
        [curves.crossings(0.95), curves.crossings(0.5), curves.plateaus, curves.last_doubling]
    )


def draw(design: str, rng: np.random.Generator) -> tuple[Curves, default.Model]:
    """One curve from the prior, and the model of readings made from it."""
    points, parameters = DESIGNS[design]
    x = np.geomspace(0.005, 1, points)
    model_of = partial(default.Model, domain=DOMAIN, jitter=None, height=1.0, parameters=parameters)
    blank = model_of(Data(x, 0 * x, 0 * x))
    latents = rng.standard_normal((prior.N_LATENTS, 1), dtype=np.float32)
    true = blank.curves(latents)
    _, variance = blank.target.misfit(latents)
    wild = rng.random(points) < likelihood.WILD_SHARE
    spikes = likelihood.WILD_WIDTH * rng.standard_cauchy(points)
    errors = np.where(wild, spikes, rng.normal(0, np.sqrt(variance[:, 0])))
    return true, model_of(Data(x, true.draws(x)[0] + errors, 0 * x))


def ranked(design: str, seed: int) -> dict[str, Any]:
    """The true curve's rank, from 0 to 1, for each of `READ_OUTS`, and whether the fit passed its checks."""
    rng = np.random.default_rng([DESIGNS[design][0], seed])
    true, model = draw(design, rng)
    # The last attempt can take minutes at 200 points, so a fit that needs it counts as flagged.
    latents, mixed = default.sample_checked(model, rng, attempts=3)
    gaps = read_outs(model.curves(latents)) - read_outs(true)
    # A flat plateau's gain is zero but for rounding, so ties are broken at random.
    tied = np.abs(gaps) < [0, 0, 0, 1e-4]
    ranks = np.mean((gaps < 0) & ~tied, axis=0) + rng.random() * tied.mean(axis=0)
    return {"ranks": ranks.tolist(), "mixed": mixed}


def held(ranks: Array) -> Array:
    """For each read-out, the share of fits whose 95% interval holds the truth."""
    return np.mean(np.abs(ranks - 0.5) < 0.475, axis=0)
