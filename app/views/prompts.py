"""Questions to the person at the terminal."""

import sys
from contextlib import suppress

from satcurve.errors import InputError


def confirm(plan: list[str]) -> None:
    """Raise unless the person agrees to dose a real tool."""
    print("\n".join(["This profile drives a real tool.", *plan]), file=sys.stderr)
    if _prompt("Start dosing? [y/N]") not in ("y", "yes"):
        raise InputError("nothing was dosed; answer y, or give --yes")


def ask(proposal: float) -> float | None:
    """For `Operator.ask`. With nobody to answer, the campaign finishes."""
    while True:
        answer = _prompt(
            f"Next: {proposal:.4g} s. Enter to approve, another pulse in seconds, or q to finish:"
        )
        if answer is None or answer == "q":
            return None
        with suppress(ValueError):
            if 0 <= (pulse := float(answer) if answer else proposal) < float("inf"):
                return pulse


def _prompt(question: str) -> str | None:
    print(question, end=" ", file=sys.stderr, flush=True)
    return line.strip().lower() if (line := sys.stdin.readline()) else None
