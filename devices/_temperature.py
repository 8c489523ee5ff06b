"""The scales in which a heater's controller may speak."""

import re

from satcurve.errors import InputError

# Each scale's reading at 0 °C, and its degrees in one °C.
_SCALES = {"°C": (0.0, 1.0), "°F": (32.0, 1.8), "K": (273.15, 1.0)}
_SPELLING = re.compile(r"(?:°|º|deg(?:rees?)?)?[ _]?(c|celsius|f|fahrenheit|k|kelvin)", re.IGNORECASE)

SCALES = tuple(_SCALES)


def checked_units(unit: str, controller_unit: str | None) -> tuple[str, str]:
    """Both, with a temperature's spelt as in `SCALES`. By default they are the same."""
    if controller_unit in (None, unit):
        return _scale_of(unit) or unit, _scale_of(unit) or unit
    ours, theirs = _scale_of(unit or "°C"), _scale_of(controller_unit)
    if theirs is None:
        raise InputError(f"controller_unit is {controller_unit!r}; give 'C', 'F' or 'K'")
    if ours is None:
        raise InputError(f"the condition is in {unit}, which is no temperature; leave out controller_unit")
    return ours, theirs


def converted(value: float, old: str, new: str) -> float:
    """From the unit ``old`` to ``new``. Two that differ must both be among `SCALES`."""
    if old == new:
        return value
    (old_zero, old_degrees), (new_zero, new_degrees) = _SCALES[old], _SCALES[new]
    return (value - old_zero) / old_degrees * new_degrees + new_zero


def _scale_of(unit: object) -> str | None:
    match = _SPELLING.fullmatch(str(unit).strip())
    return next(scale for scale in SCALES if scale[-1] == match[1][0].upper()) if match else None
