"""Simulated processes over a pulse and a condition. Each seed gives another process of the same kind."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from satcurve.agent.inference.basis import Array
from satcurve.agent.inference.windows import Windows, find_windows

WINDOW, TEMPERATURES = (0.02, 10.0), (100.0, 300.0)
NOISE = 0.02  # of the self-limiting growth at mid-range, which is about 1
_BOLTZMANN = 8.617e-5  # eV/K

Growth = Callable[[Array, Array], Array]  # of pulses and conditions


def _none(x: Array, c: Array) -> Array:
    return np.zeros(np.broadcast(x, c).shape)


@dataclass(frozen=True)
class Process:
    limited: Growth
    cvd: Growth = _none
    condition: tuple[float, float] = TEMPERATURES
    trend: str = "any"

    def growth(self, x: Array | float, c: Array | float) -> Array:
        x, c = np.asarray(x, dtype=float), np.asarray(c, dtype=float)
        return self.limited(x, c) + self.cvd(x, c)

    def measure(self, x: float, c: float, rng: np.random.Generator) -> float:
        return float(self.growth(x, c) + NOISE * rng.standard_normal())

    def saturation_time(self, c: float) -> float:
        pulses = np.geomspace(1e-4, WINDOW[1], 4000)
        growth = self.growth(pulses, c)
        return float(pulses[np.argmax(growth >= 0.95 * growth[-1])])

    def last_doubling(self, c: float) -> float:
        return float(1 - self.growth(WINDOW[1] / 2, c) / self.growth(WINDOW[1], c))

    def cvd_share(self, c: float) -> float:
        return float(self.cvd(np.array(WINDOW[1]), np.array(c)) / self.growth(WINDOW[1], c))

    @cached_property
    def window(self) -> Windows:
        """The ALD window, at the default tolerances."""
        conditions = np.linspace(*self.condition, 401)
        longest, column = np.array(WINDOW[1]), conditions[:, None]
        full, half = self.growth(longest, column), self.growth(longest / 2, column)
        return find_windows(conditions, full, half, self.cvd(longest, column), 0.1, 0.1)


def _arrhenius(celsius: Array, energy: float, reference: float) -> Array:
    """1 at the ``reference`` temperature; ``energy`` is in eV."""
    return np.exp(-energy / _BOLTZMANN * (1 / (celsius + 273.15) - 1 / (reference + 273.15)))


def _log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _uptake(rng: np.random.Generator) -> Callable[[Array], Array]:
    """Coverage against exposure: first order for two in five, else stretched, sigmoidal or on two kinds of site."""
    stretch, order, slow = rng.uniform(0.6, 0.85), rng.uniform(1.8, 3), rng.uniform(0.15, 0.35)
    shapes: list[Callable[[Array], Array]] = [
        lambda z: -np.expm1(-z),
        lambda z: -np.expm1(-z),
        lambda z: -np.expm1(-((1.5 * z) ** stretch)),
        lambda z: z**order / (1 + z**order),
        lambda z: 1 - (1 - slow) * np.exp(-2 * z) - slow * np.exp(-0.4 * z),
    ]
    return shapes[rng.integers(len(shapes))]


def _activated(
    rng: np.random.Generator, energies: tuple[float, float] = (0.1, 0.35), slope: float = 0.05
) -> Growth:
    """Uptake at an Arrhenius rate, to a height that changes by up to ``slope`` over the range."""
    uptake, rate, energy = _uptake(rng), _log_uniform(rng, 2, 10), rng.uniform(*energies)
    gain = rng.uniform(-slope, slope)
    return lambda x, c: (1 + gain * (c - 200) / 200) * uptake(x * rate * _arrhenius(c, energy, 200))


def _decomposing(rng: np.random.Generator) -> Growth:
    rate, energy = _log_uniform(rng, 0.04, 0.2), rng.uniform(1, 2)
    return lambda x, c: x * rate * _arrhenius(c, energy, 300)


def _low_reactivity(rng: np.random.Generator) -> Process:
    return Process(_activated(rng, energies=(0.45, 0.8)))


def _condensation(rng: np.random.Generator) -> Process:
    rate, energy = _log_uniform(rng, 0.03, 0.12), rng.uniform(0.5, 1)
    return Process(_activated(rng, energies=(0.05, 0.2)), lambda x, c: x * rate * _arrhenius(c, -energy, 100))


def _decomposition(rng: np.random.Generator) -> Process:
    return Process(_activated(rng, energies=(0.2, 0.55)), _decomposing(rng))


def _sharp_onset(rng: np.random.Generator) -> Process:
    """No CVD at all below the onset, and clear CVD 10 to 25 °C above it."""
    onset, width = rng.uniform(225, 280), rng.uniform(10, 25)
    return Process(_activated(rng), lambda x, c: x * 0.15 * np.tanh((c - onset).clip(0) / width / 3))


def _desorption(rng: np.random.Generator) -> Process:
    limited, lost, energy = _activated(rng), _log_uniform(rng, 0.3, 1.5), rng.uniform(0.7, 1.4)
    return Process(lambda x, c: limited(x, c) / (1 + lost * _arrhenius(c, energy, 300)))


def _gentle_slope(rng: np.random.Generator) -> Process:
    """When hot, the rate is limited by the supply of precursor."""
    uptake, rate, energy = _uptake(rng), _log_uniform(rng, 4, 15), rng.uniform(0.2, 0.4)
    gain = rng.choice([-1, 1]) * rng.uniform(0.08, 0.18)

    def limited(x: Array, c: Array) -> Array:
        return (1 + gain * (c - 200) / 200) * uptake(x * rate / (0.5 + 0.5 / _arrhenius(c, energy, 200)))

    return Process(limited)


def _two_reactions(rng: np.random.Generator) -> Process:
    """Two kinds of site with unlike activation energies, behind a valve that opens late; growth peaks mid-range."""
    rate, share, peak, delay = _log_uniform(rng, 3, 10), rng.uniform(0.25, 0.5), rng.uniform(170, 230), 0.03

    def limited(x: Array, c: Array) -> Array:
        exposure = rate * (x - delay).clip(0)
        easy, hard = (-np.expm1(-exposure * _arrhenius(c, energy, 200)) for energy in (0.1, 0.5))
        return (1 - 0.15 * ((c - peak) / 100) ** 2) * ((1 - share) * easy + share * hard)

    return Process(limited)


def _porous(rng: np.random.Generator) -> Process:
    """Uptake by diffusion into a slab, with decomposition when hot."""
    rate, energy, odd = _log_uniform(rng, 1.5, 6), rng.uniform(0.15, 0.4), np.arange(1, 200, 2)

    def limited(x: Array, c: Array) -> Array:
        exposure = x * rate * _arrhenius(c, energy, 200)
        return -np.expm1(-exposure[..., None] * odd**2) @ (8 / (np.pi * odd) ** 2)

    return Process(limited, _decomposing(rng))


def _pressure(rng: np.random.Generator) -> Process:
    """The rate is in proportion to the pressure, and the height follows an isotherm."""
    uptake, rate, half = _uptake(rng), _log_uniform(rng, 1.5, 6), rng.uniform(0.03, 0.15)
    return Process(lambda x, c: c / (c + half) * uptake(x * rate * c), condition=(0.2, 2.0), trend="rising")


def _changing_shape(rng: np.random.Generator) -> Process:
    """Stretched uptake when cold, which sharpens to first order or beyond when hot."""
    rate, energy = _log_uniform(rng, 3, 10), rng.uniform(0.1, 0.3)
    cold, hot = rng.uniform(0.55, 0.75), rng.uniform(0.95, 1.3)

    def limited(x: Array, c: Array) -> Array:
        stretch = np.interp(c, TEMPERATURES, (cold, hot))
        return -np.expm1(-((x * rate * _arrhenius(c, energy, 200)) ** stretch))

    return Process(limited)


def _mobile_precursor(rng: np.random.Generator) -> Process:
    """Kisliuk's uptake (1957, J. Phys. Chem. Solids 3, 95), slower when hot, on hydroxyls that heat removes."""
    rate, energy = _log_uniform(rng, 1.5, 6), rng.uniform(0.05, 0.2)
    escape, loss = rng.uniform(0.2, 0.6), rng.uniform(0.2, 0.4)
    coverages = -np.expm1(-np.linspace(0, 20, 2000))
    exposures = (1 - escape) * coverages - escape * np.log1p(-coverages)

    def limited(x: Array, c: Array) -> Array:
        hydroxyls = 1 - loss / (1 + np.exp((260 - c) / 25))
        return hydroxyls * np.interp(x * rate * _arrhenius(c, -energy, 200), exposures, coverages)

    return Process(limited)


