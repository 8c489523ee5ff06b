"""The curves that benchmarks try to learn, and the noise they are read through."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize import brentq
from scipy.special import erf

from satcurve.devices.sim import kinetics
from satcurve.devices.sim.kinetics import FAMILIES, Kinetics

PAPER_WINDOW = (0.005, 5.0)
LEVELS = np.arange(1, 20) / 20


@dataclass(frozen=True)
class Truth:
    """A curve under the paper's noise model. Levels are shares of ``height``."""

    curve: Kinetics
    window: tuple[float, float] = PAPER_WINDOW
    noise: float = 0.05
    jitter: float = 0.005
    height: float = 1.0

    def measure(self, pulse: float, rng: np.random.Generator) -> float:
        exposure = np.clip(pulse + rng.normal(0, self.jitter), *self.window)
        return float(self.curve(exposure) + rng.normal(0, self.noise))

    def pulse_for(self, growth: float) -> float:
        return float(brentq(lambda x: self.curve(x) - growth, 0, self.window[1], xtol=1e-12))

    @cached_property
    def plateau(self) -> float:
        return float(self.curve(self.window[1]))

    @cached_property
    def levels(self) -> np.ndarray:
        """The pulses that reach 5%, 10%, ... 95%, and the growth there: shape ``(2, 19)``."""
        return np.array([(self.pulse_for(growth), growth) for growth in LEVELS * self.height]).T

    @property
    def saturation_time(self) -> float:
        return self.pulse_for(0.95 * self.plateau)

    @property
    def last_doubling(self) -> float:
        return 1 - float(self.curve(self.window[1] / 2)) / self.plateau

    @property
    def without_cvd(self) -> "Truth":
        """Less the straight line whose slope the curve ends on."""
        end = self.window[1]
        slope = (self.plateau - float(self.curve(0.999 * end))) / (0.001 * end)
        return replace(self, curve=lambda x: self.curve(x) - slope * np.asarray(x))


REGIMES: dict[str, Kinetics] = {
    **{f"langmuir tau={tau}": kinetics.langmuir(tau * np.log(20)) for tau in (0.15, 0.67, 1.5)},
    **{f"michaelis_menten K={k}": kinetics.michaelis_menten(19 * k) for k in (0.03, 0.11, 0.25)},
    **{f"sips n={n}": kinetics.sips(n=n) for n in (1.3, 2, 4)},
    **{f"elovich gamma={gamma}": kinetics.elovich(gamma=gamma) for gamma in (1.2, 1.7, 2.4)},
    **{f"kww beta={beta}": kinetics.kww(beta=beta) for beta in (0.35, 0.55, 0.85)},
}

# Each shape draws its parameters with `between` (log-uniform) and is a curve of u = x / x_max.
Between = Callable[[float, float], float]


def _two_sites(between: Between) -> Kinetics:
    slow, share = between(0.2, 1), between(0.15, 0.6)
    first, second = kinetics.langmuir(slow / between(4, 40)), kinetics.langmuir(slow)
    return lambda u: (1 - share) * first(u) + share * second(u)


def _diffusion_limited(between: Between) -> Kinetics:
    """A square-root rise that rounds off into the plateau."""
    scale = between(0.04, 0.3)
    return lambda u: erf(np.sqrt(np.divide(u, scale)))


def _front(between: Between) -> Kinetics:
    """A saturation front that crosses a trench and stops."""
    end, power = between(0.1, 0.7), between(0.5, 1)
    return lambda u: np.minimum(np.divide(u, end) ** power, 1)


def _dead_time(between: Between) -> Kinetics:
    delay, rise = between(0.02, 0.3), kinetics.langmuir(between(0.1, 0.5))
    return lambda u: rise(np.maximum(np.subtract(u, delay), 0))


def _soft(between: Between) -> Kinetics:
    """A quick rise, then a logarithmic creep."""
    t95, share = between(0.03, 0.3), between(0.1, 0.35)
    rise = kinetics.langmuir(t95)
    return lambda u: (1 - share) * rise(u) + share * np.log1p(np.divide(u, t95)) / np.log1p(1 / t95)


def _cvd_tail(between: Between) -> Kinetics:
    rise, share = kinetics.langmuir(between(0.05, 0.4)), between(0.05, 0.5)
    return lambda u: (1 - share) * rise(u) + share * np.asarray(u)


def _two_steps(between: Between) -> Kinetics:
    late, share = between(0.2, 0.7), between(0.3, 0.6)
    first, second = kinetics.sips(late / between(4, 10), 3), kinetics.sips(late, between(3, 6))
    return lambda u: (1 - share) * first(u) + share * second(u)


def _gompertz(between: Between) -> Kinetics:
    scale, lag = between(0.03, 0.15), between(1, 6)
    return lambda u: np.exp(-lag * np.exp(-np.divide(u, scale))) - np.exp(-lag)


SHAPES: dict[str, Callable[[Between], Kinetics]] = {
    "two sites": _two_sites,
    "diffusion-limited": _diffusion_limited,
    "dead time": _dead_time,
    "soft saturation": _soft,
    "CVD tail": _cvd_tail,
    "very fast": lambda between: kinetics.kww(between(0.005, 0.04), between(0.7, 1.3)),
    "very slow": lambda between: kinetics.kww(between(1, 6), between(0.7, 1.3)),
    # The prior was not tuned on the rest.
    "moving front": _front,
    "two steps": _two_steps,
    "Gompertz": _gompertz,
}
ALDENV = ("FastFast", "FastFast3", "SlowFast", "SlowSlow", "SoftFast", "FastFastCVD01", "VerySlowSlow")


def _aldenv(name: str) -> Kinetics:
    """A process of Argonne's aldenv package with a 2 s co-reactant dose, in a window that suits it."""
    from aldenv import envs

    process = getattr(envs, name)(round_to=12)
    longest = {"SlowFast": 10, "SlowSlow": 10, "VerySlowSlow": 100}.get(name, 5)
    return np.vectorize(lambda u: float(process(u * longest, 2.0)))


def truth(name: str, seed: int) -> Truth:
    """The paper's case of that name, or a shape with a window and noise drawn from ``seed``."""
    if name in FAMILIES:
        return Truth(FAMILIES[name]())
    if name in REGIMES:
        return Truth(REGIMES[name], noise=0.0, jitter=0.0)
    rng = np.random.default_rng([seed, *name.encode()])

    def between(low: float, high: float) -> float:
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    shape = _aldenv(name) if name in ALDENV else SHAPES[name](between)
    longest, height = between(1, 200), float(shape(1.0))
    return Truth(
        lambda x: shape(np.divide(x, longest)) / height,
        window=(longest / 1000, longest),
        noise=between(0.005, 0.1),
        jitter=min(0.005, longest / 1000),
    )
