"""The soak's tool as a Modbus RTU PLC and an SQM-160, on a cable that garbles, loses and cuts."""

import random
import struct
import time
from pathlib import Path
from types import SimpleNamespace

from tool import Step, usual_steps

from satcurve.devices import CycleSupport
from satcurve.devices.drivers.plc_map import SUGGESTED, reactor_map, setpoint_map, suggested_map
from satcurve.devices.sim import standins

_HEATER = {"setpoint": 30, "readback": 32, "type": "float32"}
_USUAL_TIMES = ("precursor_dose", "precursor_purge", "coreactant_dose", "coreactant_purge")
_KINDS = {1: "dose", 2: "hold", 3: "purge", 4: "wait"}
_CLOCK = SimpleNamespace(clock=time.monotonic)
_STATUS = [struct.pack(">BBH", 1, 3, SUGGESTED[role]) for role in ("busy", "interlock")]
_START = struct.pack(">BBHH", 1, 6, SUGGESTED["start"], 1)


class Program(standins.Device):
    """Recipes here are over in a blink, so it stays busy until `start` is cleared, unless it clears that itself."""

    def __init__(self, tool, valves):
        support = CycleSupport(valves, throttle=True, max_steps=8) if valves else None
        self.map = suggested_map(support)
        super().__init__(_CLOCK, reactor_map(self.map, support=support) | setpoint_map(**_HEATER))
        self.plant, self.valves, self.was_set, self.unseen = tool, valves, False, False
        self["setpoint"] = self.shown_setpoint = tool.heater.setpoint

    def steps(self):
        if not self.valves:
            return usual_steps(*(round(self[role], 6) for role in _USUAL_TIMES))
        steps = []
        for first in range(100, 100 + 8 * int(self["step_count"]), 8):
            words = [self.words["holding", first + n] for n in range(7)]
            seconds, gap = ((words[n] << 16 | words[n + 1]) / 1000 for n in (0, 2))
            opened = [valve for bit, valve in enumerate(self.valves) if words[5] >> bit & 1]
            steps.append(Step(_KINDS[words[4]], opened, seconds, words[6], gap))
        return steps

    def scan(self, now):
        plant, rose, self.was_set = self.plant, self["start"] and not self.was_set, self["start"]
        if self["abort"]:
            plant.stop()
        elif rose:
            plant.start(self["settle"], self.steps(), int(self["cycles"]))
            self.unseen = plant.busy()
        if plant.clears_start:
            self["start"] = self.was_set = 0
        self.unseen = self.unseen and self["start"] and not self["abort"]
        if self["setpoint"] != self.shown_setpoint:
            plant.heater.set(self["setpoint"])
        self["readback"], self["setpoint"] = plant.heater.shown()
        self.shown_setpoint = self["setpoint"]
        self["busy"], self["interlock"] = plant.busy() or self.unseen, plant.permit
        self["one_second"], moved = 1, plant.moved()
        self["throttled"] = "throttle" in moved
        for valve in ("precursor", "coreactant", "plasma"):
            self[f"{valve}_valve"] = valve in moved
        if plant.log:
            last = plant.log[-1]
            share = (min(time.monotonic(), last.stopped) - last.began) / last.pace
            self["cycles_done"] = (
                last.cycles if last.finished else min(int(share * last.cycles), last.cycles - 1)
            )


class Modbus:
    """`driver.py` has the other end. Questions in lines, which fetch the tool's own trace, meet no faults."""

    spared = ("hung sample",)  # These drivers miss a sample, and never hang on one.
    counts_cycles = True

    def __init__(self, tool, lines):
        self.tool, self.lines = tool, lines
        self.qcm = standins.SQM160(SimpleNamespace(frequency=lambda crystal: crystal + random.gauss(0, 0.01)))
        self.faults = standins.Faults(garbled=0.01, lost=0.002, cut=0.002, seed=tool.rng.getrandbits(32))

    def sections(self, port, timeout, valves):
        program = Program(self.tool, valves)
        self.plc = standins.ModbusServer([program], rtu=True)
        table = {"max_steps": 8, "valves": valves, "throttle": True} if valves else {}
        driver, prefix = Path(__file__).with_name("driver.py"), f"socket://127.0.0.1:{port}"
        patience = {"reply_timeout": 0.1}
        return {
            "condition": {"driver": "modbus", "prefix": prefix, "options": _HEATER},
            "reactor": {
                "driver": f"{driver}:PacedPLC",
                "prefix": prefix,
                "timeout": max(timeout, 2.5),  # A start takes thirty requests.
                "options": {"registers": program.map, **table, **patience},
            },
            "detector": {
                "driver": f"{driver}:TracedQCM",
                "prefix": prefix,
                "options": {"density": 3.0, "period": 0.02, **patience},
            },
        }

    def answer(self, received):
        if received.startswith(b"["):
            return self.lines.answer(received)
        if received.startswith(_START) and "start" in self.tool.silent:
            return None
        is_for_plc = bool(received) and not received.startswith(b"!")
        if is_for_plc and self.tool.is_down:
            return b"", b""
        lost = self.tool.meet_start() if received.startswith(_START) else None
        if lost == "request":
            return b"", b""
        replies, rest = (self.plc if is_for_plc else self.qcm).answer(received)
        if not replies:
            return None
        if lost:
            return b"", rest
        reply = b"".join(replies)
        if received[:4] in _STATUS and "status" in self.tool.silent:
            return b"", rest
        if received[:4] in _STATUS and self.tool.garbled:
            self.tool.garbled -= 1
            return reply[::-1], rest
        return self.faults.strike(reply), rest
