"""Brings what earlier releases stored under ``satcurve`` in a start document up to today's format."""

from collections.abc import Mapping
from typing import Any

from satcurve.core.cycle import USUAL_CYCLE, as_tables, open_times, with_times
from satcurve.errors import InputError

FORMAT = 3


def upgraded(start: Mapping[str, Any]) -> Mapping[str, Any]:
    """The start document's ``satcurve`` entry, as this release would have written it."""
    stored = start["satcurve"]
    if stored.get("format") == 1:
        stored = _from_format_1(stored)
    if stored.get("format") == 2:
        stored = _from_format_2(stored, start.get("recipe") or {})
    if stored.get("format") != FORMAT:
        raise InputError(
            f"run {start['uid'][:8]} has format {stored.get('format')!r} and this satcurve reads "
            f"formats up to {FORMAT}; upgrade satcurve"
        )
    return stored


def _from_format_1(stored: Mapping[str, Any]) -> dict[str, Any]:
    """Every run was a curve, and satcurve's own."""
    return {"study": "curve", "x_label": "", "y_label": "", "order_known": True, **stored, "format": 2}


def _from_format_2(stored: Mapping[str, Any], recipe: Mapping[str, Any]) -> dict[str, Any]:
    """Every recipe had the four usual steps, and one limit served both valves."""
    limit = stored["valve_limit"]
    return {
        **stored,
        "format": 3,
        "cycle": as_tables(with_times(USUAL_CYCLE, recipe)) if recipe else [],
        "studied": f"{recipe['studied']}_dose" if recipe else "",
        "settle": recipe["settle"] if recipe else stored["fixed_time"],
        "valve_limits": [[valve, limit] for valve in open_times(USUAL_CYCLE) if limit],
    }
