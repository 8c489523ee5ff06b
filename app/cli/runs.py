"""List the recorded runs."""

import argparse
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from satcurve.app.cli import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_data(parser)
    options.add_json(parser)
    parser.add_argument(
        "--profile", metavar="NAME_OR_FILE", help="copy missing runs to this profile's catalog"
    )


def main(args: argparse.Namespace) -> None:
    from contextlib import closing

    from satcurve.errors import RecordError
    from satcurve.profiles import load_profile
    from satcurve.records import Archive, read_documents

    runs = []
    with closing(Archive(args.data, load_profile(args.profile).catalog if args.profile else None)) as archive:
        journals = {start["uid"]: path for start, path in archive.journals()}
        for start in archive.starts():
            uid = start["uid"]
            try:
                runs.append(
                    _entry(
                        start,
                        list(read_documents(journals[uid])) if uid in journals else archive.documents(uid),
                    )
                )
            except RecordError as error:
                options.note(f"note: {error}")
                runs.append({**_entry(start, []), "status": "damaged"})
    header = f"{'scan':>4}  {'uid':8}  {'started':16}  {'points':>6}  {'status':10}  {'verdict':13}  about"
    lines = (
        [header, *map(_line, runs)]
        if runs
        else [f"No runs in {archive.folder} yet; `satcurve run` records one."]
    )
    options.show(args, {"runs": runs}, lines)


def _entry(start: Mapping[str, Any], documents: list[tuple[str, dict[str, Any]]]) -> dict[str, Any]:
    from satcurve.agent import CampaignReader, StopReason

    reader, last = CampaignReader(), None
    for name, doc in documents:
        last = next((data for stream, data in reader.read(name, doc) if stream == "decisions"), last)
    return {
        "uid": start["uid"],
        "scan_id": start.get("scan_id"),
        "time": datetime.fromtimestamp(start["time"]).astimezone().isoformat(timespec="seconds"),
        "plan_name": start.get("plan_name"),
        "sample": start.get("sample"),
        "simulated": start.get("simulated", False),
        "resumes": start.get("satcurve", {}).get("resumes"),
        "n_measurements": len(reader.campaign.fitted) if reader.campaign else None,
        "status": next((doc["exit_status"] for name, doc in documents if name == "stop"), "unfinished"),
        # Only the closing decision rests on the checked fit.
        "verdict": last["verdict"] if last and last["reason"] in list(StopReason) else None,
    }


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
