"""What the learners of all studies do alike: check a reading, and tick off a survey."""

from typing import Any

import numpy as np

from satcurve.agent.inference.basis import Array
from satcurve.agent.inference.curves import Domain
from satcurve.agent.inference.data import rounded
from satcurve.core.quantities import is_number
from satcurve.errors import InputError

REPLICATE = 0.12  # a pulse within this share of another repeats it


def checked_time(name: str, time: Any) -> float:
    time = _scalar(time)
    if not is_number(time) or time < 0:
        raise InputError(f"the {name} is {time!r}; give a finite number, zero or more")
    return float(time)


def checked_growth(y: Any, error: Any, where: str) -> tuple[float, float]:
    """A reading and its standard error, which is 0 if unknown."""
    y = _scalar(y)
    error = 0.0 if error is None else _scalar(error)
    if not is_number(y):
        raise InputError(f"the reading at {where} is {y!r}; check the detector and measure it again")
    if not is_number(error) or error < 0:
        raise InputError(f"the standard error at {where} is {error!r}; give zero or more, or None")
    return float(y), float(error)


def checked_reading(x: Any, y: Any, error: Any) -> tuple[float, float, float]:
    """A pulse, its reading and its standard error."""
    x = checked_time("pulse", x)
    y, error = checked_growth(y, error, where=f"pulse {x:g}")
    return x, y, error


def check_batch(count: int, things: str) -> None:
    if count < 1:
        raise InputError(f"a batch of {count} {things} was asked for; ask for at least 1")


def step_down(domain: Domain) -> float:
    """The factor from one pulse of a descending survey to the next."""
    return max(0.2, np.sqrt(domain.shortest / domain.longest))


def unmeasured(distances: Array) -> list[int]:
    """The points of a survey that are left once each measurement has stood in for one, nearest pairs first.

    ``distances`` has a row for each point and a column for each measurement.
    """
    left = list(range(len(distances)))
    distances = rounded(distances)
    while distances.size:
        point, measurement = np.unravel_index(distances.argmin(), distances.shape)
        distances = np.delete(distances, point, axis=0)
        distances = np.delete(distances, measurement, axis=1)
        del left[point]
    return left


def _scalar(value: Any) -> Any:
    """NumPy code often returns one number as an array."""
    return np.asarray(value).item() if np.size(value) == 1 else value
