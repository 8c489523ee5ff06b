"""A chamber that changed during a campaign: at once, or little by little."""

from collections.abc import Iterator

import numpy as np

from satcurve.agent.checks.evidence import Course, Expectation
from satcurve.agent.checks.registry import check
from satcurve.agent.checks.residuals import Pattern
from satcurve.core.findings import Code

_LEAST_READINGS = 8
_FALSE_STEP = 0.001  # the chance of a false alarm, for each step that is tried
_FALSE_DRIFT = 0.04
_CHOICE = 10.0  # by which the best of many steps may beat one even slope, when the slope is the truth
_MOST_DRIFT = 0.25  # an even drift beyond this is treated as a shift, since no one curve describes it


@check(Code.CHAMBER_SHIFTED, blocks=True)
def chamber_shifted(course: Course) -> Iterator[str]:
    expectation = course.expectation
    if expectation is None or len(expectation.measurements) < _LEAST_READINGS:
        return
    if (first := _first_after_shift(expectation)) is not None:
        number = expectation.measurements[first].number
        yield (
            f"The chamber's response shifted at about measurement {number}, so the readings do not lie on one "
            "curve. Check the source and the temperature, then exclude one side or start again."
        )


@check(Code.DRIFT, blocks=False)
def drift(expectation: Expectation) -> Iterator[str]:
    """This needs only the order of the readings, which a sheet may give too."""
    if len(expectation.measurements) < _LEAST_READINGS:
        return
    slope = _slope(expectation, alike=True)
    if slope.chance > _FALSE_DRIFT:
        return
    change, margin = slope.size / (1 - slope.size / 2), 2 * slope.error
    yield (
        f"Growth {'fell' if change < 0 else 'rose'} by {abs(change):.0%} (give or take {margin:.0%}) from the first "
        f"measurement to the last. The answer describes the chamber halfway through. "
        "Look at the source's level, the temperatures and the detector, and repeat an early measurement."
    )


def _first_after_shift(expectation: Expectation) -> int | None:
    """A step may be in height, or in time scale, as when a source runs low. A mild, even drift is none."""
    residuals, turns = expectation.residuals, np.arange(len(expectation.measurements))
    shapes = (expectation.height, expectation.rate)
    step, first = min(
        (residuals.follow(shape * (turns >= turn)), turn) for turn in turns[2:-1] for shape in shapes
    )
    slope = _slope(expectation)
    is_drift = slope.chance < _CHOICE * step.chance and abs(slope.size) < _MOST_DRIFT
    return int(first) if step.chance < _FALSE_STEP and not is_drift else None


def _slope(expectation: Expectation, alike: bool = False) -> Pattern:
    """Its size is the change from the first reading to the last, as a share of the growth halfway."""
    turns = np.linspace(-0.5, 0.5, len(expectation.measurements))
    return expectation.residuals.follow(expectation.height * turns, in_order=alike)
