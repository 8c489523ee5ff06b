"""A reactor whose PLC times the pulses, over Modbus. docs/tool/instruments.md says what its program must do."""

import math
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import count
from typing import Any

import numpy as np

from satcurve.devices._deadlines import NoReply
from satcurve.devices._reactor import Reactor
from satcurve.devices.drivers._modbus_link import Station, persist
from satcurve.devices.drivers.plc_map import PRESETS, VALVE_STATES, reactor_map
from satcurve.devices.recipe import Recipe
from satcurve.errors import InputError, LimitError, ToolError

_PATIENCE = 0.6  # of the timeout, which leaves time for the request under way to fail


class ModbusReactor(Reactor):
    """``prefix`` is ``tcp://host:port``, or for RTU a serial port or ``socket://host:port``."""

    def __init__(
        self,
        prefix: str = "",
        *,
        registers: Mapping[str, Any] | None = None,
        time_unit: str = "ms",
        time_type: str = "uint32",
        word_order: str = "big",
        device_id: int = 1,
        baudrate: int = 19200,
        parity: str = "N",
        stopbits: int = 1,
        reply_timeout: float | None = None,
        write_function: int = 6,
        **kwargs: Any,
    ) -> None:
        super().__init__(prefix, **kwargs)
        self.registers = reactor_map(registers or {}, time_unit, time_type, word_order)
        self._check_resolution()
        self._plc = Station(
            prefix,
            device_id,
            self.registers,
            user="reactor",
            write_function=write_function,
            baudrate=baudrate,
            parity=parity,
            stopbits=stopbits,
            reply_timeout=min(0.5, self.timeout / 20) if reply_timeout is None else reply_timeout,
        )
        self._beats = count(1)
        self._supervising = False
        self._started = 0.0
        self._last_seen: dict[int, float] = {}  # when each cycle, counted from 1, was last seen unfinished

    def check(self) -> None:
        if "one_second" in self.registers:
            self._check_one_second()
        super().check()
        if any(map(self._is_open, VALVE_STATES)):
            raise ToolError("a dose valve is open though no recipe is running; close it at the tool")

    def check_recipe(self, recipe: Recipe) -> None:
        for role in PRESETS:
            register, wanted = self.registers[role], getattr(recipe, role)
            try:
                held = register.decode(register.encode(wanted))
            except OverflowError:
                raise LimitError(
                    f"{role} of {wanted:g} is too large for a {register.type}; lower it"
                ) from None
            if not math.isclose(held, wanted, rel_tol=1e-5):
                raise LimitError(
                    f"{role} of {wanted:g} s is no multiple of the PLC's {register.scale:g} s; round it"
                )

    def start_recipe(self, recipe: Recipe) -> None:
        deadline = time.monotonic() + _PATIENCE * self.timeout
        persist(lambda: self._load(recipe), deadline)
        self._last_seen, self._supervising = {}, True
        self._start(recipe, deadline)

    def is_running(self) -> bool:
        if self._supervising and "heartbeat" in self.registers:
            with suppress(NoReply):
                self._beat()
        # The valves are read one after the other, so only a state that persists is believed.
        if all(all(map(self._is_open, VALVE_STATES)) for _ in range(5)):
            raise ToolError("both dose valves are open; check the controller")
        if self._supervising:
            asked = self.now()
            self._last_seen[int(self._get("cycles_done")) + 1] = asked
        return bool(self._get("busy"))

    def close_valves(self) -> None:
        self._supervising = False  # Should the abort not get through, the heartbeat has stopped.
        self._put("abort", 1)  # It stays set, and so bars a start that was held up on its way.
        self._put("start", 0)
        deadline = time.monotonic() + self.timeout / 4
        while any(map(self._is_open, VALVE_STATES)):
            if time.monotonic() > deadline:
                raise ToolError("a dose valve stays open after an abort; close it at the tool")
            time.sleep(self.poll_period)

    def interlock_ok(self) -> bool:
        return bool(self._get("interlock"))

    def cycle_times(self, recipe: Recipe, started: float) -> Sequence[float]:
        """Each step may overrun by a scan of the PLC, so the cycles are taken to be as late as they were seen."""
        times = np.array(super().cycle_times(recipe, self._started))
        done = int(self._get("cycles_done"))
        if done >= len(times):
            raise ToolError(
                f"the PLC counts {done} cycles of {recipe.period:g} s after {self.now() - self._started:.3g} s; "
                "check time_unit and cycles_done"
            )
        seen = [edge for edge in range(1, done + 1) if edge in self._last_seen]
        lateness = np.maximum.accumulate([0.0, *(self._last_seen[edge] - times[edge] for edge in seen)])
        return (times[: done + 1] + np.interp(range(done + 1), [0, *seen], lateness)).tolist()

    def unstage(self) -> list[object]:
        try:
            return super().unstage()
        finally:
            self._plc.link.close()

    def _check_one_second(self) -> None:
        """A read-back cannot show this: the PLC gives back the words it got, whatever it takes them for."""
        second = self._get("one_second")
        if not math.isclose(second, 1, rel_tol=1e-5):
            raise ToolError(
                f"the PLC's one second reads as {second:g} s, so its pulses would be of the wrong length; "
                "check time_unit, time_type, word_order and the addresses"
            )

    def _check_resolution(self) -> None:
        for register in (self.registers["precursor_dose"], self.registers["coreactant_dose"]):
            counts = self.limits.resolution / register.scale
            if register.type != "float32" and not (counts and math.isclose(counts, round(counts))):
                raise InputError(
                    f"limits.resolution is {self.limits.resolution:g}; "
                    f"give a multiple of {register.scale:g} s, in which the PLC counts"
                )

    def _load(self, recipe: Recipe) -> None:
        self._raise_if_cancelled()
        self._put("start", 0)
        for role in PRESETS:
            self._raise_if_cancelled()
            self._put(role, getattr(recipe, role))
        for role in PRESETS:
            self._plc.verify(self.registers[role], getattr(recipe, role))
        if "heartbeat" in self.registers:
            self._beat()
        self._raise_if_cancelled()
        self._put("abort", 0)

    def _start(self, recipe: Recipe, deadline: float) -> None:
        """A start whose reply is lost is sent again only if the PLC is idle too soon to have run it."""
        acknowledged = self._send_start()
        while True:
            self._cancelled.wait(self.poll_period)
            if persist(lambda: self._get("busy"), deadline):
                break
            self._raise_if_cancelled()
            if time.monotonic() > deadline or self.now() > self._started + recipe.duration / 2:
                raise ToolError("the PLC was not seen to start the recipe; check its program and mode")
            acknowledged = acknowledged or self._send_start()
        with suppress(NoReply):  # The abort that follows every recipe clears it too.
            self._put("start", 0)

    def _send_start(self) -> bool:
        self._raise_if_cancelled()
        self._started = self.now()
        try:
            self._plc.put_once(self.registers["start"], 1)
        except NoReply:
            return False
        return True

    def _beat(self) -> None:
        register = self.registers["heartbeat"]
        self._plc.put_once(register, next(self._beats) % (2 if register.is_coil else 30000))

    def _is_open(self, valve: str) -> bool:
        return valve in self.registers and bool(self._get(valve))

    def _get(self, role: str) -> float:
        return self._plc.get(self.registers[role])

    def _put(self, role: str, value: float) -> None:
        self._plc.put(self.registers[role], value)
