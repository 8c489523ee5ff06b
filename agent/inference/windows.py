"""The ALD window of each draw: where the dose saturates and growth is steady, and what ends that."""

from enum import StrEnum
from typing import NamedTuple

import numpy as np

from satcurve.agent.inference.basis import Array, Particles


class Cause(StrEnum):
    """What ends a window."""

    TOO_SLOW = "too_slow"  # the longest pulse does not saturate
    CVD = "cvd"  # growth in proportion to the pulse, from decomposition or condensation
    FALLING_GROWTH = "falling_growth"  # it saturates, but lower
    RISING_GROWTH = "rising_growth"  # it saturates, but higher


class Edges(NamedTuple):
    """One side of each draw's window."""

    place: Array  # NaN for a draw with no window
    cause: np.ndarray  # empty text where the window reaches the end of the range


class Windows(NamedTuple):
    low: Edges
    high: Edges
    growth: Array  # the typical growth within each

    @property
    def found(self) -> np.ndarray:
        return ~np.isnan(self.low.place)


def find_windows(
    conditions: Array, full: Particles, half: Particles, cvd: Particles, tolerance: float, steadiness: float
) -> Windows:
    """The longest stretch of the evenly spaced ``conditions`` that saturates, with growth near its typical value.

    ``full`` and ``half`` are the growth at the longest pulse and at half of it, and ``cvd`` is the part
    of ``full`` that is in proportion to the pulse. Each is ``(conditions, draws)``.
    """
    unsaturated = (1 - half / full) / tolerance
    typical = _typical(full, unsaturated <= 1, steadiness)
    unsteady = np.abs(full / typical - 1) / steadiness
    first, last = _longest_run((unsaturated <= 1) & (unsteady <= 1))
    draws = np.arange(full.shape[1])

    def edges(inside: np.ndarray, step: int) -> Edges:
        outside = (inside + step).clip(0, len(conditions) - 1)
        inner, outer = (inside.clip(0), draws), (outside, draws)
        by_dose, by_growth = (_crossing(excess[inner], excess[outer]) for excess in (unsaturated, unsteady))
        share = np.minimum(by_dose, by_growth).clip(0, 1)
        place = conditions[inside] + share * (conditions[outside] - conditions[inside])

        dose_cause = np.where(cvd[outer] > (full - half)[outer], Cause.CVD, Cause.TOO_SLOW)
        gain = full[outer] - typical
        higher = np.where(cvd[outer] > gain / 2, Cause.CVD, Cause.RISING_GROWTH)
        growth_cause = np.where(gain < 0, Cause.FALLING_GROWTH, higher)
        cause = np.where(by_dose <= by_growth, dose_cause, growth_cause)
        return Edges(np.where(last < 0, np.nan, place), np.where(outside == inside, "", cause))

    return Windows(edges(first, -1), edges(last, 1), typical.astype(float))


def _typical(growth: Particles, saturates: np.ndarray, steadiness: float) -> Particles:
    """The median growth where the dose saturates, leaving out steep flanks, whose growth few conditions share."""
    company = np.zeros(growth.shape)
    for other, counts in zip(growth, saturates, strict=True):
        company += counts & (np.abs(other - growth) <= steadiness * growth)
    company *= saturates
    core = company >= 0.6 * company.max(axis=0)
    ranked = np.sort(np.where(core, growth, np.inf), axis=0)
    return ranked[(core.sum(axis=0) - 1) // 2, np.arange(growth.shape[1])]


def _longest_run(good: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first and last row of the longest run in each column. The last is -1 if there is none."""
    rows = np.arange(len(good))[:, None]
    lengths = rows - np.maximum.accumulate(np.where(good, -1, rows), axis=0)
    last = np.where(good.any(axis=0), lengths.argmax(axis=0), -1)
    return last + 1 - lengths.max(axis=0), last


def _crossing(inner: Particles, outer: Particles) -> Particles:
    """How far from ``inner`` to ``outer`` a straight line passes 1; infinite if it does not."""
    return np.where(outer > 1, (1 - inner) / (outer - inner).clip(1e-9), np.inf)
