"""Processes whose best recipe is known. They share no code with the model or the simulated chamber."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize
from scipy.special import expit

from satcurve.agent import STEPS
from satcurve.agent.inference.basis import Array
from satcurve.core.cycle import Cycle, checked_cycle

Growth = Callable[..., float]  # of each step's time, in the cycle's order
Between = Callable[[float, float], float]  # draws a number, evenly in its logarithm

DEFICIT, EXCESS = 0.05, 0.02
_EDGES = np.linspace(0, 1, 41) ** 3  # of the slices of a step, finest at its start


class Gas(NamedTuple):
    rate: float  # of the reaction at full pressure, 1/s
    residence: float  # s
    power: float | None = None  # of a tail that is not exponential
    wall: float = 0.0  # what full walls give back, as a share of full pressure
    wall_time: float = 1.0  # in which they fill and empty
    dead_time: float = 0.0
    stretch: float = 1.0  # below 1, the gas leaves as a stretched exponential
    pocket: float = 0.0  # the share of the gas that lies in a dead volume
    pocket_time: float = 1.0  # in which that empties
    builds: bool = (
        False  # whether the pressure climbs through the dose, rather than standing at its end value
    )

    def rates(self, dose: float, since: Array) -> Array:
        """The reaction's rate, ``since`` seconds after the dose began."""
        arrived = max(dose - self.dead_time, 0)
        after = (since - dose).clip(0)
        tail = np.exp(-((after / self.residence) ** self.stretch))
        if self.power:
            tail = (1 + after / (self.power * self.residence)) ** -self.power
        tail += self.pocket * (np.exp(-after / self.pocket_time) - tail)
        walls = self.wall * -np.expm1(-arrived / self.wall_time) * np.exp(-after / self.wall_time)
        filled = arrived / (arrived + self.residence)
        if self.builds:
            filled = -np.expm1(-(since - self.dead_time).clip(0, arrived) / self.residence)
        pressure = filled * tail + walls
        return self.rate * pressure * (since >= min(dose, self.dead_time))


class Site(NamedTuple):
    share: float = 1.0
    speeds: tuple[float, float] = (1.0, 1.0)  # with each gas, over the usual


def kinetic_growth(gases: tuple[Gas, Gas], sites: tuple[Site, ...], *times: float) -> float:
    """Steady growth when coverage obeys dθ/dt = a(1 - θ) - bθ.

    With plain gases and one site this is the model of Paulson, Yanguas-Gil, Abuomar and Elam (2021,
    doi:10.1021/acsami.1c00649).
    """
    starts = np.cumsum([0, *times])
    edges = np.concatenate([start + time * _EDGES for start, time in zip(starts, times, strict=False)])
    edges = np.unique(np.r_[edges, starts[[0, 2]] + np.minimum([gas.dead_time for gas in gases], times[::2])])
    middles, widths = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    a = gases[0].rates(times[0], middles) * widths
    b = gases[1].rates(times[2], (middles - starts[2]) % starts[4]) * widths
    return sum(site.share * _uptake(a * site.speeds[0], b * site.speeds[1]) for site in sites)


def _uptake(a: Array, b: Array) -> float:
    """The integral of a(1 - θ) over a periodic cycle, from the exposures in each of its slices."""
    total = a + b + 1e-300
    balance, closed = a / total, -np.expm1(-total)
    from_bare = [0.0]
    for goal, share in zip(balance.tolist(), closed.tolist(), strict=True):
        from_bare.append(from_bare[-1] + share * (goal - from_bare[-1]))
    memory = np.exp(-np.r_[0, np.cumsum(total)])
    coverage = from_bare + memory * from_bare[-1] / (1 - memory[-1] + 1e-300)
    return float(np.sum(a * (1 - balance) + balance * closed * (balance - coverage[:-1])))


