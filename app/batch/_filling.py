"""A sheet's empty results, from the log of a QCM that watched the batch."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from satcurve.app.batch._plan import Film, Plan
from satcurve.app.document import Document, Place, Value
from satcurve.app.readers import logs
from satcurve.app.readers.logs.planned import LEAST_CYCLES, PlannedBlock, planned_schedule
from satcurve.app.readers.sheets import Role, Wafers
from satcurve.app.readers.text import Column
from satcurve.devices.reduction import Doubt
from satcurve.errors import InputError

_NG_PER_ANGSTROM = 10.0  # on a cm², at 1 g/cm³
_PER_CYCLE = re.compile(r"(?i)[\s/·_]+(per[\s_]+)?(cy[a-z]*|zyk[a-z]*|ciclo|c\b)\.?(\^?-1|⁻¹)?")
_ACCURACY = 0.03  # of the largest growth


@dataclass(frozen=True)
class Filling:
    """The ``document`` with its ``cells`` filled, which is not yet saved.

    The ``reduction`` is in the log's unit, and each of its blocks has the ``line`` that it filled. Its
    ``doubts`` are all the warnings, and name every planned line that was left empty.
    """

    document: Document
    cells: dict[Place, Value]
    reduction: logs.Reduction
    planned: int

    @property
    def summary(self) -> str:
        return f"Filled {len(self.reduction.blocks)} of {self.planned} planned rows"


def fill_from_log(
    plan: Plan,
    traces: Sequence[logs.Trace],
    *,
    cycles: int | None = None,
    pulse_gap: float | None = None,
    density: float | None = None,
    start: float | None = None,
    end: float | None = None,
) -> Filling:
    """Find each planned film's block in a log with no valve column, and write its growth in its row.

    Parameters
    ----------
    plan
        From `read_plan`. Its films ran in the order of their rows, with an idle gap between each two.
    traces
        The log, from ``logs.read_traces(text.open_log(path))``.
    cycles
        Of each film for which the sheet gives none.
    pulse_gap
        The seconds between the pulses of a repeated dose.
    density
        Of the film in g/cm³, if the log has a mass and the sheet a thickness, or the other way round.
    start, end
        Seconds on the log's clock: about when the first block began, and a time after the last had ended.

    Raises
    ------
    InputError
        If the sheet leaves a time open, or the log does not fit the plan, or fits it in more than one way.
    """
    name, films = plan.document.name, {film.line: film for film in plan.films}
    for option, value in (("--density", density), ("--cycles", cycles)):
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"{option} is {value:g}; give a number above zero")
    responses = {film.line: _response(name, film) for film in plan.films}
    scales = {column: _scale(traces[0].unit, column, density) for column in responses.values()}
    blocks = [_block(name, film, cycles, pulse_gap) for film in plan.films]
    reduction = _with_accuracy(
        logs.reduce_log(traces, partial(planned_schedule, plan=blocks, start=start, end=end))
    )
    if twice := [line for line, count in Counter(b.line for b in reduction.blocks).items() if count > 1]:
        raise InputError(
            f"{traces[0].name} has the block of line {twice[0]} in more than one session; "
            "save the session of this batch as a file of its own"
        )

    counts = {block.line: block.cycles for block in blocks}
    cells: dict[Place, Value] = {}
    for block in reduction.blocks:
        assert block.line is not None
        film, column = films[block.line], responses[block.line]
        scale = scales[column] * (counts[block.line] if column in film.columns(Role.THICKNESS) else 1)
        cells |= _cells(film, column, block, scale)
    doubts = [
        *reduction.doubts,
        *(Doubt(code, f"Line {b.line}: {message}") for b in reduction.blocks for code, message in b.doubts),
        *_unit_doubts(reduction.unit, plan.films, [*scales]),
    ]
    reduction = replace(
        reduction, blocks=tuple(replace(block, doubts=()) for block in reduction.blocks), doubts=tuple(doubts)
    )
    return Filling(plan.document.edited(cells), cells, reduction, len(films))


def _response(name: str, film: Film) -> Column:
    columns = film.columns(Role.GROWTH) or film.columns(Role.THICKNESS)
    if isinstance(film.series, Wafers) or not columns:
        raise InputError(f"a log gives one growth for each film, and {name} has no column for that; add one")
    if not film.columns(Role.GROWTH) and film.columns(Role.INITIAL_THICKNESS):
        raise InputError(
            f"{name} is a sheet of coupons, measured before and after; keep a QCM's results in a sheet with "
            "a column of growth per cycle"
        )
    return columns[0]


def _block(name: str, film: Film, cycles: int | None, pulse_gap: float | None) -> PlannedBlock:
    where = f"{name}, line {film.line}"
    if unknown := [each.step for each in film.steps if not each.known]:
        options = " ".join(f"--held {step.name} SECONDS" for step in unknown)
        raise InputError(
            f"{where}: a block is found by the length of its cycle, and the sheet has no time for the "
            f"{' or the '.join(step.in_words for step in unknown)}; give each a column, or give {options}"
        )
    count = film.cycles or cycles
    if count is None:
        raise InputError(
            f"{where}: the sheet does not say how many cycles ran; add a column, or give --cycles N"
        )
    if count < LEAST_CYCLES:
        raise InputError(f"{where}: {count} cycles are too few to find in a log; run {LEAST_CYCLES} or more")
    steps = [each.step for each in film.steps]
    if any(step.pulses > 1 for step in steps) and pulse_gap is None:
        raise InputError(
            f"{where}: the sheet does not say how far apart its pulses are; give --pulse-gap SECONDS"
        )
    cycle = tuple(replace(step, gap=pulse_gap or 0) if step.pulses > 1 else step for step in steps)
    return PlannedBlock(film.line, cycle, count)


def _scale(unit: str, column: Column, density: float | None) -> float:
    """What one of the log's unit is in the column's. Where either has none, they are taken to be the same."""
    wanted = logs.amount_of(_without_cycle(column.unit))
    logged = logs.amount_of(unit)
    if not (wanted and logged):
        return 1.0
    if wanted.base == logged.base:
        return logged.size / wanted.size
    problem = f"the log is in {unit}, and the sheet's {column} is in {column.unit}"
    if logs.FREQUENCY in (wanted.base, logged.base):
        advice = (
            "give --sensitivity, in ng/cm² per Hz" if logged.base == logs.FREQUENCY else f"head it in {unit}"
        )
        raise InputError(f"{problem}; {advice}")
    if density is None:
        raise InputError(f"{problem}; give the film's --density in g/cm³, or head that column in {unit}")
    mass_per_length = _NG_PER_ANGSTROM * density
    return logged.size / wanted.size * (mass_per_length if wanted.base == logs.MASS else 1 / mass_per_length)


def _without_cycle(unit: str) -> str:
    return _PER_CYCLE.sub("", unit)


def _unit_doubts(unit: str, films: Sequence[Film], columns: Sequence[Column]) -> Iterator[Doubt]:
    for column in columns:
        own = _without_cycle(column.unit)
        is_new = not own and not any(film.series.y.size for film in films)
        if not (own == unit or is_new or (logs.amount_of(own) and logs.amount_of(unit))):
            message = (
                f"Wrote {column} as the log has it, in {unit or 'no known unit'}. If the sheet's other results "
                "are in another unit, put the units in both headings and fill it again."
            )
            yield Doubt("unit_assumed", message)


def _with_accuracy(reduction: logs.Reduction) -> logs.Reduction:
    """Less the blocks that give no growth, and with a doubt on each that gives a poor one."""
    largest = max(abs(block.growth_per_cycle or 0) for block in reduction.blocks)
    blocks, doubts = [], list(reduction.doubts)
    for block in reduction.blocks:
        if block.growth_per_cycle is None:
            doubts.append(
                Doubt("block_missing", f"Left line {block.line} empty: its block has too few readings.")
            )
        elif block.error is None or 2 * block.error > _ACCURACY * largest:
            message = (
                f"Its growth may be off by more than {_ACCURACY:.0%} of the batch's largest. "
                "Run more cycles with longer gaps, and log several samples in each purge."
            )
            blocks.append(replace(block, doubts=(*block.doubts, Doubt("imprecise", message))))
        else:
            blocks.append(block)
    return replace(reduction, blocks=tuple(blocks), doubts=tuple(doubts))


def _cells(film: Film, response: Column, block: logs.Block, scale: float) -> dict[Place, Value]:
    """The result, and its error and warnings where the sheet has a column for them."""
    growth = block.growth_per_cycle or 0.0
    cells: dict[Column, Value] = {response: float(f"{growth * scale:.5g}")}
    for column in film.columns(Role.ERROR)[:1] if block.error is not None else ():
        error = 100 / abs(growth or math.inf) if column.unit == "%" else scale
        cells[column] = float(f"{(block.error or 0) * error:.2g}")
    for column in film.columns(Role.WARNINGS)[:1] if block.doubts else ():
        cells[column] = logs.as_cell(block.doubts)
    return {(film.line, column.index): value for column, value in cells.items()}
