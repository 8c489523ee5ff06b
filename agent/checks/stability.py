"""Whether the chamber holds still: before the survey, and from one measurement to the next."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import stdtr

from satcurve.agent.inference.basis import Array
from satcurve.agent.record.vocabulary import Measurement, Point, Purpose, StreamName
from satcurve.core.findings import Caution, Code, warning

if TYPE_CHECKING:
    from satcurve.agent.record.campaign import Campaign

_LEAST_SHIFT = 0.03  # of the plateau
_SHIFT_CHANCE = 0.001
_LEAST_FOR_SHIFT = 8


def is_steady(conditioning: Sequence[Mapping[str, Any]]) -> bool:
    """Whether the last three readings show growth and agree. Nothing grows, steadily, before nucleation."""
    if len(conditioning) < 3:
        return False
    growth, error = _last_three(conditioning)
    return bool(growth.min() > 3 * error and np.ptp(growth) <= max(2 * error, 0.02 * growth.mean()))


def reference_due(campaign: Campaign, readings: Sequence[Measurement]) -> Point | None:
    """The reference is an early point on a curve's shoulder, where height and rate both show."""
    every = campaign.settings.reference_every
    if not every or not readings:
        return None
    if (campaign.budget_used + 1) % every != 0:
        return None
    if repeats := [m for m in campaign.measurements if m.purpose == Purpose.REFERENCE]:
        return repeats[0].point
    shoulder = 0.7 * max(m.gpc for m in readings)
    return min(readings, key=lambda m: abs(m.gpc - shoulder)).point


def too_soon(campaign: Campaign) -> list[Caution]:
    """A warning if any of the three measurements after conditioning that ended unsteady is fitted."""
    suspects: set[int] = set()
    count = 0
    conditioning: list[Mapping[str, Any]] = []
    for stream, data in campaign.all_records:
        if stream == StreamName.CONDITIONING:
            conditioning.append(data)
        elif stream == StreamName.PRIMARY:
            count += 1
            if _ended_unsteady(conditioning):
                suspects.update(range(count, count + 3))
            conditioning = []
    numbers = [str(m.number) for m in campaign.fitted if m.number in suspects]
    if not numbers:
        return []
    message = (
        f"Growth was still changing when conditioning ran out. Exclude measurements {', '.join(numbers)} "
        "and resume, or start again with more conditioning."
    )
    return [warning(Code.NOT_STEADY, message)]


def shift(
    campaign: Campaign, measurements: Sequence[Measurement], plateau: float, height: Array, rate: Array
) -> list[Caution]:
    """A warning if the chamber responded differently from some measurement on.

    ``height`` is the fitted growth at each measurement, and ``rate`` its derivative by the log of the dose.
    Two kinds of step are tried at every point in time: in the height, and in the time scale, as when a
    source runs low.
    """
    if not campaign.order_known or len(measurements) < _LEAST_FOR_SHIFT:
        return []
    growth, error = np.array([(m.gpc, m.error) for m in measurements]).T
    height, rate = height / plateau, rate / plateau
    residuals = growth / plateau - height
    imagined = max(float(np.median(error)) / plateau, 0.005) ** 2
    turns = np.arange(len(measurements))
    steps = []
    for turn in range(2, len(measurements) - 1):
        for shape in (height, rate):
            design = np.column_stack([shape * (turns >= turn), height, rate])
            steps.append((_chance_of_step(design, residuals, imagined), turn))
    chance, first = min(steps)
    if chance >= _SHIFT_CHANCE:
        return []
    message = (
        f"The chamber's response shifted at about measurement {measurements[first].number}, so the readings do "
        "not lie on one curve. Check the source and the temperature, then exclude one side or start again."
    )
    return [warning(Code.CHAMBER_SHIFTED, message)]


def _ended_unsteady(conditioning: Sequence[Mapping[str, Any]]) -> bool:
    """Whether it ended on a trend, or with no growth."""
    if len(conditioning) < 3:
        return False
    growth, error = _last_three(conditioning)
    one_way = abs(growth[2] - growth[0]) == np.ptp(growth)
    large = np.ptp(growth) > max(3 * error, 0.03 * growth.mean())
    return bool((one_way and large) or growth.min() <= 3 * error)


def _last_three(readings: Sequence[Mapping[str, Any]]) -> tuple[Array, float]:
    growth, error = np.array([(row["gpc"], row["gpc_error"]) for row in readings[-3:]]).T
    return growth, float(np.sqrt(np.mean(error**2)))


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
