"""The kinds of growth detector, each with its own way from raw readings to thickness."""

from typing import Any

from satcurve.devices._monitors import GrowthMonitor
from satcurve.devices.reduction import Array
from satcurve.errors import InputError, ToolError

_QUARTZ_IMPEDANCE = 8.834e5  # sqrt(density * shear modulus) of AT-cut quartz, g / (cm² s)


def sauerbrey(crystal_frequency: float, density: float) -> float:
    """Å of film for each Hz that the crystal slows (Sauerbrey 1959); ``density`` is in g/cm³."""
    return _QUARTZ_IMPEDANCE / (2 * crystal_frequency**2) / density * 1e8


class QCM(GrowthMonitor):
    """A quartz crystal microbalance, whose samples are its frequency in Hz. ``density`` is the film's, in g/cm³."""

    raw_unit = "Hz"

    def __init__(
        self, prefix: str = "", *, density: float, crystal_frequency: float = 6e6, **kwargs: Any
    ) -> None:
        if not (density > 0 and crystal_frequency > 0):
            raise InputError("a QCM's density and crystal_frequency must be above zero")
        super().__init__(prefix, **kwargs)
        self.crystal_frequency = crystal_frequency
        self.angstrom_per_hertz = sauerbrey(crystal_frequency, density)

    def crystal_ok(self) -> bool:
        """Override this if the instrument has a crystal flag."""
        return True

    def check(self) -> None:
        if not self.crystal_ok():
            raise ToolError("the QCM crystal is dead; replace it, then resume the campaign")
        super().check()

    def thickness(self, raw: Array) -> Array:
        return (self.crystal_frequency - raw) * self.angstrom_per_hertz


class Ellipsometer(GrowthMonitor):
    """An in-situ ellipsometer, whose samples are the film's thickness in ``thickness_unit``."""

    def __init__(self, prefix: str = "", *, thickness_unit: str = "Å", **kwargs: Any) -> None:
        if thickness_unit not in ("Å", "nm"):
            raise InputError(f"thickness_unit is {thickness_unit!r}; give 'Å' or 'nm'")
        super().__init__(prefix, **kwargs)
        self.raw_unit = thickness_unit

    def thickness(self, raw: Array) -> Array:
        return raw * (10 if self.raw_unit == "nm" else 1)
