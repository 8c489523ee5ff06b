"""Mass from the frequency of a quartz crystal."""

import numpy as np

from satcurve.app.readers.tables import Column
from satcurve.devices.reduction import Array

MASS_UNIT = "ng/cm²"

_QUARTZ_IMPEDANCE = 8.84e14  # ng/(cm² s), AT cut
_HERTZ = {"Hz": 1.0, "hz": 1.0, "HZ": 1.0, "kHz": 1e3, "KHz": 1e3, "MHz": 1e6}
_LOWEST_RESONANCE = 1e6  # Hz; anything less is a shift


def is_frequency(column: Column) -> bool:
    return column.unit in _HERTZ or (not column.unit and bool(column.words & {"freq", "frequency"}))


def from_frequency(values: Array, column: Column, sensitivity: float | None) -> tuple[Array, str, str]:
    """A signal that rises with mass, its unit, and a note on how it was found."""
    hertz = values * _HERTZ.get(column.unit, 1.0)
    first = hertz[np.isfinite(hertz)][0]
    resonance = np.nanmedian(hertz)
    if sensitivity is None and resonance < _LOWEST_RESONANCE:
        note = f"Took the fall in {column} as the gain; give --sensitivity for mass."
        return first - hertz, "Hz", note
    if sensitivity is None:
        sensitivity = _QUARTZ_IMPEDANCE / (2 * resonance**2)  # Sauerbrey's equation
    note = f"Converted {column} to mass at {sensitivity:.4g} {MASS_UNIT} per Hz; --sensitivity sets this."
    return (first - hertz) * sensitivity, MASS_UNIT, note
