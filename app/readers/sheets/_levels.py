"""What a column's numbers show by themselves: that it was held, numbers the rows, or follows from others."""

from collections.abc import Sequence

import numpy as np

from satcurve.app.readers.sheets._lexicon import STEP_KINDS, Kind
from satcurve.app.readers.sheets._mapping import Entry
from satcurve.app.readers.text import Array

CURVE = 3  # the fewest different inputs that make one
_SAME_DEGREES = 4.0
_SAME_SHARE = 0.05
_ROUNDING = 0.01


def is_serial(values: Array) -> bool:
    """Whether these are three or more consecutive numbers, in any order."""
    return len(values) > 2 and bool(np.all(np.diff(np.sort(values)) == 1))


def temperature_levels(values: Array) -> Array:
    """Each temperature as the lowest of those that a thermocouple's wander would explain."""
    starts = [-np.inf]
    for value in np.unique(values[np.isfinite(values)]):
        if value > starts[-1] + _SAME_DEGREES:
            starts.append(value)
    levels = np.array(starts)[np.searchsorted(starts, values, side="right") - 1]
    return np.where(np.isfinite(values), levels, np.nan)


def is_steady(entry: Entry, values: Array | None = None) -> bool:
    """Whether its values, or these of them, are readings of something held. Labels such as 101 and 102 are not."""
    values = entry.numbers if values is None else values
    values = values[np.isfinite(values)]
    if values.size == 0 or np.ptp(values) == 0:
        return True
    if entry.kind is Kind.TEMPERATURE:
        return bool(np.ptp(values) <= _SAME_DEGREES)
    measured = entry.kind not in (Kind.LABEL, Kind.POSITION, *STEP_KINDS) and (
        entry.column.unit or np.any(values % 1)
    )
    return bool(measured and np.ptp(values) <= _SAME_SHARE * np.abs(values).max())


def follows(values: Array, inputs: Sequence[Array], counts: Sequence[Array] = ()) -> bool:
    """Whether the values are a sum of multiples of the inputs, or that sum times one of the counts."""
    terms = np.column_stack([np.ones(len(values)), *(np.nan_to_num(x) for x in inputs)])
    for count in (np.ones(len(values)), *counts):
        scaled = terms * count[:, None]
        if not (len(values) and np.isfinite(scaled).all() and np.isfinite(values).all()):
            continue
        weights, _, rank, _ = np.linalg.lstsq(scaled, values)
        if rank < len(values) and np.abs(scaled @ weights - values).max() <= _ROUNDING * np.ptp(values):
            return True
    return False
