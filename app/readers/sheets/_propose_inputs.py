"""Which columns were varied: the steps of a cycle, or else one other input."""

import numpy as np

from satcurve.app.readers.sheets._evidence import CURVE, SAME_DEGREES, follows, is_serial, is_steady, snapped
from satcurve.app.readers.sheets._kinds import STEP_KINDS, Kind, measure_of, other_words
from satcurve.app.readers.sheets._mapping import STEP_ROLES, USUAL_STEPS, Columns, Entry, Role
from satcurve.app.readers.sheets._steps import name_steps, side_of
from satcurve.app.readers.text import count_distinct
from satcurve.errors import InputError

# If no step varies, the input is the first of these kinds that does.
_LIKE_DOSES = (Kind.X, Kind.AMOUNT, Kind.PULSES, Kind.TIME)
_OTHER_INPUTS = (*_LIKE_DOSES, Kind.TEMPERATURE, Kind.CYCLES, Kind.SETTING, Kind.TOTAL_TIME, Kind.UNKNOWN)
_UNEXPLAINED = (Kind.X, Kind.UNKNOWN)  # so that any change in them counts
_LEAST_DEGREES = 25  # from end to end of a temperature series


def choose_inputs(columns: Columns) -> None:
    """Settle which columns are steps, what is studied, and which condition a study runs across."""
    choices = columns.choices
    x = next((e for e in columns.having(Role.DOSE) if e.said and (e.word == "x" or not e.is_time)), None)
    across = columns.across = _stated_condition(columns)
    _settle_steps(columns)
    steps, doses = columns.having(*STEP_ROLES), columns.having(Role.DOSE)
    if not (x or choices.vary or any(step.word in USUAL_STEPS for step in steps)):
        x = _what_varies(columns)
    studied = [x] if x else [step for step in steps if step.varies] or doses or steps
    is_varied = any(entry.varies for entry in studied)
    if across and across.kind is Kind.TEMPERATURE and not (is_varied or choices.vary_condition):
        columns.inputs, columns.across = [across], None
    elif across:
        _fit_alone(columns, x or _surface_dose(columns, [entry for entry in studied if entry in doses]))
    elif len(studied) == 1:
        _fit_alone(columns, studied[0])
    elif studied and (is_varied or choices.vary):
        columns.inputs = name_steps(columns)
    else:
        names = " or ".join(repr(entry.column.name) for entry in studied) or "no column"
        problem = f"no step varies yet, so {names} could be studied"
        raise columns.sheet.ask(problem, "--range for each step, or --x")


def _stated_condition(columns: Columns) -> Entry | None:
    is_starting = columns.choices.vary_condition or not columns.sheet.rows
    found = next((e for e in columns.having(Role.CONDITION) if e.said and (e.varies or is_starting)), None)
    if found and found.is_text:
        problem = f"{found} holds text, and a condition is a number"
        raise columns.sheet.ask(problem, "--group that column, or --condition")
    return found


def _fit_alone(columns: Columns, x: Entry | None) -> None:
    """Any other step that varies is then a condition of the rows, as a temperature would be."""
    if not x or (columns.across and x.kind in (Kind.HOLD, Kind.PURGE, Kind.WAIT, Kind.TEMPERATURE)):
        raise InputError(
            f"{columns.sheet.name}: --condition needs one varied dose, in a column of its own; "
            "give --group in its place for a recipe study at each value"
        )
    for entry in columns.having(*STEP_ROLES, Role.PULSES):
        if entry is not x and entry is not x.count and entry.varies:
            entry.role, entry.count = Role.CONDITION, None
    if x.kind is Kind.TEMPERATURE:
        x.role = Role.CONDITION
    elif x.kind is Kind.CYCLES and columns.response.role is Role.THICKNESS:
        x.role = Role.CYCLES
    else:
        x.role = Role(x.kind) if x.kind in (Kind.HOLD, Kind.PURGE, Kind.WAIT) else Role.DOSE
    needs_a_cycle = x.role is Role.PURGE or (x.role is Role.HOLD and columns.having(Role.DOSE))
    is_recipe = x.is_time and not columns.across and (needs_a_cycle or columns.choices.vary)
    if is_recipe:
        columns.inputs = name_steps(columns)
    else:
        columns.inputs, x.step = [x], ""


