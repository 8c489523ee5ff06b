"""The model of a whole recipe: the steps' priors and the robust likelihood, sampled and checked."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from satcurve.agent.inference import checked, likelihood, smc
from satcurve.agent.inference.basis import Array, Particles
from satcurve.agent.inference.cycles import Coupling, Cycles, Design, Soak
from satcurve.agent.inference.default import one_thread
from satcurve.agent.inference.layout import Layout
from satcurve.agent.inference.parameters import Parameters
from satcurve.agent.inference.steps import (
    SOAK,
    WITHOUT_DOSE,
    WITHOUT_HOLD,
    WITHOUT_WAIT,
    Dose,
    Purge,
    Rise,
    StepPrior,
)

QUICK = smc.Effort(particles=384, sweeps=3)
ATTEMPTS = (smc.Effort(1024, 7), smc.Effort(1536, 16))
# CVD stays under this many typical readings, or this many of the largest. Purges cut to nothing give a few.
_MOST_LEFT, _ROOM = 10.0, 4.0
_SOAK_DEPTH = 10.0  # a short hold takes the exposure this far below that of the shortest dose

_SHARED = Parameters(
    {
        "log_height": {0: -6, 0.005: -2, 0.08: -0.6, 0.5: -0.1, 0.9: 0.2, 0.995: 1.5, 1: 4},
        "blend": {0: 0, 0.2: 0, 0.45: 1, 1: 1},
        "log_noise": {0: -6.2, 0.03: -5.9, 0.15: -4.9, 0.88: -3.1, 0.985: -1.8, 1: 0.5},
        "log_roughness": {0: -4.6, 0.1: -3.8, 0.85: -2.4, 1: -0.8},
    }
)
# A sheet's series were grown on different days. This is the log of the factor on each.
_SERIES = Parameters(
    {"offset": {0: -0.4, 0.01: -0.1, 0.1: -0.035, 0.35: 0, 0.65: 0, 0.9: 0.035, 0.99: 0.1, 1: 0.4}}
)


class Observations(NamedTuple):
    """Readings in units of a typical large one, at recipes in units of each step's longest time."""

    recipes: Array  # (n, steps)
    y: Array
    error: Array
    series: Mapping[int, np.ndarray]  # by column: which readings vary that step alone, as a sheet's do


class Window(NamedTuple):
    shortest: float  # in units of the longest
    length: float  # of the longest, in one unit for all steps


class Scatter(NamedTuple):
    """How far readings lie from each draw, beyond their stated errors."""

    noise: Particles
    # The model's own error, as a share of the excess and of the rise still to come. It keeps readings
    # at very short times, where no simple form holds, from ruling the fit.
    roughness: Particles

    @property
    def leeway(self) -> Particles:
        """For each draw, the deficit or excess that its form shows over the true one, given its roughness."""
        return np.exp(self.roughness * np.random.default_rng(0).standard_normal(len(self.roughness)))

    def moments(self, cycles: Cycles, design: Design) -> tuple[Particles, Particles]:
        """The mean and variance of each reading, both ``(recipes, draws)``."""
        ald, cvd, factor = cycles.parts(design)
        unsure = cvd + ald * (1 - ald).clip(0, 1)
        return cycles.height * (ald + cvd) * factor, self.noise**2 + (
            self.roughness * cycles.height * unsure
        ) ** 2


class Fit(NamedTuple):
    cycles: Cycles
    scatter: Scatter
    wild: Array  # (n,), probability that each reading is an outlier
    mixed: bool  # whether the sampler passed its own checks

    def predict(self, recipes: Array) -> tuple[Particles, Particles]:
        """The mean and variance of a new reading with no stated error."""
        return self.scatter.moments(self.cycles, self.cycles.design(recipes))


