"""Open the workbench: a window in which to plan films, type in results and see the answer."""

import argparse
from pathlib import Path

from satcurve.app.cli import columns, options
from satcurve.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "table",
        metavar="SHEET",
        nargs="?",
        type=Path,
        help="a CSV, TSV, text or xlsx file (default: start one)",
    )
    parser.add_argument(
        "--screenshot", metavar="PNG", help="draw the window once, save it and exit; needs no display"
    )
    columns.add_arguments(parser)
    options.add_analysis(parser)


def main(args: argparse.Namespace) -> None:
    from satcurve.app.workbench import open_workbench

    if args.save_columns:
        raise InputError("--save-columns is for `satcurve fit`; in the workbench, Save keeps the roles")
    open_workbench(args.table, columns.request(args), args.screenshot)
