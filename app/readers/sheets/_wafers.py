"""Rows that are points of a film, gathered into a map for each film."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from satcurve.app.readers.sheets._evidence import Points, Rows, is_one_place, labels_of, snapped
from satcurve.app.readers.sheets._kinds import Kind
from satcurve.app.readers.sheets._mapping import Columns, Entry, Role
from satcurve.app.readers.sheets._series import Series
from satcurve.app.readers.text import Array
from satcurve.errors import InputError

_SAME_PLACE = 0.003  # of a map's width: a stage does not return to quite the same coordinates


class Maps(NamedTuple):
    """``films`` has the rows of each film under its median row, which stands for it when films are grouped."""

    films: dict[int, Rows]
    positions: list[Any]  # of each row; with no rows yet, those that the headings name
    unit: str

    def fields(self, whole: Series, medians: Rows) -> dict[str, Any]:
        """What `Wafers` holds of these films, from the readings of the ``whole`` sheet."""
        films = [self.films[row] for row in medians]
        read = [self.positions[row] for row in np.sort(np.concatenate(films))] if films else self.positions
        listed = list(dict.fromkeys(read))
        listed = listed if isinstance(listed[0], str) else sorted(listed)
        places = {position: number for number, position in enumerate(listed)}
        sums, counts = np.zeros((2, len(films), len(listed)))
        for film, rows in enumerate(films):
            for row in rows:
                sums[film, places[self.positions[row]]] += whole.y[row]
                counts[film, places[self.positions[row]]] += 1
        maps = sums / np.where(counts, counts, np.nan)
        return {
            "y": np.nanmean(maps, axis=1),
            "error": None if whole.error is None else _medians(whole.error, films),
            "films": None,
            "properties": {column: _medians(values, films) for column, values in whole.properties.items()},
            "maps": maps,
            "map_lines": tuple(tuple(sorted({whole.lines[row] for row in rows})) for rows in films),
            "positions": tuple(listed),
            "position_unit": self.unit,
        }


def find_maps(columns: Columns, points: Points) -> Maps | None:
    """None unless one dose is studied, on films that were each measured at several positions."""
    entries = [entry for entry in columns.having(Role.POSITION) if entry.varies and not entry.settled]
    axes = [entry for entry in entries if not entry.is_text and (entry.column.unit or entry.says("AXIS"))]
    is_one_coupon = axes and all(is_one_place(entry) and not entry.said for entry in axes)
    x = columns.inputs[0]
    is_of_one_dose = x.role is Role.DOSE and not x.step and columns.response.role is not Role.PROPERTY
    if columns.across or not is_of_one_dose:
        return None
    if columns.headed_positions and not len(points.y):
        return Maps({}, *columns.headed_positions)
    if not entries or is_one_coupon:
        return None
    axes = [entry for entry in axes if not entry.says("z")] or axes
    for entry in axes or entries:
        entry.refuse((not label for label in labels_of(entry)), "is no position; fill it in")
    names = [", ".join(labels) for labels in zip(*map(labels_of, entries), strict=True)]
    positions, unit = _coordinates(axes) if axes else (names, "")
    films = _films(columns, [*map(points.point, range(len(positions)))], positions)
    sizes = [len({positions[row] for row in rows}) for rows in films]
    if np.median(sizes) < 2:
        return None
    if sum(sizes) < len(positions):
        columns.sheet.note("Averaged the readings that repeat a position on one film.")
    for entry in columns.having(Role.POSITION, Role.PROPERTY):
        entry.settled = True
    medians = [rows[np.argsort(points.y[rows], kind="stable")[len(rows) // 2]] for rows in films]
    return Maps(dict(zip(medians, films, strict=True)), positions, unit)


def _coordinates(entries: Sequence[Entry]) -> tuple[list[Any], str]:
    """Each row's distance or ``(x, y)`` pair, and their unit."""
    sheet = entries[0].sheet
    axes, units = zip(*(sheet.measure(entry.column, "--column") for entry in entries), strict=True)
    if len(axes) == 2 and sum(entry.says("ANGLE") for entry in entries) == 1:
        angle = int(entries[1].says("ANGLE"))
        turn = axes[angle] if units[angle].lower().startswith("rad") else np.radians(axes[angle])
        axes = tuple(np.round(axes[1 - angle] * part(turn), 6) + 0.0 for part in (np.cos, np.sin))
        units = (units[1 - angle],)
    if len(axes) > 2 or len(set(units)) > 1:
        raise InputError(
            f"{sheet.name}: a position needs one or two coordinates in one unit, and these are "
            f"{', '.join(map(str, entries))}; convert one, or give {entries[-1].option(Role.IGNORE)}"
        )
    levels = [snapped(axis, _SAME_PLACE * max(map(np.ptp, axes))).tolist() for axis in axes]
    return levels[0] if len(levels) == 1 else list(zip(*levels, strict=True)), units[0]


def _films(columns: Columns, keys: list[Hashable], positions: Sequence[Hashable]) -> list[Rows]:
    """The rows of each film: those with one key, parted by any column that tells repeated maps apart."""
    for entry in columns.having(Role.CYCLES, Role.CONDITION, Role.GROUP, Role.UNKNOWN, Role.IGNORE):
        if entry.role is Role.IGNORE and (entry.said or entry.kind is not Kind.RECORD):
            continue
        finer: list[Hashable] = list(zip(keys, labels_of(entry), strict=True))
        is_setting = entry.role in (Role.CYCLES, Role.CONDITION) or entry.word == Role.GROUP
        parts_repeats = len({*zip(finer, positions, strict=True)}) > len({*zip(keys, positions, strict=True)})
        if 2 * len(set(finer)) <= len(finer) and (is_setting or parts_repeats):
            keys = finer
    recipes = defaultdict(list)
    for row, key in enumerate(keys):
        recipes[key].append(row)
    return [film for rows in recipes.values() for film in _by_repeat(rows, positions)]


def _by_repeat(rows: list[int], positions: Sequence[Hashable]) -> list[Rows]:
    """A map that is all there twice is of two films. A point or two that are, were measured again."""
    seen: Counter[Hashable] = Counter()
    rounds = []
    for row in rows:
        rounds.append(seen[positions[row]])
        seen[positions[row]] += 1
    films = sum(2 * count > len(seen) and count > 1 for count in Counter(rounds).values()) or 1
    return [np.array(rows)[np.minimum(rounds, films - 1) == film] for film in range(films)]


def _medians(values: Array, films: Sequence[Rows]) -> Array:
    known = [values[rows][np.isfinite(values[rows])] for rows in films]
    return np.array([np.median(own) if own.size else np.nan for own in known])
