"""A simulated chamber: what grows during a recipe, and what a detector sees of it. Time is virtual."""

import inspect
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from satcurve.devices.recipe import Recipe
from satcurve.devices.reduction import Array
from satcurve.devices.sim.kinetics import FAMILIES, Kinetics
from satcurve.errors import InputError

_TRANSIENT_DECAY = 1.0  # s


@dataclass(frozen=True)
class Physics:
    """Thicknesses are in Å and times in seconds. The defaults are a flawless tool."""

    kinetics: str = "langmuir"  # of the studied dose; the other one always saturates
    shape: dict[str, float] = field(default_factory=dict)  # the family's parameters
    plateau: float = 1.0  # growth per cycle at full coverage
    cvd: float = 0.0  # extra growth for each second of the studied dose
    jitter: float = 0.0  # of the valve's open time
    min_open: float = 0.0  # the valve is open at least and at most this long
    max_open: float | None = None
    dead_time: float = 0.0  # of each pulse, lost before any vapour arrives
    growth_noise: float = 0.0  # from cycle to cycle
    nucleation: float = 0.0  # cycles that a fresh surface takes to reach 95% of steady growth
    sample_period: float = 0.5
    read_noise: float = 0.0
    drift: float = 0.0  # per minute
    transient: float = 0.0  # apparent thickness while a valve is open
    spike_rate: float = 0.0  # share of the samples
    spike_size: float = 0.0
    shift_after: int | None = None  # recipes after which growth is multiplied by `shift`
    shift: float = 1.0
    detector_fails_after: int | None = None  # recipes; it dies early in the next one

    def __post_init__(self) -> None:
        if self.kinetics not in FAMILIES:
            raise InputError(f"kinetics is {self.kinetics!r}; give one of {', '.join(FAMILIES)}")
        known = inspect.signature(FAMILIES[self.kinetics]).parameters
        if not all(name in known and value > 0 for name, value in self.shape.items()):
            raise InputError(
                f"shape is {self.shape}; {self.kinetics} takes {' and '.join(known)}, above zero"
            )
        for name, value in vars(self).items():
            if isinstance(value, int | float) and not (
                math.isfinite(value) and (value >= 0 or name == "drift")
            ):
                raise InputError(f"{name} is {value!r}; give a finite number, zero or more")
        if self.sample_period < 0.001:
            raise InputError(f"sample_period is {self.sample_period}; give at least 0.001")


class Played(NamedTuple):
    """One recipe, on the chamber's clock."""

    times: Array
    thickness: Array  # as the detector reads it
    cycle_times: list[float]


class Chamber:
    """``kinetics`` may be any function from pulse times to coverage, in place of the named family."""

    def __init__(
        self, physics: Physics, seed: int | Sequence[int] = 0, kinetics: Kinetics | None = None
    ) -> None:
        self.physics = physics
        self.clock = 0.0
        self.recipes_run = 0
        self.detector_ok = True
        self._kinetics = kinetics or FAMILIES[physics.kinetics](**physics.shape)
        self._rng = np.random.default_rng(seed)
        self._film = 0.0
        self._cycles_run = 0

    def growth(self, pulses: Array) -> Array:
        """The true steady growth per cycle."""
        exposure = np.maximum(pulses - self.physics.dead_time, 0)
        return self.physics.plateau * self._kinetics(exposure) + self.physics.cvd * exposure

    def idle_reading(self) -> float:
        return self._film + self.physics.drift * self.clock / 60 if self.detector_ok else math.nan

    def run(self, recipe: Recipe) -> Played:
        physics, cycle_times = self.physics, recipe.cycle_times(self.clock)
        times = np.arange(self.clock + physics.sample_period / 2, cycle_times[-1], physics.sample_period)
        gains = self._gains(recipe)
        starts = np.array(cycle_times[:-1])
        film = self._film + np.r_[0, gains.cumsum()][np.searchsorted(starts, times)]
        reading = film + self._artefacts(recipe, times, starts)
        if physics.detector_fails_after is not None and self.recipes_run >= physics.detector_fails_after:
            reading[times > starts[0]], self.detector_ok = np.nan, False
        self._film += gains.sum()
        self._cycles_run += recipe.cycles
        self.recipes_run += 1
        self.clock = cycle_times[-1]
        return Played(times, reading, cycle_times)

    def _gains(self, recipe: Recipe) -> Array:
        physics = self.physics
        opened = recipe.pulse_time + self._rng.normal(0, physics.jitter, recipe.cycles)
        gains = self.growth(opened.clip(physics.min_open, physics.max_open)) * all(recipe.doses.values())
        if physics.nucleation:
            age = (self._cycles_run + np.arange(1, recipe.cycles + 1)) / physics.nucleation
            gains *= 1 - 20.0 ** -(age**2).clip(0, 100)
        if physics.shift_after is not None and self.recipes_run >= physics.shift_after:
            gains *= physics.shift
        return gains + self._rng.normal(0, physics.growth_noise, recipe.cycles)

    def _artefacts(self, recipe: Recipe, times: Array, starts: Array) -> Array:
        physics, rng = self.physics, self._rng
        phase = (times - starts[0]) % recipe.period
        second = recipe.precursor_dose + recipe.precursor_purge
        since_closed = np.where(
            phase < second, phase - recipe.precursor_dose, phase - second - recipe.coreactant_dose
        )
        transient = (times > starts[0]) * np.exp(-since_closed.clip(0) / _TRANSIENT_DECAY)
        spikes = (rng.random(len(times)) < physics.spike_rate) * rng.normal(0, physics.spike_size, len(times))
        noise = rng.normal(0, physics.read_noise, len(times))
        return physics.transient * transient + physics.drift * times / 60 + spikes + noise
