"""The SMC sampler against a closed form, against its own prior, and against long NUTS runs."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from satcurve.agent.inference import checked, default, likelihood, prior, smc
from satcurve.agent.inference.data import Data
from satcurve.agent.inference.proposal import Proposal
from satcurve.benchmarks import prior_draws
from satcurve.benchmarks.prior_draws import DOMAIN
from satcurve.devices.sim.kinetics import kww, langmuir, sips


def sampled(mark=0, log_evidence=0.0, information=0.0):
    """A population whose latents are all ``mark``."""
    log_likelihood = np.full(10, log_evidence + information)
    return smc.Sampled(smc.Population(np.full((1, 10), mark), None, None, log_likelihood), log_evidence)


def noisy_model(curve, points, noise):
    x = np.geomspace(0.01, 1, points)
    y = curve(x) + np.random.default_rng(0).normal(0, noise, points)
    return default.Model(Data(x, y, 0 * x), DOMAIN, None, height=1.0)


@pytest.mark.parametrize("path", [lambda target: target, smc.with_blur_as_floor], ids=["added", "floor"])
def test_a_linear_gaussian_model_gets_its_exact_posterior_and_evidence(path):
    rng, noise = np.random.default_rng(0), 0.02
    design = rng.normal(size=(6, 12))
    y = design @ rng.normal(size=12)

    def misfit(latents):
        return (y[:, None] - design @ latents) ** 2, np.full((6, latents.shape[1]), noise**2)

    def log_likelihood(squared, variance, blur):
        return stats.norm.logpdf(np.sqrt(squared), scale=np.sqrt(variance + blur)).sum(axis=0)

    found = smc.sample(path(smc.Target(12, misfit, log_likelihood)), smc.Effort(2048, 10), rng)
    population, evidence = found
    covariance = np.linalg.inv(np.eye(12) + design.T @ design / noise**2)
    white = np.linalg.solve(
        np.linalg.cholesky(covariance), population.latents - (covariance @ design.T @ y / noise**2)[:, None]
    )
    assert white.mean(axis=1) == pytest.approx(np.zeros(12), abs=0.1)
    assert np.cov(white) == pytest.approx(np.eye(12), abs=0.12)
    marginal = stats.multivariate_normal(cov=design @ design.T + noise**2 * np.eye(6))
    assert evidence == pytest.approx(marginal.logpdf(y), abs=0.3)
    mean = covariance @ design.T @ y / noise**2
    divergence = (np.trace(covariance) + mean @ mean - 12 - np.linalg.slogdet(covariance)[1]) / 2
    assert found.information == pytest.approx(divergence, abs=0.4)


def unflagged_ranks(design, seeds):
    fits = [prior_draws.ranked(design, seed) for seed in seeds]
    ranks = np.array([fit["ranks"] for fit in fits if fit["mixed"]])
    assert len(ranks) > 0.85 * len(fits)
    assert min(stats.kstest(column, "uniform").pvalue for column in ranks.T) > 0.002
    return ranks


@pytest.mark.slow
@pytest.mark.timeout(2400)
@pytest.mark.parametrize(("design", "trials"), [("20 points", 150), ("20 points, low noise", 60)])
def test_calibration_at_20_points(design, trials):
    ranks = unflagged_ranks(design, range(trials))
    three_sigma = 3 * np.sqrt(0.95 * 0.05 / len(ranks))
    assert prior_draws.held(ranks).min() > 0.95 - three_sigma


@pytest.mark.slow
@pytest.mark.timeout(3600)
def test_calibration_at_200_points():
    ranks = unflagged_ranks("200 points", range(1000, 1115))
    assert len(ranks) >= 100
    assert prior_draws.held(ranks)[0] >= 0.91  # the saturation time


@pytest.mark.slow
@pytest.mark.parametrize(
    ("seed", "evidence", "must_pass"), [(5, 723.2, True), (37, 625.0, False), (48, 449.2, True)]
)
def test_a_population_that_many_precise_readings_have_thinned_never_passes(
    seed, evidence, must_pass, monkeypatch
):
    """Such readings leave a thin, curved ridge, and too little effort loses most of it, with its evidence.

    No one effort is enough for every ridge. What is promised is that a fit which passes its checks has found it.
    """
    found, sample = [], smc.sample_together
    monkeypatch.setattr(smc, "sample_together", lambda *given: found.append(sample(*given)) or found[-1])
    rng = np.random.default_rng([200, seed])
    _, mixed = default.sample_checked(prior_draws.draw("200 points", rng)[1], rng, attempts=3)
    assert mixed or not must_pass
    assert not mixed or np.mean([each.log_evidence for each in found[-1]]) == pytest.approx(evidence, abs=3)


@pytest.mark.parametrize(
    ("evidence", "agree", "mixed"),
    [
        ([0, 0.5], True, True),
        ([0, 4, 1, 1], True, True),
        ([0, 4, 4, 0], True, False),
        ([0] * 4, False, False),
    ],
)
def test_populations_must_agree_in_evidence_and_in_answer(evidence, agree, mixed, monkeypatch):
    left = list(evidence)

    def sample_together(target, effort, rng):
        return [sampled(mark=len(left), log_evidence=left.pop(0)) for _ in range(2)]

    monkeypatch.setattr(smc, "sample_together", sample_together)
    target, rng = smc.Target(1, None, None), np.random.default_rng(0)
    latents, passed = checked.sample(target, lambda *pair: agree, rng, [default.QUICK] * 2)
    assert (passed, left, set(latents[0])) == (mixed, [], {1, 2})


@pytest.mark.parametrize(("information", "tried"), [(9, [1]), (15, [1, 2]), (25, [1, 3]), (99, [1, 3])])
def test_a_sharp_posterior_goes_straight_to_an_effort_that_can_follow_it(information, tried, monkeypatch):
    sizes = []

    def sample_together(target, effort, rng):
        sizes.append(effort.particles)
        return [sampled(information=information)] * 2

    monkeypatch.setattr(smc, "sample_together", sample_together)
    efforts = [smc.Effort(size, 1, enough_for=10 * size) for size in (1, 2, 3)]
    _, passed = checked.sample(smc.Target(1, None, None), lambda *_: True, np.random.default_rng(0), efforts)
    assert (passed, sizes) == (True, tried)


def test_populations_that_shape_each_other_s_proposals_keep_the_rare_modes():
    """Long runs give a log evidence of 42.3, and growth that never ends a share of 10%.

    With this effort, populations that shape their own proposals find 41.8 and 4%.
    """
    model, rng = noisy_model(sips(0.4), 20, 0.02), np.random.default_rng(1)
    target = smc.with_blur_as_floor(model.target)
    found = [each for _ in range(6) for each in smc.sample_together(target, smc.Effort(1024, 3), rng)]
    latents = np.hstack([each.population.latents for each in found])
    assert np.log(np.mean(np.exp([each.log_evidence for each in found]))) == pytest.approx(42.3, abs=0.3)
    assert np.mean(model.parameters(latents)["endless_share"] > 0) == pytest.approx(0.1, abs=0.045)


def jax_potential(model):
    """The default model once more, written apart from the product's and in double precision."""
    import jax.numpy as jnp

    nodes, modes = model.basis.nodes, prior.wiggle_modes(model.basis.size)
    integrals, rates, y = (
        model.basis.i_splines(model.data.x),
        model.basis.m_splines(model.data.x),
        model.data.y,
    )

    wild = likelihood.wild_shares(model.data)[:, 0].astype(float)

    def potential(z):
        p = {
            name: jnp.interp(z[i], *table) for i, (name, table) in enumerate(prior.PARAMETERS.tables.items())
        }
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
        density = (1 - wild) * jnp.exp(-squared / (2 * variance)) / jnp.sqrt(
            2 * np.pi * variance
        ) + wild * 0.5 / np.pi / (0.25 + squared)
        return z @ z / 2 - jnp.log(density).sum()

    return potential


