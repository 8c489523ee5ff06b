"""The sampler on the recipe model, against that model's own prior."""

import numpy as np
import pytest
from scipy import stats

from satcurve.agent.inference import likelihood, recipe
from satcurve.agent.inference.layout import Layout

LAYOUT = Layout(("dose", "purge") * 2, reactants=2)
WINDOWS = {step: recipe.Window(*window) for step, window in enumerate([(0.005, 0.1), (0.03, 0.4)] * 2)}
PROBE = np.array([[0.2, 0.3, 0.2, 0.3]])


def quantities(model, latents):
    """Growth, deficit and excess at one recipe, and the noise; shape (4, draws)."""
    cycles, scatter = model.unpack(latents)
    return np.vstack([*cycles.outcome(PROBE), scatter.noise])


@pytest.mark.timeout(2400)
@pytest.mark.slow
def test_simulation_based_calibration(monkeypatch):
    """A draw from the prior has a uniform rank among the draws fitted to its data (Talts et al. 2018)."""
    monkeypatch.setattr(recipe, "ATTEMPTS", recipe.ATTEMPTS[:1])
    recipes = np.array([0.03, 0.15, 0.03, 0.15]) ** np.random.default_rng(0).random((40, 4))
    recipes[0] = 1
    blank = recipe.Observations(recipes, np.zeros(40), np.zeros(40), {})
    prior, ranks, flagged = recipe.Model(blank, LAYOUT, WINDOWS), [], 0
    for seed in range(30):
        rng = np.random.default_rng([1, seed])
        true = rng.standard_normal((prior.target.dimensions, 1), dtype=np.float32)
        mean, variance = (moment[:, 0] for moment in prior.describe(true).predict(recipes))
        wild = likelihood.WILD_WIDTH * rng.standard_cauchy(40)
        errors = np.where(rng.random(40) < likelihood.WILD_SHARE, wild, rng.normal(0, np.sqrt(variance)))
        model = recipe.Model(blank._replace(y=mean + errors), LAYOUT, WINDOWS)
        latents, mixed = recipe.sample_checked(model, recipes, rng)
        flagged += not mixed
        # A deficit or an excess can be zero but for rounding, so ties are broken at random.
        gaps = quantities(model, latents) - quantities(prior, true)
        tied = np.abs(gaps) < 1e-5
        ranks.append(np.mean((gaps < 0) & ~tied, axis=1) + rng.random() * tied.mean(axis=1))
    held = np.mean(np.abs(np.array(ranks) - 0.5) < 0.475, axis=0)
    chances = [stats.kstest(column, "uniform").pvalue for column in np.transpose(ranks)]
    print(f"95% intervals hold {held}, p of uniform ranks {np.round(chances, 3)}, {flagged} would be rerun")
    assert min(chances) > 0.002
    assert stats.binom.cdf(round(held.min() * len(ranks)), len(ranks), 0.95) > 0.002
