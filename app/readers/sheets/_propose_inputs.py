"""Which columns were varied: the steps of a cycle, or else one other input."""

import numpy as np

from satcurve.app.readers.sheets import _lexicon as words
from satcurve.app.readers.sheets._levels import CURVE, follows, is_serial, is_steady, temperature_levels
from satcurve.app.readers.sheets._lexicon import STEP_KINDS, Kind, other_words, says
from satcurve.app.readers.sheets._mapping import (
    STEP_ROLES,
    USUAL_STEPS,
    Choices,
    Columns,
    Entry,
    Role,
    either,
)
from satcurve.app.readers.sheets._packed import holds_recipes, holds_step_names, recipe_times
from satcurve.app.readers.sheets._steps import side_of
from satcurve.app.readers.text import count_distinct

# If no step varies, the input is the first of these kinds that does.
_OTHER_INPUTS = (
    Kind.X,
    Kind.AMOUNT,
    Kind.PULSES,
    Kind.TIME,
    Kind.TEMPERATURE,
    Kind.CYCLES,
    Kind.SETTING,
    Kind.TOTAL_TIME,
    Kind.UNKNOWN,
)
_SUMMED = f"total {words.SUMMED}"
_LEAST_DEGREES = 25  # from end to end of a temperature series


def choose_inputs(columns: Columns, choices: Choices) -> None:
    """Settle which columns are steps, which input is fitted alone, and which condition a study runs across."""
    x = next(
        (e for e in columns.having(Role.DOSE) if e.word == "x" or (e.said and e.kind not in STEP_KINDS)), None
    )
    _choose_condition(columns, choices)
    if _choose_packed(columns, choices, x):
        return
    _settle_steps(columns, choices)
    if x := x or columns.alone:
        _fit_alone(columns, x)
    elif not choices.vary and not any(entry.word in USUAL_STEPS for entry in columns.entries):
        _find_what_varies(columns, choices)
    if columns.across and not columns.alone:
        _choose_surface_dose(columns)


def _choose_condition(columns: Columns, choices: Choices) -> None:
    """A condition that the user names makes a surface, unless it was held."""
    stated = [entry for entry in columns.having(Role.CONDITION) if entry.said]
    is_starting = choices.vary_condition or not columns.sheet.rows
    columns.across = next(
        (entry for entry in stated if entry.varies), stated[0] if stated and is_starting else None
    )


def _choose_packed(columns: Columns, choices: Choices, x: Entry | None) -> bool:
    """Whether the steps are written as recipes in one column, or listed one to a row."""
    sheet = columns.sheet
    times = [entry for entry in columns.numeric(*STEP_KINDS, Kind.TIME) if entry.role is not Role.GROWTH]
    texts = [entry for entry in columns.guessed(*Kind) if entry.values is None or not sheet.rows]
    may_guess = not any(
        entry.said and entry is not x
        for entry in columns.having(Role.DOSE, Role.PURGE, Role.STEP, Role.RECIPE)
    )
    if may_guess and "recipe" not in choices.without:
        only_whole = any(entry.varies and entry.kind in STEP_KINDS for entry in times)
        for entry in [e for e in ([x] if x else texts) if holds_recipes(sheet, e.column, only_whole)][:1]:
            entry.role = Role.RECIPE
    if recipe := columns.first(Role.RECIPE):
        steps = recipe_times(sheet, recipe.column).T
        for entry in times:
            if any(np.allclose(entry.numbers, step) for step in steps):
                entry.dismiss()
            elif entry.role in (Role.DOSE, Role.PURGE):
                entry.role = Role.CONDITION
        return True
    if may_guess and "step" not in choices.without and len({*times, x} - {None}) <= 1:
        for entry in [entry for entry in texts if sheet.rows and holds_step_names(sheet, entry.column)][:1]:
            entry.role = Role.STEP
    if not (names := columns.first(Role.STEP)):
        return False
    found = columns.having(Role.STEP_TIME) or ([x] if x else times or columns.numeric(Kind.UNKNOWN, Kind.X))
    found = [entry for entry in found if entry is not columns.response]
    if len(found) != 1:
        raise columns.ask(
            f"cannot tell which column holds the times of the steps in {names}", found, "x", "--x"
        )
    found[0].role = Role.STEP_TIME
    return True


