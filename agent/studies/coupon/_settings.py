"""What is known of a sheet of coupons before it is fitted."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from satcurve.agent.inference.nucleation import Substrate
from satcurve.agent.settings import StudySettings
from satcurve.agent.studies.curve._settings import Settings

CYCLES = "cycles"
"""A point's name for the number of cycles that a film was grown for."""

_OXIDE_IN_NM = 1.5  # on silicon that has stood in air
_NM_IN = {"nm": 1.0, "Å": 0.1, "A": 0.1, "pm": 1e-3, "µm": 1e3, "um": 1e3}


@dataclass(frozen=True, kw_only=True)
class FilmSettings(StudySettings):
    """How the films' thicknesses were written down.

    Parameters
    ----------
    unit : of the thickness. If it is no length, a native oxide is taken as 15 cycles of growth.
    subtracted : whether a thickness measured before growth was taken off.
    """

    unit: str = ""
    subtracted: bool = False

    @property
    def substrate(self) -> Substrate:
        oxide = _OXIDE_IN_NM / _NM_IN[self.unit] if self.unit in _NM_IN else None
        return Substrate(oxide, self.subtracted)


@dataclass(frozen=True, kw_only=True)
class LinearitySettings(FilmSettings):
    """How to study thickness against cycles, at one recipe."""


@dataclass(frozen=True, kw_only=True)
class CouponSettings(FilmSettings, Settings):
    """How to study a saturation curve from films of several cycle counts."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require("method", self.method == "default", "default, the only one that knows of cycles")


@dataclass(frozen=True, kw_only=True)
class OneCountSettings(CouponSettings):
    """How to study a saturation curve from films that all have the same number of ``cycles``."""

    cycles: int

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_whole("cycles", 1)


def coupon_settings(cycles: Iterable[float], **options: Any) -> CouponSettings:
    """The settings that suit films of these numbers of ``cycles``. ``options`` are fields of `CouponSettings`."""
    counts = set(cycles)
    if len(counts) == 1:
        return OneCountSettings(cycles=round(counts.pop()), **options)
    return CouponSettings(**options)
