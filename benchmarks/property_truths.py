"""Films whose property settles later than their growth does, each with a limit on it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

Law = Callable[[float], float]  # the property, of the pulse over its time scale

GROWTH_NOISE, PROPERTY_NOISE = 0.015, 0.04

TUNED_ON: dict[str, Law] = {
    "resistivity": lambda u: 200 + 4000 * np.exp(-u),
    "resistivity over decades": lambda u: 150 * 300 ** np.exp(-u),
    "impurity": lambda u: 2 + 12 * np.exp(-u),
}
HELD_OUT: dict[str, Law] = {
    "etch rate with a long tail": lambda u: 1 + 9 / (1 + u) ** 2,
    "conductivity that percolates": lambda u: 100 + 2000 * u**3 / (3 + u**3),
    "density": lambda u: 5 - 3 * np.exp(-(u**0.8)),
}
PROPERTIES = TUNED_ON | HELD_OUT


@dataclass(frozen=True)
class Film:
    """Growth is first order. ``shortest`` is the pulse that saturates it and meets the requirement, if one does."""

    law: Law
    time_scale: float
    growth_time: float
    requirement: str
    shortest: float
    window: tuple[float, float] = (1.0, 60.0)

    def measure(self, pulse: float, rng: np.random.Generator) -> tuple[float, float]:
        """Its growth, and its property."""
        growth = -np.expm1(-pulse / self.growth_time) + GROWTH_NOISE * rng.standard_normal()
        return growth, self.law(pulse / self.time_scale) * np.exp(PROPERTY_NOISE * rng.standard_normal())


def film(kind: str, seed: int, reachable: bool) -> Film:
    """The limit is 15 to 60% short of the value at the window's end, or else 5 to 30% beyond it."""
    rng = np.random.default_rng([seed, *kind.encode()])
    law, time_scale, growth_time = PROPERTIES[kind], rng.uniform(5, 13), rng.uniform(1, 2.5)
    pulses = np.geomspace(1, 60, 2000)
    values = np.array([law(pulse / time_scale) for pulse in pulses])
    sign = 1 if values[-1] < values[0] else -1
    margin = rng.uniform(1.15, 1.6) if reachable else 1 / rng.uniform(1.05, 1.3)
    limit = values[-1] * margin**sign
    good = (sign * values <= sign * limit) & (pulses >= -np.log(0.05) * growth_time)
    requirement = f"value{'<=' if sign > 0 else '>='}{limit}"
    return Film(law, time_scale, growth_time, requirement, float(pulses[good].min(initial=np.inf)))
