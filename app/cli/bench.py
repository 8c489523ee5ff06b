"""Rerun the benchmarks, and write their tables and figures. All of them take several hours on two cores."""

import argparse
import importlib
import os
from pathlib import Path

from satcurve.app.cli import options
from satcurve.errors import InputError

# Each module of `satcurve.benchmarks` with its benchmarks: functions from a `Runner` to tables.
_BENCHMARKS = {
    "paper": ("recovery", "regimes", "gaussian-process"),
    "default": (
        "methods",
        "shapes",
        "cvd",
        "calibration",
        "spikes",
        "stopping",
        "dose",
        "batches",
        "devices",
    ),
    "signals": ("artefacts", "settling", "standard-errors"),
    "recipe": (
        "held-out-recipes",
        "recipes",
        "other-recipes",
        "cycles",
        "short-windows",
        "recipe-noise",
        "recipe-speed",
    ),
    "surface": ("held-out-surfaces", "surfaces", "surface-shift", "surface-speed"),
    "coupon": ("coupons",),
    "wafer": ("wafers", "requirements", "wafer-speed"),
    "closed": ("closed-loop", "planned-logs"),
    "long_logs": ("long-logs",),
    "unsteady": ("unsteady-curves", "unsteady-studies"),
    "cost": ("speed", "memory", "monitor"),
    "startup": ("startup",),
    "workbench": ("workbench",),
}
_MODULES = {name: module for module, names in _BENCHMARKS.items() for name in names}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "benchmarks", nargs="*", metavar="BENCHMARK", help=f"any of {', '.join(_MODULES)} (default: all)"
    )
    parser.add_argument("--seeds", type=int, default=40, metavar="N", help="for each case (%(default)s)")
    parser.add_argument(
        "--first-seed",
        type=int,
        default=1000,
        metavar="S",
        help="(%(default)s; seeds below 1000 were used in tuning)",
    )
    parser.add_argument(
        "--jobs", type=int, default=os.cpu_count() or 1, metavar="N", help="processes (one a core)"
    )
    parser.add_argument(
        "--out", type=Path, default=Path("satcurve-bench"), metavar="DIR", help="(%(default)s)"
    )
    parser.add_argument("--resume", action="store_true", help="keep the campaigns already finished in DIR")
    options.add_json(parser)


def main(args: argparse.Namespace) -> None:
    if unknown := [name for name in args.benchmarks if name not in _MODULES]:
        raise InputError(f"there is no benchmark {unknown[0]!r}; choose from {', '.join(_MODULES)}")
    if args.seeds < 1 or args.jobs < 1 or args.first_seed < 0:
        raise InputError("--seeds and --jobs must be at least 1, and --first-seed at least 0")
    from satcurve.benchmarks.runner import Runner

    runner = Runner(args.out, range(args.first_seed, args.first_seed + args.seeds), args.jobs, args.resume)
    results, pages = {}, []
    for name in args.benchmarks or _MODULES:
        module = importlib.import_module(f"satcurve.benchmarks.{_MODULES[name]}")
        benchmark = getattr(module, name.replace("-", "_"))
        options.note(f"{name}: {benchmark.__doc__}")
        tables = benchmark(runner)
        results[name] = [table._asdict() for table in tables]
        pages.append("\n".join(table.markdown() for table in tables))
        (args.out / f"{name}.md").write_text(pages[-1], encoding="utf-8")
    options.show(args, results, [*pages, f"The tables and figures are in {args.out}."])
