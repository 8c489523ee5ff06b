"""Whether the chamber holds still: before the survey, and from one measurement to the next."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import stdtr

from satcurve.agent._campaign import Measurement
from satcurve.agent.model.basis import Array
from satcurve.agent.model.curves import Curves

_LEAST_SHIFT = 0.03  # of the plateau
_SHIFT_CHANCE = 0.001


def is_steady(conditioning: Sequence[Mapping[str, Any]]) -> bool:
    """Whether the last three readings show growth and agree. Nothing grows, steadily, before nucleation."""
    if len(conditioning) < 3:
        return False
    growth, error = np.array([(row["gpc"], row["gpc_error"]) for row in conditioning[-3:]]).T
    typical = np.sqrt(np.mean(error**2))
    return bool(growth.min() > 3 * typical and np.ptp(growth) <= max(2 * typical, 0.02 * growth.mean()))


def shifted_at(measurements: Sequence[Measurement], curves: Curves) -> int | None:
    """The number of the measurement from which the chamber responded differently, if it did.

    Two kinds of step are tried at every point in time: in the height of the curve, and in its time
    scale, as when a source runs low.
    """
    if len(measurements) < 8:
        return None
    x, y, error = np.array([(m.pulse_time, m.gpc, m.error) for m in measurements]).T
    plateau = curves.plateaus.mean()
    height, rate = curves.mean(x) / plateau, x * curves.rates(x).mean(axis=0) / plateau
    residuals, imagined = y / plateau - height, max(float(np.median(error)) / plateau, 0.005) ** 2
    chance, first = min(
        (
            _chance_of_step(
                np.column_stack([shape * (np.arange(len(x)) >= k), height, rate]), residuals, imagined
            ),
            k,
        )
        for k in range(2, len(x) - 1)
        for shape in (height, rate)
    )
    return measurements[first].number if chance < _SHIFT_CHANCE else None


def _chance_of_step(design: Array, residuals: Array, imagined: float) -> float:
    """The p-value of the first column, at its weakest as each reading is left out, so one spike is no shift."""
    inverse = np.linalg.inv(design.T @ design + 1e-9 * np.eye(3))
    influence = inverse @ design.T
    step = influence[0] @ residuals
    if abs(step) * design[:, 0].max() < _LEAST_SHIFT:
        return 1.0
    left = residuals - design @ (influence @ residuals)
    spare = np.maximum(1 - np.einsum("ij,ji->i", design, influence), 1e-9)
    freedom = len(residuals) - 4 + 2  # two imagined readings steady the variance
    variance = (np.maximum(left @ left - left**2 / spare, 0) + 2 * imagined) / freedom
    t = (step - influence[0] * left / spare) / np.sqrt(variance * (inverse[0, 0] + influence[0] ** 2 / spare))
    return float(2 * stdtr(freedom, -np.sign(step) * t).max())
