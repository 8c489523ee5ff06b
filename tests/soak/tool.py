"""A stand-in tool with its own physics and its own valve log. It imports nothing of satcurve."""

import math
import random
import time
from dataclasses import dataclass, field

STEPS = ("precursor_dose", "precursor_purge", "coreactant_dose", "coreactant_purge")
_ROUND_TRIP = 0.25  # seconds from a reply to the next command, on a loaded machine
_SAMPLES = 25  # in each step, and while settling


@dataclass
class Played:
    """One recipe. It takes ``pace`` real seconds, whatever its own times add up to."""

    settle: float
    steps: list[float]
    cycles: int
    gain: float
    pace: float
    temperature: float
    heater_arrived: float
    began: float = field(default_factory=time.monotonic)
    stopped: float = math.inf
    seen_finished: bool = False  # the client has been told that it is over, and it ran to its end
    seen_running: float = -math.inf  # when the client was last told so
    crossed: bool = False  # it ended by itself between such a reply and the stop that the client sent on it

    @property
    def end(self):
        return self.began + self.pace

    @property
    def finished(self):
        return self.end <= min(self.stopped, time.monotonic())

    @property
    def running(self):
        return time.monotonic() < min(self.stopped, self.end)

    def openings(self):
        """When a valve opened, or will if nobody stops the recipe."""
        count = 2 * self.cycles
        times = (self.began + self.pace * n / count for n in range(count))
        return [when for when in times if when < self.stopped]

    def cycle_times(self):
        return [self.settle + n * sum(self.steps) for n in range(self.cycles + 1)]

    def trace(self):
        """Times on the recipe's own clock, and thicknesses."""
        noise, times, film = random.Random(self.gain), [], []
        stretches = [(self.settle, 0.0)]
        for cycle in range(self.cycles):
            stretches += zip(self.steps, (cycle + 0.7, cycle + 0.7, cycle + 1, cycle + 1), strict=True)
        clock = 0.0
        for length, grown in stretches:
            times += [clock + length * (n + 0.5) / _SAMPLES for n in range(_SAMPLES)]
            film += [grown * self.gain + noise.gauss(0, 1e-4) for _ in range(_SAMPLES)]
            clock += length
        return times, film


class Heater:
    """It arrives a moment after it is told to."""

    def __init__(self):
        self.before = self.setpoint = 20.0
        self.arrives = 0.0
        self.commands = []  # the time of each

    def set(self, value):
        self.before, self.setpoint = self.position(), value
        self.commands.append(time.monotonic())
        self.arrives = time.monotonic() + (0.05 if value != self.before else 0)

    def position(self):
        return self.setpoint if time.monotonic() >= self.arrives else self.before


class Tool:
    def __init__(self, rng):
        self.log: list[Played] = []
        self.rng, self.heater = rng, Heater()
        self.reset()

    def reset(self):
        """As a person would between runs: let any recipe end, and clear every fault."""
        if self.log and self.log[-1].running:
            self.log[-1].pace = time.monotonic() - self.log[-1].began
        self.pace = 0.06
        self.permit = True
        self.deaf = False  # it acknowledges a stop and carries on
        self.silent = set()  # of "status", "start" and "sample": questions that it sits on
        self.garbled = 0  # how many of the next status replies are nonsense

    def start(self, settle, steps, cycles):
        if self.permit and not self.busy():
            dose, purge, other_dose, other_purge = steps
            coverage = (1 - math.exp(-8 * dose)) * (1 - math.exp(-6 * other_dose))
            mixing = 0.5 * (math.exp(-purge) + math.exp(-other_purge))
            gain = coverage + mixing + self.rng.uniform(0, 0.1)
            self.log.append(
                Played(settle, steps, cycles, gain, self.pace, self.heater.position(), self.heater.arrives)
            )

    def stop(self):
        if self.log and (last := self.log[-1]).finished and not last.seen_finished:
            last.crossed |= time.monotonic() - last.seen_running < _ROUND_TRIP
        if self.busy() and not self.deaf:
            self.log[-1].stopped = time.monotonic()

    def trip(self):
        self.permit = False
        self.stop()

    def busy(self):
        return bool(self.log) and self.log[-1].running

    def report_busy(self):
        busy = self.busy()
        if busy:
            self.log[-1].seen_running = time.monotonic()
        elif self.log:
            self.log[-1].seen_finished |= self.log[-1].finished
        return busy
