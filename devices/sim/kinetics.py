"""Saturation kinetics: coverage, from 0 towards 1, against pulse time in seconds.

The five families are those of Navabi and Takoudis (arXiv:2606.26577). Each is placed by ``t95``,
the pulse that reaches 95% of its asymptote. Any function of an array of pulse times serves too.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

Kinetics = Callable[[ArrayLike], NDArray[np.float64]]


def kww(t95: float = 2.0, beta: float = 0.55) -> Kinetics:
    """A stretched exponential: sites with a spread of rate constants."""
    return lambda x: -np.expm1(-np.log(20) * np.divide(x, t95) ** beta)


def langmuir(t95: float = 2.0) -> Kinetics:
    """First-order filling of equal sites, with time constant ``t95 / ln 20``."""
    return kww(t95, beta=1.0)


def sips(t95: float = 2.0, n: float = 2.0) -> Kinetics:
    """The Hill curve: cooperative uptake, sigmoidal for ``n > 1``."""
    return lambda x: 1 - 1 / (1 + 19 * np.divide(x, t95) ** n)


def michaelis_menten(t95: float = 2.0) -> Kinetics:
    """Dissociative uptake, a hyperbola that is half way at ``t95 / 19``."""
    return sips(t95, n=1.0)


def elovich(t95: float = 2.0, gamma: float = 1.7) -> Kinetics:
    """Logarithmic uptake on an uneven surface, capped at full coverage."""
    return lambda x: np.minimum(1, np.log1p(np.expm1(0.95 * gamma) * np.divide(x, t95)) / gamma)


FAMILIES: dict[str, Callable[..., Kinetics]] = {
    family.__name__: family for family in (langmuir, michaelis_menten, sips, elovich, kww)
}
