"""Everything that shapes a decision. A run's start document holds it whole."""

import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from satcurve.agent.model.curves import Domain
from satcurve.errors import InputError

_METHODS = ("default", "paper", "random")


def is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


@dataclass(frozen=True)
class Settings:
    """How to study one saturation curve. Pulses and times are in seconds.

    Parameters
    ----------
    window : the shortest and longest pulse to try.
    method : ``"default"``, ``"paper"``, or ``"random"`` (the paper's model with random pulses).
    seed : fixes every random choice.
    level : the share of the plateau that counts as saturated.
    tolerance : the most growth, over the last doubling of the pulse, that counts as flat.
    confidence : the probability with which the recommended pulse reaches the level.
    resolution : the valve's time step; pulses are multiples of it.
    jitter : standard deviation of the valve's timing; inferred if not given.
    overhead : if given, a pulse costs its length plus this, and cheaper pulses are favoured.
    budget : the most measurements in a campaign.
    precision : stop once the saturation time's 95% interval is within this share of it, either way.
    max_time, max_dose : stop before the chamber time, or the studied valve's open time, passes this.
    conditioning : the most measurements spent waiting for steady growth before the survey.
    reference_every : repeat a reference pulse at every so-manyth measurement; 0 for never.
    retries : how often in a row an unusable reading may be measured again.
    """

    window: tuple[float, float]
    method: str = "default"
    seed: int = 0
    level: float = 0.95
    tolerance: float = 0.1
    confidence: float = 0.9
    resolution: float = 0.0
    jitter: float | None = None
    overhead: float | None = None
    budget: int = 20
    precision: float | None = None
    max_time: float | None = None
    max_dose: float | None = None
    conditioning: int = 0
    reference_every: int = 0
    retries: int = 2

    def __post_init__(self) -> None:
        self._check_window()
        self._require("method", self.method in _METHODS, f"one of {', '.join(_METHODS)}")
        for name, least in {
            "seed": 0,
            "budget": 1,
            "conditioning": 0,
            "reference_every": 0,
            "retries": 0,
        }.items():
            value = getattr(self, name)
            # A catalog rounds integers that a double cannot hold, which would change a seed.
            whole = isinstance(value, Integral) and least <= int(value) < 2**53
            self._require(name, whole, f"a whole number, at least {least} and below 2**53")
            object.__setattr__(self, name, int(value))
        self._require("conditioning", self.conditioning not in (1, 2), "0 for none, or at least 3")
        self._require("reference_every", self.reference_every != 1, "0 for none, or at least 2")
        for name in ("level", "tolerance", "confidence"):
            value = getattr(self, name)
            self._require(name, is_number(value) and 0 < value < 1, "a fraction between 0 and 1")
        for name in ("overhead", "precision", "max_time", "max_dose"):
            value = getattr(self, name)
            self._require(name, value is None or (is_number(value) and value > 0), "a number above zero")
        self._require(
            "jitter", self.jitter is None or (is_number(self.jitter) and self.jitter >= 0), "0 or more"
        )
        fits = is_number(self.resolution) and 0 <= self.resolution <= (self.window[1] - self.window[0]) / 2
        self._require("resolution", fits, "from 0 to half the width of the window")

    def _check_window(self) -> None:
        ends = tuple(self.window) if hasattr(self.window, "__iter__") else ()
        self._require("window", len(ends) == 2 and all(map(is_number, ends)), "two finite numbers")
        self._require("window", ends[0] >= 0, "pulses of zero or more")
        self._require("window", ends[0] != ends[1], "two different pulses, since this window is empty")
        self._require("window", ends[0] < ends[1], "the shortest pulse first, since this window is reversed")
        object.__setattr__(self, "window", (float(ends[0]), float(ends[1])))

    def _require(self, name: str, condition: bool, wanted: str) -> None:
        if not condition:
            raise InputError(f"{name} is {getattr(self, name)!r}; give {wanted}")

    @property
    def domain(self) -> Domain:
        """The pulses that can be suggested: above zero, and on the valve's grid."""
        shortest, longest = self.window
        longest = self.on_grid(longest, math.floor)
        return Domain(self.on_grid(shortest or longest / 1000, math.ceil), longest)

    def allowed(self, pulse: float) -> float:
        """The nearest pulse that can be suggested."""
        shortest, longest = self.domain
        return min(max(self.on_grid(pulse), shortest), longest)

    def on_grid(self, pulse: float, rounding: Any = round) -> float:
        """``pulse`` as a multiple of the valve's resolution."""
        if not self.resolution:
            return float(pulse)
        return float(f"{rounding(round(pulse / self.resolution, 6)) * self.resolution:.12g}")
