"""Strike `satcurve run` with one mishap after another, resuming each time, and audit every run.

The same seed gives the same mishaps and delays. Where each one lands also depends on the scheduler.
"""

import argparse
import gc
import itertools
import json
import os
import random
import shutil
import sys
import tempfile
import traceback
from collections import Counter
from dataclasses import asdict
from pathlib import Path

from audit import audit
from mishaps import MISHAPS, Outcome
from runs import Run
from tool import Tool
from wires import WIRES

from satcurve.app import cli
from satcurve.profiles import load_profile

_CHAIN = 4  # mishaps to a campaign


def toml(value):
    if isinstance(value, dict):
        return (
            "{" + ", ".join(f"{key} = {toml(item)}" for key, item in value.items() if item is not None) + "}"
        )
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml, value))}]"
    return json.dumps(value, ensure_ascii=False)


def write_profile(path, profile, sections):
    """The profile's own study and recipe, on the stand-in, with few cycles and no conditioning."""
    table = asdict(profile) | {"catalog": "none", "publish": ""}
    table |= {name: sections[name] for name in ("reactor", "detector")}
    if condition := table.pop("condition"):
        table["condition"] = (
            condition | {"settle": 0.03, "response_time": 2.0, "options": {}} | sections["condition"]
        )
        table["campaign"] |= {"reconditioning": 0}
    del table["source"], table["simulation"], table["notify"]
    table["campaign"] |= {"conditioning": 0, "precision": None, "max_time": None, "max_dose": None}
    table["recipe"] |= {"cycles": 4, "discard": 1, "settle": 60.0}
    table["limits"] |= {"max_total_dose": 1e6, "valves": {}, "max_pulse": 100.0}
    path.write_text("".join(f"{key} = {toml(value)}\n" for key, value in table.items()), encoding="utf-8")


def campaign(folder, profile, wire_type, names, rng, cold):
    """Yield each mishap's name with its tally, or with what went wrong, which ends the campaign."""
    tool, recorded, path = Tool(rng), None, folder / "tool.toml"
    os.environ["SATCURVE_STATE"] = str(folder / "state")
    os.environ["SATCURVE_LOCKS"] = str(folder / "locks")
    valves = tuple(profile.recipe.doses) if profile.recipe.cycle else ()
    for name in names:
        mishap = MISHAPS[name]
        tool.reset()
        run = Run(mishap, tool, wire_type(tool), folder / "data", rng)
        timeout = 0.4 if mishap.waits_out_timeouts else 30.0
        write_profile(path, profile, run.wire.sections(run.port, timeout, valves))
        more = 3 if mishap.outcome is Outcome.CARRIES_ON else 12
        arguments = ["run", "--profile", path, "--data", run.data, "--yes", "--no-gui"]
        arguments += ["--budget", more + (recorded.budget_used if recorded else 0)]
        run.go([*map(str, arguments), *(["--resume", "-1"] if recorded else [])], cold)
        try:
            recorded, tally = audit(run, recorded)
        except Exception:
            yield (
                name,
                f"{traceback.format_exc(limit=-1)}Exit code {run.code}, kept in {folder}\n{run.output}",
            )
            return
        yield name, tally
    shutil.rmtree(folder)


def main():
    parser = argparse.ArgumentParser(prog="python tests/soak", description=__doc__)
    parser.add_argument("--count", type=int, default=1000, help="mishaps in all")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--profile",
        action="append",
        help="whose study to run; by default qcm, recipe, surface and plasma in turn",
    )
    parser.add_argument("--mishap", action="append", choices=list(MISHAPS), help="by default all")
    parser.add_argument("--wire", choices=list(WIRES), default="lines")
    parser.add_argument("--cold", action="store_true", help="start and end a real interpreter for each run")
    args = parser.parse_args()

    profiles = [load_profile(name) for name in args.profile or ("qcm", "recipe", "surface", "plasma")]
    kinds = args.mishap or [name for name in MISHAPS if name not in WIRES[args.wire].spared]
    if not any(profile.condition for profile in profiles):
        kinds = [name for name in kinds if not MISHAPS[name].needs_heater]
    rng, waiting = random.Random(args.seed), []
    while len(waiting) < args.count:
        waiting += rng.sample(kinds, len(kinds))
    del waiting[args.count :]
    cli.build_parser()  # Whatever is imported now, no run has to import again.
    gc.freeze()

    struck, totals, failures = Counter(), Counter(), 0
    for number, profile in enumerate(itertools.cycle(profiles)):
        if not waiting:
            break
        names = [name for name in waiting if profile.condition or not MISHAPS[name].needs_heater][:_CHAIN]
        folder, own = Path(tempfile.mkdtemp(prefix="satcurve-soak-")), random.Random(f"{args.seed} {number}")
        for name, result in campaign(folder, profile, WIRES[args.wire], names, own, args.cold):
            waiting.remove(name)
            struck[name] += 1
            if isinstance(result, str):
                failures += 1
                print(f"FAILED: {name}, with {profile.source}\n{result}", file=sys.stderr)
            else:
                totals.update(result)
        print(
            f"{struck.total()} of {args.count}, {failures} failed, {dict(totals)}",
            file=sys.stderr,
            flush=True,
        )
    print(json.dumps({"mishaps": struck.total(), "failures": failures, **totals, "kinds": struck}))
    return bool(failures)


sys.exit(main())
