"""The words of an answer that programs rely on, whichever study gave it."""

from enum import StrEnum
from typing import TypedDict

import numpy as np
from numpy.typing import ArrayLike

SURE = 0.9  # the probability that a verdict needs


class Verdict(StrEnum):
    SATURATED = "saturated"
    NOT_SATURATED = "not_saturated"
    UNDETERMINED = "undetermined"


class Interval(TypedDict):
    """``low`` and ``high`` bound 95%. All are None where there is nothing to estimate from."""

    median: float | None
    low: float | None
    high: float | None


def spelled_pulse(pulse: float, unit: str) -> str:
    return f"{pulse:.3g} {unit}".strip()


def interval(draws: ArrayLike | None) -> Interval:
    if draws is None:
        return {"median": None, "low": None, "high": None}
    median, low, high = np.quantile(np.asarray(draws), [0.5, 0.025, 0.975]).tolist()
    return {"median": median, "low": low, "high": high}
