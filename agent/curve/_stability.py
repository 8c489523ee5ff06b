"""Whether the chamber holds still: before the survey, and from one measurement to the next."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import stdtr

from satcurve.agent._campaign import Campaign, Measurement
from satcurve.agent._summary import Caution, warning
from satcurve.agent.model.basis import Array
from satcurve.agent.model.curves import Curves

_LEAST_SHIFT = 0.03  # of the plateau
_SHIFT_CHANCE = 0.001


def is_steady(conditioning: Sequence[Mapping[str, Any]]) -> bool:
    """Whether the last three readings show growth and agree. Nothing grows, steadily, before nucleation."""
    if len(conditioning) < 3:
        return False
    growth, error = _last_three(conditioning)
    return bool(growth.min() > 3 * error and np.ptp(growth) <= max(2 * error, 0.02 * growth.mean()))


def doubts(campaign: Campaign, curves: Curves) -> list[Caution]:
    """Signs that the readings do not lie on one curve."""
    found = []
    # Another's data may be in any order, and the paper's model misfits in ways that look like a shift.
    in_order = "foreign" not in campaign.start and (
        campaign.settings.reference_every or campaign.settings.method == "default"
    )
    if in_order and (number := _shifted_at(campaign.fitted, curves)):
        message = (
            f"The chamber's response shifted at about measurement {number}, so the readings do not lie on "
            "one curve. Check the source and the temperature, then exclude one side or start again."
        )
        found.append(warning("chamber_shifted", message))
    if numbers := _taken_too_soon(campaign):
        message = (
            f"Growth was still changing when conditioning ran out. Exclude measurements {', '.join(map(str, numbers))} "
            "and resume, or start again with more conditioning."
        )
        found.append(warning("not_steady", message))
    return found


def _taken_too_soon(campaign: Campaign) -> list[int]:
    """Of the three measurements after conditioning that ended on a trend or with no growth, those fitted."""
    numbers, count = [], 0
    conditioning: list[Mapping[str, Any]] = []
    for stream, data in campaign.inherited + campaign.records:
        if stream == "conditioning":
            conditioning.append(data)
        elif stream == "primary":
            count += 1
            if len(conditioning) >= 3:
                growth, error = _last_three(conditioning)
                trend = abs(growth[2] - growth[0]) == np.ptp(growth) > max(3 * error, 0.03 * growth.mean())
                numbers += [count, count + 1, count + 2] * bool(trend or growth.min() <= 3 * error)
            conditioning = []
    return [m.number for m in campaign.fitted if m.number in numbers]


def _last_three(readings: Sequence[Mapping[str, Any]]) -> tuple[Array, float]:
    growth, error = np.array([(row["gpc"], row["gpc_error"]) for row in readings[-3:]]).T
    return growth, float(np.sqrt(np.mean(error**2)))


def _shifted_at(measurements: Sequence[Measurement], curves: Curves) -> int | None:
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