def _plasma_power(rng: np.random.Generator) -> Process:
    """The flux of radicals levels off with the power, and a weak plasma is slow to light."""
    uptake, rate, half = _uptake(rng), _log_uniform(rng, 3, 10), rng.uniform(100, 400)
    ignition = rng.uniform(0.05, 0.2)  # s at 100 W

    def limited(x: Array, c: Array) -> Array:
        lit = (x - ignition * 100 / c).clip(0)
        return (c / 200) ** 0.04 * uptake(lit * rate * c / (c + half))

    return Process(limited, condition=(50.0, 400.0), trend="rising")


def _spread_of_barriers(rng: np.random.Generator) -> Process:
    """The sites' activation energies are normal, so their rates spread most when it is cold."""
    rate, energy, spread = _log_uniform(rng, 4, 12), rng.uniform(0.15, 0.35), rng.uniform(0.015, 0.04)
    places, weights = np.polynomial.hermite_e.hermegauss(9)

    def limited(x: Array, c: Array) -> Array:
        speeds = np.exp(-spread * places / (_BOLTZMANN * (c[..., None] + 273.15)))
        exposure = x * rate * _arrhenius(c, energy, 200)
        return -np.expm1(-exposure[..., None] * speeds) @ (weights / weights.sum())

    return Process(limited)


def _downstream(rng: np.random.Generator) -> Process:
    """A coupon behind a front in plug flow, which sharpens as the precursor sticks better; it decomposes when hot."""
    rate, energy, depth = _log_uniform(rng, 3, 10), rng.uniform(0.1, 0.25), rng.uniform(0.5, 2)

    def limited(x: Array, c: Array) -> Array:
        sticking = _arrhenius(c, energy, 200)
        empty = np.exp(-x * rate * sticking)
        return (1 - empty) / (1 + np.expm1(depth * sticking) * empty)

    return Process(limited, _decomposing(rng))


TUNED_ON = {
    "low reactivity": _low_reactivity,
    "condensation": _condensation,
    "decomposition": _decomposition,
    "sharp onset": _sharp_onset,
    "desorption": _desorption,
    "gentle slope": _gentle_slope,
    "two reactions": _two_reactions,
    "porous": _porous,
    "pressure": _pressure,
    "changing shape": _changing_shape,
}
HELD_OUT = {
    "a spread of barriers": _spread_of_barriers,
    "downstream": _downstream,
    "mobile precursor": _mobile_precursor,
    "plasma power": _plasma_power,
}
PROCESSES = TUNED_ON | HELD_OUT


def process(kind: str, seed: int) -> Process:
    return PROCESSES[kind](np.random.default_rng([seed, 2, *kind.encode()]))
