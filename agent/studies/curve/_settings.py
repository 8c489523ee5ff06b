"""Everything that shapes a decision about one curve. A run's start document holds it whole."""

from dataclasses import KW_ONLY, dataclass

from satcurve.agent.settings import by_position
from satcurve.agent.studies.curve._methods import METHODS
from satcurve.agent.studies.pulse import PulseSettings


@by_position(
    "window method seed level tolerance confidence resolution jitter overhead budget precision max_time "
    "max_dose conditioning reference_every retries"
)
@dataclass(frozen=True)
class Settings(PulseSettings):
    """How to study one saturation curve. `StudySettings` describes the fields that every study has.

    Parameters
    ----------
    window : the shortest and longest pulse to try.
    method : ``"default"``, ``"paper"``, or ``"random"`` (the paper's model with random pulses).
    jitter : standard deviation of the valve's timing; inferred if not given.
    overhead : if given, a pulse costs its length plus this, and cheaper pulses are favoured.
    precision : stop once the saturation time's 95% interval is within this share of it, either way.

    Examples
    --------
    >>> settings = Settings(window=(0.05, 5), budget=12, precision=0.2)
    """

    method: str = "default"
    _: KW_ONLY
    jitter: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require("method", self.method in list(METHODS), f"one of {', '.join(METHODS)}")
        if self.jitter is not None:
            self._require_zero_or_more("jitter")
