"""Processes with three reactants, or with a hold. They share no code with the model or the simulated chamber.

Surface sites pass from state to state at rates that follow each gas's pressure through the cycle, and
growth is that of the periodic steady state.
"""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from satcurve.agent.inference.basis import Array
from satcurve.benchmarks.recipe_truths import (
    Between,
    Gas,
    Growth,
    Process,
    drawing,
    in_ample_windows,
    two_gases,
)

ABC_STEPS = ("a_dose", "a_purge", "b_dose", "b_purge", "c_dose", "c_purge")
_SLICES = np.r_[0, np.geomspace(1e-7, 1, 70)]  # of a step, finest at its start
_HALVINGS = 16  # of a slice, until one Euler step is exact enough


class Reaction(NamedTuple):
    gas: int
    before: int  # the state of the sites that it takes
    after: int
    speed: float = 1.0  # over the gas's own rate
    layers: float = 0.0  # that it adds to the film


def _slices(times: Sequence[float]) -> tuple[Array, Array, Array]:
    """When each step starts, and the middle and the width of each slice of the cycle."""
    starts = np.cumsum([0, *times])
    edges = np.unique(
        np.concatenate([start + time * _SLICES for start, time in zip(starts, times, strict=False)])
    )
    return starts, (edges[1:] + edges[:-1]) / 2, np.diff(edges)


def _steady_growth(reactions: Sequence[Reaction], exposures: Array) -> float:
    """``exposures`` has each gas's rate times the width of each slice. The film is one more state."""
    states = 1 + max(reaction.before for reaction in reactions)
    change = np.zeros((exposures.shape[1], states + 1, states + 1))
    for gas, before, after, speed, layers in reactions:
        change[:, [before, after, states], before] += np.outer(speed * exposures[gas], [-1, 1, layers])
    # Past this many reactions a site, a slice is at equilibrium already. Only an endless dose or purge gets there.
    change /= (np.abs(change).max(axis=(1, 2), keepdims=True) / 1e3).clip(1) * 2**_HALVINGS
    for _ in range(_HALVINGS):
        change = 2 * change + change @ change
    while len(change) > 1:  # Each round joins every slice with the next.
        first, second = change[0:-1:2], change[1::2]
        change = np.concatenate([first + second + second @ first, change[2 * len(second) :]])
    (whole,) = change  # what one cycle adds to each state
    balance = np.vstack([whole[: states - 1, :states], np.ones(states)])
    shares = np.linalg.lstsq(balance, np.eye(states)[-1])[0]
    return float(whole[states, :states] @ shares)


_IN_TURN = (Reaction(0, 0, 1, layers=1), Reaction(1, 1, 2), Reaction(2, 2, 0))
_BY_TURNS = (Reaction(0, 0, 1, layers=1), Reaction(1, 1, 0))


def _abc_growth(
    gases: Sequence[Gas],
    sites: Sequence[tuple[float, Sequence[Reaction]]],
    mixing: Sequence[float],
    *times: float,
) -> float:
    """``sites`` are shares with their reactions. Each gas also makes CVD with the next, by its ``mixing``."""
    starts, middles, widths = _slices(times)
    rates = np.array(
        [gas.rates(times[2 * n], (middles - starts[2 * n]) % starts[-1]) for n, gas in enumerate(gases)]
    )
    following = np.roll(rates, -1, axis=0)
    cvd = np.dot(mixing, (rates * following / (rates + following + 1e-300)) @ widths)
    return sum(share * _steady_growth(reactions, rates * widths) for share, reactions in sites) + float(cvd)


def _three_gases(between: Between) -> list[Gas]:
    first, second = two_gases(between)
    residence = first.residence * between(0.3, 2)
    return [first, second, Gas(between(0.3, 10) / residence, residence)]


def _mixing(between: Between) -> list[float]:
    return [between(0.3, 1), between(0.03, 1), between(0.1, 1)]


def _in_turn(between: Between) -> Growth:
    return partial(_abc_growth, _three_gases(between), [(1, _IN_TURN)], _mixing(between))


def _finishing_plasma(between: Between) -> Growth:
    """The second reactant alone renews some of the sites, and the third is needed for the rest."""
    alone = between(0.3, 0.8)
    return partial(
        _abc_growth, _three_gases(between), [(alone, _BY_TURNS), (1 - alone, _IN_TURN)], _mixing(between)
    )


def _second_metal(between: Between) -> Growth:
    """The second reactant adds to the film, and the third strips either."""
    reactions = [
        Reaction(0, 0, 1, layers=1),
        Reaction(1, 1, 2, layers=between(0.3, 1.5)),
        Reaction(2, 2, 0),
        Reaction(2, 1, 0, speed=between(0.3, 3)),
    ]
    return partial(_abc_growth, _three_gases(between), [(1, reactions)], _mixing(between))


def _slow_sites(between: Between) -> Growth:
    share, slow, gas = between(0.08, 0.3), between(0.04, 0.25), int(np.log(between(1, np.e**3)))
    hindered = [reaction._replace(speed=slow) if reaction.gas == gas else reaction for reaction in _IN_TURN]
    return partial(
        _abc_growth, _three_gases(between), [(1 - share, _IN_TURN), (share, hindered)], _mixing(between)
    )


