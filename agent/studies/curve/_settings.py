"""Everything that shapes a decision about one curve. A run's start document holds it whole."""

from dataclasses import dataclass

from satcurve.agent.inference.curves import Domain
from satcurve.agent.settings import StudySettings
from satcurve.agent.studies.curve._methods import METHODS


@dataclass(frozen=True)
class Settings(StudySettings):
    """How to study one saturation curve. `StudySettings` describes the fields that every study has.

    Parameters
    ----------
    window : the shortest and longest pulse to try.
    method : ``"default"``, ``"paper"``, or ``"random"`` (the paper's model with random pulses).
    jitter : standard deviation of the valve's timing; inferred if not given.
    overhead : if given, a pulse costs its length plus this, and cheaper pulses are favoured.
    precision : stop once the saturation time's 95% interval is within this share of it, either way.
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
        self._check_shared()
        object.__setattr__(self, "window", self._checked_window("window", self.window))
        self._require("method", self.method in list(METHODS), f"one of {', '.join(METHODS)}")
        if self.jitter is not None:
            self._require_zero_or_more("jitter")

    @property
    def domain(self) -> Domain:
        """The pulses that can be suggested."""
        return self._domain(self.window)

    def allowed(self, pulse: float) -> float:
        """The nearest pulse that can be suggested."""
        return self._nearest(pulse, self.domain)
