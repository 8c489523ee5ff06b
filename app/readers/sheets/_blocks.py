"""Blocks of rows under one header: stacked tables, or merely the days of one campaign."""

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

import numpy as np

from satcurve.app.readers.sheets._levels import CURVE
from satcurve.app.readers.sheets._points import Group, Points, Rows, listed
from satcurve.app.readers.text import Array, Block, Sheet

_BLOCKS = "The blocks of rows that start on lines"


def by_block(sheet: Sheet, points: Points, group: Group) -> list[Group]:
    """Stacked tables are separate curves. An empty line or a comment parts only curves that disagree."""
    if group.temperature:
        return [group]
    tables = _parted(sheet, points, group, _blocks(sheet, group.rows, headed_only=True))
    parts = [part for table in tables for part in _parted(sheet, points, table, _blocks(sheet, table.rows))]
    return [_doubting_restarts(sheet, points, part) for part in parts]


def _doubting_restarts(sheet: Sheet, points: Points, group: Group) -> Group:
    """Sweeps of the input that follow one another unmarked are replicates, unless they disagree."""
    if group.temperature or any(doubt.code == "pooled" for doubt in group.doubts):
        return group
    for axis in np.flatnonzero(points.spread(group.rows) >= CURVE):
        sweeps = _sweeps(group.rows, points.x[group.rows, axis])
        is_swept = 2 * sum(len(rows) for rows in sweeps if len(rows) > CURVE) > len(group.rows)
        if is_swept and points.any_disagree(points.rivals(sweeps)):
            lines = listed([str(sheet.rows[rows[0]].line) for rows in sweeps])
            return group.doubting(
                "pooled",
                f"The sweeps that start on lines {lines} disagree, and were fitted together. Put an empty "
                "line between them to fit each by itself, or give --group none if they are one process.",
            )
    return group


def _sweeps(rows: Rows, values: Array) -> list[Rows]:
    """The rows, cut wherever the values turn against the way in which they set out."""
    starts, direction = [], 0.0
    for position, step in enumerate(np.sign(np.nan_to_num(np.diff(values))), start=1):
        if step * direction < 0:
            starts.append(position - 1 if _retraces(values, position) else position)
            direction = 0.0
        else:
            direction = direction or step
    return np.split(rows, starts)


def _retraces(values: Array, position: int) -> bool:
    """Whether the values up to this one go as 1, 2, 2, 1 do, so that the second 2 starts the way back."""
    if position < 3:
        return False
    first, second, third, fourth = values[position - 3 : position + 1]
    return bool(first == fourth and second == third)


def _parted(sheet: Sheet, points: Points, group: Group, blocks: dict[Block, Rows]) -> list[Group]:
    parts = list(blocks.values())
    if len(blocks) < 2 or points.names_the_step(parts):
        return [group]
    if np.ptp(points.condition[group.rows]) > 0 and points.each_at_one_condition(parts):
        return [group]  # a block for each condition of a surface
    rivals = points.rivals(parts)
    curves = [block for block, rows in blocks.items() if points.spread(rows).max() >= CURVE]
    titles = [block.title for block in curves if block.headed]
    are_tables = len(set(titles)) > 1 or (rivals and len(titles) > 1)
    if are_tables or points.any_disagree(rivals):
        sheet.note("Read each block of rows as a curve; give --group none if all are one process.")
        return [
            replace(group, rows=rows, names=(*group.names, str(block)), is_block=True)
            for block, rows in blocks.items()
        ]

    marked = [block for block in blocks if block.headed or (block.title and block in curves)]
    axes = range(points.x.shape[1])
    clash = any(points.disagree(first, second, axis) for first, second in pairwise(parts) for axis in axes)
    is_doubted = any(doubt.message.startswith(_BLOCKS) for doubt in group.doubts)
    if (clash or (len(marked) > 1 and not rivals)) and not is_doubted:
        message = (
            f"{_BLOCKS} {listed([str(block.line) for block in blocks])} were fitted together. "
            "Give --group none if they are one process; otherwise fit each by itself."
        )
        return [group.doubting("pooled", message)]
    return [group]


def _blocks(sheet: Sheet, rows: Rows, headed_only: bool = False) -> dict[Block, Rows]:
    """With ``headed_only``, a block that no header or title starts belongs to the one above."""
    blocks: dict[Block, list[int]] = defaultdict(list)
    current = None
    for row in rows:
        block = sheet.blocks[sheet.rows[row].line]
        if current is None or block.headed or not headed_only:
            current = block
        blocks[current].append(row)
    return {block: np.array(own) for block, own in blocks.items()}
