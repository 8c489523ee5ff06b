"""A bundle of draws of growth per cycle, as a function of all four steps.

A recipe is a row of four times in the order of a cycle, each in units of its step's longest. Growth is

    height * (a * b / (1 - blend * (1 - a) * (1 - b)) + b * left_by_precursor + a * left_by_coreactant)

where the coverages ``a`` and ``b`` are sums of I-splines in the doses. With blend 1 the first term is the
steady state of one kind of site. What a dose leaves behind is a sum of one-minus-I-splines in its purge,
times factors that rise with each dose. So every draw is zero without a dose, rises with both doses and
falls with both purges.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from satcurve.agent.inference.basis import Array, Basis
from satcurve.agent.inference.prior import Particles

DOSES, PURGES = (0, 2), (1, 3)  # columns of a recipe
LONGEST = np.ones((1, 4))


class Design:
    """The splines of the varied steps at ``recipes``, of shape ``(n, 4)``."""

    def __init__(self, bases: dict[int, Basis], recipes: Array, dtype: DTypeLike = np.float32) -> None:
        self.times = recipes.T[:, :, None].astype(dtype)
        self.splines = {}
        for step, basis in bases.items():
            splines = basis.i_splines(recipes[:, step])
            self.splines[step] = (1 - splines if step in PURGES else splines).astype(dtype)


def coverages(design: Design, weights: dict[int, Particles]) -> tuple[Particles, Particles]:
    """Of the precursor and of the co-reactant. That of a dose which is not varied is 1."""
    a, b = (
        design.splines[dose] @ weights[dose] if dose in weights else np.ones_like(design.times[dose])
        for dose in DOSES
    )
    return a, b


def self_limited(a: Particles, b: Particles, blend: Particles) -> Particles:
    both_empty = (1 - a).clip(0, 1) * (1 - b).clip(0, 1)
    return a * b / (1 + 1e-6 - blend * both_empty)


class Coupling(NamedTuple):
    """How the excess that a purge must remove grows with the dose before it, and with the other."""

    fill: Particles
    own_power: Particles
    other_power: Particles


class Outcome(NamedTuple):
    """Each of shape ``(recipes, draws)``."""

    growth: Particles
    deficit: Particles  # what the doses lack, with both purges at their longest
    excess: Particles  # what the purges add to that


@dataclass(frozen=True, eq=False)
class Cycles:
    """Arrays have the draws last. Steps that are not varied have no basis, weights or coupling."""

    bases: dict[int, Basis]
    weights: dict[int, Particles]
    couplings: dict[int, Coupling]
    typical: Array  # the recipe at whose doses the couplings are 1
    height: Particles
    blend: Particles

    def growth(self, recipes: Array, dtype: DTypeLike = np.float32) -> Particles:
        """Shape ``(len(recipes), draws)``."""
        ald, cvd = self.parts(Design(self.bases, recipes, dtype))
        return self.height * (ald + cvd)

    def parts(self, design: Design) -> tuple[Particles, Particles]:
        """The self-limited growth and that from gas left behind, in units of the height."""
        ald, exposures = self._dosed(design)
        return ald, self._left_behind(design, exposures)

    def outcome(self, recipes: Array) -> Outcome:
        design = Design(self.bases, recipes)
        ald, exposures = self._dosed(design)
        growth = ald + self._left_behind(design, exposures)
        clean = ald + self._left_behind(self._longest, exposures) + 1e-12
        return Outcome(self.height * growth, 1 - clean / self._full, growth / clean - 1)

    @cached_property
    def _longest(self) -> Design:
        return Design(self.bases, LONGEST)

    @cached_property
    def _full(self) -> Particles:
        ald, cvd = self.parts(self._longest)
        return ald + cvd

    def _dosed(self, design: Design) -> tuple[Particles, dict[int, Particles]]:
        """All that the doses decide: the self-limited growth, and the factor on each purge's curve."""
        a, b = coverages(design, self.weights)
        exposures = {}
        for purge, coupling in self.couplings.items():
            own, other = purge - 1, (purge + 1) % 4
            exposure = a if other == DOSES[0] else b
            if own in self.bases:
                dose, typical = design.times[own], float(self.typical[own])
                filled = (dose / typical) * (typical + coupling.fill) / (dose + coupling.fill)
                exposure = exposure * np.exp(coupling.own_power * np.log(filled + 1e-30))
            if other in self.bases:
                relative = design.times[other] / float(self.typical[other])
                exposure = exposure * np.exp(coupling.other_power * np.log(relative + 1e-30))
            exposures[purge] = exposure
        return self_limited(a, b, self.blend), exposures

    def _left_behind(self, design: Design, exposures: dict[int, Particles]) -> Particles:
        total = np.zeros_like(design.times[0])
        for purge, exposure in exposures.items():
            total = total + exposure * (design.splines[purge] @ self.weights[purge])
        return total
