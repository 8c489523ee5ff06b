"""Everything that shapes a decision about a wafer. A run's start document holds it whole."""

from collections import Counter
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from satcurve.agent.inference.basis import Array
from satcurve.agent.studies.pulse import PulseSettings
from satcurve.core.quantities import is_number
from satcurve.errors import InputError

Position = float | tuple[float, float] | str


@dataclass(frozen=True)
class WaferSettings(PulseSettings):
    """How to study a wafer. `StudySettings` describes the fields that every study has.

    Parameters
    ----------
    window : the shortest and longest pulse to try, in seconds.
    positions : where each film is measured: distances along the flow, ``(x, y)`` pairs, or names.
    position_unit : of the distances or pairs. It only labels them.
    budget : the most films in a campaign.
    precision : stop once the saturation time's 95% interval is within this share of it, either way.
    """

    positions: tuple[Position, ...]
    _: KW_ONLY
    position_unit: str = "mm"
    budget: int = 6

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "positions", _checked_positions(self.positions))

    @property
    def coordinates(self) -> Array:
        """A row for each position, with no column if they are names."""
        if isinstance(self.positions[0], str):
            return np.empty((len(self.positions), 0))
        return np.array(self.positions).reshape(len(self.positions), -1)


def spelled_position(position: Any, unit: str) -> str:
    """As ``Outlet``, ``190 mm`` or ``(80, 0) mm``."""
    if isinstance(position, str):
        return position
    numbers = ", ".join(f"{value:g}" for value in np.atleast_1d(position))
    return f"{f'({numbers})' if np.ndim(position) else numbers} {unit}".strip()


def _checked_positions(given: Any) -> tuple[Position, ...]:
    listed = hasattr(given, "__iter__") and not isinstance(given, str)
    positions = tuple(map(_checked_position, given)) if listed else ()
    if len(positions) < 2:
        raise InputError(f"positions is {given!r}; give two or more, or study one position as a curve")
    if len({type(position) for position in positions}) > 1:
        raise InputError(
            "the positions are of several kinds; give only distances, only (x, y) pairs or only names"
        )
    position, count = Counter(positions).most_common(1)[0]
    if count > 1:
        raise InputError(f"the position {position!r} is listed {count} times; list it once, and add its mean")
    return positions


def _checked_position(position: Any) -> Position:
    if isinstance(position, str):
        return str(position)
    if is_number(position):
        return float(position)
    pair = tuple(position) if hasattr(position, "__iter__") else ()
    if len(pair) != 2 or not all(map(is_number, pair)):
        raise InputError(f"a position is {position!r}; give a finite number, an (x, y) pair or a name")
    return float(pair[0]), float(pair[1])
