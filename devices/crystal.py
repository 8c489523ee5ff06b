"""Mass on an AT-cut quartz crystal from its frequency (Sauerbrey 1959). Masses are in ng/cm², frequencies in Hz."""

from typing import TypeVar

import numpy as np

from satcurve.devices.reduction import Array

_Mass = TypeVar("_Mass", float, Array)

HIGHEST_FUNDAMENTAL = 10.5e6  # of the usual crystals; anything more may be an overtone

_IMPEDANCE = 8.834e14  # sqrt(density * shear modulus), ng / (cm² s)
_LOWEST_RESONANCE = 1e6  # anything less is a shift
_USUAL_CRYSTALS = (5e6, 6e6, 9e6, 10e6)
_WORN = 0.07  # how far from its nominal frequency a crystal may be
_LOST = 0.2  # and how far from its resonance a reading, before the oscillator has lost it


def mass(frequency: Array, overtone: int = 1) -> Array:
    """The crystal's own mass and its film's. Sauerbrey's equation is the slope of this."""
    return overtone * _IMPEDANCE / (2 * frequency)


def mass_per_hertz(frequency: float, overtone: int = 1) -> float:
    return overtone * _IMPEDANCE / (2 * frequency**2)


def loaded(frequency: float, film: _Mass) -> _Mass:
    """The fundamental of a crystal with this bare ``frequency``, under the mass of a ``film``."""
    return frequency / (1 + 2 * frequency * film / _IMPEDANCE)


def resonance(readings: Array) -> float | None:
    """The usual frequency, or None if these are shifts or something else."""
    live = readings[np.isfinite(readings) & (readings != 0)]
    usual = float(np.median(live)) if live.size else 0.0
    return usual if usual >= _LOWEST_RESONANCE else None


def without_failures(readings: Array) -> Array:
    """NaN for 0 Hz, and for whatever else an instrument shows when it has lost the resonance."""
    usual = resonance(readings)
    return readings if usual is None else np.where(np.abs(readings / usual - 1) < _LOST, readings, np.nan)


def overtone_of(frequency: float, fundamental: float) -> int | None:
    """Which of a crystal's odd harmonics this is, if any."""
    nearest = 2 * round((frequency / fundamental - 1) / 2) + 1
    return nearest if nearest > 0 and abs(frequency / nearest / fundamental - 1) < _WORN else None


def likely_overtone(frequency: float) -> int:
    """A guess from the frequencies at which crystals are sold."""
    if frequency <= HIGHEST_FUNDAMENTAL:
        return 1
    fitting = [(n, n * crystal) for crystal in _USUAL_CRYSTALS if (n := overtone_of(frequency, crystal))]
    if not fitting:
        return 1
    overtone, _ = min(fitting, key=lambda fit: round(abs(frequency / fit[1] - 1), 3))
    return overtone
