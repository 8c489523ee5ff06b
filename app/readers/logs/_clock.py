"""Seconds from a column of time stamps."""

import re
from contextlib import suppress
from datetime import UTC, datetime

import numpy as np

from satcurve.devices.reduction import Array

_DAY = 86_400.0
_TIME_OF_DAY = re.compile(r"(?<![\d:])(\d+):([0-5]\d):([0-5]\d(?:[.,]\d+)?)\s*([AP]M)?", re.IGNORECASE)


def stamp_seconds(cell: str) -> float | None:
    """The seconds of an ISO 8601 stamp. Other dates are ambiguous, so only their time of day is read."""
    match = _TIME_OF_DAY.search(cell)
    if not match:
        return None
    with suppress(ValueError):
        moment = datetime.fromisoformat(cell)
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    hours = int(match[1])
    if match[4]:
        hours = hours % 12 + 12 * (match[4].upper() == "PM")
    return 3600 * hours + 60 * int(match[2]) + float(match[3].replace(",", "."))


def elapsed(stamps: Array) -> Array:
    """Seconds since the first stamp. A step back of nearly a day is midnight."""
    steps = np.diff(stamps, prepend=stamps[0])
    midnights = np.cumsum((steps < -0.75 * _DAY) & (steps > -_DAY))
    return np.round(stamps - stamps[0] + _DAY * midnights, 6)
