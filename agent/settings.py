"""What the settings of every study share."""

import functools
import inspect
import json
import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, fields, replace
from numbers import Integral
from typing import Any, Self, TypeVar

import numpy as np

from satcurve.agent.inference.curves import Domain
from satcurve.core.quantities import is_number
from satcurve.errors import InputError

_LEAST = {"seed": 0, "budget": 1, "conditioning": 0, "nucleation_wait": 0, "reference_every": 0, "retries": 0}


S = TypeVar("S", bound="StudySettings")


@dataclass(frozen=True, kw_only=True)
class StudySettings:
    """What every study is told, and the checks of it. Times are in seconds.

    Each study's settings are a frozen dataclass that adds its own fields to these.

    Parameters
    ----------
    seed : fixes every random choice.
    level : the share of the plateau that counts as saturated.
    tolerance : the most growth, over the last doubling of a dose, that counts as flat.
    confidence : the probability with which a recommendation holds.
    resolution : the valve's time step; times are multiples of it.
    overhead : what a measurement costs beyond the times that are varied.
    budget : the most measurements in a campaign.
    precision : stop once the answer is known to this share.
    max_time, max_dose : stop before the chamber time, or a studied valve's open time, passes this.
    conditioning : the most measurements spent waiting for steady growth before the survey.
    nucleation_wait : the measurements that may grow nothing at first, while the film nucleates.
    reference_every : repeat a reference at every so-manyth measurement; 0 for never.
    retries : how often in a row an unusable reading may be measured again.
    """

    seed: int = 0
    level: float = 0.95
    tolerance: float = 0.1
    confidence: float = 0.9
    resolution: float = 0.0
    overhead: float | None = None
    budget: int = 20
    precision: float | None = None
    max_time: float | None = None
    max_dose: float | None = None
    conditioning: int = 0
    nucleation_wait: int = 0
    reference_every: int = 0
    retries: int = 2

    def __post_init__(self) -> None:
        for name, least in _LEAST.items():
            self._require_whole(name, least)
        self._require("conditioning", self.conditioning not in (1, 2), "0 for none, or at least 3")
        self._require("reference_every", self.reference_every != 1, "0 for none, or at least 2")
        for name in ("level", "tolerance", "confidence"):
            self._require_fraction(name)
        for name in ("overhead", "precision", "max_time", "max_dose"):
            if getattr(self, name) is not None:
                self._require_above_zero(name)
        self._require_zero_or_more("resolution")

    def changed(self, **changes: Any) -> Self:
        """A copy with these fields changed."""
        known = [field.name for field in fields(self)]
        if unknown := [name for name in changes if name not in known]:
            raise InputError(f"this study has no setting {unknown[0]!r}; its settings are {', '.join(known)}")
        return replace(self, **changes)

    def on_grid(
        self,
        time: float | None = None,
        rounding: Callable[[float], int] = round,
        *,
        pulse: float | None = None,
    ) -> float:
        """``time``, in seconds, as a multiple of the valve's resolution. ``pulse`` is another name for it."""
        time = pulse if time is None else time
        if time is None:
            raise TypeError("on_grid() needs a time")
        if not self.resolution:
            return float(time)
        return float(f"{rounding(round(time / self.resolution, 6)) * self.resolution:.12g}")

    def as_table(self) -> dict[str, Any]:
        """As a start document holds them."""
        return json.loads(json.dumps(asdict(self), default=np.generic.item))

    def _domain(self, window: tuple[float, float]) -> Domain:
        """The times of a window that can be suggested: above zero, and on the valve's grid."""
        shortest, longest = window
        longest = self.on_grid(longest, math.floor)
        return Domain(self.on_grid(shortest or longest / 1000, math.ceil), longest)

    def _nearest(self, time: float, domain: Domain) -> float:
        """The nearest time that is on the valve's grid and within ``domain``."""
        return min(max(self.on_grid(time), domain.shortest), domain.longest)

    def _checked_window(self, name: str, window: Any) -> tuple[float, float]:
        ends = tuple(window) if hasattr(window, "__iter__") else ()
        if len(ends) != 2 or not all(map(is_number, ends)):
            wanted = "two finite numbers"
        elif ends[0] < 0:
            wanted = "times of zero or more"
        elif ends[0] == ends[1]:
            wanted = "two different times, since this window is empty"
        elif ends[0] > ends[1]:
            wanted = "the shortest time first, since this window is reversed"
        else:
            fits = self.resolution <= (ends[1] - ends[0]) / 2
            self._require("resolution", fits, f"from 0 to half the width of the {name}")
            return float(ends[0]), float(ends[1])
        raise InputError(f"{name} is {window!r}; give {wanted}")

    def _require(self, name: str, condition: bool, wanted: str) -> None:
        if not condition:
            raise InputError(f"{name} is {getattr(self, name)!r}; give {wanted}")

    def _require_whole(self, name: str, least: int) -> None:
        value = getattr(self, name)
        # A catalog rounds integers that a double cannot hold, which would change a seed.
        whole = isinstance(value, Integral) and least <= int(value) < 2**53
        self._require(name, whole, f"a whole number, at least {least} and below 2**53")
        object.__setattr__(self, name, int(value))

    def _require_fraction(self, name: str) -> None:
        value = getattr(self, name)
        self._require(name, is_number(value) and 0 < value < 1, "a fraction between 0 and 1")

    def _require_above_zero(self, name: str) -> None:
        value = getattr(self, name)
        self._require(name, is_number(value) and value > 0, "a number above zero")

    def _require_zero_or_more(self, name: str) -> None:
        value = getattr(self, name)
        self._require(name, is_number(value) and value >= 0, "0 or more")


def by_position(order: str) -> Callable[[type[S]], type[S]]:
    """Lets settings take the fields named in ``order`` by position, as a release did.

    A dataclass alone would put the fields that it inherits first, or take them only by name.
    """
    names = order.split()

    def decorate(settings_type: type[S]) -> type[S]:
        by_name = settings_type.__init__
        instance, *parameters = inspect.signature(by_name).parameters.values()
        known = {parameter.name: parameter for parameter in parameters}
        first = [known.pop(name).replace(kind=instance.kind) for name in names]
        rest = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in known.values()]
        signature = inspect.Signature([instance, *first, *rest])

        @functools.wraps(by_name)
        def initialise(*args: Any, **kwargs: Any) -> None:
            by_name(**signature.bind(*args, **kwargs).arguments)

        initialise.__signature__ = signature  # type: ignore[attr-defined]
        settings_type.__init__ = initialise  # type: ignore[method-assign]
        return settings_type

    return decorate
