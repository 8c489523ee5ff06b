"""The protocols that the stand-in speaks. To soak another driver, add a class like `Lines` to `WIRES`."""

import json
import random
from pathlib import Path

from modbus_wire import Modbus
from tool import usual_steps

_KINDS = {
    "RUN": "start",
    "RUN STEPS": "start",
    "BUSY?": "status",
    "PERMIT?": "status",
    "STOP": "other",
    "VALVES?": "other",
    "FILM?": "sample",
}


class Lines:
    """A question and an answer a line, as a lab's own serial controller might. `driver.py` is the other end."""

    spared = ()  # mishaps that cannot befall it
    counts_cycles = False  # so that it can show a recipe that ran unseen

    def __init__(self, tool):
        self.tool = tool

    def sections(self, port, timeout, valves):
        """The profile's tables for a tool at this loopback port. Only a longer cycle has ``valves``."""
        driver, prefix = Path(__file__).with_name("driver.py"), str(port)
        reactor = f"{driver}:{'LineSequencer' if valves else 'LineReactor'}"
        return {
            "condition": {"driver": f"{driver}:LineHeater", "prefix": prefix},
            "reactor": {"driver": reactor, "prefix": prefix, "timeout": timeout},
            "detector": {
                "driver": f"{driver}:LineFilm",
                "kind": "ellipsometer",
                "prefix": prefix,
                "options": {"period": 0.02},
            },
        }

    def answer(self, received):
        """The reply to the first question in ``received`` and the bytes left, or ``None`` to keep it waiting."""
        line, newline, rest = received.partition(b"\n")
        if not newline:
            return None
        command, *arguments = json.loads(line)
        kind = _KINDS.get(command)
        if kind in self.tool.silent:
            return None
        if kind in ("start", "status", "other") and self.tool.is_down:
            raise ConnectionError
        if kind == "start" and (lost := self.tool.meet_start()):
            if lost == "reply":
                self._obey(command, arguments)
            raise ConnectionError
        if kind == "status" and self.tool.garbled:
            self.tool.garbled -= 1
            return b"\xff?\n", rest
        return json.dumps(self._obey(command, arguments)).encode() + b"\n", rest

    def _obey(self, command, arguments):
        tool = self.tool
        return {
            "RUN": lambda: tool.start(arguments[0], usual_steps(*arguments[1]), arguments[2]),
            "RUN STEPS": lambda: tool.start(*arguments),
            "VALVES?": lambda: list(tool.moved()),
            "STOP": tool.stop,
            "BUSY?": tool.report_busy,
            "PERMIT?": lambda: tool.permit,
            "HEAT": lambda: tool.heater.set(*arguments),
            "HEAT?": tool.heater.shown,
            "PACE?": lambda: tool.log[-1].pace,
            "NEXT PACE?": lambda: tool.pace,
            "CYCLES?": lambda: tool.log[-1].cycle_times(),
            "FILM?": lambda: random.gauss(0, 1e-4),
            "TRACE?": lambda: tool.log[-1].trace(),
        }[command]()


class ModbusBesideLines(Modbus):
    def __init__(self, tool):
        super().__init__(tool, Lines(tool))


WIRES = {"lines": Lines, "modbus": ModbusBesideLines}
