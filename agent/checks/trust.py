"""When readings count as evidence. Every study judges by the same thresholds."""

import numpy as np

from satcurve.agent.inference.basis import Array

NEAR_END = 0.7  # of a window's longest time: a reading from here on speaks for its end
NEAR_TOP = 0.75  # of the plateau
APART = 1.3  # the ratio from which two times count as different
SOFT = 0.035  # a dose that gains more over its last doubling saturates softly


def is_trusted(wild: Array) -> np.ndarray:
    """Which readings are no outliers, from the probability that each is ``wild``."""
    return wild <= 0.5


def is_beyond_doubt(wild: Array) -> np.ndarray:
    """Which readings are sure enough to pin a plateau alone."""
    return wild < 0.3


def shows_growth(y: Array, fitted: Array, variance: Array, trusted: np.ndarray) -> bool:
    """Whether the trusted readings, projected on the fitted shape, are clearly above zero."""
    weights = trusted * fitted / variance
    return bool(weights @ y > 3.5 * np.sqrt(weights @ fitted))
