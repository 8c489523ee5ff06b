"""The methods a learner can follow: a survey, a model and an acquisition score each."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from satcurve.agent.inference import cvd, default
from satcurve.agent.inference.basis import Array
from satcurve.agent.inference.curves import Domain, Fit
from satcurve.agent.inference.data import Data
from satcurve.agent.settings import StudySettings
from satcurve.agent.studies.curve import _acquisition


@dataclass(frozen=True)
class Method:
    survey: Callable[[Domain, np.random.Generator], Array]
    fit: Callable[[Data, Domain, float | None, np.random.Generator, bool], Fit]
    score: Callable[[Fit, Array, Array, StudySettings, np.random.Generator], Array]
    has_quick_fit: bool = False


def _fit_default(
    data: Data, domain: Domain, jitter: float | None, rng: np.random.Generator, quick: bool
) -> Fit:
    fit = default.fit(data, domain, jitter, rng, quick)
    return fit if quick else fit._replace(cvd=cvd.split(fit.curves, data, jitter, rng))


def _fit_paper(
    data: Data, domain: Domain, jitter: float | None, rng: np.random.Generator, quick: bool
) -> Fit:
    from satcurve.agent.inference import paper  # JAX takes seconds to load, and only this model needs it.

    return paper.fit(data, domain, rng)


METHODS = {
    "default": Method(
        survey=_acquisition.descending_survey,
        fit=_fit_default,
        score=_acquisition.information,
        has_quick_fit=True,
    ),
    "paper": Method(_acquisition.latin_survey, _fit_paper, _acquisition.uncertainty),
    "random": Method(_acquisition.latin_survey, _fit_paper, _acquisition.chance),
}
