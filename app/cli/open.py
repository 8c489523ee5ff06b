"""Open the workbench: a window in which to plan films, type in results and see the answer."""

import argparse
from pathlib import Path

from satcurve.app.cli import columns, options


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
    columns.add_arguments(parser, saving=False)  # The window's Save keeps the roles.
    options.add_analysis(parser)


def main(args: argparse.Namespace) -> None:
    from satcurve.app.workbench import open_workbench

    open_workbench(args.table, columns.request(args), args.screenshot)
