"""Rows that are points of a film, gathered into a map for each film."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from satcurve.app.readers.sheets._films import read_response
from satcurve.app.readers.sheets._groups import is_one_place
from satcurve.app.readers.sheets._inputs import read_inputs
from satcurve.app.readers.sheets._labels import labels_of
from satcurve.app.readers.sheets._lexicon import Kind, says
from satcurve.app.readers.sheets._mapping import Columns, Entry, Role
from satcurve.app.readers.sheets._series import Curve, Series, Wafers
from satcurve.app.readers.sheets._studied import series_of
from satcurve.app.readers.text import Array
from satcurve.errors import InputError

_SAME_PLACE = 0.003  # of a map's width: a stage does not return to quite the same coordinates


def wafers_of(columns: Columns, titled: bool) -> list[Series] | None:
    """None unless one dose is studied, on films that were each measured at several positions.

    One row then stands for each film, so that the films are grouped and checked as a curve's are.
    """
    sheet, entries = columns.sheet, _position_entries(columns)
    if not entries or columns.across or columns.choices.vary:
        return None
    inputs = read_inputs(sheet, columns)
    studied = [found for found in inputs if found.varies] or [f for f in inputs if f.role is Role.DOSE]
    if not studied or studied[0].role is not Role.DOSE or sum(found.varies for found in inputs) > 1:
        return None
    positions, unit = _positions(entries)
    films = _films(columns, [np.nan_to_num(found.values).tolist() for found in inputs], positions)
    if np.median([len({positions[row] for row in rows}) for rows in films]) < 2:
        return None

    response = read_response(columns)
    properties = {e.column: e.values for e in columns.having(Role.PROPERTY) if e.values is not None}
    typical = [rows[np.argsort(response.y[rows], kind="stable")[len(rows) // 2]] for rows in films]
    lines = [row.line for row in sheet.rows]
    by_line = {lines[row]: rows for row, rows in zip(typical, films, strict=True)}
    if any(len(rows) > len({positions[row] for row in rows}) for rows in films):
        sheet.note("Averaged the readings that repeat a position on one film.")
    sheet.reshape([sheet.rows[row] for row in sorted(typical)], sheet.columns)
    for entry in columns.having(Role.POSITION, Role.PROPERTY):
        entry.settled = True

    def mapped(curve: Curve) -> Wafers:
        own = [by_line[line] for line in curve.lines]
        listed = list(dict.fromkeys(positions[row] for row in np.sort(np.concatenate(own))))
        listed = listed if isinstance(listed[0], str) else sorted(listed)
        maps = np.array([_map(listed, [positions[row] for row in rows], response.y[rows]) for rows in own])
        waiting = {point["x"]: n for n, point in enumerate(curve.pending)}.values()
        changes = {
            "y": np.nanmean(maps, axis=1),
            "error": None if response.error is None else _medians(response.error, own),
            "films": None,
            "properties": {column: _medians(values, own) for column, values in properties.items()},
            "pending": tuple(curve.pending[n] for n in waiting),
            "pending_lines": tuple(curve.pending_lines[n] for n in waiting),
            "map_lines": tuple(tuple(sorted({lines[row] for row in rows})) for rows in own),
        }
        kept = {field.name: getattr(curve, field.name) for field in fields(curve)}
        return Wafers(**kept | changes, maps=maps, positions=tuple(listed), position_unit=unit)

    return [mapped(series) if type(series) is Curve else series for series in series_of(columns, titled)]


def _position_entries(columns: Columns) -> list[Entry]:
    """The coordinates, or else the names. Small moves of a stage are no map."""
    entries = [entry for entry in columns.having(Role.POSITION) if entry.varies and not entry.settled]
    coordinates = [entry for entry in entries if _is_coordinate(entry)]
    if coordinates and all(is_one_place(entry) and not entry.said for entry in coordinates):
        return []
    coordinates = [entry for entry in coordinates if not says(entry.column, "z")] or coordinates
    return coordinates or entries


def _is_coordinate(entry: Entry) -> bool:
    """Sites that are numbered are only named."""
    is_measured = entry.column.unit or says(entry.column, "x y r radius distance coord\\w*")
    return entry.values is not None and bool(is_measured)


def _positions(entries: Sequence[Entry]) -> tuple[list[Any], str]:
    """Each row's distance, ``(x, y)`` pair or name, and the unit of the first two."""
    sheet = entries[0].sheet
    for entry in entries:
        sheet.refuse(entry.column, [not label for label in labels_of(entry)], "is no position; fill it in")
    if not _is_coordinate(entries[0]):
        return [", ".join(labels) for labels in zip(*map(labels_of, entries), strict=True)], ""
    axes, units = zip(*(sheet.measure(entry.column, "--column") for entry in entries), strict=True)
    if len(axes) > 2 or len(set(units)) > 1:
        raise InputError(
            f"{sheet.name}: a position needs one or two coordinates in one unit, and these are "
            f"{', '.join(map(str, entries))}; convert one, or give {entries[-1].option(Role.IGNORE)}"
        )
    width = max(map(np.ptp, axes))
    snapped = [_snapped(axis, _SAME_PLACE * width) for axis in axes]
    return snapped[0] if len(snapped) == 1 else list(zip(*snapped, strict=True)), units[0]


