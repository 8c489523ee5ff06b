"""Which of the four steps of a cycle each dose and purge is."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from satcurve.app.readers.tables._choices import option
from satcurve.app.readers.tables._levels import count_distinct
from satcurve.app.readers.tables._series import Array
from satcurve.app.readers.tables._sheet import Sheet
from satcurve.app.readers.tables._vocabulary import (
    CARRIERS,
    COREACTANTS,
    DOSE,
    PRECURSORS,
    PURGE,
    TIME,
    Kind,
    names_a_dose,
    place_in_cycle,
)
from satcurve.app.readers.text._headings import Column

PRECURSOR, COREACTANT = "precursor", "coreactant"
SIDES = (PRECURSOR, COREACTANT)
STEPS = tuple(f"{side}_{part}" for side in SIDES for part in ("dose", "purge"))
STEP_KINDS = (Kind.DOSE, Kind.PURGE)

# Not the 2 of Cu(acac)2, nor that of "Purge.2", by which some programs tell equal headings apart.
_ORDINAL = r"(?:^|[\s_#(-]|dose|pulse?|purge|precursor|reactant|^[dp])({})(?![^\s_)-])"
_ORDINALS = [
    re.compile(_ORDINAL.format(names), re.IGNORECASE) for names in ("1|a|first|1st", "2|b|second|2nd")
]


@dataclass(frozen=True, eq=False)
class Input:
    """A value for each row, NaN where the sheet gives none. ``also`` are other columns that went into it."""

    column: Column
    kind: Kind
    values: Array
    unit: str
    step: str = ""
    also: tuple[Column, ...] = ()

    @property
    def varies(self) -> bool:
        return count_distinct(self.values) > 1


def kind_of_step(step: str) -> Kind:
    return Kind.PURGE if step.endswith("purge") else Kind.DOSE


def side_of(column: Column) -> str | None:
    """The half of the cycle that a heading names, by number, by letter or by its chemistry."""
    if place := place_in_cycle(column):
        return PRECURSOR if place <= 2 else COREACTANT
    tokens = column.tokens
    if "co" in tokens and "reactant" in tokens:
        return COREACTANT
    first, second = (bool(ordinal.search(column.name)) for ordinal in _ORDINALS)
    if first != second:
        return PRECURSOR if first else COREACTANT
    if tokens & {"before", "pre"} and tokens & PURGE and tokens & COREACTANTS:
        return PRECURSOR
    first, second = bool(tokens & PRECURSORS), bool(tokens & COREACTANTS)
    if first != second:
        return PRECURSOR if first else COREACTANT
    return None


def name_steps(sheet: Sheet, inputs: Sequence[Input]) -> list[Input]:
    """Give each input its step. Constant times beyond the four steps are dropped."""
    ordered = sorted(inputs, key=lambda found: found.column.index)
    doses = _two_at_most(sheet, [found for found in ordered if found.kind is Kind.DOSE], "dose")
    purges = _two_at_most(sheet, [found for found in ordered if found.kind is Kind.PURGE], "purge")
    dose_sides = {dose: _own_side(dose) for dose in doses}
    guessed = len(doses) == 2 and not any(dose_sides.values())
    guessed |= any(dose.varies and not dose.step and not names_a_dose(dose.column) for dose in doses)
    named_doses = _assign(sheet, dose_sides, "dose")
    purge_sides = {purge: _own_side(purge) or _namesake(purge, named_doses) for purge in purges}
    if not any(purge_sides.values()):
        named = dict(zip(doses, named_doses, strict=True))
        follow = {purge: _dose_before(purge, ordered, named) for purge in purges}
        in_turn = len({*follow.values()} - {None}) == len(purges)
        if in_turn:
            purge_sides = follow
        elif len(purges) == 2:
            guessed = True
    steps = [*named_doses, *_assign(sheet, purge_sides, "purge")]

    listed = "; ".join(f"{step.column.name!r} as the {spoken(step.step)}" for step in steps)
    if guessed:
        options = ", ".join(option(step.step) for step in steps)
        sheet.doubt("steps_assumed", f"Took {listed}. Name the columns with {options} to settle that.")
    else:
        sheet.note(f"Took {listed}.")
    if len(purges) == 1 and doses and not _own_side(purges[0]) and not _namesake(purges[0], named_doses):
        return [*named_doses, *_shared_purge(sheet, steps[-1])]
    return steps


def spoken(step: str) -> str:
    return step.replace("_", " ").replace("coreactant", "co-reactant")


def _two_at_most(sheet: Sheet, found: list[Input], part: str) -> list[Input]:
    """Those that vary come first, then the constants that leave no side of the cycle with two."""
    kept = [each for each in found if each.varies or each.step]
    for each in sorted(found, key=lambda each: side_of(each.column) is None):
        side = side_of(each.column)
        if each not in kept and len(kept) < 2 and (side is None or side not in map(_own_side, kept)):
            kept.append(each)
    if len(kept) > 2:
        raise _ask(sheet, kept, part)
    return [each for each in found if each in kept]


def _assign(sheet: Sheet, sides: Mapping[Input, str | None], part: str) -> list[Input]:
    """Inputs whose side is not known take those left, in the order of the columns."""
    told = [side for side in sides.values() if side]
    given = [side for each, side in sides.items() if each.step]
    if len(set(told)) < len(told) and not given:
        raise _ask(sheet, list(sides), part)
    if given:
        sides = {each: side if each.step else None for each, side in sides.items()}
    left = [side for side in SIDES if side not in sides.values()]
    return [replace(each, step=f"{side or left.pop(0)}_{part}") for each, side in sides.items()]


def _ask(sheet: Sheet, found: list[Input], part: str) -> Exception:
    names = ", ".join(repr(each.column.name) for each in found)
    options = " and ".join(option(f"{side}_{part}") for side in SIDES)
    return sheet.ask(f"cannot tell which of {names} are the two {part}s of a cycle", f"--x, or {options},")


def _own_side(found: Input) -> str | None:
    return found.step.partition("_")[0] or side_of(found.column)


def _namesake(purge: Input, doses: list[Input]) -> str | None:
    """The side of the one dose that shares a name with the purge, such as that of a chemical."""
    name = purge.column.tokens - PURGE - DOSE - TIME - CARRIERS
    sides = [_own_side(dose) for dose in doses if name & dose.column.tokens]
    return sides[0] if len(sides) == 1 else None


def _dose_before(purge: Input, ordered: list[Input], named: Mapping[Input, Input]) -> str | None:
    before = [named[each] for each in ordered[: ordered.index(purge)] if each in named]
    return _own_side(before[-1]) if before else None


def _shared_purge(sheet: Sheet, purge: Input) -> list[Input]:
    """A sheet's only purge follows both doses."""
    if not purge.varies:
        return [replace(purge, step=f"{side}_purge") for side in SIDES]
    sheet.doubt(
        "one_purge",
        f"The sheet has one purge, {purge.column}, which is shown as the {spoken(purge.step)}. If it follows "
        "both doses, use its time for both, and count it twice in the cycle time.",
    )
    return [purge]
