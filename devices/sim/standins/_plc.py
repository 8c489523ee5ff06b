"""A stand-in for a PLC that runs the program of docs/tool/instruments.md, and for a heater."""

from collections.abc import Mapping
from contextlib import suppress

from satcurve.core.cycle import USUAL_CYCLE, Cycle, with_times
from satcurve.devices._support import CycleSupport
from satcurve.devices._temperature import converted
from satcurve.devices.drivers._registers import Register
from satcurve.devices.drivers.plc_map import StepTable
from satcurve.devices.drivers.step_table import cycle_of, feedback_roles, valves_of
from satcurve.devices.recipe import STEPS, Recipe
from satcurve.devices.sim.standins._tool import Tool
from satcurve.errors import InputError


class Device:
    """Registers, and a program that is scanned before and after each request."""

    def __init__(self, tool: Tool, registers: Mapping[str, Register], device_id: int = 1) -> None:
        self.tool, self.registers, self.device_id = tool, registers, device_id
        self.words = {cell[:2]: 0 for register in registers.values() for cell in register.cells}

    def scan(self, now: float) -> None:
        raise NotImplementedError

    def __getitem__(self, role: str) -> float:
        return self.registers[role].decode(self._words_in(self.registers[role]))

    def _words_in(self, register: Register) -> list[int]:
        return [self.words[register.table, register.address + n] for n in range(register.size)]

    def __setitem__(self, role: str, value: float) -> None:
        """A role that is not in the map is passed over."""
        if register := self.registers.get(role):
            kept = 0 if register.bit is None else ~(1 << register.bit)
            for n, word in enumerate(register.encode(value)):
                place = register.table, register.address + n
                self.words[place] = self.words[place] & kept | word


class Sequencer(Device):
    """Runs recipes. It stops one whose heartbeat has not changed for ``watchdog`` seconds.

    ``support`` describes its step table, if it has one.
    """

    def __init__(
        self,
        tool: Tool,
        registers: Mapping[str, Register],
        device_id: int = 1,
        support: CycleSupport | None = None,
    ) -> None:
        super().__init__(tool, registers, device_id)
        self.interlock, self.watchdog, self._support = True, 15.0, support
        self.like = (
            Recipe()
        )  # It lends what no register holds: the steps' names, and the dose that is studied.
        self._start = self._beat = self._beaten = 0.0

    def scan(self, now: float) -> None:
        if "heartbeat" in self.registers:
            if now > self._beaten + self.watchdog:
                self.tool.stop(self._beaten + self.watchdog)
            if self["heartbeat"] != self._beat:
                self._beat, self._beaten = self["heartbeat"], now
        rose, self._start = self["start"] > self._start, self["start"]
        if self["abort"] or not self.interlock:
            self.tool.stop(now)
        elif rose and not self.tool.running(now):
            self._begin(now)
        self._show(now)

    def _begin(self, now: float) -> None:
        with suppress(InputError):
            recipe = Recipe(
                cycle=self._cycle(),
                settle=self["settle"],
                cycles=int(self["cycles"]),
                discard=0,
                studied=self.like.studied,
            )
            self.tool.start(recipe, now)
            self._beaten = now

    def _cycle(self) -> Cycle:
        table = self.registers.get("step_table")
        if not isinstance(table, StepTable):
            return with_times(USUAL_CYCLE, {role: self[role] for role in STEPS})
        places = map(table.place_of, range(min(int(self["step_count"]), table.rows)))
        rows = [table.row_of(self._words_in(place)) for place in places]
        return cycle_of(rows, valves_of(self._support), self.like.sequence)

    def _show(self, now: float) -> None:
        run = self.tool.running(now)
        moved = run.moved(now) if run else ()
        for valve, role in feedback_roles(self._support).items():
            self[role] = valve in moved
        self["busy"], self["interlock"], self["one_second"] = run is not None, self.interlock, 1
        self["cycles_done"] = self.tool.runs[-1].cycles_done(now) if self.tool.runs else 0


class Heater(Device):
    """Holds the temperature of the chamber's stage, which is in ``unit``. It speaks in ``controller_unit``."""

    def __init__(
        self,
        tool: Tool,
        registers: Mapping[str, Register],
        device_id: int = 1,
        unit: str = "°C",
        controller_unit: str = "°C",
    ) -> None:
        super().__init__(tool, registers, device_id)
        self._unit, self._own_unit = unit, controller_unit
        if tool.chamber.stage:
            self["setpoint"] = converted(tool.chamber.stage.setpoint, unit, controller_unit)

    def scan(self, now: float) -> None:
        temperature = self.tool.temperature(converted(self["setpoint"], self._own_unit, self._unit), now)
        self["readback"] = converted(temperature, self._unit, self._own_unit)