@pytest.mark.slow
@pytest.mark.parametrize(
    ("curve", "points", "noise"),
    [(sips(0.4), 20, 0.05), (langmuir(0.4), 20, 0.005), (kww(0.4), 200, 0.05)],
)
def test_long_nuts_runs_agree(curve, points, noise):
    import jax
    from numpyro.infer import MCMC, NUTS

    model, rng = noisy_model(curve, points, noise), np.random.default_rng(1)
    latents, mixed = default.sample_checked(model, rng)
    with jax.enable_x64():
        nuts = NUTS(potential_fn=jax_potential(model), dense_mass=True, max_tree_depth=8)
        chain = MCMC(nuts, num_warmup=1500, num_samples=8000, progress_bar=False)
        chain.run(jax.random.key(0), init_params=np.median(latents, axis=1).astype(float))
        reference = np.asarray(chain.get_samples(), dtype=np.float32).T
    # With little noise the time's upper tail is a few slow curves, whose share wanders from fit to fit.
    latents = np.hstack([latents, *(default.sample_checked(model, rng)[0] for _ in range(3))])
    ours, theirs = (
        np.quantile(prior_draws.read_outs(model.curves(z))[:, :3], [0.05, 0.5, 0.95], axis=0)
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

    from satcurve.agent.inference import paper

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


@settings(max_examples=20, deadline=None, derandomize=True)
@given(seed=st.integers(0, 999), cut=st.floats(-1, 3), width=st.floats(1e-4, 1))
def test_a_proposal_s_coordinates_lead_back_to_the_latents(seed, cut, width):
    rng = np.random.default_rng(seed)
    latents = rng.standard_normal((6, 256), dtype=np.float32)
    latents[0] = latents[0].clip(None, cut)  # as at an atom's edge, with many copies
    latents[1] = latents[2] + np.float32(width) * latents[1]  # a ridge
    proposal = Proposal(latents, rng)
    found, log_ratio = proposal.latents(proposal.white(latents))
    assert found == pytest.approx(latents, abs=0.01)
    assert np.isfinite(log_ratio).all()
