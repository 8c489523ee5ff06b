"""Options and output that several commands share."""

import argparse
import importlib.util
import json
import sys
from collections.abc import Iterable
from typing import Any

from satcurve.errors import InputError

_ANALYSIS = ("window", "method", "seed", "level", "tolerance", "confidence", "resolution")
_CAMPAIGN = ("overhead", "budget", "precision", "max_time", "max_dose")
_RECIPE = ("excess", "min_purge", "controls")
_SURFACE = ("steadiness", "trend", "at")
_SETTINGS = (*_ANALYSIS, *_CAMPAIGN, *_RECIPE, *_SURFACE)


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")


def add_data(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--data", metavar="DIR", help="the data folder (default: $SATCURVE_DATA or satcurve-data)"
    )


def add_profile(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--profile",
        metavar="NAME_OR_FILE",
        help="qcm (the default), recipe, hold, plasma, surface, wafer, ellipsometer, ideal, epics, or a TOML file",
    )


def add_analysis(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("analysis")
    group.add_argument(
        "--window",
        nargs=2,
        type=float,
        metavar=("MIN", "MAX"),
        help="the range of pulses; times are in seconds",
    )
    group.add_argument("--method", metavar="M", help="default, paper or random")
    group.add_argument("--seed", type=int, metavar="S", help="fixes every random choice")
    group.add_argument("--level", type=float, help="share of the plateau that counts as saturated (0.95)")
    group.add_argument(
        "--tolerance", type=float, help="growth over the last doubling that counts as flat (0.1)"
    )
    group.add_argument("--confidence", type=float, help="that the recommendation holds (0.9)")
    group.add_argument("--resolution", type=float, metavar="SECONDS", help="the valve's time step")
    recipe = parser.add_argument_group("analysis of a recipe")
    recipe.add_argument("--excess", type=float, help="share of growth that short purges may add (0.02)")
    recipe.add_argument("--min-purge", type=float, metavar="SECONDS", help="the shortest purge to consider")
    surface = parser.add_argument_group("analysis of a surface")
    surface.add_argument(
        "--steadiness", type=float, help="share by which growth may vary in the ALD window (0.1)"
    )
    surface.add_argument(
        "--trend", help="rising or falling, if growth is known to go that way with the condition"
    )
    surface.add_argument(
        "--at", type=float, metavar="CONDITION", help="also give the curve at this condition"
    )


def settings(args: argparse.Namespace) -> dict[str, Any]:
    """The settings that were given on the command line."""
    return {name: value for name in _SETTINGS if (value := getattr(args, name, None)) is not None}


def require(package: str, extra: str) -> None:
    if importlib.util.find_spec(package) is None:
        raise InputError(
            f"this needs {package}; install it with `pip install '.[{extra}]'` in satcurve's folder"
        )


def note(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def show(args: argparse.Namespace, result: dict[str, Any], lines: Iterable[str]) -> None:
    print(json.dumps(result, allow_nan=False) if args.json else "\n".join(lines), flush=True)
