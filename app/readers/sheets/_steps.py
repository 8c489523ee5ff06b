"""The name of each step, and the cycle that the steps make.

The first two doses and their purges take the usual four names. Any other step is named after its heading.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from satcurve.app.readers.sheets._input import Input
from satcurve.app.readers.sheets._lexicon import Kind, other_words, says, spellings
from satcurve.app.readers.sheets._mapping import USUAL_STEPS, Role
from satcurve.app.readers.text import Column, Sheet
from satcurve.core.cycle import USUAL_CYCLE, Cycle, Step
from satcurve.core.cycle import Kind as StepKind
from satcurve.errors import InputError

SIDES = PRECURSOR, COREACTANT = "precursor", "coreactant"

# Not the 2 of Cu(acac)2, nor that of "Purge.2", by which some programs tell equal headings apart.
_ORDINAL = r"(?:^|[\s_#(-]|dose|pulse?|purge|precursor|reactant|^[dp])({})(?![^\s_)-])"
_ORDINALS = [
    re.compile(_ORDINAL.format(names), re.IGNORECASE) for names in ("1|a|first|1st", "2|b|second|2nd")
]
_COMMON = "PURGE DOSE TIME CARRIER"


def side_of(column: Column) -> str | None:
    """The half of the cycle that a heading names, by number, by letter or by its chemistry."""
    clues = [
        (says(column, "^(t|step)_?[12]$"), says(column, "^(t|step)_?[34]$ co_?reactant")),
        [bool(ordinal.search(column.name)) for ordinal in _ORDINALS],
        (says(column, "before pre") and says(column, "PURGE") and says(column, "COREACTANT"), False),
        (says(column, "PRECURSOR"), says(column, "COREACTANT")),
    ]
    return next((PRECURSOR if first else COREACTANT for first, second in clues if first != second), None)


def spoken(step: str) -> str:
    return step.replace("_", " ").replace("coreactant", "co-reactant")


def name_steps(sheet: Sheet, inputs: Sequence[Input]) -> list[Input]:
    """The inputs with their names, in the order of the cycle."""
    doses, purges = ([found for found in inputs if found.role is role] for role in (Role.DOSE, Role.PURGE))
    told = {found: side_of(found.column) for found in inputs}
    sides = _assign(doses, told)
    namesakes = {purge: sides.get(_namesake(purge, doses)) for purge in purges}
    after = {purge: sides.get(_dose_before(purge, inputs)) for purge in purges}
    is_in_turn = len({_dose_before(purge, inputs) for purge in purges} - {None}) == len(purges)
    sides |= _assign(
        purges,
        *([after] if len(purges) > 2 and is_in_turn else [told, namesakes, after if is_in_turn else {}]),
    )

    steps: list[Input] = []
    for found in inputs:
        name = f"{sides[found]}_{found.role}" if found in sides else _own_name(found, steps)
        steps.append(replace(found, step=name))
    is_guessed = len(doses) == 2 and not any(dose.step or told[dose] for dose in doses)
    is_guessed |= any(dose.varies and dose.kind is not Kind.DOSE for dose in doses)
    is_told = any(purge.step or told[purge] or namesakes[purge] for purge in purges)
    is_guessed |= len(purges) == 2 and not (is_told or is_in_turn)
    listed = "; ".join(
        f"{step.column.name!r} as the {spoken(step.step)}" for step in steps if step.step in USUAL_STEPS
    )
    if is_guessed:
        options = ", ".join(f"--{step.step.replace('_', '-')}" for step in steps if step.step in USUAL_STEPS)
        sheet.doubt("steps_assumed", f"Took {listed}. Name the columns with {options} to settle that.")
    elif listed:
        sheet.note(f"Took {listed}.")
    if len(purges) == 1 and doses and not is_told:
        steps = _with_shared_purge(sheet, steps)
    by_name = {step.step: step for step in steps}
    return [by_name[name] for name in _in_order([*by_name])]


def cycle_of(steps: Sequence[Input], held: Mapping[str, float]) -> Cycle | None:
    """Every step at its longest, with those that only ``held`` gives. None if the usual four will do."""
    cycle = {step.name: replace(step, seconds=held[step.name]) for step in USUAL_CYCLE if step.name in held}
    for found in steps:
        seconds = held.get(found.step, np.nanmax(found.values, initial=0))
        cycle[found.step] = Step(found.step, cast(StepKind, found.role.value), seconds, pulses=found.pulses)
    others = [found for found in steps if found.step not in USUAL_STEPS or found.pulses > 1]
    if others and any(step.kind == "dose" for step in cycle.values()):
        names = [found.step for found in steps]
        return tuple(cycle[name] for name in _in_order(names + [name for name in cycle if name not in names]))
    if any(found.step not in held for found in others):
        raise InputError("the sheet has no dose; add its column, or give --held precursor_dose SECONDS")
    return None


def _assign(steps: list[Input], *clues: Mapping[Input, str | None]) -> dict[Input | None, str]:
    """A side for up to two of the steps: as the user says, then by each of the clues, then in order."""
    sides: dict[Input | None, str] = {step: step.step.partition("_")[0] for step in steps if step.step}
    untold = [step for step in steps if not clues[0].get(step)]
    for clue in (*clues, *(dict.fromkeys(untold, side) for side in SIDES)):
        for step in steps:
            if (side := clue.get(step)) and step not in sides and side not in sides.values():
                sides[step] = side
    return sides


def _namesake(purge: Input, doses: list[Input]) -> Input | None:
    """The one dose that shares a name with the purge, such as that of a chemical."""
    found = [dose for dose in doses if other_words(purge.column, _COMMON) & other_words(dose.column, _COMMON)]
    return found[0] if len(found) == 1 else None


def _dose_before(purge: Input, inputs: Sequence[Input]) -> Input | None:
    return next((found for found in inputs[inputs.index(purge) :: -1] if found.role is Role.DOSE), None)


def _own_name(found: Input, earlier: list[Input]) -> str:
    """The heading as one word, or the role if that is no name for a step. A repeated name is numbered."""
    name = spellings(found.column.name)[1].replace(" ", "_")
    try:
        Step(name, "wait", 0)
    except InputError:
        name = found.role.value
    taken = {*USUAL_STEPS, *(step.step for step in earlier)}
    numbered = (f"{name[:36]}_{number}" for number in range(2, len(taken) + 2))
    return next(each for each in (name, *numbered) if each not in taken)


def _with_shared_purge(sheet: Sheet, steps: list[Input]) -> list[Input]:
    """A sheet's only purge follows both doses."""
    (purge,) = (step for step in steps if step.role is Role.PURGE)
    if not purge.varies:
        return [
            *steps,
            *(replace(purge, step=name) for side in SIDES if (name := f"{side}_purge") != purge.step),
        ]
    sheet.doubt(
        "one_purge",
        f"The sheet has one purge, {purge.column}, which is shown as the {spoken(purge.step)}. If it follows "
        "both doses, use its time for both, and count it twice in the cycle time.",
    )
    return steps


def _in_order(names: list[str]) -> list[str]:
    """The usual steps in their usual order, each with the others that stand to its right."""
    places, place = {}, 0
    for name in names:
        places[name] = place = [*USUAL_STEPS].index(name) if name in USUAL_STEPS else place
    return sorted(names, key=places.__getitem__)
