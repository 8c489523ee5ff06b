"""Finding the run that ``-1``, a scan id or a uid prefix names."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from typing import Any

from satcurve.errors import InputError
from satcurve.records import _remote
from satcurve.records._catalog import documents_of
from satcurve.records._files import Document

Start = Mapping[str, Any]


def pick(starts: Sequence[Start], run: str, where: object, hint: str) -> Start:
    """The start document that ``run`` names, among those in time order."""
    found: Sequence[Start] = []
    if back := _how_far_back(run):
        found = [starts[-back]] if back <= len(starts) else []
    elif run.isdecimal():
        found = [start for start in starts if start.get("scan_id") == int(run)][-1:]
    if not found and _may_be_uid(run):
        found = [start for start in starts if start["uid"].startswith(run)]
    if len(found) > 1:
        raise InputError(f"several runs in {where} have a uid that starts with {run!r}; give more of it")
    if not found:
        raise InputError(f"there is no run {run!r} in {where}; {hint}")
    return found[0]


def fetch(catalog: str, run: str) -> list[Document]:
    """A run's documents from anyone's catalog: a Tiled URL, or the name of a databroker profile."""
    if _remote.is_url(catalog):
        _remote.check_url(catalog)
    with _remote.explained(f"check that {catalog} is a Tiled catalog of runs, and is up"):
        client = _remote.connect(catalog) if _remote.is_url(catalog) else _remote.connect_to_profile(catalog)
        with closing(client.context):
            runs = {node.metadata["start"]["uid"]: node for node in _candidates(client, run)}
            starts = sorted((node.metadata["start"] for node in runs.values()), key=lambda s: s["time"])
            start = pick(starts, run, catalog, "give a uid or its prefix, a scan id, or -1")
            return documents_of(runs[start["uid"]])


def _candidates(client: Any, run: str) -> list[Any]:
    """The few runs to pick among. The server searches, since a facility's catalog is too long to list."""
    from tiled.queries import Comparison, Eq, Like

    newest = client.search(Comparison("gt", "start.time", 0)).sort(("start.time", -1))
    if back := _how_far_back(run):
        return newest.values().head(back)
    found = newest.search(Eq("start.scan_id", int(run))).values().head(1) if run.isdecimal() else []
    if not found and _may_be_uid(run):
        query = Eq("start.uid", run) if len(run) == 36 else Like("start.uid", f"{run}%")
        found = newest.search(query).values().head(2)
    return found


def _how_far_back(run: str) -> int:
    return int(run[1:]) if run.startswith("-") and run[1:].isdecimal() else 0


def _may_be_uid(run: str) -> bool:
    """A few digits are a scan id, even an unknown one; taking them for a uid would open some other run."""
    return bool(run) and not (run.isdecimal() and len(run) < 6)
