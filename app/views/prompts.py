"""Questions to the person at the terminal, and points as people type them."""

import math
import re
import sys
from collections.abc import Collection, Mapping

from satcurve.agent import CONDITION, PULSE, Point
from satcurve.errors import InputError

_BETWEEN_VALUES = re.compile(r"(?<=[\d.])\s*[-/]\s*|\s+")  # not a comma, which may be a decimal mark
_NAMED_VALUE = re.compile(r"\s*([^=]+?)\s*=\s*([^\s=]+?)(?:[,;]?\s+|$)")


def confirm(plan: list[str]) -> None:
    """Raise unless the person agrees to dose a real tool."""
    print("\n".join(["This profile drives a real tool.", *plan]), file=sys.stderr)
    if _prompt("Start dosing? [y/N]") not in ("y", "yes"):
        raise InputError("nothing was dosed; answer y, or give --yes")


def ask(proposal: float | Point) -> float | Point | None:
    """For `Operator.ask`. With nobody to answer, the campaign finishes."""
    point = proposal if isinstance(proposal, Mapping) else {PULSE: proposal}
    values = (" " if CONDITION in point else "-").join(f"{value:.4g}" for value in point.values())
    if isinstance(proposal, Mapping):
        question = (
            f"Next: {values} ({', '.join(point)}). "
            "Enter to approve, other values, name=value to change one, or q to finish:"
        )
    else:
        question = f"Next: {values} s. Enter to approve, another pulse in seconds, or q to finish:"
    while (answer := _prompt(question)) not in (None, "q"):
        if not answer:
            return proposal
        try:
            typed = typed_point(answer, point)
        except InputError as error:
            print(f"Not done: {error}.", file=sys.stderr)
        else:
            return {**point, **typed} if isinstance(proposal, Mapping) else typed[PULSE]
    return None


def typed_point(text: str, axes: Collection[str]) -> Point:
    """A value for each axis, in order, as in ``0.5``, ``0.1-5-0.2-8`` or ``0.5 200``. Or some, as ``soak=5``."""
    if "=" in text:
        return _named_values(text, axes)
    signed = CONDITION in axes  # A dash may then be a minus.
    try:
        values = [float(part) for part in (text.split() if signed else _BETWEEN_VALUES.split(text.strip()))]
    except ValueError:
        values = []
    if len(values) == len(axes) and all(map(math.isfinite, values)) and values[0] >= 0:
        return dict(zip(axes, values, strict=True))
    if list(axes) == [PULSE]:
        raise InputError("give the pulse in seconds, such as 0.5")
    if signed:
        raise InputError("give the pulse and the condition with a space between them, such as 0.5 200")
    raise InputError(f"give {len(axes)} numbers with dashes between them: {'-'.join(axes)}")


def _named_values(text: str, axes: Collection[str]) -> Point:
    by_name = {axis.casefold(): axis for axis in axes}
    if _NAMED_VALUE.sub("", text):
        raise InputError(f"give each value after its name, as {next(iter(axes))}=0.5")
    point = {}
    for name, typed in _NAMED_VALUE.findall(text):
        if (axis := by_name.get(name.casefold())) is None:
            raise InputError(f"there is no {name!r}; give {', '.join(axes)}")
        if axis in point:
            raise InputError(f"{axis} is given twice; give it once")
        try:
            point[axis] = value = float(typed)
        except ValueError:
            value = math.nan
        if not math.isfinite(value) or (value < 0 and axis != CONDITION):
            wanted = "a number" if axis == CONDITION else "seconds, zero or more"
            raise InputError(f"{axis} is {typed!r}; give {wanted}")
    return point


def _prompt(question: str) -> str | None:
    print(question, end=" ", file=sys.stderr, flush=True)
    return line.strip().lower() if (line := sys.stdin.readline()) else None
