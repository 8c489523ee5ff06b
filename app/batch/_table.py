"""Films as the lines of a recipe table, in the style of a Savannah's, and in words."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from satcurve.app.batch._plan import Film, PlannedStep

BLANK = None
"""A cell that the sheet does not give, and the operator must."""

_LEAST_GAP = 120  # seconds


class Line(NamedTuple):
    """A line of the table. An empty string is a cell that its instruction does not use."""

    instruction: str
    number: str | None = ""
    value: str | None = ""
    unit: str = ""
    remark: str = ""


def recipe_table(films: Sequence[Film], gap: float | None = None) -> list[Line]:
    """The films one after another, with ``gap`` idle seconds before, between and after them."""
    lines = [
        Line("flow", "", BLANK, "sccm", "carrier gas"),
        Line("heater", BLANK, _temperature(films[0]), "°C", "reactor"),
        Line("stabilize", BLANK, "", "", "that heater"),
    ]
    idle = [] if gap is None else [Line("wait", "", _typed(gap), "s", "idle gap")]
    for number, film in enumerate(films, 1):
        lines += idle
        first = len(lines)
        lines += _cycle_lines(film.steps)
        cycles = BLANK if film.cycles is None else str(film.cycles)
        lines.append(Line("goto", str(first), cycles, "cycles", f"ends film {number}" if idle else ""))
    return lines + idle


def _cycle_lines(steps: Sequence[PlannedStep]) -> Iterator[Line]:
    """The stop valve shuts before a dose that is held, and opens when the hold is over."""
    kinds = [each.step.kind for each in steps]
    is_shut = False
    for place, (step, label, known) in enumerate(steps):
        is_held = step.kind == "hold" or (step.kind == "dose" and kinds[place + 1 : place + 2] == ["hold"])
        if is_held != is_shut:
            yield _stop_valve(is_shut := is_held)
        seconds = _typed(step.seconds) if known else BLANK
        if step.kind != "dose":
            yield Line("wait", "", seconds, "s", label)
            continue
        for pulse in range(step.pulses):
            if pulse:
                yield Line("wait", "", BLANK, "s", "between pulses")
            yield Line("pulse", BLANK, seconds, "s", label)
    if is_shut:
        yield _stop_valve(False)


def _stop_valve(shut: bool) -> Line:
    return Line("stopvalve", "", "shut" if shut else "open", "", "for the hold" if shut else "to the pump")


def _temperature(film: Film) -> str | None:
    """The film's, if the sheet has just one in °C."""
    cells = [cell for column, cell in film.settings.items() if column.unit in ("C", "°C", "ºC", "degC")]
    return cells[0] if len(cells) == 1 else BLANK


def in_words(film: Film) -> list[list[str | None]]:
    """A sentence for each step, in parts, of which a time may be `BLANK`."""
    sentences = []
    for step, label, known in film.steps:
        seconds = _typed(step.seconds) if known else BLANK
        words: list[str | None] = {
            "dose": [f"{label}: pulse for ", seconds, " s"],
            "hold": [f"{label}: hold for ", seconds, " s, with the stop valve shut"],
            "purge": [f"{label}: purge for ", seconds, " s"],
            "wait": [f"{label}: wait for ", seconds, " s"],
        }[step.kind]
        if step.pulses > 1:
            words += [f", {step.pulses} times, ", BLANK, " s apart"]
        sentences.append(words)
    return sentences


def cycle_seconds(film: Film) -> float:
    """As typed, of the steps that are known."""
    return math.fsum(each.step.duration for each in film.steps)


def is_whole(film: Film) -> bool:
    """Whether the sheet gives every time of its cycle."""
    return all(each.known and each.step.pulses == 1 for each in film.steps)


def idle_gap(films: Sequence[Film]) -> int:
    """Seconds that part the blocks plainly and show a QCM's drift: two of the longest cycles, in whole minutes."""
    return max(_LEAST_GAP, 60 * math.ceil(2 * max(map(cycle_seconds, films)) / 60))


def _typed(seconds: float) -> str:
    return f"{seconds:.6f}".rstrip("0").removesuffix(".")
