"""A bundle of draws of growth per cycle, as a function of every step's time.

A recipe is a row of times in the order of a cycle, each in units of its step's longest. With two doses, growth is

    height * (a * b / (1 - blend * (1 - a) * (1 - b)) + left_by_first + left_by_second)

where the coverages ``a`` and ``b`` are sums of I-splines in the doses. With blend 1 the first term is the
steady state of one kind of site, and a further dose joins it in the same way. A hold multiplies the exposure
that its dose gives. What a dose leaves behind is a sum of one-minus-I-splines in its purge, times factors
that rise with each dose, and level off. Its growth levels off too, since the two gases use each other up.
So every draw rises with each dose and hold, and falls with each purge.

A wait that matters, or a reactant that lowers growth, is a side effect: a factor on that growth. It is fitted,
so that it can be named and does not mislead the rest.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache, reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from satcurve.agent.inference.basis import Array, Basis, Particles
from satcurve.agent.inference.layout import Layout

_NEVER_USED = 0.05  # of a held charge, however hungry the film
_EXPOSURES = 96  # at which a soaked dose's coverage is worked out, to interpolate between


class Design:
    """The splines of the varied steps at ``recipes``, of shape ``(n, steps)``."""

    def __init__(
        self, layout: Layout, bases: dict[int, Basis], recipes: Array, dtype: DTypeLike = np.float32
    ) -> None:
        self.times = recipes.T[:, :, None].astype(dtype)
        self.splines = {}
        for step, basis in bases.items():
            splines = basis.i_splines(recipes[:, step])
            self.splines[step] = (1 - splines if step in layout.purges else splines).astype(dtype)


class Coupling(NamedTuple):
    """How the excess that a purge must remove grows with the doses. A fill is the dose of half the effect."""

    fill: Particles  # of the chamber, by the dose before the purge
    power: Particles
    wall_fill: Particles  # of the walls, by that dose
    wall_weights: Particles  # of the purge's splines, for what the walls give back
    next_fill: Particles  # of the dose after the purge
    next_power: Particles
    follows: Particles  # the power of the other doses' coverages


class Exposure(NamedTuple):
    """How much a purge's gas would grow, over that at the typical doses. Each is ``(recipes, draws)``."""

    chamber: Particles
    walls: Particles


class Soak(NamedTuple):
    """How a hold adds to the exposure of the dose before it."""

    hold: int  # its column
    unheld: Particles  # the share of the exposure that the longest dose gives with no hold
    fill: Particles  # the dose that half fills the chamber; a longer one gives the hold little more to use
    demand: Particles  # the share of the longest dose's charge that the film uses up
    time_constant: Particles  # the exposure that leaves 1/e of the sites empty

    def exposure(self, dose: Particles, soaked: Particles) -> Particles:
        """1 with both at their longest, if the film uses up nothing. ``soaked`` rises with the hold from 0 to 1."""
        offered = (1 - self.unheld) * self._charge(dose) * soaked / self.time_constant
        return self.unheld * dose + self.time_constant * _depleted(offered, self._surplus(dose))

    def spare(self, dose: Particles) -> Particles:
        """The share of the dose's charge that is left for the purge to remove."""
        return self._surplus(dose).clip(0, 1) + _NEVER_USED

    def _surplus(self, dose: Particles) -> Particles:
        """The share of the charge that a whole coverage does not need. Below zero, no hold is long enough."""
        return 1 - self.demand / (self._charge(dose) + 1e-6)

    def _charge(self, dose: Particles) -> Particles:
        return dose * (1 + self.fill) / (dose + self.fill)


class Outcome(NamedTuple):
    """Each of shape ``(recipes, draws)``."""

    growth: Particles
    deficit: Particles  # what the doses and holds lack, with every purge at its longest
    excess: Particles  # what the purges add to that


