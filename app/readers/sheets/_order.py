"""The order in which the films were grown, from a column of run numbers or of dates."""

import re
from typing import Any

import numpy as np

from satcurve.app.readers.sheets._kinds import other_words
from satcurve.app.readers.sheets._mapping import Columns, Entry, Role
from satcurve.app.readers.text import Array, count_distinct

_DATE = re.compile(r"(?i)(\d{1,4})[-/.](\d\d?)[-/.](\d{1,4})(?:[ T](\d\d?)(:[\d:]+)\S*? ?(?:([AP])M)?)?")


def read_order(columns: Columns) -> Array:
    """A number for each row, or NaN. Of the columns that nothing else needs, the one that tells most rows apart."""
    if stated := columns.first(Role.ORDER):
        advice = "fill it in, write dates as 2025-03-31, or give the column another role"
        stated.refuse(np.isnan(_order(stated)), f"does not show when the film was grown; {advice}")
        return _order(stated)
    named = filter(_may_give_the_order, columns.having(Role.IGNORE, Role.UNKNOWN))
    orders = {entry: order for entry in named if telling(order := _order(entry)) is not None}
    if not orders:
        return np.full(len(columns.sheet.rows), np.nan)
    best = max(orders, key=lambda entry: count_distinct(orders[entry]))
    best.role = Role.ORDER
    return orders[best]


def telling(order: Array) -> Array | None:
    """None if any row has no place in the order, or most share one."""
    _, counts = np.unique(order, return_counts=True)
    return order if np.isfinite(order).all() and 0 < 2 * counts.max(initial=0) <= order.size else None


def _may_give_the_order(entry: Entry) -> bool:
    is_named = entry.says("RUN SERIAL trial") and not other_words(entry.column, "ORDER")
    return not entry.said and (is_named or any(map(_DATE.fullmatch, entry.cells[:1])))


def _order(entry: Entry) -> Array:
    """Dates such as 01/02/25 count only if it does not matter, or the others show, which number is the month."""
    if not entry.is_text:
        return entry.values
    dates = [date.groups("0") for date in map(_DATE.fullmatch, entry.cells) if date]
    if len(dates) < len(entry.cells):  # such as ALD-012
        return _ranks([tuple(map(int, re.findall(r"\d+", cell))) for cell in entry.cells])
    found = []
    for year, month, day in [(0, 1, 2)] if len(dates[0][0]) == 4 else [(2, 1, 0), (2, 0, 1)]:
        if all(int(date[month]) <= 12 for date in dates):
            found.append(_ranks([(int(d[year]), int(d[month]), int(d[day]), *_clock(*d[3:])) for d in dates]))
    return found[0] if found and np.array_equal(found[0], found[-1]) else np.full(len(dates), np.nan)


def _clock(hour: str, rest: str, half: str) -> tuple[int, str]:
    return int(hour) if half == "0" else int(hour) % 12 + 12 * (half.upper() == "P"), rest


def _ranks(keys: list[tuple[Any, ...]]) -> Array:
    places = {key: place for place, key in enumerate(sorted(set(keys)))}
    return np.array([places[key] if key else np.nan for key in keys], dtype=float)
