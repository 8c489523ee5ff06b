"""Which columns were varied: the steps of a cycle, or else one other input."""

import numpy as np

from satcurve.app.readers.sheets._levels import CURVE, follows, is_serial, is_steady, temperature_levels
from satcurve.app.readers.sheets._lexicon import STEP_KINDS, Kind, measure_of, other_words, says
from satcurve.app.readers.sheets._mapping import STEP_ROLES, USUAL_STEPS, Columns, Entry, Role, either
from satcurve.app.readers.sheets._packed import holds_recipes, holds_step_names, recipe_times
from satcurve.app.readers.sheets._steps import side_of
from satcurve.app.readers.text import Column, count_distinct

# If no step varies, the input is the first of these kinds that does.
_LIKE_DOSES = (Kind.X, Kind.AMOUNT, Kind.PULSES, Kind.TIME)
_OTHER_INPUTS = (*_LIKE_DOSES, Kind.TEMPERATURE, Kind.CYCLES, Kind.SETTING, Kind.TOTAL_TIME, Kind.UNKNOWN)
_LEAST_DEGREES = 25  # from end to end of a temperature series


def choose_inputs(columns: Columns) -> None:
    """Settle which columns are steps, which input is fitted alone, and which condition a study runs across."""
    stated = [entry for entry in columns.having(Role.DOSE) if entry.said]
    x = next((entry for entry in stated if entry.word == "x" or entry.kind not in STEP_KINDS), columns.alone)
    is_starting = columns.choices.vary_condition or not columns.sheet.rows
    conditions = [entry for entry in columns.having(Role.CONDITION) if entry.said]
    columns.across = next((entry for entry in conditions if entry.varies or is_starting), None)
    if _choose_recipes(columns, x) or _choose_list_of_steps(columns, x):
        return
    _settle_steps(columns)
    if not (x or columns.choices.vary or any(entry.word in USUAL_STEPS for entry in columns.entries)):
        x = _what_varies(columns)
    if x := x or _surface_dose(columns):
        _fit_alone(columns, x)


def _choose_recipes(columns: Columns, x: Entry | None) -> bool:
    """Whether the steps are written as recipes in one column. A step's own column may then repeat it."""
    sheet, times = columns.sheet, columns.numeric(*STEP_KINDS, Kind.TIME)
    only_whole = any(entry.varies and entry.kind in STEP_KINDS for entry in times)
    texts = _may_be_packed(columns, Role.RECIPE, x)
    found = columns.having(Role.RECIPE) or [e for e in texts if holds_recipes(sheet, e.column, only_whole)]
    if not found:
        return False
    found[0].role = Role.RECIPE
    steps = recipe_times(sheet, found[0].column).T
    for entry in times:
        if any(np.allclose(entry.numbers, step) for step in steps):
            entry.dismiss()
        elif entry.role in (Role.DOSE, Role.PURGE):
            entry.role = Role.CONDITION
    return True


def _choose_list_of_steps(columns: Columns, x: Entry | None) -> bool:
    """Whether each row names the step that it varies, beside that step's time."""
    times = columns.numeric(*STEP_KINDS, Kind.TIME)
    texts = _may_be_packed(columns, Role.STEP, x) if len({*times, x} - {None}) <= 1 else []
    found = columns.having(Role.STEP) or [e for e in texts if holds_step_names(columns.sheet, e.column)]
    if not found:
        return False
    unnamed = [entry for entry in columns.numeric(Kind.UNKNOWN, Kind.X) if entry is not columns.response]
    times = columns.having(Role.STEP_TIME) or ([x] if x else times or unnamed)
    if len(times) != 1:
        raise columns.ask(f"cannot tell which column times the steps in {found[0]}", times, "x", "--x")
    found[0].role, times[0].role = Role.STEP, Role.STEP_TIME
    return True


def _may_be_packed(columns: Columns, role: Role, x: Entry | None) -> list[Entry]:
    """The columns of text that could have the role, unless the user has said where the steps are."""
    is_stated = any(e.said and e is not x for e in columns.having(Role.DOSE, Role.PURGE, Role.STEP))
    candidates = [x] if x and role is Role.RECIPE else columns.guessed(*Kind)
    texts = [entry for entry in candidates if entry.values is None or not columns.sheet.rows]
    return (
        [e for e in texts if e is not columns.response] if columns.may_guess(role) and not is_stated else []
    )


