"""Finds the series in a sheet that varies one step at a time."""

from collections.abc import Collection

import numpy as np

from satcurve.agent.inference.basis import Array

_LEAST_TIMES, _LEAST_SHARE = 3, 0.75


def one_at_a_time(recipes: Array, columns: Collection[int]) -> dict[int, np.ndarray]:
    """Which recipes are in each step's series. Empty, unless such series hold most of them."""
    if len(columns) < 2 or not len(recipes):
        return {}
    series = {}
    for column in columns:
        _, groups = np.unique(np.delete(recipes, column, axis=1), axis=0, return_inverse=True)
        distinct = np.unique(np.column_stack([groups, recipes[:, column]]), axis=0)
        counts = np.bincount(distinct[:, 0].astype(int))  # of the different times in each group
        # Groups ascend, so of two equal series this takes the one with the longer other steps.
        fullest = np.flatnonzero(counts == counts.max())[-1]
        if counts[fullest] >= _LEAST_TIMES:
            series[column] = groups == fullest
    if not series:
        return {}
    in_a_series = np.any(list(series.values()), axis=0)
    return series if in_a_series.mean() >= _LEAST_SHARE else {}