@dataclass(frozen=True)
class Process:
    """The name of each of its ``steps`` ends in that step's kind."""

    growth: Growth
    windows: dict[str, tuple[float, float]]
    steps: tuple[str, ...] = STEPS

    @property
    def cycle(self) -> Cycle | None:
        """As a learner takes it."""
        if self.steps == STEPS:
            return None
        return checked_cycle(
            {"name": name, "kind": name.rpartition("_")[2], "seconds": 0} for name in self.steps
        )

    @property
    def longest(self) -> dict[str, float]:
        return {step: window[1] for step, window in self.windows.items()}

    def at(self, times: Mapping[str, float]) -> float:
        """Growth with any step that ``times`` lacks at its longest."""
        times = {**self.longest, **times}
        return self._remembered(*(times.get(step, 0.0) for step in self.steps))

    @cached_property
    def _remembered(self) -> Growth:
        return lru_cache(maxsize=32)(self.growth)

    @cached_property
    def plateau(self) -> float:
        return self.at({})

    def measure(self, noise: float, rng: np.random.Generator, times: Mapping[str, float]) -> float:
        """With Gaussian ``noise``, as a share of the plateau."""
        return self.at(times) + rng.normal(0, noise * self.plateau)

    def losses(self, times: Mapping[str, float]) -> Array:
        """The dose deficit and the purge excess, each over its tolerance."""
        clean = self.at({step: time for step, time in times.items() if not step.endswith("purge")}) + 1e-12
        return np.array([(1 - clean / self.plateau) / DEFICIT, (self.at(times) / clean - 1) / EXCESS])

    def step_time(self, step: str) -> float:
        """What ``step`` needs with the others at their longest; zero if any time will do."""
        return _crossing(lambda time: self.losses({step: time}).max() - 1, self.longest[step])

    @cached_property
    def shortest_cycle(self) -> float:
        def recipe(logs: Array) -> dict[str, float]:
            return dict(zip(self.windows, np.exp(logs).tolist(), strict=True))

        bounds = np.log(list(self.windows.values()))
        alone = np.log([1.5 * self.step_time(step) + 1e-9 for step in self.windows]).clip(*bounds.T)
        cycles = []
        for start in (
            alone,
            (alone + bounds[:, 1]) / 2,
        ):  # A hold trades against its dose, so one start may stall.
            found = minimize(
                lambda logs: np.log(np.exp(logs).sum()),
                start,
                method="SLSQP",
                bounds=bounds,
                options={"ftol": 1e-3, "eps": 1e-4},
                constraints={"type": "ineq", "fun": lambda logs: 1 - self.losses(recipe(logs))},
            )
            if self.losses(recipe(found.x)).max() < 1.01:
                cycles.append(float(np.exp(found.x).sum()))
        return min(cycles)


def _crossing(falling: Callable[[float], float], longest: float) -> float:
    """The last time below ``longest`` at which ``falling`` passes through zero."""
    for time in longest * 0.5 ** np.arange(1, 24):
        if falling(time) > 0:
            return float(brentq(falling, time, 2 * time, rtol=1e-4)) if falling(2 * time) <= 0 else longest
    return 0.0


def _published(precursor: Gas, coreactant: Gas, *windows: tuple[float, float]) -> Process:
    growth = partial(kinetic_growth, (precursor, coreactant), (Site(),))
    return Process(growth, dict(zip(STEPS, windows, strict=True)))


PUBLISHED = {
    "Al2O3, 200 °C": _published(Gas(85.68, 0.2), Gas(17.14, 0.2), (0.01, 2), (0.2, 6), (0.01, 2), (0.2, 6)),
    "Al2O3, 100 °C": _published(Gas(10.76, 3), Gas(2.153, 10), (0.05, 10), (2, 240), (0.05, 10), (2, 240)),
    "TiO2, 200 °C": _published(Gas(0.5608, 0.2), Gas(89.1, 0.2), (0.2, 30), (0.2, 6), (0.01, 2), (0.2, 6)),
    "W, 200 °C": _published(Gas(337.5, 0.2), Gas(738.6, 0.2), (0.002, 0.2), (0.2, 6), (0.002, 0.2), (0.2, 6)),
}


def two_gases(between: Between) -> tuple[Gas, Gas]:
    residence = between(0.1, 3)
    first, second = (residence * between(0.6, 2.5) for _ in range(2))
    return Gas(between(0.7, 25) / first, first), Gas(between(0.7, 25) / second, second)


