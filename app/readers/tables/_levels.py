"""What a column's numbers show by themselves: that it was held, numbers the rows, or follows from others."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from satcurve.app.readers.tables._series import Array
from satcurve.app.readers.tables._vocabulary import Kind, kind_of
from satcurve.app.readers.text._headings import Column

_SAME_DEGREES = 4.0
_SAME_SHARE = 0.05
_ROUNDING = 0.01


def count_distinct(values: Array) -> int:
    """How many different numbers there are. NaN is none."""
    return len(np.unique(values[np.isfinite(values)]))


def is_serial(values: Array) -> bool:
    """Whether these are consecutive numbers, in any order."""
    return bool(np.all(np.diff(np.sort(values)) == 1))


def rises(values: Array) -> bool:
    """Whether each row's value is above that of the row before."""
    return len(values) > 2 and all(before < after for before, after in pairwise(values))


def temperature_levels(values: Array) -> Array:
    """Each temperature as the lowest of those that a thermocouple's wander would explain."""
    starts = [-np.inf]
    for value in np.unique(values[np.isfinite(values)]):
        if value > starts[-1] + _SAME_DEGREES:
            starts.append(value)
    levels = np.array(starts)[np.searchsorted(starts, values, side="right") - 1]
    return np.where(np.isfinite(values), levels, np.nan)


def is_steady(column: Column, values: Array) -> bool:
    """Whether these are readings of something that was held. Labels such as 101 and 102 are not."""
    values = values[np.isfinite(values)]
    if values.size == 0 or np.ptp(values) == 0:
        return True
    kind = kind_of(column)
    if kind is Kind.TEMPERATURE:
        return bool(np.ptp(values) <= _SAME_DEGREES)
    measured = kind is not Kind.LABEL and (column.unit or np.any(values % 1))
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