def _surface_dose(columns: Columns, doses: list[Entry]) -> Entry | None:
    """A surface has one dose: the one with most values."""
    dose = max(doses, key=lambda entry: count_distinct(entry.numbers), default=None)
    if len(doses) > 1:
        message = f"Took {dose} as the surface's dose, since it varies most. Give --x to settle that."
        columns.sheet.doubt("columns_assumed", message)
    return dose


def _settle_steps(columns: Columns) -> None:
    """Leave the role of a step only to the times that make up the cycle."""
    if any(any(entry.cells) for entry in columns.having(*STEP_ROLES)):
        for entry in columns.guessed(*STEP_KINDS):
            if not any(entry.cells):
                entry.settle(Role.IGNORE)
    if not columns.having(Role.DOSE):
        for entry in columns.numeric(Kind.TIME):
            entry.role = Role.DOSE
    _settle_counts(columns)
    _dismiss_derived(columns)
    steps = columns.having(*STEP_ROLES)
    has_two_doses = sum(entry.kind is Kind.DOSE for entry in steps) > 1
    for before, entry, after in zip([None, *steps], steps, [*steps[1:], None], strict=False):
        if entry.said:
            continue
        if before and before.role is Role.DOSE and _is_exposure_of(before, entry):
            entry.kind, entry.role = Kind.HOLD, Role.HOLD
        is_purged = after and after.role in (Role.HOLD, Role.PURGE)
        if entry.role in (Role.HOLD, Role.WAIT) and count_distinct(entry.numbers) == 2:
            entry.role = Role.CONDITION  # Two times make two curves, and no study of the step.
        elif entry.role in (Role.DOSE, Role.PURGE) and columns.having(Role.RECIPE):
            entry.role = Role.CONDITION  # The recipes have every dose and purge.
        elif entry.varies and sum(USUAL_STEPS.get(step.step) is entry.role for step in steps) == 2:
            entry.role = Role.CONDITION  # The two that are studied have been named.
        elif entry.kind is Kind.NAMED_TIME and has_two_doses and not is_purged:
            is_in_cycle = before and after and not entry.varies and measure_of(entry.column) == "seconds"
            entry.role = Role.WAIT if is_in_cycle else Role.UNKNOWN


def _settle_counts(columns: Columns) -> None:
    """A count repeats the dose that it names, or the nearest to its left, unless the sheet has the total already."""
    doses = [entry for entry in columns.having(Role.DOSE) if entry.is_time]
    total = next((dose for dose in doses if dose.varies and dose.says("total SUMMED")), None)
    for count in columns.having(Role.PULSES):
        side = side_of(count)
        named = [dose for dose in doses if side in (None, side_of(dose))]
        named = named or [dose for dose in doses if not side_of(dose)]
        dose = min(named, key=lambda e: (e.number > count.number, abs(e.number - count.number)), default=None)
        numbers_the_rows = count.says("pulse") and not count.says("of count n") and is_serial(count.values)
        if total and count.varies:
            for entry in (count, *(e for e in doses if e is not total and side_of(e) == side_of(total))):
                entry.settle(Role.IGNORE)
        elif not (dose and (count.said or columns.may_guess(Role.PULSES))):
            count.role = Role.CONDITION
        elif numbers_the_rows and not count.said:
            count.settle(Role.IGNORE)
        elif count.varies or (count.said and count.said.option == "--pulses"):
            dose.count = count
        else:
            dose.pulses = int(np.nanmax(count.values, initial=1))


