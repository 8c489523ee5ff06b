"""The name of each step, and the cycle that the steps make.

The first two doses and their purges take the usual four names. Any other step is named after its heading.
"""

import copy
import re
from collections.abc import Container, Iterable, Mapping
from dataclasses import replace
from typing import cast

import numpy as np

from satcurve.app.readers.sheets._kinds import Kind, other_words, spellings
from satcurve.app.readers.sheets._mapping import STEP_ROLES, USUAL_STEPS, Columns, Entry, Role, spoken
from satcurve.app.readers.text import Array, count_distinct
from satcurve.core.cycle import USUAL_CYCLE, Cycle, Step
from satcurve.core.cycle import Kind as StepKind
from satcurve.errors import InputError

_SIDES = ("precursor", "coreactant")
# Not the 2 of Cu(acac)2, nor that of "Purge.2", by which some programs tell equal headings apart.
_ORDINAL = r"(?i)(?:^|[\s_#(-]|dose|pulse?|purge|precursor|reactant|^[dp])({})(?![^\s_)-])"


def side_of(entry: Entry) -> str | None:
    """The half of the cycle that a heading names, by number, by letter or by its chemistry."""
    clues = [
        (entry.says("^(t|step)_?[12]$"), entry.says("^(t|step)_?[34]$ co_?reactant")),
        [bool(re.search(_ORDINAL.format(n), entry.column.name)) for n in ("1|a|first|1st", "2|b|second|2nd")],
        (entry.says("before pre") and entry.says("PURGE") and entry.says("COREACTANT"), False),
        (entry.says("PRECURSOR"), entry.says("COREACTANT")),
    ]
    return next((_SIDES[second] for first, second in clues if first != second), None)


def name_steps(columns: Columns) -> list[Entry]:
    """Give each step its name, and return them in the order of the cycle."""
    steps, doses, purges = columns.having(*STEP_ROLES), columns.having(Role.DOSE), columns.having(Role.PURGE)
    told = {step: step.step.partition("_")[0] or side_of(step) for step in steps}
    _assign(doses, told)
    sides = {dose: dose.step.partition("_")[0] for dose in doses}
    namesakes = {purge: sides[dose] for purge in purges if (dose := _namesake(purge, doses))}
    before = {purge: dose for purge in purges for dose in doses if steps.index(dose) < steps.index(purge)}
    is_in_turn = len(set(before.values())) == len(purges)
    in_turn = {purge: sides[dose] for purge, dose in before.items() if is_in_turn}
    _assign(purges, *([in_turn] if len(purges) > 2 and is_in_turn else [told, namesakes, in_turn]))
    for step in steps:
        step.step = step.step or _own_name(step, {*USUAL_STEPS, *(other.step for other in steps)})

    is_told = any(told[purge] or namesakes.get(purge) for purge in purges)
    is_guessed = len(doses) == 2 and not any(told[dose] for dose in doses)
    is_guessed |= any(dose.varies and dose.kind is not Kind.DOSE for dose in doses)
    is_guessed |= len(purges) == 2 and not (is_told or is_in_turn)
    if usual := [
        step for step in steps if step.step in USUAL_STEPS and step.column.name != spoken(step.step)
    ]:
        listed = "; ".join(f"{step.column.name!r} as the {spoken(step.step)}" for step in usual)
        options = ", ".join(f"--{step.step.replace('_', '-')}" for step in usual)
        advice = f"Name the columns with {options} to settle that."
        columns.sheet.assume(f"Took {listed}.", "steps_assumed", is_guessed, advice)
    if len(purges) == 1 and doses and not is_told:
        steps += _shared(purges[0])
    by_name = {step.step: step for step in steps}
    return [by_name[name] for name in _in_order(by_name)]


def _assign(steps: list[Entry], *clues: Mapping[Entry, str | None]) -> None:
    """The usual names for up to two of the steps: as the user says, then by each of the clues, then in order."""
    untold = [step for step in steps if not clues[0].get(step)]
    for clue in (*clues, *(dict.fromkeys(untold, side) for side in _SIDES)):
        for step in steps:
            name = f"{clue.get(step)}_{step.role}"
            if name in USUAL_STEPS and not step.step and all(other.step != name for other in steps):
                step.step = name


