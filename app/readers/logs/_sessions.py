"""The sessions of a log, each reduced on its own clock, as one result."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import combinations

from satcurve.app.readers.logs._reduce import Block, Cycle, Reduction, reduce_trace
from satcurve.app.readers.logs._schedule import Schedule
from satcurve.app.readers.logs._trace import Trace
from satcurve.app.readers.text import abridged
from satcurve.devices.reduction import Doubt
from satcurve.errors import InputError

_SAME = 0.05  # of a period, or of a growth


def reduce_log(traces: Sequence[Trace], schedule: Callable[[Trace], Schedule]) -> Reduction:
    reduction = _joined(traces, schedule)
    doubts = []
    if _thins(reduction) and traces[0].sign_assumed:
        reduction = _joined([replace(trace, signal=-trace.signal) for trace in traces], schedule)
        message = (
            "The shift goes the other way from a growing film's, so its sign was reversed. "
            "Give --gain to say whether it should fall or rise as the film grows."
        )
        doubts.append(Doubt("sign_assumed", message))
    elif _thins(reduction) and not reduction.unit:
        message = (
            "The film seems to thin. If the signal is a frequency shift, give --gain fall or --gain rise."
        )
        doubts.append(Doubt("negative_growth", message))
    notes = (*reduction.notes, *_omissions(reduction.cycles))
    return replace(reduction, notes=notes, doubts=(*reduction.doubts, *doubts, *_history(reduction.blocks)))


def _joined(traces: Sequence[Trace], schedule: Callable[[Trace], Schedule]) -> Reduction:
    cycles: list[Cycle] = []
    blocks: list[Block] = []
    doubts: list[Doubt] = []
    refusals = []
    for session, trace in enumerate(traces, 1):
        try:
            part = reduce_trace(trace, schedule(trace))
        except InputError as refusal:
            refusals.append(refusal)
            doubts.append(Doubt("session_left_out", f"Left out session {session}: {refusal}."))
            continue
        cycles += [
            replace(c, number=c.number + len(cycles), block=c.block + len(blocks)) for c in part.cycles
        ]
        blocks += [replace(b, number=b.number + len(blocks), session=session) for b in part.blocks]
        doubts += part.doubts
    if not blocks:
        raise refusals[0]
    notes = traces[0].notes
    if len(traces) > 1:
        notes += (f"The log holds {len(traces)} sessions. Each was reduced apart, on its own clock.",)
    return Reduction(traces[0].unit, tuple(cycles), tuple(blocks), notes, tuple(dict.fromkeys(doubts)))


def _thins(reduction: Reduction) -> bool:
    """Whether the film as a whole loses clearly more than its errors explain."""
    total = sum(block.cycles * (block.growth_per_cycle or 0) for block in reduction.blocks)
    return total < -3 * math.hypot(*(block.cycles * (block.error or 0) for block in reduction.blocks))


def _history(blocks: Sequence[Block]) -> list[Doubt]:
    """A standard error says nothing of what the chamber did before, and repeats of a recipe do."""
    measured = [block for block in blocks if block.pulse_time and block.error is not None]
    for one, other in combinations(measured, 2):
        first, second = one.growth_per_cycle or 0, other.growth_per_cycle or 0
        same_period = math.isclose(one.period or 0, other.period or 0, rel_tol=_SAME)
        same_recipe = same_period and one.recipe == other.recipe
        noise = 4 * math.hypot(one.error or 0, other.error or 0)
        if same_recipe and not math.isclose(first, second, rel_tol=_SAME, abs_tol=noise):
            message = (
                f"Blocks {one.number} and {other.number} have one pulse time and period, yet grow {first:.3g} and "
                f"{second:.3g}. The surface's history or another step differs, by more than their errors show."
            )
            return [Doubt("blocks_disagree", message)]
    return []


def _omissions(cycles: Sequence[Cycle]) -> list[str]:
    notes = []
    if unread := [cycle.number for cycle in cycles if cycle.gain is None]:
        notes.append(f"No gain, for lack of a reading at one end, in cycle {abridged(unread)}.")
    if jumps := [cycle.number for cycle in cycles if cycle.jump]:
        notes.append(f"Left out of the steady growth as a jump in the signal: cycle {abridged(jumps)}.")
    return notes
