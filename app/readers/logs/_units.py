"""The units of a film's amount, as logs and sheets spell them."""

import re
from typing import NamedTuple

MASS, THICKNESS, FREQUENCY = "ng/cm²", "Å", "Hz"

_SIZES = {
    MASS: {r"ng[ /_·]?cm\^?[-⁻]?[2²]": 1.0, r"[uµμ]g[ /_·]?cm\^?[-⁻]?[2²]": 1e3},
    THICKNESS: {"pm": 0.01, "[aå]|ang|angstroms?": 1.0, "nm": 10.0, "k[aå]": 1e3, "[uµμ]m": 1e4},
    FREQUENCY: {"hz": 1.0},
}


class Amount(NamedTuple):
    """So many of one of the three base units."""

    base: str
    size: float


def amount_of(unit: str) -> Amount | None:
    """What one of this unit is, or None if it is not known."""
    for base, sizes in _SIZES.items():
        for spelling, size in sizes.items():
            if re.fullmatch(spelling, unit, re.IGNORECASE):
                return Amount(base, size)
    return None
