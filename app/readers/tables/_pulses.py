"""Doses that are given as several pulses."""

from dataclasses import replace

from satcurve.app.readers.tables._choices import Choices
from satcurve.app.readers.tables._levels import is_serial
from satcurve.app.readers.tables._sheet import Sheet, rounded
from satcurve.app.readers.tables._steps import Input, side_of
from satcurve.app.readers.tables._vocabulary import SUMMED, Kind, kind_of
from satcurve.app.readers.text._headings import Column


def with_pulses(
    sheet: Sheet, inputs: list[Input], free: list[Column], given: Column | None, choices: Choices
) -> list[Input]:
    """The inputs, with each dose whose count of pulses varies as the total time of those pulses."""
    counts = [given] if given else []
    if choices.pulses is None:
        counts = [
            c for c in free if kind_of(c) is Kind.PULSES and sheet.varies(c) and not _numbers_rows(sheet, c)
        ]
    for count in counts:
        if dose := _dose_counted(count, inputs):
            inputs = [_totalled(sheet, dose, count, free) if found is dose else found for found in inputs]
    return inputs


def _numbers_rows(sheet: Sheet, column: Column) -> bool:
    """A "pulse number" of 1, 2, 3 and so on counts nothing, and nor does text."""
    values = sheet.glance(column)
    if values is None:
        return True
    singular = "pulse" in column.words and not column.words & {"of", "count", "n"}
    return singular and is_serial(values)


def _dose_counted(count: Column, inputs: list[Input]) -> Input | None:
    """The dose that the heading names, or else the nearest to its left."""
    side = side_of(count)
    doses = [found for found in inputs if found.kind is Kind.DOSE]
    if side:
        same_side = [dose for dose in doses if side_of(dose.column) == side]
        doses = same_side or [dose for dose in doses if not side_of(dose.column)]
    doses = [dose for dose in doses if dose.varies and dose.column.words & SUMMED] or doses

    def remoteness(dose: Input) -> tuple[bool, int]:
        return dose.column.index > count.index, abs(dose.column.index - count.index)

    return min(doses, key=remoteness, default=None)


def _totalled(sheet: Sheet, dose: Input, count: Column, free: list[Column]) -> Input:
    if dose.column.words & SUMMED:
        single = [c for c in free if kind_of(c) is Kind.DOSE and side_of(c) == side_of(dose.column)]
        return replace(dose, also=(*dose.also, count, *single[:1]))
    sheet.doubt(
        "total_dose",
        f"The dose is {dose.column} times {count}, so the times given are totals. Several short pulses can "
        "deliver more than one long one: split the total as the sheet does.",
    )
    totals = rounded(dose.values * sheet.counts(count, "--pulses"))
    return replace(dose, values=totals, also=(*dose.also, count))
