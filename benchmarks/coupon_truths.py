"""Simulated coupons: a curve, a nucleation law and an offset. Films are grown cycle by cycle."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, gammainc

from satcurve.benchmarks.truths import SHAPES, Between, Truth
from satcurve.devices.sim import kinetics
from satcurve.devices.sim.kinetics import Kinetics

WINDOW = (0.05, 5.0)
NOISE, GAUGE = 0.02, 0.03  # of the thickness, and in nm
MOST_OFFSET, MOST_DELAY = 2.5, 60  # in nm, and in cycles at the longest pulse

# The share of steady growth that each cycle adds: from the cycles' numbers, the delay at the longest pulse,
# the film's steady growth as a share of the plateau, and its pulse as a share of the longest.
Law = Callable[[np.ndarray, float, float, float], np.ndarray]

_LAWS: dict[str, Law] = {
    "abrupt": lambda n, delay, coverage, pulse: np.clip(n + 0.5 - delay, 0, 1),
    "first order": lambda n, delay, coverage, pulse: 1 - np.exp(-n * coverage / delay),
    # Here the delay goes on shortening with the dose after growth has saturated.
    "dose-limited": lambda n, delay, coverage, pulse: expit(6 * (n * pulse**0.25 / delay - 1)),
    # The model was not tuned on the rest.
    "islands": lambda n, delay, coverage, pulse: 1 - np.exp(-((0.893 * n * coverage**0.5 / delay) ** 3)),
    "two steps": lambda n, delay, coverage, pulse: gammainc(2, 2 * n / (delay * (1 - 0.4 * np.log(pulse)))),
}
_CURVES: dict[str, Callable[[Between], Kinetics]] = {
    "Langmuir": lambda between: kinetics.langmuir(between(0.06, 0.5)),
    **{name: SHAPES[name] for name in ("two sites", "dead time", "soft saturation")},
    # Nor on these.
    "Sips": lambda between: kinetics.sips(between(0.08, 0.5), between(1.5, 3)),
    **{name: SHAPES[name] for name in ("diffusion-limited", "moving front", "Gompertz")},
}
TUNED_ON = [f"{curve}, {law}" for curve in list(_CURVES)[:4] for law in list(_LAWS)[:3]]
HELD_OUT = [f"{curve}, {law}" for curve in list(_CURVES)[4:] for law in list(_LAWS)[3:]]


@dataclass(frozen=True)
class Coupons:
    """A process on a substrate. Lengths are in nm."""

    steady: Truth  # the growth per cycle once the film has closed
    law: Law
    offset: float
    delay: float

    def measure(self, pulse: float, cycles: int, rng: np.random.Generator) -> float:
        """The thickness of one film."""
        growth, middles = float(self.steady.curve(pulse)), np.arange(cycles) + 0.5
        shares = np.ones(cycles)
        if self.delay:
            shares = self.law(middles, self.delay, growth / self.steady.plateau, pulse / WINDOW[1])
        thickness = self.offset + growth * shares.sum()
        return float(thickness * (1 + rng.normal(0, NOISE)) + rng.normal(0, GAUGE))


def coupons(name: str, seed: int) -> Coupons:
    """A case of `TUNED_ON` or `HELD_OUT`. A fifth have no offset, and a fifth no delay."""
    curve, law = name.split(", ")
    rng = np.random.default_rng([seed, *name.encode()])

    def between(low: float, high: float) -> float:
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    shape = _CURVES[curve](between)
    scale = between(0.04, 0.15) / float(shape(1.0))
    steady = Truth(lambda x: scale * shape(np.divide(x, WINDOW[1])), WINDOW)
    offset, delay = rng.uniform(0, [MOST_OFFSET, MOST_DELAY]) * (rng.random(2) > 0.2)
    return Coupons(steady, _LAWS[law], float(offset), float(delay))
