"""Finds a fall in the readings. The models cannot, since none of their curves falls."""

from itertools import takewhile

import numpy as np
from scipy.special import stdtr

from satcurve.agent.inference.data import Data

_SMALL_TABLE = 12


def falls_after(data: Data) -> float | None:
    """The pulse beyond which the readings fall, by more than noise or any one reading explains."""
    data = data.scaled(1.0, data.height)
    pulses, rank = np.unique(data.x, return_inverse=True)
    if len(pulses) < 2:
        return None
    starts = np.unique(np.linspace(0, len(pulses) - 2, 25).astype(int))
    chances = [_chance_of_fall(rank[rank >= start], data[rank >= start]) for start in starts]
    if min(chances) < 0.002:
        return float(pulses[starts[np.argmin(chances)]])
    if len(data) > _SMALL_TABLE:
        return None
    means = np.bincount(rank, data.y) / np.bincount(rank)
    steps = _closing_steps_down(means, float(np.median(data.error)))
    return float(pulses[-1 - steps]) if steps else None


def _closing_steps_down(means: np.ndarray, error: float) -> int:
    """How many steps down in a row end the curve, if they lose much even without the largest.

    A handful of points cannot show their own noise well enough for a test, so this judges as the eye does.
    """
    falls = -np.diff(means)[::-1]
    run = np.array(list(takewhile(lambda fall: fall > 0, falls)))
    enough = max(3 * error, 0.05) if error else 0.07
    return len(run) if run.sum() - run.max(initial=0) >= enough else 0


def _chance_of_fall(rank: np.ndarray, data: Data) -> float:
    """The one-sided p-value of a falling line, at its weakest as each reading is left out in turn."""
    n = len(data) - 1
    if n < 2:
        return 1.0

    def centred(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return a @ b - a * b - (a.sum() - a) * (b.sum() - b) / n

    x, y = rank - rank.mean(), data.y - data.y.mean()
    xx, xy = centred(x, x), centred(x, y)
    if xx.min() < 1e-9:
        return 1.0
    whole_fall = -(x @ y) / (x @ x) * np.ptp(x)
    if whole_fall < 0.05:
        return 1.0
    # Two imagined readings keep a few points that happen to line up from looking noiseless.
    imagined = max(0.03, float(np.median(data.error))) ** 2
    variance = (centred(y, y) - xy**2 / xx + 2 * imagined) / n
    return float(stdtr(n, xy / np.sqrt(xx * variance)).max())