def _settle_steps(columns: Columns) -> None:
    """Leave the role of a step only to the times that make up the cycle."""
    if any(entry.is_filled for entry in columns.having(*STEP_ROLES)):
        for entry in columns.guessed(*STEP_KINDS):
            if not entry.is_filled:
                entry.dismiss()
    if not columns.having(Role.DOSE):
        for entry in columns.numeric(Kind.TIME):
            entry.role = Role.DOSE
    _settle_pulses(columns)
    _dismiss_derived(columns)
    steps = columns.having(*STEP_ROLES)
    has_two_doses = sum(entry.kind is Kind.DOSE for entry in steps) > 1
    for before, entry, after in zip([None, *steps], steps, [*steps[1:], None], strict=False):
        if entry.said:
            continue
        if before and before.role is Role.DOSE and _is_exposure_of(before.column, entry.column):
            entry.role = Role.HOLD
        is_purged = after and after.role in (Role.HOLD, Role.PURGE)
        if entry.role in (Role.HOLD, Role.WAIT) and count_distinct(entry.numbers) == 2:
            entry.role = Role.CONDITION  # Two times make two curves, and no study of the step.
        elif entry.varies and sum(USUAL_STEPS.get(step.word) is entry.role for step in steps) == 2:
            entry.role = Role.CONDITION  # The user has named the two that are studied.
        elif entry.kind is Kind.NAMED_TIME and has_two_doses and not is_purged:
            is_in_cycle = before and after and not entry.varies and measure_of(entry.column) == "seconds"
            entry.role = Role.WAIT if is_in_cycle else Role.UNKNOWN


def _settle_pulses(columns: Columns) -> None:
    """A count multiplies a dose, unless it only numbers the rows or the sheet has the total already."""
    doses = columns.having(Role.DOSE)
    total = next((dose for dose in doses if dose.varies and says(dose.column, "total SUMMED")), None)
    may_guess = columns.may_guess(Role.PULSES)
    for count in columns.having(Role.PULSES):
        is_singular = says(count.column, "pulse") and not says(count.column, "of count n")
        if total and count.varies:
            count.dismiss()
            for dose in doses:
                if dose is not total and side_of(dose.column) == side_of(total.column):
                    dose.dismiss()
        elif not count.said and not (doses and may_guess):
            count.role = Role.CONDITION
        elif not count.said and is_singular and count.varies and is_serial(count.numbers):
            count.dismiss()


def _dismiss_derived(columns: Columns) -> None:
    """A time is no step if it is another's in a second unit, or the total of others over a cycle or a run."""
    counts = [entry.numbers for entry in columns.having(Role.CYCLES, Role.PULSES)]
    times = [entry for entry in columns.having(*STEP_ROLES) if entry.kind in (*STEP_KINDS, Kind.TIME)]
    kept: list[Entry] = []
    for entry in sorted(times, key=lambda e: (not e.said, _may_be_total(e), np.nansum(e.numbers))):
        own, column, others = entry.numbers, entry.column, [step.numbers for step in kept]
        namesakes = [e for e in kept if e.column.words == column.words and e.column.unit != column.unit]
        is_copy = any(np.allclose(own, step.numbers, rtol=0.01, equal_nan=True) for step in namesakes)
        exceeds = not kept or any(np.all(own >= other) and np.any(own > other) for other in others)
        is_total = _may_be_total(entry) and entry.varies and exceeds and follows(own, others, counts)
        if not entry.said and (is_copy or is_total):
            entry.dismiss()
        else:
            kept.append(entry)


def _may_be_total(entry: Entry) -> bool:
    return entry.kind in (Kind.TIME, Kind.NAMED_TIME) or says(entry.column, "TOTAL")


