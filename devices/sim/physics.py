"""The settings of a simulated chamber."""

import inspect
import math
from dataclasses import dataclass, field

from satcurve.devices.sim.kinetics import FAMILIES
from satcurve.devices.sim.reactions import Reactant
from satcurve.devices.sim.thermal import Thermal
from satcurve.errors import InputError

_SIGNED = ("drift", "transient", "heating", "warm_up")
_TIME_CONSTANTS = ("sample_period", "transient_decay", "heating_decay", "warm_up_decay")


@dataclass(frozen=True)
class Physics:
    """Thicknesses are in Å and times in seconds. The defaults are a flawless tool.

    The studied dose follows ``kinetics``, the other always saturates, and purges do not matter.
    With ``precursor`` and ``coreactant`` in its place, all four steps do.
    """

    kinetics: str = "langmuir"
    shape: dict[str, float] = field(default_factory=dict)  # the family's parameters
    plateau: float = 1.0  # growth per cycle at full coverage
    cvd: float = 0.0  # extra growth for each second of the studied dose, which needs no other reactant
    jitter: float = 0.0  # of the studied valve's open time
    min_open: float = 0.0  # that valve is open at least and at most this long
    max_open: float | None = None
    dead_time: float = 0.0  # of each pulse, lost before any vapour arrives
    growth_noise: float = 0.0  # from cycle to cycle
    nucleation: float = 0.0  # cycles that a fresh surface takes to reach 95% of steady growth
    sample_period: float = 0.5
    read_noise: float = 0.0
    drift: float = 0.0  # per minute
    transient: float = 0.0  # apparent thickness while a valve is open
    spike_rate: float = 0.0  # share of the samples
    spike_size: float = 0.0
    shift_after: int | None = None  # recipes after which growth is multiplied by `shift`
    shift: float = 1.0
    detector_fails_after: int | None = None  # recipes; it dies early in the next one
    precursor: Reactant | None = None
    coreactant: Reactant | None = None
    memory: float = 0.0  # time constant, in cycles, with which growth follows a change of recipe
    transient_decay: float = 1.0
    heating: float = 0.0  # apparent thickness for each second that either valve is open
    heating_decay: float = 10.0
    warm_up: float = 0.0  # apparent thickness that the detector gains once, from the start
    warm_up_decay: float = 20.0
    thermal: Thermal | None = None
    dropout_rate: float = 0.0  # share of the samples that fail, which a QCM shows as 0 Hz
    resonance: float | None = None  # Hz, of a QCM's bare crystal, if not what the detector was told

    def __post_init__(self) -> None:
        if self.kinetics not in FAMILIES:
            raise InputError(f"kinetics is {self.kinetics!r}; give one of {', '.join(FAMILIES)}")
        known = inspect.signature(FAMILIES[self.kinetics]).parameters
        if not all(name in known and value > 0 for name, value in self.shape.items()):
            raise InputError(
                f"shape is {self.shape}; {self.kinetics} takes {' and '.join(known)}, above zero"
            )
        if (self.precursor is None) != (self.coreactant is None):
            raise InputError("only one of precursor and coreactant is described; give both or neither")
        if self.precursor and (self.shape or self.kinetics != "langmuir"):
            raise InputError("precursor and coreactant take the place of kinetics and shape; give one pair")
        for name, value in vars(self).items():
            if isinstance(value, int | float):
                _check_number(name, value)


def _check_number(name: str, value: float) -> None:
    if not math.isfinite(value) or (value < 0 and name not in _SIGNED):
        raise InputError(f"{name} is {value!r}; give a finite number, zero or more")
    if name in _TIME_CONSTANTS and value < 0.001:
        raise InputError(f"{name} is {value}; give at least 0.001")