def _dismiss_derived(columns: Columns) -> None:
    """A time is no step if it is another's in a second unit, or the total of others over a cycle or a run."""

    def may_be_total(entry: Entry) -> bool:
        return entry.kind in (Kind.TIME, Kind.NAMED_TIME) or entry.says("TOTAL")

    counts = [entry.numbers for entry in columns.having(Role.CYCLES, Role.PULSES)]
    times = [entry for entry in columns.having(*STEP_ROLES) if entry.is_time]
    kept: list[Entry] = []
    for entry in sorted(times, key=lambda e: (not e.said, may_be_total(e), np.nansum(e.numbers))):
        own, column, others = entry.numbers, entry.column, [step.numbers for step in kept]
        namesakes = [e for e in kept if e.column.words == column.words and e.column.unit != column.unit]
        twins = namesakes + [step for step in kept if step.column.derived]
        is_copy = any(np.allclose(own, twin.numbers, rtol=0.01, equal_nan=True) for twin in twins)
        exceeds = not kept or any(np.all(own >= other) and np.any(own > other) for other in others)
        is_total = may_be_total(entry) and entry.varies and exceeds and follows(own, others, counts)
        if (is_copy or is_total) and not entry.said:
            entry.settle(Role.IGNORE)
        else:
            kept.append(entry)


def _is_exposure_of(dose: Entry, entry: Entry) -> bool:
    """In "TMA pulse, TMA exposure" the second is the time for which the pulse is held."""
    is_same_reactant = other_words(entry.column, "DOSE TIME") <= other_words(dose.column, "DOSE")
    return is_same_reactant and entry.says("expo(sure)?") and not dose.says("expo(sure)?")


def _what_varies(columns: Columns) -> Entry | None:
    """Where the user has named no input: the column that the rows explore, if that is not their steps."""
    steps = columns.having(*STEP_ROLES)
    most = max((count_distinct(entry.numbers) for entry in columns.having(Role.DOSE)), default=1)
    x = next((entry for entry in columns.numeric(Kind.X) if count_distinct(entry.numbers) > most), None)
    inputs = [x] if x else [step for step in steps if step.varies]
    if not inputs and (x := _other_input(columns, has_steps=bool(steps))):
        inputs = [x]
    reason = ""
    if len(inputs) == 1 and (part := _part_of(inputs[0], columns)):
        inputs[0].settle(Role.IGNORE)
        x, inputs, reason = part, [part], f"{inputs[0]} follows from it"
    elif x and (x.kind is Kind.UNKNOWN or (steps and x.kind is Kind.TIME)):
        reason = f"{steps[0]} never changes" if steps else "no heading names a dose"
    if reason:
        message = f"Took {x} as the dose, since {reason}. Give --x to settle that."
        columns.sheet.doubt("columns_assumed", message)
    return next((e for e in columns.numeric(Kind.TEMPERATURE) if inputs and _is_explored(e, inputs)), x)


def _other_input(columns: Columns, has_steps: bool) -> Entry | None:
    """The likeliest of the columns that vary, or of those that do not if the sheet has no step."""
    stated = [entry for entry in columns.entries if entry.word in (Role.CYCLES, Role.PULSES)]
    numeric = [e for e in columns.numeric(*_OTHER_INPUTS) + stated if _could_be_input(e, columns, has_steps)]
    varied = [e for e in numeric if not is_steady(e, e.values) or (e.varies and e.kind in _UNEXPLAINED)]
    candidates = varied or ([] if has_steps else numeric)
    likeliest = min((entry.kind for entry in candidates), key=_OTHER_INPUTS.index, default=None)
    found = [entry for entry in candidates if entry.kind is likeliest]
    if not (found or has_steps or columns.across):
        raise columns.sheet.ask("cannot tell which column holds the pulse time", "--x")
    return columns.one_of([e for e in found if e.says("exposure dose")] or found, "the input", lambda _: "x")


def _could_be_input(entry: Entry, columns: Columns, has_steps: bool) -> bool:
    """Beside a dose that is held, it takes three rows to show that something else is being studied."""
    if entry.kind is Kind.CYCLES:
        is_series = count_distinct(entry.numbers) >= CURVE and not columns.choices.vary_dose
        is_thickness = columns.response.role is Role.THICKNESS and Role.CYCLES not in columns.choices.without
        return (is_series or not has_steps) and is_thickness and not columns.across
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
    levels = snapped(temperature.numbers, SAME_DEGREES)
    if not np.isfinite(levels).all() or count_distinct(levels) < CURVE or np.ptp(levels) < _LEAST_DEGREES:
        return False
    explored = [entry.count or entry for entry in inputs]
    return all(count_distinct(e.numbers[levels == level]) < CURVE for e in explored for level in set(levels))