def _is_exposure_of(dose: Column, column: Column) -> bool:
    """In "TMA pulse, TMA exposure" the second is the time for which the pulse is held."""
    is_same_reactant = other_words(column, "DOSE TIME") <= other_words(dose, "DOSE")
    return is_same_reactant and says(column, "expo(sure)?") and not says(dose, "expo(sure)?")


def _what_varies(columns: Columns) -> Entry | None:
    """Where the user has named no input: the column that the rows explore, if that is not their steps."""
    steps = columns.having(*STEP_ROLES)
    varied = [entry for entry in (*steps, *columns.having(Role.PULSES)) if entry.varies]
    most = max((count_distinct(entry.numbers) for entry in varied if entry.role is Role.DOSE), default=1)
    x = next((entry for entry in columns.numeric(Kind.X) if count_distinct(entry.numbers) > most), None)
    if not (x or varied):
        x = _other_input(columns, has_steps=bool(steps))
    inputs, reason = [x] if x else varied, ""
    if len(inputs) == 1 and (part := _part_of(inputs[0], columns)):
        inputs[0].dismiss()
        x, inputs, reason = part, [part], f"{inputs[0]} follows from it"
    elif x and (x.kind is Kind.UNKNOWN or (steps and x.kind is Kind.TIME)):
        reason = f"{steps[0]} never changes" if steps else "no heading names a dose"
    if reason:
        columns.sheet.doubt(
            "columns_assumed", f"Took {x} as the dose, since {reason}. Give --x to settle that."
        )
    return next((e for e in columns.numeric(Kind.TEMPERATURE) if inputs and _is_explored(e, inputs)), x)


def _other_input(columns: Columns, has_steps: bool) -> Entry | None:
    """The likeliest of the columns that vary, or of those that do not if the sheet has no step."""
    stated = [entry for entry in columns.having(Role.CYCLES, Role.PULSES) if entry.said]
    numeric = [e for e in columns.numeric(*_OTHER_INPUTS) + stated if _could_be_input(e, columns, has_steps)]
    varied = [e for e in numeric if e.varies and (e.kind in (Kind.X, Kind.UNKNOWN) or not is_steady(e))]
    candidates = varied or ([] if has_steps else numeric)
    likeliest = min((entry.kind for entry in candidates), key=_OTHER_INPUTS.index, default=None)
    found = [entry for entry in candidates if entry.kind is likeliest]
    found = [entry for entry in found if says(entry.column, "exposure dose")] or found
    if len(found) > 1:
        raise columns.ask(f"{either(found)} could be the input", found, "x", "--x")
    if not (found or has_steps or columns.across):
        raise columns.ask("cannot tell which column holds the pulse time", [], "x", "--x")
    return next(iter(found), None)


def _could_be_input(entry: Entry, columns: Columns, has_steps: bool) -> bool:
    """Beside a dose that is held, it takes three rows to show that something else is being studied."""
    if entry.kind is Kind.CYCLES:
        is_series = not has_steps or (
            count_distinct(entry.numbers) >= CURVE and not columns.choices.vary_dose
        )
        is_thickness = columns.response.role is Role.THICKNESS and Role.CYCLES not in columns.choices.without
        return is_series and is_thickness and not columns.across
    is_early = entry.kind is Kind.UNKNOWN and has_steps and len(columns.sheet.rows) < CURVE
    return entry is not columns.response and not is_early


def _part_of(total: Entry, columns: Columns) -> Entry | None:
    """A time that names no dose, and is another column plus a constant, is the cycle's and not the dose's."""
    whole = total.numbers
    for entry in columns.numeric(Kind.UNKNOWN) if total.kind in (Kind.TIME, Kind.TOTAL_TIME) else ():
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


def _surface_dose(columns: Columns) -> Entry | None:
    """A surface has one dose: the one with most values."""
    varied = [entry for entry in columns.having(Role.DOSE) if entry.varies]
    if not (varied and columns.across):
        return None
    dose = max(varied, key=lambda entry: count_distinct(entry.numbers))
    if len(varied) > 1:
        message = f"Took {dose} as the surface's dose, since it varies most. Give --x to settle that."
        columns.sheet.doubt("columns_assumed", message)
    return dose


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
