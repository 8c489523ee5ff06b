"""How many more readings a verdict would take, when only their noise stands in its way."""

from collections.abc import Callable

import numpy as np
from scipy.special import softmax

from satcurve.agent.inference.basis import Array
from satcurve.core.findings import Caution, Code, warning

_COUNTS = (2, 4, 6, 10, 14, 20, 30, 50, 70, 100, 150, 200)
_LIKELY = 2 / 3
_DRAWS = 384


def more_readings(
    changes: Array,
    scatter: float,
    settles: Callable[[Array], np.ndarray],
    subject: str,
    times: tuple[str, str],
) -> list[Caution]:
    """Advice on how many readings, at two ``times``, would show whether ``subject`` is flat between them.

    ``changes`` are draws of the share by which growth differs between those times, and ``scatter`` is one
    reading's error as a share of the growth. Each draw in turn is taken for the truth, and what it would show
    reweights the others. ``settles`` gets those weights, a row for each, and says which rows give a verdict.
    """
    count = _fewest(changes, scatter, settles)
    if count is None:
        return []
    message = (
        f"Scatter of {scatter:.0%} hides whether {subject} has levelled off. About {count} more readings, half at "
        f"{times[0]} and half at {times[1]}, would likely settle it. If the scatter is the detector's own, "
        "twice the cycles in each would need half as many or fewer."
    )
    return [warning(Code.MORE_READINGS, message)]


def _fewest(changes: Array, scatter: float, settles: Callable[[Array], np.ndarray]) -> int | None:
    """None if no practical number is likely to do."""
    stride = max(len(changes) // _DRAWS, 1)
    truths = changes[::stride]
    luck = np.random.default_rng(0).standard_normal(len(truths))
    for count in _COUNTS:
        error = 2 * scatter / np.sqrt(count)
        seen = truths + error * luck
        weights = softmax(-0.5 * (np.subtract.outer(seen, changes) / error) ** 2, axis=1)
        if settles(weights).mean() >= _LIKELY:
            return count
    return None
