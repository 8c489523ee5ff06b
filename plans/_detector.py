"""Finding growth per cycle among what a detector reads, and collecting its trace."""

import inspect
from collections.abc import Mapping
from typing import Any

from bluesky import plan_stubs as bps
from bluesky.protocols import EventCollectable, EventPageCollectable, Hints
from bluesky.utils import Msg, MsgGenerator

from satcurve.agent import Study
from satcurve.core.quantities import is_number
from satcurve.errors import InputError, ReadingError

_COLLECT_TRIES = 3  # A pause may cancel the message, but some detectors' is never answered.


def growth_key(detector: Any, study: Study[Any, Any]) -> MsgGenerator[str]:
    """The detector's ``gpc`` key, or else its one hinted field. Found before any dose is spent."""
    hinted = getattr(detector, "hints", {}).get("fields", [])
    described = yield from _keys(detector)
    key = _growth_among(described or hinted, hinted, detector.name)
    if described and (lacking := [own for own in study.detector_keys(key) if own not in described]):
        raise InputError(
            f"a {study.name} study needs {detector.name} to read {lacking[0]!r} too; add that key"
        )
    return key


def _growth_among(keys: list[str], hinted: list[str], name: str) -> str:
    exact = [key for key in keys if key == "gpc"]
    prefixed = [key for key in keys if key.endswith(("-gpc", "_gpc"))]  # with the device's name
    for candidates in (exact, hinted, prefixed, keys):
        if len(candidates) == 1:
            return candidates[0]
    raise InputError(
        f"cannot tell which of {name}'s keys ({', '.join(keys)}) is growth per cycle; "
        "name it 'gpc' or make it the only hinted one"
    )


def _keys(detector: Any) -> MsgGenerator[list[str]]:
    described = detector.describe()
    if not inspect.iscoroutine(described):
        return list(described)
    described.close()
    while not (tasks := (yield from bps.wait_for([detector.describe]))):
        pass
    (task,) = tasks
    return [] if task.exception() else list(task.result())  # Some can be described only once prepared.


def growth_in(reading: Mapping[str, Any], key: str, name: str, study: Study[Any, Any]) -> dict[str, Any]:
    """The values of a measurement's event, from what the detector called ``name`` read."""
    growth = reading[key]["value"]
    error = reading.get(f"{key}_error", {}).get("value")
    if not is_number(growth):
        raise ReadingError(f"{name} read {growth}, which is not a finite number")
    return {
        "gpc": growth,
        "gpc_error": error if is_number(error) and error > 0 else 0.0,
        "doubts": reading.get(f"{key}_doubts", {}).get("value"),
        **study.extras_in({own: entry["value"] for own, entry in reading.items()}, key),
    }


class _Unhinted:
    """A detector's trace without its hints, which name a key that the trace lacks. Plots would look for it."""

    parent = None

    def __init__(self, detector: EventPageCollectable) -> None:
        self.name = detector.name
        self.hints: Hints = {"fields": []}
        self.describe_collect, self.collect_pages = detector.describe_collect, detector.collect_pages


def trace_of(detector: Any) -> object | None:
    """What to `collect` after each dose, if anything."""
    if isinstance(detector, EventPageCollectable):
        return _Unhinted(detector)
    return detector if isinstance(detector, EventCollectable) else None


def collect(trace: object) -> MsgGenerator[None]:
    for _ in range(_COLLECT_TRIES):
        if (yield Msg("collect", trace)) is not None:
            return
