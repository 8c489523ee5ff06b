"""Everything that shapes a decision about one surface. A run's start document holds it whole."""

import math
from dataclasses import KW_ONLY, dataclass

from satcurve.agent.inference.curves import Domain
from satcurve.agent.inference.surface import Region
from satcurve.agent.settings import StudySettings, by_position
from satcurve.agent.studies.curve._settings import Settings
from satcurve.core.quantities import is_number
from satcurve.errors import InputError

TRENDS = {"any": 0, "rising": 1, "falling": -1}


@by_position(
    "window condition seed trend steadiness max_moves move_time reading_time condition_step condition_unit "
    "level tolerance confidence resolution overhead budget precision max_time max_dose conditioning "
    "reference_every retries reconditioning condition_name at"
)
@dataclass(frozen=True)
class SurfaceSettings(StudySettings):
    """How to study one dose over a range of a slow condition. `StudySettings` describes the shared fields.

    Parameters
    ----------
    window : the shortest and longest pulse to try.
    condition : the lowest and highest condition to try.
    trend : ``"rising"`` or ``"falling"`` if growth at every pulse is known to go that way with the
        condition, as with pressure or plasma power. For temperature leave it at ``"any"``.
    steadiness : the share by which growth within the ALD window may differ from its typical value.
    max_moves : the most times the condition is set, counting the first.
    move_time, reading_time : the seconds that a move takes, and a typical measurement. Their ratio
        decides whether going back to a condition is worth the wait. At a tool the recipe gives the second.
    condition_step : suggested conditions are multiples of this, or the range's ends; by default a round step.
    condition_name, condition_unit : for messages and plots.
    reconditioning : at a tool, the measurements spent conditioning the surface after each move.
    at : a condition whose curve the answer also gives.
    overhead : if given, a pulse costs its length plus this, and cheaper pulses are favoured.
    precision : stop once every saturation time in the ALD window is known to this share, either way.

    Examples
    --------
    >>> settings = SurfaceSettings(window=(0.05, 5), condition=(100, 300), condition_unit="°C")
    """

    window: tuple[float, float]
    condition: tuple[float, float]
    _: KW_ONLY
    trend: str = "any"
    steadiness: float = 0.1
    max_moves: int = 8
    move_time: float = 1800.0
    reading_time: float | None = None
    condition_step: float | None = None
    condition_unit: str = ""
    budget: int = 40
    reconditioning: int = 1
    condition_name: str = ""
    at: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "window", self._checked_window("window", self.window))
        self._check_conditions()
        self._require("reference_every", not self.reference_every, "0, since a surface has no references")
        self._require("trend", self.trend in list(TRENDS), f"one of {', '.join(TRENDS)}")
        self._require_fraction("steadiness")
        self._require_whole("max_moves", least=2)
        self._require_whole("reconditioning", least=0)
        self._require_zero_or_more("move_time")
        if self.reading_time is not None:
            self._require_above_zero("reading_time")

    def _check_conditions(self) -> None:
        ends = tuple(self.condition) if hasattr(self.condition, "__iter__") else ()
        self._require("condition", len(ends) == 2 and all(map(is_number, ends)), "two finite numbers")
        low, high = ends
        self._require("condition", low < high, "two different values, the lower first")
        object.__setattr__(self, "condition", (float(low), float(high)))
        step = self.condition_step
        fits = step is None or (is_number(step) and 0 < step <= self.width)
        self._require("condition_step", fits, "a number above zero, and no more than the range's width")
        for name in ("condition_name", "condition_unit"):
            self._require(name, isinstance(getattr(self, name), str), "text")
        within = self.at is None or (is_number(self.at) and low <= self.at <= high)
        self._require("at", within, f"a condition from {low:g} to {high:g}")

    @property
    def domain(self) -> Domain:
        """The pulses that can be suggested."""
        return self._domain(self.window)

    @property
    def width(self) -> float:
        """Of the range of conditions."""
        return self.condition[1] - self.condition[0]

    @property
    def near(self) -> float:
        """Conditions no further apart than this count as one, as the read-backs of one setpoint do."""
        return 0.008 * self.width

    @property
    def region(self) -> Region:
        return Region(self.domain, self.condition, TRENDS[self.trend])

    @property
    def of_curve(self) -> Settings:
        """For the curve at one condition."""
        shared = {name: getattr(self, name) for name in ("level", "tolerance", "confidence", "resolution")}
        return Settings(window=self.window, seed=self.seed, **shared)

    def allowed(self, pulse: float) -> float:
        """The nearest pulse that can be suggested."""
        return self._nearest(pulse, self.domain)

    def allowed_condition(self, condition: float) -> float:
        """The nearest condition that can be suggested."""
        low, high = self.condition
        step = self.condition_step or _round_step(self.width / 40)
        multiple = min(max(float(f"{round(condition / step) * step:.12g}"), low), high)
        return min((low, high, multiple), key=lambda value: abs(value - condition))

    def checked_condition(self, condition: float) -> float:
        if not is_number(condition):
            raise InputError(f"the condition is {condition!r}; give a finite number")
        return float(condition)

    def spelled(self, condition: float) -> str:
        return f"{condition:.4g} {self.condition_unit}".strip()


def _round_step(most: float) -> float:
    """The largest 1, 2 or 5 times a power of ten that is no more than ``most``."""
    power = 10.0 ** math.floor(math.log10(most) + 1e-9)
    return max(digit * power for digit in (1, 2, 5) if digit * power <= most * (1 + 1e-6))
