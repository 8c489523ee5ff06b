"""A chamber that responded differently from some measurement on."""

from collections.abc import Iterator

import numpy as np
from scipy.special import stdtr

from satcurve.agent.checks.evidence import Course
from satcurve.agent.checks.registry import check
from satcurve.agent.inference.basis import Array
from satcurve.core.findings import Code

_LEAST_STEP = 0.03  # of the plateau
_FALSE_ALARM = 0.001  # the chance, for each step that is tried
_LEAST_READINGS = 8


@check(Code.CHAMBER_SHIFTED, blocks=True)
def chamber_shifted(course: Course) -> Iterator[str]:
    """Two kinds of step are tried at every point in time: in height, and in time scale, as when a source runs low."""
    if course.expectation is None or len(course.expectation.measurements) < _LEAST_READINGS:
        return
    measurements, plateau, height, rate, groups = course.expectation
    growth, error = np.array([(m.gpc, m.error) for m in measurements]).T
    residuals = growth / plateau - height
    assumed_variance = max(float(np.median(error)) / plateau, 0.005) ** 2
    turns = np.arange(len(measurements))
    # The fit has already bent to meet a step, by whatever it is free to change. So that is free here too.
    free = np.column_stack([height, rate])
    if groups is not None:
        free = np.hstack([free * (groups == group)[:, None] for group in np.unique(groups)])
    steps = []
    for turn in range(2, len(measurements) - 1):
        for shape in (height, rate):
            design = np.column_stack([shape * (turns >= turn), free])
            steps.append((_chance_of_step(design, residuals, assumed_variance), turn))
    chance, first = min(steps)
    if chance < _FALSE_ALARM:
        yield (
            f"The chamber's response shifted at about measurement {measurements[first].number}, so the readings do "
            "not lie on one curve. Check the source and the temperature, then exclude one side or start again."
        )


def _chance_of_step(design: Array, residuals: Array, assumed_variance: float) -> float:
    """The p-value of the first column, at its weakest as each reading is left out, so one spike is no shift.

    Two imagined readings of ``assumed_variance`` keep a few that happen to agree from looking noiseless.
    """
    inverse = np.linalg.inv(design.T @ design + 1e-9 * np.eye(design.shape[1]))
    influence = inverse @ design.T
    step = influence[0] @ residuals
    if abs(step) * design[:, 0].max() < _LEAST_STEP:
        return 1.0
    unexplained = residuals - design @ (influence @ residuals)
    leverage = np.einsum("ij,ji->i", design, influence)
    shrinkage = np.maximum(1 - leverage, 1e-9)  # of each residual, by that reading's own pull on the fit

    # Each of these has one value for each reading that is left out.
    steps = step - influence[0] * unexplained / shrinkage
    squares = np.maximum(unexplained @ unexplained - unexplained**2 / shrinkage, 0)
    freedom = (len(residuals) - 1) - leverage.sum() + 2
    variance = (squares + 2 * assumed_variance) / freedom
    t = steps / np.sqrt(variance * (inverse[0, 0] + influence[0] ** 2 / shrinkage))
    return float(2 * stdtr(freedom, -np.sign(step) * t).max())
