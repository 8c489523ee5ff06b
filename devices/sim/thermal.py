"""How a simulated process depends on its temperature, in °C."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from satcurve.devices.reduction import Array
from satcurve.errors import InputError

_BOLTZMANN = 8.617333e-5  # eV/K
_ZERO_CELSIUS = 273.15  # K


@dataclass(frozen=True)
class Thermal:
    """The chamber's other settings hold at ``reference``. Each of the three ends of a window is optional."""

    reference: float = 200.0
    start: float = 25.0  # the temperature before the first move
    activation: float = 0.3  # eV, of the half-reactions
    slope: float = 0.0  # share by which the plateau rises for each 100 °C
    decomposes_at: float | None = None  # where a second of dose adds a tenth of the plateau
    decomposition: float = 1.5  # eV
    desorbs_at: float | None = None  # where the plateau has halved
    condenses_at: float | None = None  # where a second of dose adds a tenth of the plateau, and more below
    ramp: float = 1.0  # °C a minute
    crystal_drift: float = 0.0  # apparent Å for each °C moved, which the detector takes up slowly
    crystal_decay: float = 600.0  # s

    def __post_init__(self) -> None:
        temperatures = (self.reference, self.start, self.decomposes_at, self.desorbs_at, self.condenses_at)
        if any(value is not None and not value > -_ZERO_CELSIUS for value in temperatures):
            raise InputError("a temperature is below absolute zero; give °C")
        if not (self.ramp > 0 and self.crystal_decay > 0):
            raise InputError("ramp and crystal_decay must be above zero")

    def speed(self, temperature: float) -> float:
        """The rate of the half-reactions, over that at the reference."""
        return _arrhenius(self.activation, temperature, self.reference)

    def height(self, temperature: float) -> float:
        """The plateau, over that at the reference."""
        sloped = max(1 + self.slope * (temperature - self.reference) / 100, 0.0)
        if self.desorbs_at is None:
            return sloped
        return sloped * float(expit((self.desorbs_at - temperature) / 15))

    def endless(self, temperature: float) -> float:
        """Growth that does not saturate, in plateaus for each second of dose."""
        rate = 0.0
        if self.decomposes_at is not None:
            rate += 0.1 * _arrhenius(self.decomposition, temperature, self.decomposes_at)
        if self.condenses_at is not None:
            rate += 0.1 * _arrhenius(-0.8, temperature, self.condenses_at)
        return rate


def _arrhenius(energy: float, temperature: float, reference: float) -> float:
    coldness = 1 / (temperature + _ZERO_CELSIUS) - 1 / (reference + _ZERO_CELSIUS)
    return math.exp(min(-energy / _BOLTZMANN * coldness, 50))


class Stage:
    """The heated stage, which ramps towards its setpoint, and the crystal on it, which lags behind."""

    def __init__(self, thermal: Thermal) -> None:
        self._thermal = thermal
        self.temperature = self.setpoint = thermal.start
        self._shown = 0.0  # apparent Å so far

    def crystal(self, ahead: Array) -> Array:
        """The apparent thickness so many seconds from now, at this temperature."""
        thermal = self._thermal
        final = thermal.crystal_drift * (self.temperature - thermal.start)
        return final + (self._shown - final) * np.exp(-ahead / thermal.crystal_decay)

    def advance(self, seconds: float) -> None:
        self._shown = float(self.crystal(np.array(seconds)))
        most = self._thermal.ramp * seconds / 60
        self.temperature += min(max(self.setpoint - self.temperature, -most), most)