def _slow_sites(between: Between) -> Growth:
    share, slow = between(0.08, 0.3), between(0.04, 0.25)
    speeds = [(slow, 1.0), (1.0, slow), (slow, slow)][int(np.log(between(1, np.e**3)))]
    return partial(kinetic_growth, two_gases(between), (Site(1 - share), Site(share, speeds)))


def _walls(between: Between) -> Growth:
    def sticky(gas: Gas) -> Gas:
        return gas._replace(wall=between(0.003, 0.05), wall_time=gas.residence * between(3, 12))

    precursor, coreactant = two_gases(between)
    both = between(1, 4) > 2
    return partial(kinetic_growth, (sticky(precursor) if both else precursor, sticky(coreactant)), (Site(),))


def _dead_time(between: Between) -> Growth:
    first, second = (gas._replace(dead_time=between(0.3, 4) / gas.rate) for gas in two_gases(between))
    return partial(kinetic_growth, (first, second), (Site(),))


def _power_law(between: Between) -> Growth:
    first, second = (gas._replace(power=between(2.5, 5)) for gas in two_gases(between))
    return partial(kinetic_growth, (first, second), (Site(),))


def _empirical(between: Between) -> Growth:
    """No kinetics: a Hill dose and a stretched one, a purge that is flat from zero and a stretched one."""
    hill, stretch, purge_stretch = between(1.3, 3), between(0.55, 0.9), between(0.5, 0.9)
    first, second, purge, size = between(0.05, 1), between(0.05, 1), between(0.5, 5), between(0.3, 2)

    def growth(dose: float, _: float, other_dose: float, other_purge: float) -> float:
        clean = dose**hill / (dose**hill + first**hill) * -np.expm1(-((other_dose / second) ** stretch))
        left = (other_dose / (other_dose + 5 * second)) ** 0.5 * np.exp(
            -((other_purge / purge) ** purge_stretch)
        )
        return float(clean * (1 + size * left))

    return growth


def _spread_of_sites(between: Between) -> Growth:
    """The logs of the sites' speeds are normal, taken at Gauss-Hermite points."""
    places, weights = np.polynomial.hermite_e.hermegauss(5)
    widths = np.array([between(0.35, 1), between(0.35, 1)])
    sites = tuple(
        Site(weight / weights.sum(), tuple(np.exp(place * widths)))
        for place, weight in zip(places, weights, strict=True)
    )
    return partial(kinetic_growth, two_gases(between), sites)


def _building_pressure(between: Between) -> Growth:
    """The pressure climbs through each dose, and the pump slows as it falls."""
    first, second = (gas._replace(builds=True, stretch=between(0.7, 1)) for gas in two_gases(between))
    return partial(kinetic_growth, (first, second), (Site(),))


def _dead_volume(between: Between) -> Growth:
    """A valve that opens late, and a pocket that empties slowly behind the other."""
    late, pocketed = two_gases(between)
    late = late._replace(dead_time=between(0.2, 2) / late.rate)
    pocketed = pocketed._replace(pocket=between(0.02, 0.15), pocket_time=pocketed.residence * between(2, 5))
    return partial(kinetic_growth, (late, pocketed) if between(1, 4) > 2 else (pocketed, late), (Site(),))


def _cold_and_porous(between: Between) -> Growth:
    """Water clings to the walls, and both gases are slow to reach some of the sites."""
    precursor, water = two_gases(between)
    water = water._replace(wall=between(0.002, 0.03), wall_time=water.residence * between(3, 8))
    share, slow = between(0.05, 0.25), between(0.08, 0.35)
    return partial(kinetic_growth, (precursor, water), (Site(1 - share), Site(share, (slow, slow**0.5))))


def _plug_flow(between: Between) -> Growth:
    """No rate equation: a front that arrives, diffusion into a film, and purges that wash out after a delay."""
    front, depth = between(1.5, 5), between(0.05, 1)
    first, washes = between(0.05, 1), [between(0.3, 3) for _ in range(2)]
    sizes, delays = [between(0.2, 3) for _ in range(2)], [between(0.5, 3) for _ in range(2)]
    odd = np.arange(1, 60, 2)
    modes = odd**-2.0 / np.sum(odd**-2.0)

    def growth(*times: float) -> float:
        unreached = np.exp(-times[0] / first)
        arrived = (1 - unreached) / (1 + np.expm1(front) * unreached)
        clean = arrived * (modes @ -np.expm1(-times[2] / depth * odd**2))
        left = sum(
            size * (dose / (dose + wash)) ** 0.7 * expit(delay - purge / wash)
            for dose, purge, wash, size, delay in zip(
                times[::2], times[1::2], washes, sizes, delays, strict=True
            )
        )
        return float(clean * (1 + left))

    return growth


