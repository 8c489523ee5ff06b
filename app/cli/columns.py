"""The options that say how to read a table, for every command that takes one."""

from __future__ import annotations

import argparse
import math
import os
from typing import TYPE_CHECKING, Any

from satcurve.app.cli import questions
from satcurve.app.cli.options import settings
from satcurve.errors import InputError

if TYPE_CHECKING:
    from satcurve.app.analysis import Request
    from satcurve.app.readers.sheets import Series


# Those of the agent, which is too slow to load for --help.
_STEPS = ("precursor_dose", "precursor_purge", "coreactant_dose", "coreactant_purge")
_SHORT_FORMS = (
    "x",
    "y",
    "error",
    "cycles",
    "pulses",
    "group",
    "condition",
    "recipe",
    "step",
    "ignore",
    *_STEPS,
)
_FILE_FORMAT = ("sheet", "encoding", "decimal")


def add_arguments(parser: argparse.ArgumentParser, saving: bool = True) -> None:
    """Add the options that ``read`` needs, or without ``saving`` those that ``request`` does."""
    options = parser.add_argument_group("columns", "by name or 1-based number; found if not given")
    options.add_argument(
        "--column",
        action="append",
        metavar="COL=ROLE",
        help="a column's role; repeatable. The roles are dose, hold, purge, wait, pulses, recipe, step, step_time, "
        "cycles, growth, thickness, initial_thickness, error, position, property, condition, group, order, exclude "
        "and ignore",
    )
    if saving:
        options.add_argument(
            "--save-columns",
            action="store_true",
            default=None,
            help="keep the roles given beside the table, for next time",
        )
    options.add_argument(
        "--require",
        action="append",
        metavar="LIMIT",
        help="a limit that the pulse must also meet, as 'Resistivity<=300' or 'non_uniformity<=3%%'; repeatable",
    )
    options.add_argument("--x", metavar="COL", help="the pulse time, or another input")
    options.add_argument("--y", metavar="COL", help="growth per cycle, or another response")
    options.add_argument("--error", metavar="COL", help="the response's standard error, or 'none'")
    options.add_argument(
        "--cycles", metavar="COL", help="the cycle count to divide the response by, or 'none'"
    )
    options.add_argument("--pulses", metavar="COL", help="the count to multiply the dose by, or 'none'")
    options.add_argument("--group", metavar="COL", help="one curve for each value of this column, or 'none'")
    options.add_argument(
        "--condition", metavar="COL", help="one surface across this column, such as temperature"
    )
    options.add_argument(
        "--ignore", action="append", metavar="COL", help="a column that growth does not depend on; repeatable"
    )

    steps = parser.add_argument_group(
        "recipes", f"a STEP is one of {', '.join(_STEPS)}, or another as the answer names it"
    )
    for step in _STEPS:
        steps.add_argument(f"--{step.replace('_', '-')}", metavar="COL", help="that step's time")
    steps.add_argument("--recipe", metavar="COL", help="recipes written as 1-10-2-30, or 'none'")
    steps.add_argument("--step", metavar="COL", help="the step whose time is in --x, or 'none'")
    steps.add_argument(
        "--held",
        action="append",
        nargs=2,
        metavar=("STEP", "SECONDS"),
        help="its time where the sheet has none",
    )
    steps.add_argument(
        "--range",
        action="append",
        nargs=3,
        metavar=("STEP", "MIN", "MAX"),
        help="the seconds to study, or with 'condition' its values (default: those measured)",
    )
    add_file_arguments(parser)


def add_file_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options that tables and logs share."""
    options = parser.add_argument_group("file format", "needed only where the file is ambiguous")
    options.add_argument("--sheet", help="the sheet of an xlsx workbook, by name or number")
    options.add_argument("--encoding", help="the text encoding, such as cp1250 or shift-jis")
    options.add_argument("--decimal", metavar="MARK", help="the decimal mark: 'point' or 'comma'")


def read(path: str | os.PathLike[str], args: argparse.Namespace) -> list[Series]:
    """Read the series of a table as the options say. At a terminal, ask what they leave open."""
    from satcurve.app.readers.sheets import Question

    passed: set[str] = set()
    while True:
        try:
            found = request(args).read(path, save_columns=bool(args.save_columns))
        except Question as question:
            if not questions.settle(question, args):
                raise
            continue
        still_open = [each for series in found for each in series.questions if each.problem not in passed]
        if not still_open:
            return found
        passed.add(still_open[0].problem)
        if not questions.settle(still_open[0], args) and not questions.can_ask(args):
            return found


def request(args: argparse.Namespace) -> Request:
    """What these options, and those of the analysis, ask of a sheet."""
    from satcurve.app.analysis import CONDITION_RANGE, Request

    def given(names: tuple[str, ...]) -> dict[str, Any]:
        return {name: value for name in names if (value := getattr(args, name)) is not None}

    condition = _condition_range(args)
    return Request(
        roles=roles(args),
        short_forms=given(_SHORT_FORMS),
        file_format=given(_FILE_FORMAT),
        require=args.require or (),
        held=held(args),
        ranges=_windows(args) | ({CONDITION_RANGE: condition} if condition else {}),
        settings=settings(args),
    )


def roles(args: argparse.Namespace) -> list[tuple[str, str]]:
    return [_column_and_role(text) for text in args.column or ()]


def _column_and_role(text: str) -> tuple[str, str]:
    column, _, role = text.rpartition("=")
    if not column.strip():
        raise InputError(
            f'--column is {text!r}; give a heading or a number and its role, as in "Pulse (s)=dose"'
        )
    return column, _as_name(role)


def _as_name(text: str) -> str:
    return "_".join(text.lower().replace("co-", "co").replace("-", " ").split())


def held(args: argparse.Namespace) -> dict[str, float]:
    return {step: seconds for step, (seconds,) in _times("--held", args.held).items()}


def _windows(args: argparse.Namespace) -> dict[str, tuple[float, ...]]:
    return _times("--range", [entry for entry in args.range or [] if entry[0] != "condition"])


def _condition_range(args: argparse.Namespace) -> tuple[float, ...] | None:
    ranges = [ends for name, *ends in args.range or [] if name == "condition"]
    try:
        return tuple(map(float, ranges[-1])) if ranges else None
    except ValueError:
        raise InputError(f"--range condition is {' '.join(ranges[-1])}; give two numbers") from None


def _times(option: str, entries: list[list[str]] | None) -> dict[str, tuple[float, ...]]:
    times = {}
    for name, *texts in entries or []:
        step = _as_name(name)
        try:
            times[step] = tuple(map(float, texts))
        except ValueError:
            times[step] = (math.nan,)
        if not all(0 <= time < math.inf for time in times[step]):
            raise InputError(
                f"{option} {name} is {' '.join(texts)}; give seconds, as numbers of zero or more"
            )
    return times
