"""Two half-reactions on one kind of site, and the vapour that outlasts each dose.

The share of sites that hold precursor obeys dθ/dt = a(1 - θ) - bθ, and the film grows by a(1 - θ).
With no walls and no leak this is the model of Paulson et al. 2021 (doi:10.1021/acsami.1c00649).
Growth is in full layers, and passes 1 only where one vapour meets the other.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from satcurve.devices.recipe import Recipe
from satcurve.devices.reduction import Array
from satcurve.errors import InputError

# Each step of a cycle is cut finest where it begins, since that is where the vapours change fastest.
_CUTS = np.linspace(0, 1, 61)[1:] ** 2


@dataclass(frozen=True)
class Reactant:
    """One vapour. Times are in seconds, pressures are shares of that in a long dose, and growth is in layers.

    By default it follows every other reactant, and adds a layer if its valve is ``precursor`` and else nothing.
    """

    rate: float  # at which free sites react, per second at full pressure
    tail: float = 0.0  # time constant of pumping it away
    wall_share: float = 0.0  # of each dose, held by the walls
    wall_tail: float = 0.0  # time constant of their giving it back
    leak: float = 0.0  # its pressure with the valve shut
    follows: Sequence[str] = ()  # the valves of the reactants whose sites it can take
    adds: float | None = None  # growth when it takes every site; below zero if it etches
    demand: float = 0.0  # seconds of dose that taking every site uses up, which tells in a hold
    hold_loss: float = 0.0  # rate per second at which it gets past the throttle in a hold
    lead_in: float = 0.0  # time constant with which its flow builds up, from the wait before its dose
    cvd_with: Mapping[str, float] = field(default_factory=dict, hash=False)  # growth a second, both at full

    def __post_init__(self) -> None:
        others = ("follows", "adds", "cvd_with")
        amounts = {name: value for name, value in vars(self).items() if name not in others}
        amounts |= {f"cvd_with.{valve}": rate for valve, rate in self.cvd_with.items()}
        for name, value in amounts.items():
            if not 0 <= value < math.inf:
                raise InputError(f"{name} is {value!r}; give a finite number, zero or more")
        if not math.isfinite(self.adds or 0):
            raise InputError(f"adds is {self.adds!r}; give a finite number of layers")
        follows = [self.follows] if isinstance(self.follows, str) else self.follows
        object.__setattr__(self, "follows", tuple(follows))
        if self.rate == 0:
            raise InputError("rate is 0; give the rate per second at which free sites react")
        if self.wall_share > 1:
            raise InputError(f"wall_share is {self.wall_share!r}; give a share from 0 to 1")

    def exposure(self, dose: float, since: Array) -> Array:
        """Seconds at full pressure that a dose has delivered, ``since`` seconds after its valve opened."""
        pumped = _delivered(dose, self.tail, since)
        held = _delivered(dose, self.wall_tail, since)
        return (1 - self.wall_share) * pumped + self.wall_share * held


def _delivered(dose: float, tail: float, since: Array) -> Array:
    """The pressure is level while the valve is open and then decays, so that it adds up to ``dose``."""
    opened = since.clip(0, dose)
    if tail == 0:
        return opened
    decayed = -np.expm1(-(since - dose).clip(0) / tail)
    return dose / (dose + tail) * (opened + tail * decayed)


class Cycle(NamedTuple):
    phases: Array  # seconds since the cycle began
    grown: Array  # by each of those
    coverage: float  # at its end


@dataclass(frozen=True)
class HalfReactions:
    """The usual two reactants in the usual four steps, which unlike a `Chemistry` have a closed form."""

    precursor: Reactant
    coreactant: Reactant

    @classmethod
    def of(cls, reactants: Mapping[str, Reactant]) -> "HalfReactions | None":
        """None if there is more to these reactants than the closed form knows."""
        adds = {valve: gas.adds for valve, gas in reactants.items()}
        if adds != {"precursor": 1, "coreactant": 0} or any(
            g.lead_in or g.cvd_with for g in reactants.values()
        ):
            return None
        return cls(**reactants)

    def cycle(self, recipe: Recipe, coverage: float, rest: float = 0.0) -> Cycle:
        """One cycle from this ``coverage``, beginning ``rest`` seconds after the last one ended."""
        phases, filling, clearing = self._exposures(recipe, rest)
        grown = [0.0]
        # With both rates held over a slice, the coverage relaxes exponentially to their balance.
        for fill, clear in zip(filling.tolist(), clearing.tolist(), strict=True):
            total = fill + clear
            balance = fill / total if total else coverage
            change = (coverage - balance) * math.expm1(-total)
            grown.append(grown[-1] + fill * (1 - balance) + balance * change)
            coverage += change
        return Cycle(phases, np.array(grown), coverage)

    def steady_growth(self, recipe: Recipe) -> float:
        """A cycle is linear in the coverage it starts from, which gives the one that it returns to."""
        bare, full = self.cycle(recipe, 0.0), self.cycle(recipe, 1.0)
        forgotten = 1 - (full.coverage - bare.coverage)
        coverage = bare.coverage / forgotten if forgotten else 0.0
        return float((1 - coverage) * bare.grown[-1] + coverage * full.grown[-1])

    def _exposures(self, recipe: Recipe, rest: float) -> tuple[Array, Array, Array]:
        """The edges of a cycle's slices, and each rate integrated over each slice."""
        lengths = np.array([length for _, length in recipe.steps])
        begins = np.cumsum(lengths) - lengths
        phases = np.r_[0, (begins[:, None] + lengths[:, None] * _CUTS).ravel()]
        slices = np.diff(phases)

        first = np.diff(self.precursor.exposure(recipe.precursor_dose, phases))
        since_second = phases - begins[2]
        second = np.diff(self.coreactant.exposure(recipe.coreactant_dose, since_second))
        # A tail lasts until the same valve opens again, so the co-reactant's reaches into the next cycle.
        since_last = np.minimum(since_second, 0) + recipe.period + rest
        second += np.diff(self.coreactant.exposure(recipe.coreactant_dose, since_last))

        filling = self.precursor.rate * (first + self.precursor.leak * slices)
        clearing = self.coreactant.rate * (second + self.coreactant.leak * slices)
        return phases, filling.clip(0), clearing.clip(0)