@dataclass(frozen=True, eq=False)
class Cycles:
    """Arrays have the draws last, and each mapping is by column. A step that is not varied is in none."""

    layout: Layout
    bases: dict[int, Basis]
    weights: dict[int, Particles]
    couplings: dict[int, Coupling]  # of each purge
    soaks: dict[int, Soak]  # of each dose whose hold is varied too
    floors: dict[int, Particles]  # the coverage with no time at all, of a step that may be spared
    side_effects: dict[int, Particles]  # the share by which growth differs when a step has no time at all
    typical: Array  # the recipe at whose doses the couplings are 1
    height: Particles
    blend: Particles
    most_left: Particles  # the growth that gas left behind tends to, however much there is, in heights

    def design(self, recipes: Array, dtype: DTypeLike = np.float32) -> Design:
        return Design(self.layout, self.bases, recipes, dtype)

    def growth(self, recipes: Array, dtype: DTypeLike = np.float32, side_effects: bool = False) -> Particles:
        """Shape ``(len(recipes), draws)``."""
        ald, cvd, factor = self.parts(self.design(recipes, dtype))
        return self.height * (ald + cvd) * (factor if side_effects else 1)

    def parts(self, design: Design) -> tuple[Particles, Particles, Particles | float]:
        """The self-limited growth and that from gas left behind, in heights, and the side effects' factor."""
        ald, exposures, factor = self._dosed(design)
        return ald, self._left_behind(design, exposures), factor

    def outcome(self, recipes: Array) -> Outcome:
        """A side effect counts as a deficit if it lowers growth, and as an excess if it adds to it."""
        design = self.design(recipes)
        ald, exposures, factor = self._dosed(design)
        growth = ald + self._left_behind(design, exposures)
        clean = ald + self._left_behind(self._longest, exposures) + 1e-12
        if self.side_effects:
            growth, clean = growth * factor, clean * np.minimum(factor, 1)
        return Outcome(self.height * growth, 1 - clean / self._full, growth / clean - 1)

    def self_limited(self, design: Design) -> Particles:
        """The growth with no gas left behind, in heights."""
        return self._joined(self._coverages(design, self._rises(design)).values())

    @cached_property
    def _longest(self) -> Design:
        return self.design(np.ones((1, len(self.layout))))

    @cached_property
    def _full(self) -> Particles:
        ald, cvd, _ = self.parts(self._longest)
        return ald + cvd

    def _rises(self, design: Design) -> dict[int, Particles]:
        """How far each varied dose, hold or wait has got, from 0 to 1. A dose's includes the hold that it soaks in."""
        plain = [step for step in self.weights if step not in self.couplings and step not in self.soaks]
        rises = {step: design.splines[step] @ self.weights[step] for step in plain}
        for dose, soak in self.soaks.items():
            exposure = soak.exposure(design.times[dose], rises.pop(soak.hold))
            rises[dose] = _spline_at(self.bases[dose], self.weights[dose], exposure)
        return rises

    def _coverages(self, design: Design, rises: dict[int, Particles]) -> dict[int, Particles]:
        """Of each dose, and each hold that acts alone. That of a dose which is not varied is 1."""
        coverages = {dose: rises.get(dose, np.ones_like(design.times[dose])) for dose in self.layout.doses}
        for step, floor in self.floors.items():
            coverages[step] = floor + (1 - floor) * rises[step]
        return coverages

    def _joined(self, coverages: Iterable[Particles]) -> Particles:
        def join(a: Particles, b: Particles) -> Particles:
            both_empty = (1 - a).clip(0, 1) * (1 - b).clip(0, 1)
            return a * b / (1 + 1e-6 - self.blend * both_empty)

        return reduce(join, coverages)

    def _dosed(self, design: Design) -> tuple[Particles, dict[int, Exposure], Particles | float]:
        """All but what the purges decide: self-limited growth, a factor on each purge's curve, and side effects."""
        rises = self._rises(design)
        coverages = self._coverages(design, rises)
        exposures = {purge: self._exposure(design, coverages, purge) for purge in self.couplings}
        factor: Particles | float = 1.0
        for step, size in self.side_effects.items():
            factor = factor * (1 + size * (1 - rises[step]).clip(0, 1))
        return self._joined(coverages.values()), exposures, factor

    def _exposure(self, design: Design, coverages: dict[int, Particles], purge: int) -> Exposure:
        coupling = self.couplings[purge]
        own, following = self.layout.dose_before(purge), self.layout.dose_after(purge)
        others = np.ones_like(design.times[purge])
        for dose in self.layout.doses:
            if dose != own:
                others = others * coverages[dose]
        shared = coupling.follows * np.log(others + 1e-30)
        if following in self.bases and following != own:
            shared += coupling.next_power * np.log(self._filled(design, following, coupling.next_fill))
        shared = np.exp(shared.clip(-40, 40))
        if own not in self.bases:
            return Exposure(shared, shared)
        chamber = np.exp((coupling.power * np.log(self._filled(design, own, coupling.fill))).clip(-40, 40))
        if soak := self.soaks.get(own):
            chamber *= soak.spare(design.times[own]) / soak.spare(self.typical[[own]].astype(np.float32))
        return Exposure(shared * chamber, shared * self._filled(design, own, coupling.wall_fill))

    def _filled(self, design: Design, dose: int, fill: Particles) -> Particles:
        """``time / (time + fill)`` for a dose, over that at its typical time."""
        time, typical = design.times[dose] + 1e-20, float(self.typical[dose])
        return (1 + fill / typical) / (1 + fill * (1 / time))

    def _left_behind(self, design: Design, exposures: dict[int, Exposure]) -> Particles:
        total = np.zeros_like(design.times[0])
        for purge, exposure in exposures.items():
            splines = design.splines[purge]
            total = total + exposure.chamber * (splines @ self.weights[purge])
            total += exposure.walls * (splines @ self.couplings[purge].wall_weights)
        return total / (1 + total / self.most_left)


def _depleted(offered: Particles, surplus: Particles) -> Particles:
    """The exposure that a closed volume gives, of that ``offered`` at its first pressure, both in time constants.

    Gas and sites use each other up, which gives ``log(1 + (exp(offered * surplus) - 1) / surplus)``.
    This form of it cannot overflow.
    """
    steady = offered * surplus
    size, gained = np.abs(steady) + 1e-12, steady.clip(0, np.inf)
    return gained + np.log(np.exp(-gained.clip(0, 60)) - offered * np.expm1(-size) / size)


def _spline_at(basis: Basis, weights: Particles, x: Particles) -> Particles:
    """Each draw's sum of I-splines at places of its own; ``x`` has shape ``(n, draws)``.

    It is interpolated in log x, and falls in proportion below the first place, so it stays monotone.
    """
    lowest, spacing, splines = _tabulated(basis)
    values = splines.astype(x.dtype) @ weights
    place = (np.log(np.maximum(x / lowest, 1)) / spacing).clip(0, _EXPOSURES - 1.001)
    row, draws = np.floor(place), weights.shape[1]
    index = row.astype(np.int32) * draws + np.arange(draws, dtype=np.int32)  # into the flattened values
    below, above = values.take(index), values.take(index + draws)
    return (below + (place - row) * (above - below)) * (x / lowest).clip(0, 1)


@lru_cache(maxsize=16)
def _tabulated(basis: Basis) -> tuple[float, float, Array]:
    """The first of some places that are evenly spaced in log x, their spacing, and the I-splines at them."""
    places = np.geomspace(basis.breaks[1] / 2, basis.breaks[-1], _EXPOSURES)
    return float(places[0]), float(np.log(places[1] / places[0])), basis.i_splines(places)
