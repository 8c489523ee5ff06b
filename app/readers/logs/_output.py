"""A reduction as text, as JSON, and as a table for ``satcurve fit``."""

import json
import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict

from satcurve.app.readers.logs._reduce import Block, Reduction
from satcurve.app.readers.text import abridged
from satcurve.app.spreadsheet import write_csv
from satcurve.devices.reduction import Doubt
from satcurve.errors import InputError


def as_json(reduction: Reduction) -> str:
    warnings = _warnings(reduction)
    blocks = [
        {key: value for key, value in asdict(block).items() if key != "doubts"} for block in reduction.blocks
    ]
    result = {
        "unit": reduction.unit,
        "cycles": list(map(asdict, reduction.cycles)),
        "blocks": blocks,
        "notes": [*reduction.notes, *(warning.message for warning in warnings)],
        "warnings": [warning._asdict() for warning in warnings],
    }
    return json.dumps(result, allow_nan=False)


def as_text(reduction: Reduction) -> str:
    """A table of the cycles, one of the blocks, one of their steps if those are known, and the warnings.

    Planned blocks are listed only by their lines.
    """
    if reduction.blocks[0].line is None:
        parts = [_aligned(_cycle_rows(reduction)), _aligned(_block_rows(reduction))]
    else:
        parts = [_aligned(_planned_rows(reduction))]
    if reduction.blocks[0].steps:
        parts.append(_aligned(_step_rows(reduction)))
    if warnings := _warnings(reduction):
        parts.append("\n".join(f"Warning [{code}]: {message}" for code, message in warnings))
    return "\n\n".join(parts)


def write_table(path: str | os.PathLike[str], reduction: Reduction) -> str:
    """Write a row for each block whose times and growth are known, and return a note that says so."""
    blocks = [
        b for b in reduction.blocks if None not in _settings(b).values() and b.growth_per_cycle is not None
    ]
    if not blocks:
        raise InputError(
            "--out needs pulse times, which come from a valve's own column; name it with --valve"
        )
    unit = _bracketed(reduction.unit)
    settings = list(map(_settings, blocks))
    headings = list(dict.fromkeys(heading for own in settings for heading in own))
    rows = []
    for block, own in zip(blocks, settings, strict=True):
        note = f"block {block.number}: {block.cycles} cycles of {block.period:.3g} s"
        warnings = as_cell([*reduction.doubts, *block.doubts])
        rows.append(
            [
                *(own.get(heading, 0) for heading in headings),
                block.growth_per_cycle,
                block.error,
                note,
                warnings,
            ]
        )
    write_csv(path, [*headings, f"gpc{unit}", f"gpc_error{unit}", "note", "warnings"], rows)
    count = len({block.recipe for block in blocks})
    varied = "recipe" if blocks[0].steps else "pulse time"
    held = f"{count} {varied}s" if count > 1 else f"one {varied}, which is not yet a curve"
    return f"Wrote {len(blocks)} of {len(reduction.blocks)} blocks to {path}, with {held}."


def _settings(block: Block) -> dict[str, float | None]:
    """The cells that say what was run, by their headings."""
    if not block.steps:
        return {"pulse_time (s)": block.pulse_time}
    return {f"{step.name} (s)": step.seconds and round(step.pulses * step.seconds, 6) for step in block.steps}


def _cycle_rows(reduction: Reduction) -> list[list[str]]:
    doses = {block.number: [step.name for step in block.steps[::2]] for block in reduction.blocks}
    names = list(dict.fromkeys(name for own in doses.values() for name in own))
    rows = [["cycle", "block", "start (s)", f"gain{_bracketed(reduction.unit)}", *names, ""]]
    for cycle in reduction.cycles:
        mark = "nucleation" if cycle.nucleation else "jump" if cycle.jump else ""
        start = "-" if cycle.start is None else f"{cycle.start:.1f}"
        halves = dict(zip(doses[cycle.block], cycle.half_cycle_gains, strict=True))
        gains = [_shown(gain, 4) for gain in (cycle.gain, *map(halves.get, names))]
        rows.append([str(cycle.number), str(cycle.block), start, *gains, mark])
    return rows


def _block_rows(reduction: Reduction) -> list[list[str]]:
    drift_heading = f"drift ({reduction.unit}/min)" if reduction.unit else "drift (per min)"
    growth_heading = f"steady growth{_bracketed(reduction.unit)}"
    rows = [["block", "cycles", "nucleation", "pulse (s)", "period (s)", drift_heading, growth_heading]]
    for block in reduction.blocks:
        counts = map(str, (block.number, block.cycles, block.nucleation_cycles))
        drift = _shown(None if block.drift is None else 60 * block.drift, 2)
        growth = _with_error(block.growth_per_cycle, block.error)
        rows.append([*counts, _shown(block.pulse_time, 3), _shown(block.period, 4), drift, growth])
    return rows


def _planned_rows(reduction: Reduction) -> list[list[str]]:
    rows = [["line", "start (s)", "period (s)", "cycles used", f"steady growth{_bracketed(reduction.unit)}"]]
    for block in reduction.blocks:
        used = str(block.cycles - block.nucleation_cycles)
        growth = _with_error(block.growth_per_cycle, block.error)
        rows.append([str(block.line), f"{block.start:.0f}", f"{block.period:.2f}", used, growth])
    return rows


def _step_rows(reduction: Reduction) -> list[list[str]]:
    rows = [["block", "step", "time (s)", f"steady gain to the next dose{_bracketed(reduction.unit)}"]]
    for block in reduction.blocks:
        for step in block.steps:
            time = _shown(step.seconds, 3)
            if step.pulses > 1:
                time = f"{step.pulses} pulses of {time}, {step.gap:g} apart"
            gain = _with_error(step.gain, step.error) if step.valves else ""
            rows.append([str(block.number), step.name, time, gain])
    return rows


def _with_error(value: float | None, error: float | None) -> str:
    return _shown(value, 4) + ("" if error is None else f" ± {error:.2g}")


def _bracketed(unit: str) -> str:
    return f" ({unit})" if unit else ""


def _warnings(reduction: Reduction) -> list[Doubt]:
    """Those of the whole log, then one for each code that blocks have, in the words of the first."""
    by_code: dict[str, list[tuple[int, str]]] = defaultdict(list)
    for block in reduction.blocks:
        for code, message in block.doubts:
            by_code[code].append((block.number, message))
    warnings = list(reduction.doubts)
    for code, ((number, message), *others) in by_code.items():
        likewise = f" Likewise block {abridged([number for number, _ in others])}." if others else ""
        warnings.append(Doubt(code, f"Block {number}: {message}{likewise}"))
    return warnings


def as_cell(doubts: Sequence[Doubt]) -> str:
    """As a sheet's column of warnings holds them."""
    return " | ".join(f"{code}: {message.replace('|', '/')}" for code, message in doubts)


def _shown(value: float | None, digits: int) -> str:
    return "-" if value is None else f"{value:.{digits}g}"


def _aligned(rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.rjust, row, widths)).rstrip() for row in rows)
