"""The SMC sampler against a closed form, against its own prior, and against long NUTS runs."""

import numpy as np
import pytest
from scipy import stats

from satcurve.agent.model import default, likelihood, prior, smc
from satcurve.agent.model.curves import Domain
from satcurve.agent.model.data import Data
from satcurve.devices.sim.kinetics import kww, langmuir, sips

DOMAIN = Domain(0.001, 1.0)


def test_a_linear_gaussian_model_gets_its_exact_posterior_and_evidence():
    rng, noise = np.random.default_rng(0), 0.02
    design = rng.normal(size=(6, 12))
    y = design @ rng.normal(size=12)

    def misfit(latents):
        return (y[:, None] - design @ latents) ** 2, np.full((6, latents.shape[1]), noise**2)

    def log_likelihood(squared, variance, blur):
        return stats.norm.logpdf(np.sqrt(squared), scale=np.sqrt(variance + blur)).sum(axis=0)

    population, evidence = smc.sample(smc.Target(12, misfit, log_likelihood), smc.Effort(2048, 10), rng)
    covariance = np.linalg.inv(np.eye(12) + design.T @ design / noise**2)
    white = np.linalg.solve(
        np.linalg.cholesky(covariance), population.latents - (covariance @ design.T @ y / noise**2)[:, None]
    )
    assert white.mean(axis=1) == pytest.approx(np.zeros(12), abs=0.1)
    assert np.cov(white) == pytest.approx(np.eye(12), abs=0.12)
    marginal = stats.multivariate_normal(cov=design @ design.T + noise**2 * np.eye(6))
    assert evidence == pytest.approx(marginal.logpdf(y), abs=0.3)


def quantities(curves):
    return np.column_stack(
        [curves.crossings(0.95), curves.crossings(0.5), curves.plateaus, curves.last_doubling]
    )


@pytest.mark.timeout(2400)
@pytest.mark.slow
@pytest.mark.parametrize(
    ("points", "low_noise", "trials"), [(20, False, 150), (20, True, 60), (200, False, 24)]
)
def test_simulation_based_calibration(points, low_noise, trials, monkeypatch):
    """A curve drawn from the prior has a uniform rank among the draws fitted to its data (Talts et al. 2018)."""
    if low_noise:  # The same narrower prior makes the data and fits them.
        monkeypatch.setitem(prior.TABLES, "log_noise", (np.array([-2.0, 2.0]), np.log([0.004, 0.012])))
    x, ranks = np.geomspace(0.005, 1, points), []
    blank = default.Model(Data(x, 0 * x, 0 * x), DOMAIN, None, height=1.0)
    for seed in range(trials):
        rng = np.random.default_rng([points, seed])
        latents = rng.standard_normal((prior.N_LATENTS, 1), dtype=np.float32)
        true = blank.curves(latents)
        _, variance = blank.target.misfit(latents)
        wild = rng.random(points) < likelihood.WILD_SHARE
        errors = np.where(
            wild, likelihood.WILD_WIDTH * rng.standard_cauchy(points), rng.normal(0, np.sqrt(variance[:, 0]))
        )
        model = default.Model(Data(x, true.draws(x)[0] + errors, 0 * x), DOMAIN, None, height=1.0)
        fitted, mixed = default.sample_checked(model, rng)
        # A flat plateau's gain is zero but for rounding, so ties are broken at random.
        gaps = quantities(model.curves(fitted)) - quantities(true)
        tied = np.abs(gaps) < [0, 0, 0, 1e-4]
        if mixed:
            ranks.append(np.mean((gaps < 0) & ~tied, axis=0) + rng.random() * tied.mean(axis=0))
    held = np.mean(np.abs(np.array(ranks) - 0.5) < 0.475, axis=0)
    chances = [stats.kstest(column, "uniform").pvalue for column in np.transpose(ranks)]
    print(
        f"{points} points, low noise {low_noise}: 95% intervals hold {held}, p of uniform ranks {np.round(chances, 3)}"
    )
    print(f"{trials - len(ranks)} of {trials} flagged")
    assert len(ranks) > 0.85 * trials
    assert min(chances) > 0.002
    assert stats.binom.cdf(round(held.min() * len(ranks)), len(ranks), 0.95) > 0.002


