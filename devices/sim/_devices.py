"""The simulated chamber behind the same device classes as a real tool."""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np
from ophyd import Component, Signal

from satcurve.devices import crystal
from satcurve.devices._detectors import QCM, Ellipsometer
from satcurve.devices._monitors import GrowthMonitor
from satcurve.devices._reactor import Reactor
from satcurve.devices._support import CycleSupport
from satcurve.devices.recipe import Recipe
from satcurve.devices.reduction import Array
from satcurve.devices.sim.chamber import Chamber, Played


class SimulatedReactor(Reactor):
    """Each recipe takes ``pace`` seconds of real time, however long it is on the chamber's clock."""

    interlock = Component(Signal, value=True, kind="omitted")

    poll_period = 0.005
    simulated = True

    def __init__(self, prefix: str = "", *, chamber: Chamber, pace: float = 0.0, **kwargs: Any) -> None:
        super().__init__(prefix, **kwargs)
        self.chamber, self.pace = chamber, pace
        self.cycle_support = CycleSupport(valves=tuple(chamber.physics.by_valve) or None, throttle=True)
        self.played = Played(np.empty(0), np.empty(0), [])
        self._busy_until = 0.0

    def start_recipe(self, recipe: Recipe) -> None:
        self.played = self.chamber.run(recipe)
        self._busy_until = time.monotonic() + self.pace

    def is_running(self) -> bool:
        return time.monotonic() < self._busy_until

    def close_valves(self) -> None:
        self._busy_until = 0.0

    def interlock_ok(self) -> bool:
        return bool(self.interlock.get())

    def cycle_times(self, recipe: Recipe, started: float) -> Sequence[float]:
        return self.played.cycle_times


class _SimulatedMonitor(GrowthMonitor):
    reactor: SimulatedReactor
    noiseless = True

    def raw(self, thickness: Array) -> Array:
        """What the instrument shows for a film."""
        raise NotImplementedError

    def sample(self) -> float:
        return float(self.raw(np.array(self.reactor.chamber.idle_reading())))

    def start_recording(self) -> None:
        """The chamber hands over its whole trace at the end."""

    def stop_recording(self, until: float | None) -> Array:
        if until is None:
            return np.empty((2, 0))
        return np.array([self.reactor.played.times, self.raw(self.reactor.played.thickness)])


class SimulatedQCM(_SimulatedMonitor, QCM):
    def raw(self, thickness: Array) -> Array:
        bare = self.reactor.chamber.physics.resonance or self.crystal_frequency
        overtone = self._stated_overtone or 1
        frequency = overtone * crystal.loaded(bare, thickness / self._angstrom_per_mass)
        if self._reports == "frequency":
            return np.nan_to_num(frequency) if self.crystal_ok() else frequency
        shift = frequency - overtone * bare
        return shift if self._reports == "shift" else -shift

    def crystal_ok(self) -> bool:
        return self.reactor.chamber.detector_ok


class SimulatedEllipsometer(_SimulatedMonitor, Ellipsometer):
    def raw(self, thickness: Array) -> Array:
        return thickness / (10 if self.raw_unit == "nm" else 1)
