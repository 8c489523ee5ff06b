"""A stand-in tool with its own physics and its own valve log. It imports nothing of satcurve."""

import math
import random
import time
from dataclasses import dataclass, field
from typing import NamedTuple

_ROUND_TRIP = 0.25  # seconds from a reply to the next command, on a loaded machine
_SAMPLES = 25  # in each step, and while settling


class Step(NamedTuple):
    kind: str
    valves: list[str]
    seconds: float
    pulses: int = 1
    gap: float = 0.0

    def stretches(self):
        """What is open, or "throttle" in a hold, and the seconds: for each pulse and gap."""
        pulse = ["throttle"] if self.kind == "hold" else self.valves, self.seconds
        return [pulse, *[([], self.gap), pulse] * (self.pulses - 1)]


def usual_steps(dose, purge, other_dose, other_purge):
    return [
        Step("dose", ["precursor"], dose),
        Step("purge", [], purge),
        Step("dose", ["coreactant"], other_dose),
        Step("purge", [], other_purge),
    ]


@dataclass
class Played:
    """One recipe. It takes ``pace`` real seconds, shared evenly among its stretches."""

    settle: float
    steps: list[Step]
    cycles: int
    gain: float
    pace: float
    temperature: float
    heater_arrived: float
    stuck: set[str]  # valves that stay shut
    starved: bool  # a bottle is empty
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

    @property
    def stretches(self):
        return [stretch for step in self.steps for stretch in step.stretches()]

    def openings(self):
        """When a valve opened or the throttle shut, or will if nobody stops the recipe."""
        every = self.stretches * self.cycles
        times = (self.began + self.pace * n / len(every) for n, (moved, _) in enumerate(every) if moved)
        return [when for when in times if when < self.stopped]

    def moved(self):
        """What its feedback shows now."""
        every, share = self.stretches * self.cycles, (time.monotonic() - self.began) / self.pace
        return set(every[int(share * len(every))][0]) - self.stuck if self.running and share < 1 else set()

    def cycle_times(self):
        period = sum(seconds for _, seconds in self.stretches)
        return [self.settle + n * period for n in range(self.cycles + 1)]

    def trace(self):
        """Times on the recipe's own clock, and thicknesses. Each pulse adds an equal share of the gain."""
        noise, times, film = random.Random(self.began), [], []
        pulses = sum(step.pulses for step in self.steps if step.valves)
        clock = grown = 0.0
        for moved, length in [([], self.settle), *self.stretches * self.cycles]:
            grown += self.gain / pulses if moved and moved != ["throttle"] else 0
            times += [clock + length * (n + 0.5) / _SAMPLES for n in range(_SAMPLES)]
            film += [grown + noise.gauss(0, 1e-4) for _ in range(_SAMPLES)]
            clock += length
        return times, film


class Heater:
    """It arrives a moment after it is told to."""

    def __init__(self):
        self.before = self.setpoint = 20.0
        self.arrives = 0.0
        self.commands = []  # the time of each
        self.mend()

    def mend(self):
        self.is_on = True
        self.scale = 1  # by which its numbers differ from what a profile expects
        self.excess = 0.0  # above its setpoint

    def reboot(self):
        self.before = self.setpoint = 20.0

    def set(self, value):
        self.before, self.setpoint = self.position(), value
        self.commands.append(time.monotonic())
        self.arrives = time.monotonic() + (0.05 if value != self.before else 0)

    def position(self):
        if not self.is_on:
            return 20.0
        return self.excess + (self.setpoint if time.monotonic() >= self.arrives else self.before)

    def shown(self):
        """Its read-back and setpoint."""
        return self.position() * self.scale, self.setpoint * self.scale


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
        self.stuck, self.starved = set(), False
        self.clears_start = self.clears_next_start = False
        self.at_next_start = None  # which of its request and reply is lost, and the seconds of an outage
        self.down_until = 0.0
        self.heater.mend()

    @property
    def is_down(self):
        return time.monotonic() < self.down_until

    def meet_start(self):
        """What is lost of a start that is arriving, if anything. An outage may follow."""
        (lost, outage), self.at_next_start = self.at_next_start or (None, 0), None
        self.clears_start, self.clears_next_start = self.clears_next_start, False
        self.down_until = max(self.down_until, time.monotonic() + outage)
        return lost

    def start(self, settle, steps, cycles):
        if self.permit and not self.busy():
            steps = [Step(*step) for step in steps]
            coverage = math.prod(
                1 - math.exp(-7 * step.pulses * step.seconds) for step in steps if step.valves
            )
            mixing = sum(0.5 * math.exp(-step.seconds) for step in steps if step.kind == "purge")
            gain = 0.0 if self.starved or self.stuck else 0.2 + coverage + mixing + self.rng.uniform(0, 0.1)
            heat = self.heater.position(), self.heater.arrives
            self.log.append(Played(settle, steps, cycles, gain, self.pace, *heat, self.stuck, self.starved))

    def moved(self):
        return self.log[-1].moved() if self.log else set()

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
