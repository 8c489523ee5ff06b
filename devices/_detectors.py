"""The kinds of growth detector, each with its own way from raw readings to thickness."""

from typing import Any, Literal

import numpy as np

from satcurve.devices import crystal
from satcurve.devices._monitors import GrowthMonitor
from satcurve.devices._options import CRYSTAL_FREQUENCY, DENSITY
from satcurve.devices.reduction import Array, Doubt, Estimate
from satcurve.errors import InputError, ToolError

_USUAL_CRYSTAL = 6e6


def sauerbrey(crystal_frequency: float, density: float) -> float:
    """Å of film for each Hz that the crystal slows; ``density`` is in g/cm³."""
    return crystal.mass_per_hertz(crystal_frequency) / (10 * density)


class QCM(GrowthMonitor):
    """A quartz crystal microbalance, whose samples are its frequency in Hz. ``density`` is the film's, in g/cm³.

    The conversion follows the measured frequency. ``crystal_frequency`` is the bare fundamental: it tells
    an ``overtone``, and is needed if the instrument ``reports`` a "shift" (which falls as the film
    grows) or a "drop" (which rises).
    """

    raw_unit = "Hz"

    def __init__(
        self,
        prefix: str = "",
        *,
        density: float,
        crystal_frequency: float | None = None,
        overtone: int | None = None,
        reports: Literal["frequency", "shift", "drop"] = "frequency",
        **kwargs: Any,
    ) -> None:
        DENSITY.check("density", density)
        if crystal_frequency is not None:
            CRYSTAL_FREQUENCY.check("crystal_frequency", crystal_frequency)
        if overtone is not None and overtone not in range(1, 100, 2):
            raise InputError(f"overtone is {overtone!r}; give 1, 3, 5 or another odd number")
        if reports not in ("frequency", "shift", "drop"):
            raise InputError(f"reports is {reports!r}; give 'frequency', 'shift' or 'drop'")
        if reports != "frequency" and crystal_frequency is None:
            raise InputError(f"a {reports} does not show the crystal's frequency; give crystal_frequency")
        super().__init__(prefix, **kwargs)
        self.crystal_frequency = crystal_frequency or _USUAL_CRYSTAL
        self.angstrom_per_hertz = sauerbrey(self.crystal_frequency, density)
        self._stated_crystal, self._stated_overtone, self._reports = crystal_frequency, overtone, reports

    def crystal_ok(self) -> bool:
        """Override this if the instrument has a crystal flag."""
        return True

    def check(self) -> None:
        if not self.crystal_ok():
            raise ToolError("the QCM crystal is dead; replace it, then resume the campaign")
        super().check()

    def thickness(self, raw: Array) -> Array:
        raw = np.asarray(raw, dtype=float)
        resonance = crystal.resonance(raw)
        if resonance is None:
            drop = raw if self._reports == "drop" else -raw
            return drop * self.angstrom_per_hertz / (self._stated_overtone or 1)
        overtone = self._known_overtone(resonance) or crystal.likely_overtone(resonance)
        loaded = crystal.mass(crystal.without_failures(raw), overtone)
        bare = crystal.mass(np.array(self.crystal_frequency))
        return (loaded - bare) * self._angstrom_per_mass

    @property
    def _angstrom_per_mass(self) -> float:
        return self.angstrom_per_hertz / crystal.mass_per_hertz(self.crystal_frequency)

    @property
    def _reads_frequency(self) -> bool:
        """A driver with a `thickness` of its own may sample anything."""
        return self._reports == "frequency" and type(self).thickness is QCM.thickness

    def _known_overtone(self, resonance: float) -> int | None:
        if self._stated_overtone:
            return self._stated_overtone
        if self._stated_crystal and (overtone := crystal.overtone_of(resonance, self._stated_crystal)):
            return overtone
        return 1 if resonance <= crystal.HIGHEST_FUNDAMENTAL else None

    def _is_reading(self, sample: float) -> bool:
        return super()._is_reading(sample) and not (self._reads_frequency and sample == 0)

    def _without_failures(self, raw: Array) -> Array:
        if self._reads_frequency and not np.any(np.nan_to_num(raw)):
            return np.full(raw.shape, np.nan)
        return crystal.without_failures(raw)

    def _conversion_doubts(self, raw: Array, growth: Estimate) -> list[Doubt]:
        resonance = crystal.resonance(raw)
        if self._reads_frequency and resonance is None:
            message = (
                f"The QCM's samples are not a crystal's frequency in Hz, so they were taken as the shift of a "
                f"{self.crystal_frequency / 1e6:g} MHz crystal. Give the detector's options crystal_frequency, and "
                "reports = 'shift' if they fall as the film grows or 'drop' if they rise."
            )
            return [Doubt("crystal_assumed", message)]
        if self._reads_frequency and resonance and not self._known_overtone(resonance):
            message = (
                f"The QCM reads {resonance / 1e6:.3g} MHz, which was taken as harmonic "
                f"{crystal.likely_overtone(resonance)} of its crystal. Give the detector's option overtone."
            )
            return [Doubt("overtone_assumed", message)]
        if self._reports != "frequency" and growth.value < -5 * growth.error < 0:
            message = (
                f"The film seems to thin. If it should grow, the QCM's reports is not {self._reports!r}."
            )
            return [Doubt("negative_growth", message)]
        return []


class Ellipsometer(GrowthMonitor):
    """An in-situ ellipsometer, whose samples are the film's thickness in ``thickness_unit``."""

    def __init__(self, prefix: str = "", *, thickness_unit: str = "Å", **kwargs: Any) -> None:
        if thickness_unit not in ("Å", "nm"):
            raise InputError(f"thickness_unit is {thickness_unit!r}; give 'Å' or 'nm'")
        super().__init__(prefix, **kwargs)
        self.raw_unit = thickness_unit

    def thickness(self, raw: Array) -> Array:
        return raw * (10 if self.raw_unit == "nm" else 1)