def _sticky(between: Between) -> Growth:
    """One gas comes late, one leaves by a power law, and one comes off the walls."""
    first, second, third = _three_gases(between)
    gases = [
        first._replace(dead_time=between(0.3, 3) / first.rate),
        second._replace(wall=between(0.003, 0.05), wall_time=second.residence * between(3, 12)),
        third._replace(power=between(2.5, 5)),
    ]
    return partial(_abc_growth, gases, [(1, _IN_TURN)], _mixing(between))


Left = Callable[
    [Array, float], Array
]  # the share of a charge that is left, from the exposure so far and its size


def _hold_growth(
    gases: tuple[Gas, Gas], left: Left, sites: Sequence[tuple[float, float]], *times: float
) -> float:
    """Dose, hold, purge, dose, purge. ``sites`` are shares, each with its speed in the held gas."""
    dose, hold, _, other_dose, _ = times
    starts, middles, widths = _slices(times)
    held, other = gases
    charge = dose / (dose + held.residence)
    in_hold = (middles - dose).clip(0, hold)
    rates = [
        held.rates(dose, middles - in_hold) * left(held.rate * charge * in_hold, charge),
        other.rates(other_dose, (middles - starts[3]) % starts[-1]),
    ]
    exposures = np.array(rates) * widths
    return sum(
        share * _steady_growth([_BY_TURNS[0]._replace(speed=speed), _BY_TURNS[1]], exposures)
        for share, speed in sites
    )


def _left_by_reaction(demand: float, exposure: Array, charge: float) -> Array:
    """Of a charge that reacts with a surface which would take ``demand`` of it: a second-order reaction."""
    surplus = 1 - demand / (charge + 1e-12) + 1e-9
    return surplus / (1 - (1 - surplus) * np.exp((-surplus * exposure).clip(-50, 50)))


def _slow_gases(between: Between) -> tuple[tuple[Gas, Gas], float]:
    """A gas too slow to react while it flows, its co-reactant, and a hold that is ample for it."""
    first, second = two_gases(between)
    held = first._replace(rate=between(0.15, 1.5) / first.residence)
    return (held, second), between(15, 80) / held.rate


def _fixed_charge(between: Between) -> tuple[Growth, float]:
    gases, hold = _slow_gases(between)
    return partial(_hold_growth, gases, partial(_left_by_reaction, between(0.05, 0.5)), [(1, 1)]), hold


def _ample_charge(between: Between) -> tuple[Growth, float]:
    gases, hold = _slow_gases(between)
    return partial(_hold_growth, gases, lambda exposure, _: np.ones_like(exposure), [(1, 1)]), hold


def _leaking(between: Between) -> tuple[Growth, float]:
    """The throttle passes some gas, so a long hold gains nothing."""
    gases, hold = _slow_gases(between)
    lifetime = between(2, 12)  # in exposure at full pressure

    def left(exposure: Array, charge: float) -> Array:
        return np.exp(-exposure / (charge + 1e-12) / lifetime)

    return partial(_hold_growth, gases, left, [(1, 1)]), hold


def _powder(between: Between) -> tuple[Growth, float]:
    """It uses up the charge, and some of its sites lie deep in pores."""
    gases, hold = _slow_gases(between)
    share, slow = between(0.1, 0.35), between(0.1, 0.4)
    sites = [(1 - share, 1), (share, slow)]
    return partial(
        _hold_growth, gases, partial(_left_by_reaction, between(0.05, 0.4)), sites
    ), hold / slow**0.5


def _trench(between: Between) -> tuple[Growth, float]:
    """A front moves in as the square root of the exposure, and stops at the bottom."""
    (held, other), hold = _slow_gases(between)
    open_top = partial(
        _hold_growth, (held._replace(rate=10 * held.rate), other), lambda e, _: 1 + 0 * e, [(1, 1)]
    )

    def growth(dose: float, soak: float, *rest: float) -> float:
        exposure = held.rate * dose / (dose + held.residence) * (dose + held.residence + soak)
        depth = (exposure / 3) ** 0.5
        return open_top(dose, soak, *rest) * depth / (1 + depth**8) ** (1 / 8)

    return growth, hold


ABC_TUNED = {"three in turn": _in_turn, "a finishing plasma": _finishing_plasma}
ABC_HELD_OUT = {
    "a second metal": _second_metal,
    "three with slow sites": _slow_sites,
    "three sticky gases": _sticky,
}
HOLD_TUNED = {"a fixed charge": _fixed_charge, "an ample charge": _ample_charge}
HOLD_HELD_OUT = {"a leaking hold": _leaking, "a powder": _powder, "a trench": _trench}
ABC, HOLDS = ABC_TUNED | ABC_HELD_OUT, HOLD_TUNED | HOLD_HELD_OUT


@cache
def process(name: str, seed: int) -> Process:
    """A process of the named kind, whose constants and windows ``seed`` draws."""
    _, between = drawing(name, seed)
    if name in ABC:
        return in_ample_windows(ABC[name](between), between, ABC_STEPS)
    growth, hold = HOLDS[name](between)
    return in_ample_windows(growth, between, ("a_dose", "a_hold", "a_purge", "b_dose", "b_purge"), hold)
