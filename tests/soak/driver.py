"""A lab's own driver for the stand-in, as careless as one may be: its port has a lock and no timeout."""

import json
import socket
import threading
from dataclasses import replace

import numpy as np

from satcurve.devices import Ellipsometer, Reactor, sauerbrey
from satcurve.devices.drivers.modbus import ModbusReactor
from satcurve.devices.drivers.sqm160 import SQM160


class Line:
    def __init__(self, port):
        self.socket = socket.create_connection(("127.0.0.1", int(port)))
        self.lock = threading.Lock()

    def ask(self, *question):
        with self.lock:
            self.socket.sendall(json.dumps(question).encode() + b"\n")
            reply = b""
            while not reply.endswith(b"\n"):
                reply += self.socket.recv(2**16) or b"closed\n"
        return json.loads(reply)


class LineReactor(Reactor):
    poll_period = 0.01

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

    def cycle_times(self, recipe, started):
        """The base class's clock says how many cycles there was time for, at the pace they were played."""
        return self.line.ask("CYCLES?")[: len(super().cycle_times(_as_played(self.line, recipe), started))]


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
        return self.line.ask("HEAT?")

    def set(self, value):
        self.line.ask("HEAT", value)


class PacedPLC(ModbusReactor):
    """The real driver, told at what pace the stand-in plays."""

    poll_period = 0.01

    def __init__(self, prefix, **kwargs):
        super().__init__(prefix, **kwargs)
        self.line = Line(prefix.rpartition(":")[2])

    def cycle_times(self, recipe, started):
        return self.line.ask("CYCLES?")[: len(super().cycle_times(_as_played(self.line, recipe), started))]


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


def _as_played(line, recipe):
    step = line.ask("PACE?") / recipe.cycles / 4
    names = ("precursor_dose", "precursor_purge", "coreactant_dose", "coreactant_purge")
    return replace(recipe, settle=0, **dict.fromkeys(names, step))
