"""The model of Navabi and Takoudis (arXiv:2606.26577): half-normal weights, sampled by NUTS."""

import os

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
from jax.flatten_util import ravel_pytree
from numpyro.diagnostics import split_gelman_rubin
from numpyro.distributions import HalfNormal
from numpyro.infer.hmc import hmc
from numpyro.infer.util import potential_energy

from satcurve.agent.inference.basis import Basis
from satcurve.agent.inference.curves import Curves, Domain, Fit
from satcurve.agent.inference.data import Data, rounded

N_WEIGHTS = 11
WARM_UP, DRAWS = 500, 600

# Compiling each loop as one kernel makes this small model ten times faster. XLA takes the option
# from the environment alone, when it first starts; flags that the user has set are left as they are.
os.environ.setdefault(
    "XLA_FLAGS", "--xla_backend_extra_options=xla_cpu_small_while_loop_byte_threshold=1000000"
)


def log_basis(shortest: float) -> Basis:
    """Cubic M-splines on [0, 1] with seven interior knots, evenly spaced in log x above ``shortest``."""
    return Basis(np.r_[0, np.geomspace(shortest, 1, 9)[1:]], order=4)


def priors() -> tuple[jax.Array, jax.Array]:
    """Sample sites for the weights and the noise."""
    scale = numpyro.sample("scale", HalfNormal(1.0))
    weights = numpyro.sample("weights", HalfNormal(scale).expand([N_WEIGHTS]))
    return jnp.asarray(weights), jnp.asarray(numpyro.sample("noise", HalfNormal(0.2)))


def _model(triangle: jax.Array, n: jax.Array) -> None:
    """The Gaussian likelihood, from the triangular factor of ``[I(x), y]``.

    The factor has one shape however many measurements there are, so NUTS compiles once.
    """
    weights, noise = priors()
    residuals = triangle @ jnp.append(weights, -1.0)
    numpyro.factor("readings", -n * jnp.log(noise) - residuals @ residuals / (2 * noise**2))


@jax.jit
def _sample(key: jax.Array, triangle: jax.Array, n: jax.Array) -> dict[str, jax.Array]:
    # One flat vector of logs: XLA spends its time on the number of operations, not their size.
    logs = {"scale": jnp.array(-2.0), "weights": jnp.full(N_WEIGHTS, -2.5), "noise": jnp.array(-2.0)}
    flat, named = ravel_pytree(logs)
    start, advance = hmc(lambda z: potential_energy(_model, (triangle, n), {}, named(z)), algo="NUTS")

    def step(state: tuple, _: None) -> tuple[tuple, jax.Array]:
        moved = advance(state)
        return moved, moved.z

    _, chain = jax.lax.scan(step, start(flat, WARM_UP, rng_key=key), length=WARM_UP + DRAWS)
    return jax.vmap(named)(jnp.exp(chain[WARM_UP:]))


def _height(data: Data) -> float:
    """The priors assume a response of order one: the reading at the longest pulse sets the unit."""
    at_longest = data.y[data.x == data.x[-1]].mean() if len(data) else 0.0
    return float(at_longest) if at_longest > data.height / 10 else data.height


def fit(data: Data, domain: Domain, rng: np.random.Generator) -> Fit:
    """One noise level covers everything here: jitter and stated errors are not used."""
    span, height = float(data.x.max(initial=domain.longest)), _height(data)
    scaled = data.scaled(span, height)
    basis = log_basis(float(rounded(domain.shortest / span)))
    columns = np.column_stack([basis.i_splines(scaled.x), scaled.y])
    triangle = np.linalg.qr(np.vstack([columns, np.zeros((N_WEIGHTS + 1, N_WEIGHTS + 1))]), mode="r")
    chain = _sample(jax.random.key(rng.integers(2**31)), triangle, float(len(data)))
    curves = Curves(basis, span, domain, np.asarray(chain["weights"], dtype=float) * height)
    noise = float(np.median(chain["noise"])) * height
    mixed = split_gelman_rubin(curves.draws(basis.nodes * span)[None] / height).max() < 1.2
    return Fit(curves, noise, np.full(N_WEIGHTS, noise**2), np.zeros(len(data)), bool(mixed))