OTHERS = {
    "slow sites": _slow_sites,
    "wall reservoirs": _walls,
    "dead time": _dead_time,
    "power-law purges": _power_law,
    "empirical": _empirical,
}
HELD_OUT = {
    "a spread of sites": _spread_of_sites,
    "building pressure": _building_pressure,
    "a dead volume": _dead_volume,
    "cold and porous": _cold_and_porous,
    "plug flow": _plug_flow,
}
ALDENV = ("FastFast", "FastFast3", "SlowFast", "SlowSlow", "SoftFast", "VerySlowSlow")
TOO_SOON = ("short dose window", "short purge window", "endless growth")


def in_ample_windows(
    growth: Growth, between: Between, steps: tuple[str, ...] = STEPS, hold: float = 0
) -> Process:
    """A dose's window ends at 2.5 to 15 times what it needs, a purge's at 2.5 to 7 times, and a hold's at ``hold``."""
    widest = {"dose": (0, 3e3), "hold": (hold / 100, hold), "purge": (0, 1e6)}
    process = Process(growth, {step: widest[step.rpartition("_")[2]] for step in steps}, steps)
    doses, purges = ([step for step in steps if step.endswith(kind)] for kind in ("dose", "purge"))
    for step in (*doses, *purges):
        dose = step in doses
        end = process.step_time(step) * (between(2.5, 15) if dose else between(2.5, 7)) or between(3, 30)
        process = replace(process, windows={**process.windows, step: (end / (200 if dose else 50), end)})
    return process


def _aldenv(name: str, between: Between) -> Process:
    """Two coupled doses and no purges, from Argonne's aldenv package."""
    from aldenv import envs

    ald = getattr(envs, name)(round_to=12)
    process = Process(lambda a, _, b, __: ald(a, b), dict.fromkeys(STEPS[::2], (0, 1e3)))
    ends = {step: process.step_time(step) * between(2.5, 15) for step in process.windows}
    return replace(process, windows={step: (end / 200, end) for step, end in ends.items()})


def _too_soon(name: str, process: Process, column: int, between: Between) -> Process:
    """One dose ends 10% to 40% short, one purge leaves 8% to 40%, or a dose adds 25% to 80% of CVD."""
    if name == "endless growth":
        rate = between(0.25, 0.8) * process.plateau / process.longest[STEPS[column]]
        return replace(process, growth=lambda *times: process.growth(*times) + rate * times[column])
    step, gap = (STEPS[column], between(0.1, 0.4)) if "dose" in name else (STEPS[3], between(0.08, 0.4))
    end = _crossing(
        lambda time: abs(process.at({step: time}) / process.plateau - 1) - gap, process.longest[step]
    )
    end = end or process.windows[step][0]
    return replace(process, windows={**process.windows, step: (min(process.windows[step][0], end / 8), end)})


def drawing(name: str, seed: int) -> tuple[np.random.Generator, Between]:
    """The random numbers of one process, and a function that draws its constants from them."""
    rng = np.random.default_rng([seed, 2, *name.encode()])
    return rng, lambda low, high: float(low * (high / low) ** rng.random())


@cache
def process(name: str, seed: int) -> Process:
    """A published process, or one of the named kind whose constants and windows ``seed`` draws."""
    rng, between = drawing(name, seed)
    if name in PUBLISHED:
        return PUBLISHED[name]
    if name in ALDENV:
        return _aldenv(name, between)
    if name in TOO_SOON:
        ample = [*PUBLISHED, *OTHERS]
        column = 2 * int(rng.integers(2))
        return _too_soon(name, process(ample[seed % len(ample)], seed), column, between)
    return in_ample_windows((OTHERS | HELD_OUT)[name](between), between)