def _settle_steps(columns: Columns, choices: Choices) -> None:
    """Leave the role of a step only to the times that make up the cycle."""
    steps = columns.having(*STEP_ROLES)
    if any(any(columns.sheet.cells(entry.column)) for entry in steps):
        for entry in steps:
            if not (entry.said or any(columns.sheet.cells(entry.column))):
                entry.dismiss()
    if not columns.having(Role.DOSE):
        for entry in columns.numeric(Kind.TIME):
            entry.role = Role.DOSE
    _settle_pulses(columns, choices)
    _dismiss_derived(columns)
    steps = columns.having(*STEP_ROLES)
    named_doses = sum(entry.kind is Kind.DOSE for entry in steps)
    for before, entry, after in zip([None, *steps], steps, [*steps[1:], None], strict=False):
        if entry.said:
            continue
        if before and _is_exposure_of(before, entry):
            entry.role = Role.HOLD
        if entry.role in (Role.HOLD, Role.WAIT) and count_distinct(entry.numbers) == 2:
            entry.role = Role.CONDITION  # Two times make two curves, and no study of the step.
        elif entry.varies and sum(USUAL_STEPS.get(step.word) is entry.role for step in steps) == 2:
            entry.role = Role.CONDITION  # The user has named the two that are studied.
        elif (
            entry.kind is Kind.NAMED_TIME
            and named_doses > 1
            and not (after and after.role in (Role.HOLD, Role.PURGE))
        ):
            entry.role = Role.UNKNOWN


def _settle_pulses(columns: Columns, choices: Choices) -> None:
    """A count multiplies a dose, unless it only numbers the rows or the sheet has the total already."""
    doses = columns.having(Role.DOSE)
    total = next((dose for dose in doses if dose.varies and says(dose.column, _SUMMED)), None)
    is_stated = "pulses" in choices.without or any(count.said for count in columns.having(Role.PULSES))
    for count in columns.having(Role.PULSES):
        is_singular = says(count.column, "pulse") and not says(count.column, "of count n")
        if total and count.varies:
            count.dismiss()
            for dose in doses:
                if dose is not total and side_of(dose.column) == side_of(total.column):
                    dose.dismiss()
        elif not count.said and (is_stated or not doses):
            count.role = Role.CONDITION
        elif not count.said and is_singular and count.varies and is_serial(count.numbers):
            count.dismiss()


def _dismiss_derived(columns: Columns) -> None:
    """A time is no step if it is another's in a second unit, or the total of others over a cycle or a run."""
    counts = [entry.values for entry in columns.having(Role.CYCLES, Role.PULSES) if entry.values is not None]
    seconds = {
        entry: entry.numbers
        for entry in columns.having(*STEP_ROLES)
        if entry.kind in (*STEP_KINDS, Kind.TIME)
    }
    kept: list[Entry] = []
    for entry in sorted(seconds, key=lambda e: (not e.said, _may_be_total(e), np.nansum(seconds[e]))):
        own, others = seconds[entry], [seconds[step] for step in kept]
        namesakes = [
            e for e in kept if e.column.words == entry.column.words and e.column.unit != entry.column.unit
        ]
        is_copy = any(np.allclose(own, seconds[step], rtol=0.01, equal_nan=True) for step in namesakes)
        exceeds = not kept or any(np.all(own >= other) and np.any(own > other) for other in others)
        is_total = _may_be_total(entry) and entry.varies and exceeds and follows(own, others, counts)
        if not entry.said and (is_copy or is_total):
            entry.dismiss()
        else:
            kept.append(entry)


def _may_be_total(entry: Entry) -> bool:
    return entry.kind in (Kind.TIME, Kind.NAMED_TIME) or says(entry.column, words.TOTAL)


def _is_exposure_of(dose: Entry, entry: Entry) -> bool:
    """In "TMA pulse, TMA exposure" the second is the time for which the pulse is held."""
    exposure = "expo(sure)?"
    is_same_reactant = other_words(entry.column, f"{exposure} {words.TIME}") <= other_words(
        dose.column, exposure
    )
    return (
        dose.role is Role.DOSE
        and says(entry.column, exposure)
        and not says(dose.column, exposure)
        and is_same_reactant
    )