def _namesake(purge: Entry, doses: list[Entry]) -> Entry | None:
    """The one dose that shares a name with the purge, such as that of a chemical."""
    own = other_words(purge.column, "PURGE DOSE TIME CARRIER")
    found = [dose for dose in doses if own & other_words(dose.column, "PURGE DOSE TIME CARRIER")]
    return found[0] if len(found) == 1 else None


def _own_name(entry: Entry, taken: set[str]) -> str:
    """The heading as one word, or the role if that is no name for a step. A repeated name is numbered."""
    name = spellings(entry.column.name)[1].replace(" ", "_")
    try:
        Step(name, "wait", 0)
    except InputError:
        name = entry.role.value
    numbered = (f"{name[:36]}_{number}" for number in range(2, len(taken) + 2))
    return next(each for each in (name, *numbered) if each not in taken)


def _shared(purge: Entry) -> list[Entry]:
    """A sheet's only purge follows both doses: it is the other purge too if it is held, and else a doubt."""
    if purge.varies:
        purge.sheet.doubt(
            "one_purge",
            f"The sheet has one purge, {purge}, which is shown as the {spoken(purge.step)}. If it follows "
            "both doses, use its time for both, and count it twice in the cycle time.",
        )
        return []
    twin = copy.copy(purge)
    twin.step = "coreactant_purge" if purge.step == "precursor_purge" else "precursor_purge"
    return [twin]


def _in_order(names: Iterable[str]) -> list[str]:
    """The usual steps in their usual order, each with the others that stand to its right."""
    places, place = {}, 0
    for name in names:
        places[name] = place = [*USUAL_STEPS].index(name) if name in USUAL_STEPS else place
    return sorted(places, key=places.__getitem__)


def cycle_of(steps: Iterable[Entry], seconds: Mapping[str, float]) -> Cycle | None:
    """The steps that have ``seconds``, with any usual ones that only those give. None if the usual four will do."""
    cycle = {}
    for entry in (entry for entry in steps if entry.step in seconds):
        kind = cast(StepKind, entry.role.value)
        cycle[entry.step] = Step(entry.step, kind, seconds[entry.step], pulses=entry.pulses)
    for step in USUAL_CYCLE:
        if step.name in seconds:
            cycle.setdefault(step.name, replace(step, seconds=seconds[step.name]))
    is_usual = all(step.name in USUAL_STEPS and step.pulses == 1 for step in cycle.values())
    if is_usual or not any(step.kind == "dose" for step in cycle.values()):
        return None
    return tuple(cycle[name] for name in _in_order(cycle))


def meeting_times(times: Mapping[Entry, Array], y: Array, known: Container[str]) -> dict[str, float]:
    """In a list of one step a row: how long each step that is not ``known`` was held while the others varied.

    Every series passes through the standard recipe, so all reach its growth. Any growth that they all reach will do,
    since a held step scales another's curve and hardly changes its shape.
    """
    unknown = [step for step, own in times.items() if np.isnan(own).any() and step.step not in known]
    is_list = np.all(np.isfinite([*times.values()]).sum(axis=0) == 1)
    if not (unknown and is_list and min(map(count_distinct, times.values())) > 1):
        return {}
    from scipy.optimize import isotonic_regression  # It is slow to load, and few sheets come here.

    seconds, growth, held = {}, {}, {}
    for step, own in times.items():
        seconds[step] = np.unique(own[own > 0])
        means = [y[own == time].mean() for time in seconds[step]]
        growth[step] = isotonic_regression(means, increasing=step.role is not Role.PURGE).x
    low, high = max(map(np.min, growth.values())), min(map(np.max, growth.values()))
    at_longest = np.median([own[-1] for own in growth.values()])
    common = np.clip(at_longest, low, high) if low <= high else (low + high) / 2
    for step in unknown:
        own = seconds[step]
        fine = np.geomspace(own[-1], own[0], 200)  # from the long side, so that it wins a tie
        misses = np.abs(np.interp(np.log(fine), np.log(own), growth[step]) - common)
        held[step.step] = float(np.clip(float(f"{fine[misses.argmin()]:.2g}"), own[0], own[-1]))
    return held
