"""Questions about a sheet, for the person at the terminal. A script is never asked."""

from __future__ import annotations

import argparse
import sys
from typing import TYPE_CHECKING

from satcurve.app.cli import options

if TYPE_CHECKING:
    from satcurve.app.readers.sheets import Question


def can_ask(args: argparse.Namespace) -> bool:
    return not args.json and all(stream and stream.isatty() for stream in (sys.stdin, sys.stderr))


def settle(question: Question, args: argparse.Namespace) -> bool:
    """Whether it was answered. The answer joins ``args.column``, as if it had been typed there."""
    if not (question.answers and can_ask(args)):
        return False
    answers = {str(number): answer for number, answer in enumerate(question.answers, 1)}
    options.note(f"{question.problem}.")
    for number, (entry, word) in answers.items():
        options.note(f"  {number}) {entry}: {word}")
    while reply := _reply():
        if reply in answers:
            entry, word = answers[reply]
            args.column = [*(args.column or ()), f"{entry.handle}={word}"]
            options.note(f"note: That is {entry.option(word)}. With --save-columns it is not asked again.")
            return True
    return False


def _reply() -> str:
    print("Type a number, or Enter to leave it open:", end=" ", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip()