class Model:
    """The posterior for ``data``. ``windows`` has the varied steps, by column."""

    def __init__(self, data: Observations, layout: Layout, windows: dict[int, Window]) -> None:
        self._layout, self._windows = layout, windows
        holds = {dose: layout.hold_of(dose) for dose in layout.doses if dose in windows}
        self._soaking = {dose: hold for dose, hold in holds.items() if hold is not None and hold in windows}
        self._steps = {
            step: self._prior(step, float(data.recipes[:, step].max(initial=1))) for step in windows
        }
        self._bases = {step: prior.basis for step, prior in self._steps.items()}
        self._design = Design(layout, self._bases, data.recipes)
        # The height and the purges' curves are set at typical doses, where the readings fix them best.
        self._typical = np.quantile(data.recipes, 0.7, axis=0) if len(data.y) else np.ones(len(layout))
        self._at_typical = Design(layout, self._bases, self._typical[None])
        self._y = data.y.astype(np.float32)[:, None]
        self._most_left = max(_MOST_LEFT, _ROOM * float(data.y.max(initial=0)))
        self._stated = (data.error**2).astype(np.float32)[:, None]

        # A base recipe is in several series, and may have been grown with any of them.
        members = np.array(list(data.series.values()), bool).reshape(len(data.series), len(data.y)).T
        count = members.sum(axis=1, keepdims=True)
        self._series = (members & (count == 1)).astype(np.float32)
        self._shared = (members * (count > 1) / count.clip(1)).astype(np.float32)
        sizes = [len(_SHARED), *(len(prior.parameters) for prior in self._steps.values())]
        self._ends = np.cumsum(sizes)
        self.target = smc.Target(sum(sizes) + len(data.series), self._misfit, likelihood.log_likelihood)

    def unpack(self, latents: Particles) -> tuple[Cycles, Scatter]:
        first, *of_steps, _ = np.split(latents, self._ends)
        shared = _SHARED(first)
        p = {
            step: prior.parameters(rows)
            for rows, (step, prior) in zip(of_steps, self._steps.items(), strict=True)
        }
        without = {step: p[step]["without"] for step in p if "without" in p[step]}
        kinds = self._layout.kinds
        unit = Cycles(
            layout=self._layout,
            bases=self._bases,
            weights={step: prior.weights(p[step]) for step, prior in self._steps.items()},
            couplings={step: self._coupling(step, p) for step in p if kinds[step] == "purge"},
            soaks={dose: self._soak(dose, p) for dose in self._soaking},
            floors={step: share.clip(0, 1) for step, share in without.items() if kinds[step] != "wait"},
            side_effects={
                **{step: (share - 1).clip(0) for step, share in without.items() if kinds[step] == "dose"},
                **{step: share - 1 for step, share in without.items() if kinds[step] == "wait"},
            },
            typical=self._typical,
            height=np.ones_like(shared["blend"]),
            blend=shared["blend"],
            most_left=np.ones_like(shared["blend"]),
        )
        height = np.exp(shared["log_height"]) / (unit.self_limited(self._at_typical)[0] + 0.02)
        scatter = Scatter(np.exp(shared["log_noise"]), np.exp(shared["log_roughness"]))
        return replace(unit, height=height, most_left=self._most_left / height), scatter

    def _prior(self, step: int, longest: float) -> StepPrior:
        kind, shortest = self._layout.kinds[step], self._windows[step].shortest
        if kind == "purge":
            return Purge(shortest, longest, {})
        if kind == "wait":
            return Rise(shortest, longest, WITHOUT_WAIT)
        if step in self._soaking.values():
            return Rise(shortest, longest, SOAK)
        if kind == "hold":
            return Dose(shortest, longest, WITHOUT_HOLD)
        further = {} if step in self._layout.essential else WITHOUT_DOSE
        return Dose(shortest, longest, further, depth=_SOAK_DEPTH if step in self._soaking else 1)

    def _coupling(self, purge: int, of_steps: dict[int, dict[str, Particles]]) -> Coupling:
        prior, window, p = self._steps[purge], self._windows[purge], of_steps[purge]
        assert isinstance(prior, Purge)
        in_doses = window.length / self._windows.get(self._layout.dose_before(purge), window).length
        following = self._layout.dose_after(purge)
        next_scale = self._steps[following].time_scale(of_steps[following]) if following in of_steps else 1
        return Coupling(
            fill=prior.time_constant(p) * np.exp(p["log_fill"]) * in_doses,
            power=p["power"],
            wall_fill=prior.wall_time(p) * in_doses,
            wall_weights=prior.wall_weights(p),
            next_fill=next_scale * np.exp(p["log_next_fill"]),
            next_power=p["next_power"],
            follows=p["follows"],
        )

    def _soak(self, dose: int, of_steps: dict[int, dict[str, Particles]]) -> Soak:
        prior, hold = self._steps[dose], self._soaking[dose]
        assert isinstance(prior, Dose)
        return Soak(
            hold=hold,
            unheld=np.exp(of_steps[hold]["log_unheld"]),
            fill=np.exp(of_steps[hold]["log_fill"]),
            demand=np.exp(of_steps[hold]["log_demand"]),
            time_constant=prior.time_constant(of_steps[dose]),
        )

    def _misfit(self, latents: Particles) -> tuple[Particles, Particles]:
        cycles, scatter = self.unpack(latents)
        mean, variance = scatter.moments(cycles, self._design)
        if self._series.size:
            offsets = _SERIES(latents[None, self._ends[-1] :])["offset"]
            variance = variance + mean**2 * (self._shared @ offsets**2)
            mean = mean * np.exp(self._series @ offsets)
        return (self._y - mean) ** 2, variance + self._stated

    def describe(self, latents: Particles, mixed: bool = True) -> Fit:
        ordinary, wild = likelihood.densities(*self._misfit(latents))
        return Fit(*self.unpack(latents), np.mean(wild / (ordinary + wild), axis=1, dtype=float), mixed)


def fit(
    data: Observations, layout: Layout, windows: dict[int, Window], rng: np.random.Generator, quick: bool
) -> Fit:
    """A ``quick`` fit is good enough to steer by. Any other is run twice and compared."""
    model = Model(data, layout, windows)
    with one_thread():
        if quick:
            return model.describe(smc.sample(smc.with_blur_as_floor(model.target), QUICK, rng)[0].latents)
        return model.describe(*sample_checked(model, data.recipes, rng))


def sample_checked(model: Model, recipes: Array, rng: np.random.Generator) -> tuple[Particles, bool]:
    """Posterior latents, and whether two populations agreed on the growth at ``recipes``."""

    def agree(*pair: Particles) -> bool:
        first, second = (model.describe(latents).predict(recipes)[0].T.astype(float) for latents in pair)
        return checked.close(first, second, share=0.35, negligible=0.005)

    return checked.sample(model.target, agree, rng, ATTEMPTS)