def _snapped(values: Array, tolerance: float) -> list[float]:
    """Each value that is within the tolerance of a lower one becomes that."""
    levels, level = {}, -np.inf
    for value in np.unique(values).tolist():
        level = levels[value] = value if value > level + tolerance else level
    return [levels[value] for value in values.tolist()]


def _films(columns: Columns, inputs: list[list[float]], positions: Sequence[Hashable]) -> list[np.ndarray]:
    """The rows of each film: those of one recipe, parted by any column that tells repeated maps apart."""
    keys: list[Hashable] = list(zip(*inputs, strict=True))

    def points(of: Sequence[Hashable]) -> int:
        return len(set(zip(of, positions, strict=True)))

    for entry in columns.having(Role.CYCLES, Role.CONDITION, Role.GROUP, Role.UNKNOWN, Role.IGNORE):
        if entry.role is Role.IGNORE and (entry.said or entry.kind not in (Kind.LABEL, Kind.RECORD)):
            continue
        finer: list[Hashable] = list(zip(keys, labels_of(entry), strict=True))
        is_of_films = 2 * len(set(finer)) <= len(finer)
        is_setting = entry.role in (Role.CYCLES, Role.CONDITION) or entry.word == Role.GROUP
        if is_of_films and (is_setting or points(finer) > points(keys)):
            keys = finer
    recipes = defaultdict(list)
    for row, key in enumerate(keys):
        recipes[key].append(row)
    return [film for rows in recipes.values() for film in _by_repeat(rows, positions)]


def _by_repeat(rows: list[int], positions: Sequence[Hashable]) -> list[np.ndarray]:
    """A map that is all there twice is of two films. A point or two that are, were measured again."""
    seen: Counter[Hashable] = Counter()
    rounds = []
    for row in rows:
        rounds.append(seen[positions[row]])
        seen[positions[row]] += 1
    films = sum(2 * count > len(seen) and count > 1 for count in Counter(rounds).values()) or 1
    return [np.array(rows)[np.minimum(rounds, films - 1) == film] for film in range(films)]


def _map(listed: Sequence[Hashable], positions: Sequence[Hashable], growth: Array) -> Array:
    """The mean at each listed position, and NaN where there is no reading."""
    index = {position: number for number, position in enumerate(listed)}
    places = [index[position] for position in positions]
    counts = np.bincount(places, minlength=len(listed))
    return np.bincount(places, growth, len(listed)) / np.where(counts, counts, np.nan)


def _medians(values: Array, films: Sequence[np.ndarray]) -> Array:
    known = [values[rows][np.isfinite(values[rows])] for rows in films]
    return np.array([np.median(own) if own.size else np.nan for own in known])
