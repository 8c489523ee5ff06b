"""The settings of a simulated chamber."""

import inspect
import math
from dataclasses import dataclass, field, replace

from satcurve.devices.recipe import VALVES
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
    With ``precursor`` and ``coreactant`` in its place, all four steps do. ``reactants`` describes those of
    any other valves, for a longer cycle.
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
    reactants: dict[str, Reactant] = field(default_factory=dict)  # by valve
    empty_after: dict[str, int] = field(default_factory=dict)  # recipes after which a valve delivers nothing

    def __post_init__(self) -> None:
        if self.kinetics not in FAMILIES:
            raise InputError(f"kinetics is {self.kinetics!r}; give one of {', '.join(FAMILIES)}")
        known = inspect.signature(FAMILIES[self.kinetics]).parameters
        if not all(name in known and value > 0 for name, value in self.shape.items()):
            raise InputError(
                f"shape is {self.shape}; {self.kinetics} takes {' and '.join(known)}, above zero"
            )
        self._check_reactants()
        for valve, recipes in self.empty_after.items():
            _check_number(f"empty_after.{valve}", recipes)
        for name, value in vars(self).items():
            if isinstance(value, int | float):
                _check_number(name, value)

    @property
    def by_valve(self) -> dict[str, Reactant]:
        """Every reactant that is described, with its defaults filled in."""
        usual = {valve: gas for valve in VALVES if (gas := getattr(self, valve))}
        described = usual | self.reactants
        return {
            valve: replace(
                gas,
                follows=gas.follows or [other for other in described if other != valve],
                adds=float(valve == "precursor") if gas.adds is None else gas.adds,
            )
            for valve, gas in described.items()
        }

    def _check_reactants(self) -> None:
        if not (reactants := self.by_valve):
            return
        if twice := [valve for valve in VALVES if getattr(self, valve) and valve in self.reactants]:
            raise InputError(f"{twice[0]} is described both by itself and in reactants; give it once")
        if len(reactants) == 1:
            raise InputError("only one reactant is described; give at least two, or none")
        if self.shape or self.kinetics != "langmuir":
            raise InputError("the reactants take the place of kinetics and shape; give one or the other")
        if not any((gas.adds or 0) > 0 for gas in reactants.values()):
            raise InputError("no reactant adds to the film; give one of them adds = 1")
        for valve, gas in reactants.items():
            others = [other for other in reactants if other != valve]
            if unknown := {*gas.follows, *gas.cvd_with}.difference(others):
                raise InputError(
                    f"the reactant {valve} names {min(unknown)}; give one of {', '.join(others)}"
                )
        if unknown := set(self.empty_after).difference(reactants):
            raise InputError(f"empty_after names {min(unknown)}; give one of {', '.join(reactants)}")


def _check_number(name: str, value: float) -> None:
    if not math.isfinite(value) or (value < 0 and name not in _SIGNED):
        raise InputError(f"{name} is {value!r}; give a finite number, zero or more")
    if name in _TIME_CONSTANTS and value < 0.001:
        raise InputError(f"{name} is {value}; give at least 0.001")
