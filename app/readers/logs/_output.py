"""A reduction as text, as JSON, and as a table for ``satcurve fit``."""

import json
import os
from dataclasses import asdict

from satcurve.app.readers.logs._reduce import Reduction
from satcurve.app.spreadsheet import write_csv
from satcurve.errors import InputError


def as_json(reduction: Reduction) -> str:
    return json.dumps(asdict(reduction), allow_nan=False)


def as_text(reduction: Reduction) -> str:
    """A table of the cycles, then one of the blocks."""
    unit = f" ({reduction.unit})" if reduction.unit else ""
    drift_unit = f"{reduction.unit}/min" if reduction.unit else "per min"
    cycles = [["cycle", "block", "start (s)", f"gain{unit}", ""]]
    for cycle in reduction.cycles:
        mark = "nucleation" if cycle.nucleation else "jump" if cycle.jump else ""
        cycles.append(
            [str(cycle.number), str(cycle.block), f"{cycle.start:.1f}", _shown(cycle.gain, 4), mark]
        )
    blocks = [
        [
            "block",
            "cycles",
            "nucleation",
            "pulse (s)",
            "period (s)",
            f"drift ({drift_unit})",
            f"steady growth{unit}",
        ]
    ]
    for block in reduction.blocks:
        error = "" if block.error is None else f" ± {block.error:.2g}"
        blocks.append(
            [
                *map(str, (block.number, block.cycles, block.nucleation_cycles)),
                _shown(block.pulse_time, 3),
                _shown(block.period, 4),
                _shown(block.drift and 60 * block.drift, 2),
                _shown(block.growth_per_cycle, 4) + error,
            ]
        )
    return f"{_aligned(cycles)}\n\n{_aligned(blocks)}"


def write_table(path: str | os.PathLike[str], reduction: Reduction) -> str:
    """Write a row for each block with a pulse time and a growth, and return a note that says so."""
    blocks = [b for b in reduction.blocks if b.pulse_time is not None and b.growth_per_cycle is not None]
    if not blocks:
        raise InputError("--out needs pulse times, which come from a valve column; give --valve")
    unit = f" ({reduction.unit})" if reduction.unit else ""
    write_csv(
        path,
        ["pulse_time (s)", f"gpc{unit}", f"gpc_error{unit}", "note"],
        (
            [
                b.pulse_time,
                b.growth_per_cycle,
                b.error,
                f"block {b.number}: {b.cycles} cycles of {b.period:.3g} s",
            ]
            for b in blocks
        ),
    )
    count = len({block.pulse_time for block in blocks})
    held = f"{count} pulse times" if count > 1 else "one pulse time, which is not yet a curve"
    return f"Wrote {len(blocks)} of {len(reduction.blocks)} blocks to {path}, with {held}."


def _shown(value: float | None, digits: int) -> str:
    return "-" if value is None else f"{value:.{digits}g}"


def _aligned(rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.rjust, row, widths)).rstrip() for row in rows)
