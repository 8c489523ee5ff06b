"""A simulated chamber: what grows during a recipe, and what a detector sees of it. Time is virtual."""

import math
from collections.abc import Sequence, Set
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from satcurve.devices.recipe import Recipe
from satcurve.devices.reduction import Array
from satcurve.devices.sim import _artefacts
from satcurve.devices.sim.chemistry import Chemistry
from satcurve.devices.sim.kinetics import FAMILIES, Kinetics
from satcurve.devices.sim.physics import Physics
from satcurve.devices.sim.reactions import HalfReactions
from satcurve.devices.sim.thermal import Stage
from satcurve.errors import InputError


class Played(NamedTuple):
    """One recipe, on the chamber's clock."""

    times: Array
    thickness: Array  # as the detector reads it
    cycle_times: list[float]


class _Layer(NamedTuple):
    """What one cycle grows, and the share of that which has arrived by each phase of the cycle."""

    gain: float
    phases: Array = np.zeros(1)
    arrived: Array = np.ones(1)


class Chamber:
    """``kinetics`` may be any function from pulse times to coverage, in place of the named family."""

    def __init__(
        self, physics: Physics, seed: int | Sequence[int] = 0, kinetics: Kinetics | None = None
    ) -> None:
        self.physics = physics
        self.clock = 0.0
        self.recipes_run = 0
        self.detector_ok = True
        if kinetics and physics.by_valve:
            raise InputError("the reactants take the place of kinetics; give one or the other")
        self._given, self._given_kinetics = physics, kinetics
        self.stage = Stage(physics.thermal) if physics.thermal else None
        self._follow_the_temperature()
        self._rng = np.random.default_rng(seed)
        self._film = 0.0
        self._heat = 0.0
        self._coverage = 0.0
        self._state = self._chemistry.fresh() if self._chemistry else None
        self._empty_after = dict(physics.empty_after)
        self._remembered: float | None = None
        self._cycles_run = 0

    def growth(self, pulses: Array) -> Array:
        """The true steady growth per cycle against one dose, if the other saturates and purges are clean."""
        exposure = np.maximum(pulses - self.physics.dead_time, 0)
        return self.physics.plateau * self._kinetics(exposure) + self.physics.cvd * exposure

    def steady_growth(self, recipe: Recipe) -> float:
        """The true steady growth per cycle of any recipe, with no noise and every supply full."""
        delivered = self._delivered(recipe, recipe.pulse_time)
        if self._reactions and recipe.cycle is None:
            layers = self._reactions.steady_growth(delivered)
        elif self._chemistry:
            layers = self._chemistry.steady_growth(delivered)
        else:
            layers = self._one_dose(recipe, delivered)
        return self.physics.plateau * layers + self.physics.cvd * delivered.studied_step.open_time

    @property
    def empty(self) -> set[str]:
        """The valves whose supply has run out."""
        return {valve for valve, recipes in self._empty_after.items() if self.recipes_run >= recipes}

    def refill(self) -> None:
        """From now on no supply is empty."""
        self._empty_after.clear()

    def wait(self, seconds: float) -> None:
        """Let time pass with the valves shut, while the temperature moves towards its setpoint."""
        self.clock += seconds
        self._heat *= math.exp(-seconds / self.physics.heating_decay)
        if self.stage:
            self.stage.advance(seconds)
            self._follow_the_temperature()

    def jump_to(self, temperature: float) -> None:
        """Be at this temperature at once, to ask for the truth there."""
        if self.stage:
            self.stage.temperature = self.stage.setpoint = temperature
            self._follow_the_temperature()

    def _follow_the_temperature(self) -> None:
        given, speed = self._given, 1.0
        if self.stage and (thermal := given.thermal):
            temperature = self.stage.temperature
            speed = thermal.speed(temperature)
            cvd = given.cvd + given.plateau * thermal.endless(temperature)
            self.physics = replace(given, plateau=given.plateau * thermal.height(temperature), cvd=cvd)
        kinetics = self._given_kinetics or FAMILIES[given.kinetics](**given.shape)
        reactants = {valve: replace(gas, rate=speed * gas.rate) for valve, gas in given.by_valve.items()}
        self._reactions = HalfReactions.of(reactants)
        self._chemistry = Chemistry(reactants) if reactants else None
        if reactants:
            precursor = max(given.by_valve.values(), key=lambda gas: gas.adds or 0)
            kinetics = FAMILIES["langmuir"](np.log(20) / precursor.rate)
        self._kinetics: Kinetics = lambda pulses: kinetics(np.multiply(pulses, speed))

    def _thermal_drift(self, ahead: Array) -> Array:
        return self.stage.crystal(ahead) if self.stage else np.zeros_like(ahead)

    def idle_reading(self) -> float:
        if not self.detector_ok:
            return math.nan
        drift = _artefacts.baseline(self.physics, np.array(self.clock)) + self._thermal_drift(np.array(0.0))
        return self._film + self._heat + float(drift)

    def run(self, recipe: Recipe) -> Played:
        physics, cycle_times = self.physics, recipe.cycle_times(self.clock)
        times = np.arange(self.clock + physics.sample_period / 2, cycle_times[-1], physics.sample_period)
        reading = self._grow(recipe, times, cycle_times) + self._disturb(recipe, times, cycle_times)
        if physics.detector_fails_after is not None and self.recipes_run >= physics.detector_fails_after:
            reading[times > cycle_times[0]], self.detector_ok = np.nan, False
        self._cycles_run += recipe.cycles
        self.recipes_run += 1
        if self.stage:
            self.stage.advance(recipe.duration)
            self._follow_the_temperature()
        self.clock = cycle_times[-1]
        return Played(times, reading, cycle_times)

    def _grow(self, recipe: Recipe, times: Array, cycle_times: list[float]) -> Array:
        """Run the cycles, and give the film's thickness at ``times``."""
        physics = self.physics
        opened = recipe.pulse_time + self._rng.normal(0, physics.jitter, recipe.cycles)
        opened = opened.clip(physics.min_open, physics.max_open) * (recipe.pulse_time > 0)
        rests = [recipe.settle] + [0.0] * (recipe.cycles - 1)
        layers = [self._react(recipe, *cycle) for cycle in zip(opened, rests, strict=True)]
        gains = self._with_history(np.array([layer.gain for layer in layers]))
        gains += self._rng.normal(0, physics.growth_noise, recipe.cycles)

        film = np.full(times.size, self._film)
        for start, gain, layer in zip(cycle_times[:-1], gains, layers, strict=True):
            later = times > start
            film[later] += gain * np.interp(times[later] - start, layer.phases, layer.arrived)
        self._film += gains.sum()
        return film

    def _disturb(self, recipe: Recipe, times: Array, cycle_times: list[float]) -> Array:
        """What the detector adds to the film at ``times``."""
        physics, since = self.physics, times - cycle_times[0]
        heat = _artefacts.heat(physics, recipe, np.append(since, recipe.cycles * recipe.period), self._heat)
        self._heat = float(heat[-1])
        return (
            _artefacts.baseline(physics, times)
            + self._thermal_drift(times - self.clock)
            + _artefacts.transient(physics, recipe, since)
            + heat[:-1]
            + _artefacts.noise(physics, self._rng, times.size)
        )

    def _delivered(self, recipe: Recipe, opened: float, empty: Set[str] = frozenset()) -> Recipe:
        """The recipe as the surface feels it, if the studied valve stays open this long and these are ``empty``."""
        doses = [step for step in recipe.sequence if step.valves]
        seconds = {step.name: step.seconds for step in doses} | {recipe.studied_step.name: opened}
        felt = {name: max(time - self.physics.dead_time, 0.0) for name, time in seconds.items()}
        return recipe.at(felt | {step.name: 0.0 for step in doses if set(step.valves) <= empty})

    def _one_dose(self, recipe: Recipe, delivered: Recipe) -> float:
        if not all(recipe.doses.values()):
            return 0.0
        return float(self._kinetics(np.array([delivered.studied_step.open_time]))[0])

    def _react(self, recipe: Recipe, opened: float, rest: float) -> _Layer:
        empty = self.empty
        delivered = self._delivered(recipe, opened, empty)
        decomposed = self.physics.cvd * delivered.studied_step.open_time
        if self._reactions and recipe.cycle is None:
            phases, grown, self._coverage = self._reactions.cycle(delivered, self._coverage, rest)
        elif self._chemistry and self._state:
            phases, grown, self._state = self._chemistry.cycle(delivered, self._state, rest, empty)
        else:
            layers = 0.0 if empty & recipe.doses.keys() else self._one_dose(recipe, delivered)
            return _Layer(self.physics.plateau * layers + decomposed)
        gain = self.physics.plateau * grown[-1] + decomposed
        return _Layer(gain, phases, grown / grown[-1]) if grown[-1] > 0 else _Layer(gain)

    def _with_history(self, gains: Array) -> Array:
        """The gains on a surface that is young, remembers earlier cycles, or has changed for good."""
        physics = self.physics
        if physics.memory:
            kept = math.exp(-1 / physics.memory)
            for cycle, gain in enumerate(gains):
                before = gain if self._remembered is None else self._remembered
                gains[cycle] = self._remembered = kept * before + (1 - kept) * gain
        if physics.nucleation:
            age = (self._cycles_run + np.arange(1, gains.size + 1)) / physics.nucleation
            gains *= 1 - 20.0 ** -(age**2).clip(0, 100)
        if physics.shift_after is not None and self.recipes_run >= physics.shift_after:
            gains *= physics.shift
        return gains