def jax_potential(model):
    """The default model once more, written apart from the product's and in double precision."""
    import jax.numpy as jnp

    nodes, modes = model.basis.nodes, prior.wiggle_modes(model.basis.size)
    integrals, rates, y = (
        model.basis.i_splines(model.data.x),
        model.basis.m_splines(model.data.x),
        model.data.y,
    )

    def potential(z):
        p = {name: jnp.interp(z[i], *table) for i, (name, table) in enumerate(prior.TABLES.items())}
        log_pulse = jnp.log(
            jnp.maximum((nodes / jnp.exp(p["log_half_rise"]) - p["dead_time"]) / (1 - p["dead_time"]), 1e-30)
        )
        tail = jnp.where(jnp.abs(p["tail"]) < 1e-3, 1e-3, p["tail"])
        order = jnp.exp(p["log_order"] + 0.25 * jnp.minimum(p["tail"], 0))
        fast = jnp.maximum(1 + (2**tail - 1) * jnp.exp(jnp.clip(order * log_pulse, -30, 30)), 1e-7) ** (
            -1 / tail
        )
        slow = 0.5 ** jnp.exp(
            jnp.clip(jnp.exp(p["log_slow_order"]) * (log_pulse - p["log_slow_ratio"]), -30, 30)
        )
        backbone = jnp.diff(1 - (1 - p["slow_share"]) * fast - p["slow_share"] * slow, prepend=0.0)
        rise = (backbone + 3e-4 * p["wiggle"] ** 2 + 1e-9) * jnp.exp(p["wiggle"] * modes @ z[len(p) :])
        endless = jnp.diff(nodes ** p["endless_power"], prepend=0.0)
        shares = (1 - p["endless_share"]) * rise / rise.sum() + p["endless_share"] * endless
        shape, height = integrals @ shares, jnp.exp(p["log_height"])
        variance = jnp.exp(2 * p["log_noise"]) * (1 + p["relative_noise"] * (shape**2 - 1))
        variance += (p["jitter"] * height * rates @ shares) ** 2
        squared = (y - height * shape) ** 2
        density = 0.98 * jnp.exp(-squared / (2 * variance)) / jnp.sqrt(
            2 * np.pi * variance
        ) + 0.02 * 0.5 / np.pi / (0.25 + squared)
        return z @ z / 2 - jnp.log(density).sum()

    return potential


@pytest.mark.slow
@pytest.mark.parametrize(
    ("curve", "points", "noise"), [(sips(0.4), 20, 0.05), (langmuir(0.4), 20, 0.005), (kww(0.4), 200, 0.05)]
)
def test_long_nuts_runs_agree(curve, points, noise):
    import jax
    from numpyro.infer import MCMC, NUTS

    rng, x = np.random.default_rng(0), np.geomspace(0.01, 1, points)
    model = default.Model(Data(x, curve(x) + rng.normal(0, noise, points), 0 * x), DOMAIN, None, height=1.0)
    latents, mixed = default.sample_checked(model, rng)
    with jax.enable_x64():
        nuts = NUTS(potential_fn=jax_potential(model), dense_mass=True, max_tree_depth=8)
        chain = MCMC(nuts, num_warmup=1500, num_samples=8000, progress_bar=False)
        chain.run(jax.random.key(0), init_params=np.median(latents, axis=1).astype(float))
        reference = np.asarray(chain.get_samples(), dtype=np.float32).T
    ours, theirs = (
        np.quantile(quantities(model.curves(z))[:, :3], [0.05, 0.5, 0.95], axis=0)
        for z in (latents, reference)
    )
    gap = np.abs(ours - theirs) / (theirs[2] - theirs[0])
    print(f"{points} points, noise {noise}: quantiles differ by at most {gap.max():.0%} of the 90% interval")
    assert mixed
    assert gap.max() < 0.25


@pytest.mark.slow
def test_the_papers_compiled_sampler_agrees_with_plain_numpyro():
    import jax
    import numpyro
    from numpyro.distributions import HalfNormal, Normal
    from numpyro.infer import MCMC, NUTS

    from satcurve.agent.model import paper

    x = np.geomspace(0.01, 1, 15)
    y = langmuir(0.4)(x) + np.random.default_rng(0).normal(0, 0.05, len(x))
    y /= y[-1]
    basis = paper.log_basis(DOMAIN.shortest)

    def model():
        weights = numpyro.sample("weights", HalfNormal(numpyro.sample("scale", HalfNormal(1))).expand([11]))
        numpyro.sample(
            "y", Normal(basis.i_splines(x) @ weights, numpyro.sample("noise", HalfNormal(0.2))), obs=y
        )

    chain = MCMC(NUTS(model), num_warmup=500, num_samples=8000, progress_bar=False)
    chain.run(jax.random.key(0))
    fits = [paper.fit(Data(x, y, 0 * x), DOMAIN, np.random.default_rng(seed)) for seed in range(12)]
    ours, theirs = np.vstack([fit.curves.weights for fit in fits]), np.asarray(chain.get_samples()["weights"])
    assert ours.mean(axis=0) == pytest.approx(theirs.mean(axis=0), rel=0.07)
    assert ours.std(axis=0) == pytest.approx(theirs.std(axis=0), rel=0.1)
