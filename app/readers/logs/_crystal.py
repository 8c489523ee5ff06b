"""Mass from a column of frequencies, or of their shifts."""

import math
import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from satcurve.app.readers.logs._units import MASS
from satcurve.app.readers.text import Column
from satcurve.devices import crystal
from satcurve.devices.reduction import Array, Doubt
from satcurve.errors import InputError

_HERTZ = {
    **dict.fromkeys(("Hz", "hz", "HZ"), 1.0),
    **dict.fromkeys(("kHz", "KHz", "khz"), 1e3),
    **dict.fromkeys(("MHz", "Mhz", "mhz"), 1e6),
}
_DROP_WORDS = {"drop", "decrease", "fall", "minus"}
_HIGHEST_RESONANCE = 2e8
_OVERTONE = re.compile(
    r"(?:overtone|harmonic|\bn)[\s_=#:.]*(\d+)|(\d+)(?:st|rd|th)?[\s_.-]*(?:overtone|harmonic)|(\d+)(?:rd|th)\b",
    re.IGNORECASE,
)
_ORDINALS = {"third": 3, "fifth": 5, "seventh": 7, "ninth": 9}


@dataclass(frozen=True)
class Crystal:
    """What the user has said of a frequency. ``sensitivity`` is the fundamental's, in ng/cm² per Hz."""

    sensitivity: float | None = None
    overtone: int | None = None
    gain: str | None = None  # "fall" or "rise": what a shift does as the film grows

    def __post_init__(self) -> None:
        if self.sensitivity is not None and not 0 < self.sensitivity < math.inf:
            raise InputError(
                f"--sensitivity must be a positive number of ng/cm² per Hz, not {self.sensitivity:g}"
            )
        if self.overtone is not None and not (self.overtone > 0 and self.overtone % 2):
            raise InputError(f"--overtone must be 1, 3, 5 or another odd number, not {self.overtone}")


class Converted(NamedTuple):
    """A signal that rises with the film. ``sign_assumed`` if it might as well be upside down."""

    signal: Array
    unit: str
    notes: tuple[str, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    sign_assumed: bool = False


def is_frequency(column: Column) -> bool:
    return column.unit in _HERTZ or (not column.unit and bool(column.words & {"freq", "frequency"}))


def hertz_per_unit(column: Column) -> float:
    return _HERTZ.get(column.unit, 1.0)


def converted(values: Array, column: Column, stated: Crystal) -> Converted:
    """Frequencies become mass, and anything else stays as it is. Failed readings become NaN."""
    said = stated != Crystal()
    if said and column.unit and not is_frequency(column):
        raise InputError(
            f"--sensitivity, --overtone and --gain are for a frequency, and {column} is not one; leave them out"
        )
    hertz = values * hertz_per_unit(column)
    doubts = []
    if not column.unit and (unit := _resonance_unit(values, is_frequency(column))):
        hertz = values * _HERTZ[unit]
        if unit != "Hz" or not (said or is_frequency(column)):
            message = f"Took {column} to be a crystal's frequency in {unit}. Put the unit in its heading to confirm it."
            doubts.append(Doubt("unit_assumed", message))
    elif not (said or is_frequency(column)):
        return Converted(values, column.unit)
    if resonance := crystal.resonance(hertz):
        result = _from_resonance(hertz, resonance, column, stated)
    else:
        result = _from_shift(hertz, column, stated)
    return result._replace(doubts=(*doubts, *result.doubts))


def _resonance_unit(values: Array, named: bool) -> str | None:
    """The unit in which nearly constant values are a crystal's frequency. Only Hz is telling without a name."""
    live = values[np.isfinite(values) & (values != 0)]
    if live.size == 0:
        return None
    low, usual, high = np.percentile(live, [25, 50, 75])
    for unit in ("Hz", "kHz", "MHz") if named else ("Hz",):
        if 1e6 <= usual * _HERTZ[unit] <= _HIGHEST_RESONANCE and high - low < 0.005 * usual:
            return unit
    return None


def _from_resonance(hertz: Array, resonance: float, column: Column, stated: Crystal) -> Converted:
    if stated.gain == "rise":
        raise InputError(f"{column} is a crystal's frequency, which falls as a film grows; leave out --gain")
    hertz = crystal.without_failures(hertz)
    overtone, doubts = stated.overtone or 1, []
    if stated.overtone is None and resonance > crystal.HIGHEST_FUNDAMENTAL:
        named = _named_overtone(column)
        if stated.sensitivity:
            doubts.append(_undivided(column))
        elif named:
            overtone = named
        else:
            overtone = crystal.likely_overtone(resonance)
            message = (
                f"Took {resonance / 1e6:.3g} MHz to be harmonic {overtone} of the crystal. Give --overtone."
            )
            doubts.append(Doubt("overtone_assumed", message))
    if stated.sensitivity:
        per_hertz = stated.sensitivity / overtone
        mass = -hertz * per_hertz
    else:
        per_hertz = crystal.mass_per_hertz(resonance, overtone)
        mass = crystal.mass(hertz, overtone)
    harmonic = f", as harmonic {overtone}" if overtone > 1 else ""
    note = f"Converted {column} to mass at {per_hertz:.4g} {MASS} per Hz{harmonic}; --sensitivity sets this."
    return Converted(mass - mass[np.isfinite(mass)][0], MASS, (note,), tuple(doubts))


def _from_shift(hertz: Array, column: Column, stated: Crystal) -> Converted:
    named_as_drop = column.heading.startswith(("-", "−")) or column.words & _DROP_WORDS
    gain = stated.gain or ("rise" if named_as_drop else "fall")
    signal = (hertz if gain == "rise" else -hertz) / (stated.overtone or 1)
    note = f"Took the {gain} in {column} as the gain"
    if stated.sensitivity is None:
        return Converted(signal, "Hz", (f"{note}; give --sensitivity for mass.",), (), stated.gain is None)
    doubts = (_undivided(column),) if stated.overtone is None and (_named_overtone(column) or 1) > 1 else ()
    note += f", at {stated.sensitivity / (stated.overtone or 1):.4g} {MASS} per Hz."
    return Converted(signal * stated.sensitivity, MASS, (note,), doubts, stated.gain is None)


def _named_overtone(column: Column) -> int | None:
    """An even number counts overtones where an odd one counts harmonics, so it is not trusted."""
    if match := _OVERTONE.search(column.heading):
        number = int(next(filter(None, match.groups())))
        return number if number % 2 and number > 1 else None
    return next((number for word, number in _ORDINALS.items() if word in column.words), None)


def _undivided(column: Column) -> Doubt:
    message = (
        f"Applied --sensitivity to {column} as it stands, though it seems to be an overtone. Give --overtone "
        "to divide it by its harmonic, or --overtone 1 if that has been done."
    )
    return Doubt("overtone_assumed", message)
