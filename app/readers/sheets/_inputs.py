"""The inputs that a mapping points to: every step of the cycle, or the one thing that is fitted."""

from dataclasses import replace

import numpy as np

from satcurve.app.readers.sheets._input import Input, read_input
from satcurve.app.readers.sheets._mapping import STEP_ROLES, USUAL_STEPS, Columns, Entry, Role
from satcurve.app.readers.sheets._packed import listed_steps, recipe_steps
from satcurve.app.readers.sheets._steps import side_of
from satcurve.app.readers.text import Sheet, count_distinct, rounded


def read_inputs(sheet: Sheet, columns: Columns) -> list[Input]:
    """In the order of the columns. ``sheet`` may be a part of the one that was mapped."""
    names, times = columns.first(Role.STEP), columns.first(Role.STEP_TIME)
    if names and times:
        return listed_steps(sheet, names.column, times)
    entries = columns.having(*STEP_ROLES)
    if columns.alone and not read_input(sheet, columns.alone).is_step:
        entries = [columns.alone]
    inputs = [replace(read_input(sheet, e), step=e.word if e.word in USUAL_STEPS else "") for e in entries]
    if recipe := columns.first(Role.RECIPE):
        first, *others = recipe_steps(sheet, recipe.column)
        inputs = [first, *inputs, *others]
    for count in columns.having(Role.PULSES):
        if dose := _dose_counted(count, inputs):
            inputs = [_repeated(sheet, dose, count) if found is dose else found for found in inputs]
    return inputs


def _dose_counted(count: Entry, inputs: list[Input]) -> Input | None:
    """The dose that the heading names, or else the nearest to its left."""
    doses = [found for found in inputs if found.role is Role.DOSE and found.is_step]
    if side := side_of(count.column):
        same_side = [dose for dose in doses if side_of(dose.column) == side]
        doses = same_side or [dose for dose in doses if not side_of(dose.column)]

    def remoteness(dose: Input) -> tuple[bool, int]:
        return dose.column.index > count.column.index, abs(dose.column.index - count.column.index)

    return min(doses, key=remoteness, default=None)


def _repeated(sheet: Sheet, dose: Input, count: Entry) -> Input:
    """A count that is held belongs to the cycle. One that varies makes the dose a total."""
    is_short_form = count.said and count.said.option == "--pulses"
    if count_distinct(count.numbers) < 2 and not is_short_form:
        return replace(dose, pulses=int(np.nanmax(count.numbers, initial=1)))
    sheet.doubt(
        "total_dose",
        f"The dose is {dose.column} times {count}, so the times given are totals. Several short pulses can "
        "deliver more than one long one: split the total as the sheet does.",
    )
    return replace(
        dose, values=rounded(dose.values * sheet.counts(count.column, "--pulses")), count=count.column
    )
