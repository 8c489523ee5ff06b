"""The simulated chamber as time passes, so that instruments can be asked about it at any moment."""

import math
import threading
import time
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from satcurve.devices._feedback import THROTTLE
from satcurve.devices.crystal import loaded
from satcurve.devices.recipe import Recipe
from satcurve.devices.sim.chamber import Chamber, Played

_CRYSTAL_USED = 2e3  # Hz that earlier films have taken off the crystal


class Clock:
    """Seconds from its making, ``speed`` times faster than life.

    It moves at most ``longest_step`` from one look to the next, so a busy computer slows it and loses no samples.
    """

    def __init__(self, speed: float = 1.0, longest_step: float = math.inf) -> None:
        self.speed, self._longest_step = speed, longest_step
        self._time, self._looked = 0.0, time.perf_counter()
        self._lock = threading.Lock()

    def __call__(self) -> float:
        with self._lock:
            before, self._looked = self._looked, time.perf_counter()
            self._time += min(self.speed * (self._looked - before), self._longest_step)
            return self._time

    def skip(self, seconds: float) -> None:
        with self._lock:
            self._time += seconds


@dataclass
class Run:
    """One recipe that the tool began. ``ended`` lies ahead while it runs."""

    recipe: Recipe
    started: float
    ended: float

    def cycles_done(self, now: float) -> int:
        return sum(end <= min(now, self.ended) for end in self.recipe.cycle_times(self.started)[1:])

    def pulses(self) -> Iterator[tuple[str, float, float]]:
        """Each valve that opens, with when it opens and shuts."""
        for began in self.recipe.cycle_times(self.started)[:-1]:
            for interval in self.recipe.timeline:
                if (opens := began + interval.start) < self.ended:
                    shuts = min(opens + interval.seconds, self.ended)
                    yield from ((valve, opens, shuts) for valve in interval.valves)

    def moved(self, now: float) -> tuple[str, ...]:
        """The valves that are open, or the throttle while it is shut."""
        elapsed = now - self.started - self.recipe.settle
        if elapsed < 0 or now >= self.ended:
            return ()
        phase = elapsed % self.recipe.period
        interval = [interval for interval in self.recipe.timeline if interval.start <= phase][-1]
        return (THROTTLE,) if interval.step.kind == "hold" else interval.valves


class Tool:
    """``runs`` is its own log of what was dosed. ``density`` is the film's, in g/cm³."""

    def __init__(
        self, chamber: Chamber, clock: Clock | None = None, density: float = 3.0, seed: int = 0
    ) -> None:
        self.chamber, self.clock, self.density = chamber, clock or Clock(), density
        self.runs: list[Run] = []
        self._played: Played | None = None
        self._never_grown = 0.0  # The chamber grows a whole recipe at once, even one that is then cut short.
        self._rng = np.random.default_rng(seed)
        self._lock = threading.RLock()

    def running(self, now: float) -> Run | None:
        return self.runs[-1] if self.runs and now < self.runs[-1].ended else None

    def start(self, recipe: Recipe, now: float) -> None:
        with self._lock:
            self._idle_until(now)
            self.chamber.clock = now  # Another thread may have looked a moment later.
            self._played = self.chamber.run(recipe)
            self.runs.append(Run(recipe, now, self._played.cycle_times[-1]))

    def stop(self, now: float) -> None:
        with self._lock:
            if run := self.running(now):
                reached = self._thickness_at(now)
                run.ended = self.chamber.clock = now
                self._never_grown += np.nan_to_num(self._thickness_at(now) - reached)

    def thickness(self) -> float:
        """In Å, as a detector reads it now. NaN once the detector has failed."""
        with self._lock:
            return self._thickness_at(self.clock())

    def frequency(self, crystal: float) -> float:
        """In Hz, of a crystal that began at ``crystal``. It is 0 once that has failed."""
        film = 10 * self.density * self.thickness()  # ng/cm²
        return float(np.nan_to_num(loaded(crystal - _CRYSTAL_USED, film)))

    def temperature(self, setpoint: float, now: float) -> float:
        """That of the chamber's stage, which from now on ramps towards ``setpoint``."""
        with self._lock:
            if (stage := self.chamber.stage) is None:
                return setpoint
            self._idle_until(now)
            stage.setpoint = setpoint
            return stage.temperature

    def _idle_until(self, now: float) -> None:
        if now > self.chamber.clock:
            self.chamber.wait(now - self.chamber.clock)

    def _thickness_at(self, now: float) -> float:
        if self.running(now) and self._played and self._played.times.size:
            latest = max(bisect_right(self._played.times, now) - 1, 0)
            return float(self._played.thickness[latest]) - self._never_grown
        self._idle_until(now)
        noise = self._rng.normal(0, self.chamber.physics.read_noise)
        return self.chamber.idle_reading() + noise - self._never_grown
