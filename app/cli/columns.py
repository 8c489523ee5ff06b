"""The options that say how to read a table, for every command that takes one."""

from __future__ import annotations

import argparse
import os
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from satcurve.app.readers.tables import Curve


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options that ``read`` needs."""
    options = parser.add_argument_group("columns", "by name or 1-based number; found by name if not given")
    options.add_argument("--x", metavar="COL", help="the pulse time, or another input")
    options.add_argument("--y", metavar="COL", help="growth per cycle, or another response")
    options.add_argument("--error", metavar="COL", help="the response's standard error, or 'none'")
    options.add_argument(
        "--cycles", metavar="COL", help="the cycle count to divide the response by, or 'none'"
    )
    options.add_argument("--group", metavar="COL", help="one curve for each value of this column, or 'none'")
    add_file_arguments(parser)


def add_file_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options that tables and logs share."""
    options = parser.add_argument_group("file format", "needed only where the file is ambiguous")
    options.add_argument("--sheet", help="the sheet of an xlsx workbook, by name or number")
    options.add_argument("--encoding", help="the text encoding, such as cp1250 or shift-jis")
    options.add_argument("--decimal", metavar="MARK", help="the decimal mark: 'point' or 'comma'")


def read(path: str | os.PathLike[str], args: argparse.Namespace) -> list[Curve]:
    """Read the curves of a table as the options say."""
    from satcurve.app.readers.tables import read_curves

    return read_curves(
        path,
        x=args.x,
        y=args.y,
        error=args.error,
        cycles=args.cycles,
        group=args.group,
        sheet=args.sheet,
        encoding=args.encoding,
        decimal=args.decimal,
    )
