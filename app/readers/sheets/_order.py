"""The order in which the films were grown, from a column of run numbers or of dates."""

import re
from typing import Any

import numpy as np

from satcurve.app.readers.sheets._kinds import other_words
from satcurve.app.readers.sheets._mapping import Columns, Entry, Role
from satcurve.app.readers.text import Array, count_distinct

_DATE = re.compile(
    r"(\d{1,4})[-/.](\d\d?)[-/.](\d{1,4})(?:[ T](\d\d?)(:[\d:]+)\S*? ?(?:([AP])M)?)?", re.IGNORECASE
)


def read_order(columns: Columns) -> Array:
    """A number for each row, or NaN. Of the columns that nothing else needs, the one that tells most rows apart."""
    for entry in columns.having(Role.ORDER):
        advice = "fill it in, write dates as 2025-03-31, or give the column another role"
        entry.refuse(np.isnan(order := _order(entry)), f"does not show when the film was grown; {advice}")
        return order
    spare = [entry for entry in columns.having(Role.IGNORE, Role.UNKNOWN) if not entry.said and entry.cells]
    named = [
        e
        for e in spare
        if _DATE.fullmatch(e.cells[0]) or (e.column.name and not other_words(e.column, "ORDER"))
    ]
    orders = {entry: order for entry in named if telling(order := _order(entry)) is not None}
    if not orders or Role.ORDER in columns.choices.without:
        return np.full(len(columns.sheet.rows), np.nan)
    best = max(orders, key=lambda entry: count_distinct(orders[entry]))
    best.role = Role.ORDER
    return orders[best]


def telling(order: Array) -> Array | None:
    """None if any row has no place in the order, or most share one."""
    _, counts = np.unique(order, return_counts=True)
    return order if np.isfinite(order).all() and 0 < 2 * counts.max(initial=0) <= order.size else None


def _order(entry: Entry) -> Array:
    """Dates such as 01/02/25 count only if it does not matter, or the others show, which number is the month."""
    if not entry.is_text:
        return entry.values
    dates = [date.groups("0") for date in map(_DATE.fullmatch, entry.cells) if date]
    if len(dates) < len(entry.cells):  # such as ALD-012
        return _ranks([tuple(map(int, re.findall(r"\d+", cell))) for cell in entry.cells])
    clocks = [
        (half.upper() == "P", int(hour) % (24 if half == "0" else 12), rest) for *_, hour, rest, half in dates
    ]
    found = []
    for fields in [(0, 1, 2)] if len(dates[0][0]) == 4 else [(2, 1, 0), (2, 0, 1)]:  # year, month, day
        moments = [
            (*(int(date[at]) for at in fields), *clock) for date, clock in zip(dates, clocks, strict=True)
        ]
        found += [_ranks(moments)] if all(int(date[fields[1]]) <= 12 for date in dates) else []
    return found[0] if found and np.array_equal(found[0], found[-1]) else np.full(len(dates), np.nan)


def _ranks(keys: list[tuple[Any, ...]]) -> Array:
    places = {key: place for place, key in enumerate(sorted(set(keys)))}
    return np.array([places[key] if key else np.nan for key in keys], dtype=float)
