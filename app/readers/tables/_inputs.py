"""The inputs of a sheet: the steps of a cycle, or else the one thing that was varied."""

from dataclasses import replace

import numpy as np

from satcurve.app.readers.tables._choices import Choices, option
from satcurve.app.readers.tables._levels import count_distinct, follows, is_steady, temperature_levels
from satcurve.app.readers.tables._points import CURVE
from satcurve.app.readers.tables._pulses import with_pulses
from satcurve.app.readers.tables._sheet import Sheet
from satcurve.app.readers.tables._spellings import packed_steps
from satcurve.app.readers.tables._steps import STEP_KINDS, STEPS, Input, kind_of_step
from satcurve.app.readers.tables._values import doubt_dose, read_input
from satcurve.app.readers.tables._vocabulary import WHOLE_RUN, Kind, kind_of, names_a_dose
from satcurve.app.readers.text._headings import Column

# If no step varies, the input is the first of these kinds that does.
_OTHER_INPUTS = (Kind.AMOUNT, Kind.PULSES, Kind.TIME, Kind.TEMPERATURE, Kind.CONDITION, Kind.WHOLE_TIME)
_LEAST_DEGREES = 25  # from end to end of a temperature series


def find_inputs(sheet: Sheet, free: list[Column], given: dict[str, Column], choices: Choices) -> list[Input]:
    """Every step that the sheet gives, or its one other input. Empty if no heading names any."""
    x = given.get("--x") or next((column for column in free if column.name.lower() == "x"), None)
    if packed := packed_steps(sheet, free, given, choices, x):
        return packed
    steps = _step_columns(sheet, free, given)
    if x:
        held = [step for step in steps if not step.varies and step.column != x]
        derived = tuple(column for step in steps for column in step.also if column != x)
        steps = [replace(read_input(sheet, x), also=derived), *held]
    steps = with_pulses(sheet, steps, free, given.get("--pulses"), choices)
    if x or choices.steps or choices.vary:
        return steps
    varied = [step for step in steps if step.varies]
    if not varied and (other := _other_input(sheet, free, bool(steps))):
        if steps and kind_of(other) is Kind.TIME:
            doubt_dose(sheet, other, f"{steps[0].column} never changes")
        varied = steps = [read_input(sheet, other)]
    temperature = _temperature_varied(sheet, free, varied)
    return [read_input(sheet, temperature)] if temperature else steps


def _step_columns(sheet: Sheet, free: list[Column], given: dict[str, Column]) -> list[Input]:
    """The columns of doses and purges, less those that only add up or repeat the others."""
    steps = [
        replace(read_input(sheet, given[option(step)], option(step), kind_of_step(step)), step=step)
        for step in STEPS
        if option(step) in given
    ]
    kinds = {c: kind_of(sheet.with_typed_unit(c)) for c in free if sheet.is_numeric(c)}
    named = [column for column, kind in kinds.items() if kind in STEP_KINDS]
    if not any(step.kind is Kind.DOSE for step in steps) and Kind.DOSE not in kinds.values():
        named += [column for column, kind in kinds.items() if kind is Kind.TIME]
    named = [column for column in named if any(sheet.cells(column))] or named
    room = {kind: 2 - sum(step.kind is kind for step in steps) for kind in STEP_KINDS}
    found = [read_input(sheet, column) for column in named]
    for each in sorted(found, key=lambda each: (_may_be_total(each.column), np.nansum(each.values))):
        if steps and _is_derived(sheet, each, steps, kinds):
            steps[0] = replace(steps[0], also=(*steps[0].also, each.column))
        elif room[each.kind]:
            steps.append(each)
    return sorted(steps, key=lambda step: step.column.index)


def _may_be_total(column: Column) -> bool:
    return bool(column.words & WHOLE_RUN) or not (names_a_dose(column) or kind_of(column) is Kind.PURGE)


def _is_derived(sheet: Sheet, found: Input, steps: list[Input], kinds: dict[Column, Kind]) -> bool:
    """Whether it is another step's time in a second unit, or a total of the steps over a cycle or a run."""
    for step in steps:
        same_name = found.column.tokens == step.column.tokens and found.column.unit != step.column.unit
        if same_name and np.allclose(found.values, step.values, rtol=0.01, equal_nan=True):
            return True
    exceeds = any(
        np.all(found.values >= step.values) and np.any(found.values > step.values) for step in steps
    )
    counts = (sheet.glance(column) for column, kind in kinds.items() if kind in (Kind.CYCLES, Kind.PULSES))
    adds_up = follows(found.values, [step.values for step in steps], [c for c in counts if c is not None])
    return _may_be_total(found.column) and found.varies and exceeds and adds_up


def _other_input(sheet: Sheet, free: list[Column], has_steps: bool) -> Column | None:
    numeric = {c: values for c in free if (values := sheet.glance(c)) is not None}
    varied = [c for c, values in numeric.items() if sheet.varies(c) and not is_steady(c, values)]
    for columns in (varied, [] if has_steps else list(numeric)):
        for kind in _OTHER_INPUTS:
            found = [column for column in columns if kind_of(column) is kind]
            found = [column for column in found if column.words & {"exposure", "dose"}] or found
            if len(found) > 1:
                raise sheet.ask(f"{' or '.join(map(str, found))} could be the input", "--x")
            if found:
                return found[0]
        if any(kind_of(column) is Kind.UNKNOWN for column in varied):
            break
    return None


def _temperature_varied(sheet: Sheet, free: list[Column], inputs: list[Input]) -> Column | None:
    """The temperature, if it takes three values or more and no input makes a curve at any of them."""
    if not inputs or inputs[0].kind is Kind.TEMPERATURE:
        return None
    for column in free:
        values = sheet.glance(column)
        if values is None or kind_of(column) is not Kind.TEMPERATURE or not np.isfinite(values).all():
            continue
        levels = temperature_levels(values)
        if count_distinct(levels) < CURVE or np.ptp(levels) < _LEAST_DEGREES:
            continue
        at_each_level = (found.values[levels == level] for found in inputs for level in set(levels))
        if all(len(np.unique(doses)) < CURVE for doses in at_each_level):
            return column
    return None
