"""Any number of reactants on one kind of site, through any cycle.

Each site holds whichever reactant reacted there last. A reactant takes sites from those that it follows,
at its rate times its pressure, and adds its share of a layer as it does. Vapour comes and goes as for the
two half-reactions, except in a hold: there it is trapped, and the surface uses it up.
Growth is in full layers.
"""

from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from satcurve.devices.recipe import Interval, Recipe
from satcurve.devices.reduction import Array
from satcurve.devices.sim.reactions import Reactant

# Each stretch of a cycle is cut finest where it begins, since that is where the vapours change fastest.
_EDGES = np.linspace(0, 1, 31) ** 2
_INSTANT = 1e-12  # seconds, in place of a time constant of zero
_MOST_CYCLES = 200


class State(NamedTuple):
    sites: Array  # the share that each reactant holds
    vapour: Array  # the pressure of each that earlier pulses have left: a row for the gas, one for the walls


class Course(NamedTuple):
    """How one cycle went."""

    phases: Array  # seconds since it began
    grown: Array  # by each of those
    state: State  # at its end


class Chemistry:
    """The ``reactants``, by their valves, each with its ``follows`` and ``adds`` filled in."""

    def __init__(self, reactants: Mapping[str, Reactant]) -> None:
        self._valves = valves = list(reactants)
        gases = list(reactants.values())
        count = len(gases)
        self._shares = np.array([[1 - gas.wall_share, gas.wall_share] for gas in gases]).T
        self._tails = np.array([[gas.tail, gas.wall_tail] for gas in gases]).T.clip(_INSTANT)
        self._leaks = np.array([gas.leak for gas in gases])
        self._lead_ins = np.array([gas.lead_in for gas in gases]).clip(_INSTANT)
        self._losses = np.array([gas.hold_loss for gas in gases])
        # A pressure p is p × tail seconds of dose, so this is the pressure that a whole layer uses up.
        self._demands = np.array([gas.demand for gas in gases]) / self._tails[0]
        self._mixing = np.array([[gas.cvd_with.get(other, 0.0) for other in valves] for gas in gases])
        # What a second at full pressure of each reactant does to the sites, and in a last row to the film.
        self._effects = np.zeros((count, count + 1, count + 1))
        for own, gas in enumerate(gases):
            for taken in map(valves.index, gas.follows):
                self._effects[own, [taken, own, count], taken] = np.multiply(gas.rate, [-1, 1, gas.adds or 0])
        self._rates = self._effects[range(count), range(count), :count]  # of each reactant, on each site
        self._first = max(gases, key=lambda gas: gas.adds or 0)

    def fresh(self) -> State:
        """An empty chamber, and a surface that is ready for the reactant that adds most."""
        ready = np.isin(self._valves, self._first.follows)
        return State(ready / ready.sum(), np.zeros_like(self._tails))

    def cycle(self, recipe: Recipe, state: State, rest: float = 0.0, empty: Collection[str] = ()) -> Course:
        """One cycle, begun after ``rest`` seconds of pumping. The ``empty`` valves deliver nothing."""
        rested = state._replace(vapour=state.vapour * np.exp(-rest / self._tails))
        return self._cycle(recipe, rested, empty)[0]

    def steady_growth(self, recipe: Recipe) -> float:
        """Each try begins from the sites that the vapours of the last try would lead to in the end."""
        state, growth = self.fresh(), np.inf
        for _ in range(_MOST_CYCLES):
            course, carried = self._cycle(recipe, state, ())
            before, growth = growth, float(course.grown[-1])
            sites = np.linalg.matrix_power(carried, 2**20) @ state.sites
            reached = State(sites / sites.sum(), course.state.vapour)
            if abs(growth - before) < 1e-7 or all(map(_is_same, reached, state)):
                break
            state = reached
        return growth

    def _cycle(self, recipe: Recipe, state: State, empty: Collection[str]) -> tuple[Course, Array]:
        """With the matrix that takes the sites from its start to its end."""
        start, vapour = np.append(state.sites, 0.0), state.vapour
        carried = np.eye(start.size)
        phases, grown, mixed = [np.zeros(1)], [0.0], [np.zeros(1)]
        for interval, supply in self._supplies(recipe, empty):
            edges = interval.seconds * _EDGES
            if interval.step.kind == "hold":
                exposures, vapour = self._trapped(np.diff(edges), vapour, carried @ start)
            else:
                exposures, vapour = self._pumped(edges, vapour, supply)
            for change in self._changes(exposures):
                carried = change @ carried
                grown.append(carried[-1] @ start)
            phases.append(interval.start + edges[1:])
            mixed.append(((exposures @ self._mixing) * exposures).sum(axis=1) / np.diff(edges))
        film = np.array(grown) + np.concatenate(mixed).cumsum()
        return Course(np.concatenate(phases), film, State((carried @ start)[:-1], vapour)), carried[:-1, :-1]

    def _supplies(self, recipe: Recipe, empty: Collection[str]) -> Iterator[tuple[Interval, Array]]:
        """The stretches in which anything happens, each with the strength of every valve's flow."""
        waited = 0.0
        for lap in range(2):  # A wait at the end of the cycle prepares the dose at its start.
            for interval in recipe.timeline:
                waited = waited + interval.seconds if interval.step.kind in ("wait", "dose") else 0.0
                if lap and interval.step.kind != "wait" and interval.seconds > _INSTANT:
                    is_open = [valve in interval.valves and valve not in empty for valve in self._valves]
                    by_midway = max(waited - interval.seconds / 2, 0)
                    yield interval, is_open * -np.expm1(-by_midway / self._lead_ins)

    def _pumped(self, edges: Array, vapour: Array, supply: Array) -> tuple[Array, Array]:
        """The seconds at full pressure of each reactant in each slice, and the vapour that is left."""
        seconds, tails = edges[-1], self._tails
        level = supply * self._shares * seconds / (seconds + tails)
        remaining = np.exp(-edges[:, None, None] / tails)
        from_before = (-np.diff(remaining, axis=0) * vapour * tails).sum(axis=1)
        exposures = from_before + np.outer(np.diff(edges), level.sum(axis=0) + self._leaks)
        return exposures, vapour * remaining[-1] + level

    def _trapped(self, slices: Array, vapour: Array, surface: Array) -> tuple[Array, Array]:
        """As `_pumped`, for a hold. The walls keep what they have, and the sites use up the gas."""
        gas, walls = vapour
        gas = np.where(self._tails[0] > _INSTANT, gas, 0.0)  # With no tail, none was there to be trapped.
        exposures = []
        for seconds in slices:
            # The rates at the start of the slice tell the sites at its end, and their mean serves for it.
            after = surface
            for _ in range(2):
                use = self._demands * (self._rates @ (surface + after)[:-1] / 2)
                decay = ((use + self._losses) * seconds).clip(_INSTANT)
                exposure = seconds * (gas * -np.expm1(-decay) / decay + self._leaks)
                after = self._changes(exposure) @ surface
            gas, surface = gas * np.exp(-decay), after
            exposures.append(exposure)
        return np.array(exposures), np.array([gas, walls])

    def _changes(self, exposures: Array) -> Array:
        """The matrix that takes the sites and the film through a slice, for one slice or each of several."""
        from scipy.linalg import expm  # It is slow to import, and a curve needs no chemistry.

        return expm(np.einsum("...r,rij->...ij", exposures, self._effects))


def _is_same(one: Array, other: Array) -> bool:
    return bool(np.abs(one - other).max() < 1e-9)
