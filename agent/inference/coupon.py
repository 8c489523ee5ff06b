"""A saturation curve seen through coupons: the default curve, under the thickness law of `nucleation`."""

import numpy as np

from satcurve.agent.inference import default, prior, smc
from satcurve.agent.inference.basis import Particles
from satcurve.agent.inference.curves import Domain, Fit
from satcurve.agent.inference.data import Data
from satcurve.agent.inference.nucleation import Films, Start, Substrate
from satcurve.agent.inference.parameters import Parameters

QUICK = smc.Effort(particles=512, sweeps=3)


class Model(default.Model):
    """``films`` has a pulse and a number of cycles as its ``x``, and thickness over cycles as its ``y``.

    A valve's jitter is left out, since it averages away over the cycles of a film.
    """

    def __init__(self, films: Data, domain: Domain, substrate: Substrate) -> None:
        cycles = films.x[:, 1]
        self._films = Films(Data(cycles, films.y * cycles, films.error * cycles), substrate)
        parameters = Parameters(prior.QUANTILES | self._films.quantiles)
        super().__init__(films.along(0), domain, 0.0, self._films.height, parameters=parameters)
        self._splines = self.basis.i_splines(self.data.x).astype(np.float32)
        self.target = self.target._replace(dimensions=len(parameters) + prior.N_WIGGLES)

    def _misfit(self, latents: Particles) -> tuple[Particles, Particles]:
        p = self.parameters(latents)
        return self._films.misfit(self._splines @ self._prior.weights(latents, p), p, self.data.x)

    def start(self, latents: Particles) -> Start:
        return self._films.start(self.parameters(latents)).scaled(self._height)


def fit(
    films: Data, domain: Domain, substrate: Substrate, rng: np.random.Generator, quick: bool
) -> tuple[Fit, Start]:
    """Curves of steady growth, and draw for draw how the films begin. A ``quick`` fit is not checked."""
    films = films[(films.x[:, 0] > 0) | _may_be_bare(films, substrate)]
    model = Model(films, domain, substrate)
    with default.one_thread():
        if quick:
            latents, mixed = smc.sample(smc.with_blur_as_floor(model.target), QUICK, rng)[0].latents, True
        else:
            latents, mixed = default.sample_checked(model, rng)
    found, start = model.describe(latents, mixed), model.start(latents)
    noise = float(np.median(start.noise * found.curves.plateaus))
    return found._replace(noise=noise, wild=found.wild[films.x[:, 0] > 0]), start


def _may_be_bare(films: Data, substrate: Substrate) -> np.ndarray:
    """Which films are thin enough to be only the offset.

    Such a film with no dose measures the offset. A thicker one may have grown, which no curve allows, so it
    is left for a check to judge.
    """
    oxides = 0.5 if substrate.subtracted else 2.5
    return films.y * films.x[:, 1] <= oxides * substrate.usual_oxide(films.height)
