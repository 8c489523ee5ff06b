"""List the recorded runs."""

import argparse
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from datetime import datetime
from functools import partial
from typing import TYPE_CHECKING, Any

from satcurve.app.cli import options
from satcurve.errors import RecordError, SatcurveError

if TYPE_CHECKING:
    from satcurve.records import Archive, Document

_MOST_COPIED = 20  # unasked; each takes about a second
_MAY_BE_RUNNING = 3600.0  # seconds since an unfinished run last wrote
_HEADER = f"{'scan':>4}  {'uid':8}  {'started':16}  {'points':>6}  {'status':10}  {'verdict':13}  about"
_DAMAGED = {"n_measurements": None, "status": "damaged", "verdict": None}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_data(parser)
    options.add_json(parser)
    parser.add_argument("--sync", action="store_true", help="copy every missing run to the folder's catalog")
    parser.add_argument(
        "--profile", metavar="NAME_OR_FILE", help="copy missing runs to this profile's catalog"
    )


def main(args: argparse.Namespace) -> None:
    from satcurve.records import Archive, read_documents

    with closing(Archive(args.data, _catalog(args.profile))) as archive:
        outcomes = archive.digests(lambda path: _outcome(partial(read_documents, path)))
        runs = []
        for start in archive.starts():
            uid = start["uid"]
            outcome = outcomes[uid] if uid in outcomes else _outcome(partial(archive.documents, uid))
            runs.append({**_about(start), **(outcome or _DAMAGED)})
        empty = f"No runs in {archive.folder} yet; `satcurve run` records one."
        options.show(args, {"runs": runs}, [_HEADER, *map(_line, runs)] if runs else [empty])
        _catch_up(archive, runs, asked=args.sync or bool(args.profile))


def _catalog(profile: str | None) -> str | None:
    if profile is None:
        return None
    from satcurve.profiles import load_profile

    return load_profile(profile).catalog


def _catch_up(archive: "Archive", runs: list[dict[str, Any]], asked: bool) -> None:
    """Opening the catalog takes seconds, so it is left shut unless it lacks a run that has ended."""
    is_made = (archive.folder / "catalog").exists()
    if not (asked or is_made) and archive.catalog_can_wait():
        return
    unfinished = {run["uid"] for run in runs if run["status"] == "unfinished"}
    try:
        missing = [
            uid
            for uid, path in archive.not_copied().items()
            if uid not in unfinished or time.time() - path.stat().st_mtime > _MAY_BE_RUNNING
        ]
        if asked or 0 < len(missing) <= _MOST_COPIED:
            archive.sync()
        elif missing:
            options.note(f"note: {len(missing)} runs are not in the catalog yet; --sync copies them.")
    except RecordError as error:
        options.note(f"note: Using the journals alone: {error}.")


def _about(start: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "uid": start["uid"],
        "scan_id": start.get("scan_id"),
        "time": datetime.fromtimestamp(start["time"]).astimezone().isoformat(timespec="seconds"),
        "plan_name": start.get("plan_name"),
        "sample": start.get("sample"),
        "simulated": start.get("simulated", False),
        "resumes": start.get("satcurve", {}).get("resumes"),
    }


def _outcome(documents: "Callable[[], Iterable[Document]]") -> dict[str, Any] | None:
    """How a run went, or None if it cannot be read."""
    from satcurve.agent import CampaignReader, StopReason, StreamName

    reader, status, verdict = CampaignReader(), "unfinished", None
    try:
        for name, doc in documents():
            if name == "stop":
                status = doc["exit_status"]
            for stream, data in reader.read(name, doc):
                if stream == StreamName.DECISIONS:  # Only the closing one rests on the checked fit.
                    verdict = data["verdict"] if data["reason"] in list(StopReason) else None
    except SatcurveError as error:
        options.note(f"note: {error}")
        return None
    count = len(reader.campaign.fitted) if reader.campaign else None
    return {"n_measurements": count, "status": status, "verdict": verdict}


def _line(run: dict[str, Any]) -> str:
    about = [
        "dry run" if run["simulated"] else run["plan_name"],
        run["resumes"] and f"resumes {run['resumes'][:8]}",
        run["sample"] and repr(run["sample"]),
    ]
    points = "" if run["n_measurements"] is None else run["n_measurements"]
    return (
        f"{run['scan_id'] or '':>4}  {run['uid'][:8]}  {run['time'][:16].replace('T', ' ')}  {points:>6}  "
        f"{run['status']:10}  {run['verdict'] or '':13}  {', '.join(filter(None, about))}"
    )