def _find_what_varies(columns: Columns, choices: Choices) -> None:
    """Where the user has named no input: the steps, unless it is something else that the rows explore."""
    steps = columns.having(*STEP_ROLES)
    varied = [entry for entry in (*steps, *columns.having(Role.PULSES)) if entry.varies]
    most = max((count_distinct(entry.numbers) for entry in varied if entry.role is Role.DOSE), default=1)
    x = next((entry for entry in columns.numeric(Kind.X) if count_distinct(entry.numbers) > most), None)
    if not (x or varied):
        x = _other_input(columns, steps, choices)
    only = x or (varied[0] if len(varied) == 1 else None)
    if only and only.kind in (Kind.TIME, Kind.TOTAL_TIME) and (part := _part_of(only, columns)):
        _doubt_dose(part, f"{only} follows from it")
        only.dismiss()
        x = part
    elif x and (x.kind is Kind.UNKNOWN or (steps and x.kind is Kind.TIME)):
        _doubt_dose(x, f"{steps[0]} never changes" if steps else "no heading names a dose")
    inputs = [x] if x else varied
    x = next((e for e in columns.numeric(Kind.TEMPERATURE) if inputs and _is_explored(e, inputs)), x)
    if x:
        _fit_alone(columns, x)


def _other_input(columns: Columns, steps: list[Entry], choices: Choices) -> Entry | None:
    """The likeliest of the columns that vary, or of those that do not if the sheet has no step."""
    numeric = [entry for entry in columns.numeric(*_OTHER_INPUTS) if entry is not columns.response]
    varied = [
        entry
        for entry in numeric
        if entry.varies and (entry.kind in (Kind.X, Kind.UNKNOWN) or not is_steady(entry))
    ]
    for candidates in (varied, [] if steps else numeric):
        for kind in _OTHER_INPUTS:
            found = [
                entry
                for entry in candidates
                if entry.kind is kind and _could_be_input(entry, columns, steps, choices)
            ]
            found = [entry for entry in found if says(entry.column, "exposure dose")] or found
            if len(found) > 1:
                raise columns.ask(f"{either(found)} could be the input", found, "x", "--x")
            if found:
                return found[0]
    if steps or columns.across:
        return None
    raise columns.ask("cannot tell which column holds the pulse time", numeric, "x", "--x")


def _could_be_input(entry: Entry, columns: Columns, steps: list[Entry], choices: Choices) -> bool:
    if entry.kind is Kind.CYCLES:
        is_series = not steps or (count_distinct(entry.numbers) >= CURVE and not choices.vary_dose)
        is_thickness = columns.response.role is Role.THICKNESS and "cycles" not in choices.without
        return is_series and is_thickness and not columns.across
    return not (entry.kind is Kind.UNKNOWN and steps and len(columns.sheet.rows) < CURVE)


def _part_of(total: Entry, columns: Columns) -> Entry | None:
    """A time that names no dose, and is another column plus a constant, is the cycle's and not the dose's."""
    whole = total.numbers
    for entry in columns.numeric(Kind.UNKNOWN):
        part = entry.numbers
        is_part = entry is not columns.response and np.isfinite(part).all() and follows(whole, [part])
        if is_part and part.min() * whole.max() < 0.9 * whole.min() * part.max():
            return entry
    return None


def _is_explored(temperature: Entry, inputs: list[Entry]) -> bool:
    """Whether the temperature takes three values or more, and no input makes a curve at any of them."""
    levels = temperature_levels(temperature.numbers)
    if not np.isfinite(levels).all() or count_distinct(levels) < CURVE or np.ptp(levels) < _LEAST_DEGREES:
        return False
    return all(count_distinct(e.numbers[levels == level]) < CURVE for e in inputs for level in set(levels))


def _choose_surface_dose(columns: Columns) -> None:
    """A surface has one dose: the one with most values."""
    varied = [entry for entry in columns.having(Role.DOSE) if entry.varies]
    if not varied:
        return
    dose = max(varied, key=lambda entry: count_distinct(entry.numbers))
    if len(varied) > 1:
        message = f"Took {dose} as the surface's dose, since it varies most. Give --x to settle that."
        columns.sheet.doubt("columns_assumed", message)
    _fit_alone(columns, dose)


def _fit_alone(columns: Columns, x: Entry) -> None:
    """Any other step that varies is then a condition of the rows, as a temperature would be."""
    columns.alone = x
    for entry in columns.having(*STEP_ROLES):
        if entry is not x and entry.varies:
            entry.role = Role.CONDITION
    if x.kind is Kind.CYCLES and columns.response.role is Role.THICKNESS:
        x.role = Role.CYCLES
    elif x.kind is Kind.TEMPERATURE:
        x.role = Role.CONDITION
    else:
        x.role = Role[x.kind.name] if x.kind in (Kind.HOLD, Kind.PURGE, Kind.WAIT) else Role.DOSE


def _doubt_dose(entry: Entry, reason: str) -> None:
    entry.sheet.doubt(
        "columns_assumed", f"Took {entry} as the dose, since {reason}. Give --x to settle that."
    )
