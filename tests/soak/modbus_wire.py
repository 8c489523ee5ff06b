"""The soak's tool as a Modbus RTU PLC and an SQM-160, on a cable that garbles, loses and cuts."""

import random
import struct
import time
from pathlib import Path
from types import SimpleNamespace

from tool import STEPS

from satcurve.devices.drivers.plc_map import SUGGESTED, reactor_map, setpoint_map
from satcurve.devices.sim import standins

_HEATER = {"setpoint": 30, "readback": 32, "type": "float32"}
_CLOCK = SimpleNamespace(clock=time.monotonic)
_STATUS = [struct.pack(">BBH", 1, 3, SUGGESTED[role]) for role in ("busy", "interlock")]
_START = struct.pack(">BBHH", 1, 6, SUGGESTED["start"], 1)


class Program(standins.Device):
    """Recipes here are over in a blink, so it stays busy until `start` is cleared."""

    def __init__(self, tool):
        super().__init__(_CLOCK, reactor_map(SUGGESTED) | setpoint_map(**_HEATER))
        self.plant, self.was_set, self.unseen = tool, False, False
        self["setpoint"] = self.setpoint = tool.heater.setpoint

    def scan(self, now):
        plant, rose, self.was_set = self.plant, self["start"] and not self.was_set, self["start"]
        if self["abort"]:
            plant.stop()
        elif rose:
            plant.start(self["settle"], [round(self[step], 6) for step in STEPS], int(self["cycles"]))
            self.unseen = plant.busy()
        self.unseen = self.unseen and self["start"] and not self["abort"]
        if self["setpoint"] != self.setpoint:
            self.setpoint = self["setpoint"]
            plant.heater.set(self.setpoint)
        self["busy"], self["interlock"] = plant.busy() or self.unseen, plant.permit
        self["one_second"], self["readback"] = 1, plant.heater.position()
        if plant.log:
            last = plant.log[-1]
            share = (min(time.monotonic(), last.stopped) - last.began) / last.pace
            self["cycles_done"] = (
                last.cycles if last.finished else min(int(share * last.cycles), last.cycles - 1)
            )


class Modbus:
    """`driver.py` has the other end. Questions in lines, which fetch the tool's own trace, meet no faults."""

    spared = ("hung sample",)  # These drivers miss a sample, and never hang on one.

    def __init__(self, tool, lines):
        self.tool, self.lines = tool, lines
        self.plc = standins.ModbusServer([Program(tool)], rtu=True)
        self.qcm = standins.SQM160(SimpleNamespace(frequency=lambda crystal: crystal + random.gauss(0, 0.01)))
        self.faults = standins.Faults(garbled=0.01, lost=0.002, cut=0.002, seed=tool.rng.getrandbits(32))

    def sections(self, port, timeout):
        driver, prefix = Path(__file__).with_name("driver.py"), f"socket://127.0.0.1:{port}"
        patience = {"reply_timeout": 0.1}
        return {
            "condition": {"driver": "modbus", "prefix": prefix, "options": _HEATER},
            "reactor": {
                "driver": f"{driver}:PacedPLC",
                "prefix": prefix,
                "timeout": max(timeout, 2.5),  # A start takes thirty requests.
                "options": {"registers": SUGGESTED, **patience},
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
        replies, rest = (self.qcm if received.startswith(b"!") else self.plc).answer(received)
        if not replies:
            return None
        reply = b"".join(replies)
        if received[:4] in _STATUS and "status" in self.tool.silent:
            return b"", rest
        if received[:4] in _STATUS and self.tool.garbled:
            self.tool.garbled -= 1
            return reply[::-1], rest
        return self.faults.strike(reply), rest
