"""A lab's own driver for the stand-in, as careless as one may be: its port has a lock and no timeout."""

import json
import socket
import threading
from dataclasses import replace

import numpy as np

from satcurve.devices import CycleSupport, Ellipsometer, Reactor, Recipe, sauerbrey
from satcurve.devices.drivers.modbus import ModbusReactor
from satcurve.devices.drivers.sqm160 import SQM160


class Line:
    def __init__(self, port):
        self.port, self.socket, self.lock = int(port), None, threading.Lock()

    def ask(self, *question):
        with self.lock:
            try:
                self.socket = self.socket or socket.create_connection(("127.0.0.1", self.port))
                self.socket.sendall(json.dumps(question).encode() + b"\n")
                reply = b""
                while not reply.endswith(b"\n"):
                    if not (more := self.socket.recv(2**16)):
                        raise ConnectionError("the line was cut")
                    reply += more
            except OSError:
                self.socket = None
                raise
        return json.loads(reply)


class Paced(Reactor):
    """Tells the base class at what pace the stand-in plays, wherever that holds a recipe against the clock."""

    poll_period = 0.01

    def _begin_recipe(self, recipe):
        self._feedback.begin(_as_played(recipe, self.line.ask("NEXT PACE?")))
        return super()._begin_recipe(recipe)

    def cycle_times(self, recipe, started):
        there_was_time_for = super().cycle_times(_as_played(recipe, self.line.ask("PACE?")), started)
        return self.line.ask("CYCLES?")[: len(there_was_time_for)]


class LineReactor(Paced):
    """It knows only the four usual steps."""

    valves = ("precursor", "coreactant")

    def __init__(self, prefix, **kwargs):
        super().__init__(prefix, **kwargs)
        self.line = Line(prefix)

    def start_recipe(self, recipe):
        self.line.ask("RUN", recipe.settle, [seconds for _, seconds in recipe.steps], recipe.cycles)

    def is_running(self):
        return self.line.ask("BUSY?")

    def close_valves(self):
        self.line.ask("STOP")

    def interlock_ok(self):
        return self.line.ask("PERMIT?")

    def valve_feedback(self):
        moved = self.line.ask("VALVES?")
        return {valve: valve in moved for valve in self.valves}


class LineSequencer(LineReactor):
    valves = ("precursor", "coreactant", "plasma", "throttle")
    cycle_support = CycleSupport(valves[:-1], throttle=True)

    def start_recipe(self, recipe):
        steps = [(step.kind, step.valves, step.seconds, step.pulses, step.gap) for step in recipe.sequence]
        self.line.ask("RUN STEPS", recipe.settle, steps, recipe.cycles)


class LineFilm(Ellipsometer):
    """It is polled as usual, but reduces the tool's own trace, so that each reading has one right value."""

    def __init__(self, prefix, **kwargs):
        super().__init__(prefix, **kwargs)
        self.line = Line(prefix)

    def sample(self):
        return self.line.ask("FILM?")

    def stop_recording(self, until):
        polled = super().stop_recording(until)
        return polled if until is None else np.array(self.line.ask("TRACE?"))


class LineHeater:
    def __init__(self, prefix, name):
        self.line, self.name = Line(prefix), name

    @property
    def position(self):
        return self.line.ask("HEAT?")[0]

    def get_setpoint(self):
        return self.line.ask("HEAT?")[1]

    def set(self, value):
        self.line.ask("HEAT", value)


class PacedPLC(Paced, ModbusReactor):
    """The real driver."""

    def __init__(self, prefix, **kwargs):
        super().__init__(prefix, **kwargs)
        self.line = Line(prefix.rpartition(":")[2])

    def _try_to_start(self, recipe, *arguments):
        return super()._try_to_start(_as_played(recipe, self.line.ask("NEXT PACE?")), *arguments)


class TracedQCM(SQM160):
    """The real driver. Like `LineFilm` it reduces the tool's own trace, unless it has polled a wrong number."""

    def __init__(self, prefix, **kwargs):
        super().__init__(prefix, **kwargs)
        self.side_line = Line(prefix.rpartition(":")[2])

    def stop_recording(self, until):
        polled = super().stop_recording(until)
        assert not np.any(np.abs(polled[1] - 6e6) > 1)
        if until is None:
            return polled
        times, film = np.array(self.side_line.ask("TRACE?"))
        return np.array([times, 6e6 - film / sauerbrey(6e6, 3.0)])


def _as_played(recipe, pace):
    each = pace / recipe.cycles / len(recipe.timeline)
    cycle = [replace(step, seconds=each, gap=each * (step.pulses > 1)) for step in recipe.sequence]
    return Recipe(cycle=cycle, cycles=recipe.cycles, discard=0, settle=0)
