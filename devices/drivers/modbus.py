"""A reactor whose PLC times the pulses, over Modbus. docs/tool/instruments.md says what its program must do."""

import math
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import count
from typing import Any

import numpy as np

from satcurve.devices._deadlines import NoReply
from satcurve.devices._reactor import DoubtfulStart, Reactor
from satcurve.devices.drivers._modbus_link import Refused, Station, persist
from satcurve.devices.drivers._registers import Register
from satcurve.devices.drivers.plc_map import StepTable, reactor_map
from satcurve.devices.drivers.step_table import declared_support, feedback_roles, rows_of, valves_of
from satcurve.devices.recipe import STEPS, Recipe
from satcurve.errors import InputError, LimitError, ToolError

_PATIENCE = 0.75  # of the timeout, which leaves time for the request under way to fail
_REACTION = 0.5  # seconds that a PLC may take to show that it has started
_CLOCKS_AGREE = 0.9  # The PLC's timers take at least this share of their time by our clock.
_MOST_PULSES = 0xFFFF


class ModbusReactor(Reactor):
    """``prefix`` is ``tcp://host:port``, or for RTU a serial port or ``socket://host:port``.

    With ``max_steps`` the PLC has a step table of so many rows, the ``valves`` in the order of their bits,
    and perhaps a ``throttle``. Without, it holds the four usual times.
    """

    def __init__(
        self,
        prefix: str = "",
        *,
        registers: Mapping[str, Any] | None = None,
        time_unit: str = "ms",
        time_type: str = "uint32",
        word_order: str = "big",
        max_steps: int | None = None,
        valves: Sequence[str] | None = None,
        throttle: bool = False,
        device_id: int = 1,
        baudrate: int = 19200,
        parity: str = "N",
        stopbits: int = 1,
        reply_timeout: float | None = None,
        write_function: int = 6,
        **kwargs: Any,
    ) -> None:
        super().__init__(prefix, **kwargs)
        support = declared_support(max_steps, valves, throttle)
        self.cycle_support = support
        self.registers = reactor_map(registers or {}, time_unit, time_type, word_order, support)
        table = self.registers.get("step_table")
        self._table = table if isinstance(table, StepTable) else None
        self._valve_order = valves_of(support)
        self._feedback_roles = feedback_roles(support)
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

    def check_recipe(self, recipe: Recipe) -> None:
        for role, wanted in self._presets(recipe).items():
            _check_holds(self.registers[role], role, wanted)
        if self._table:
            for step in recipe.sequence:
                _check_holds(self._table.time, step.name, step.seconds)
                _check_holds(self._table.time, f"{step.name}'s gap", step.gap)
                if step.pulses > _MOST_PULSES:
                    raise LimitError(f"{step.name} has {step.pulses} pulses; give {_MOST_PULSES} at most")

    def start_recipe(self, recipe: Recipe) -> None:
        deadline = time.monotonic() + _PATIENCE * self.timeout
        try:
            persist(lambda: self._load(recipe), deadline)
        except Refused as refusal:  # Unlike a lost link, this leaves no doubt and will not pass.
            raise ToolError(str(refusal)) from refusal
        count_before = persist(lambda: self._get("cycles_done"), deadline)
        self._last_seen, self._supervising = {}, True
        while not self._try_to_start(recipe, count_before, deadline):
            persist(lambda: self._verify(recipe), deadline)  # A reboot too would leave it idle.
        with suppress(NoReply):  # The abort that follows every recipe clears it too.
            self._put("start", 0)

    def is_running(self) -> bool:
        if self._supervising and "heartbeat" in self.registers:
            with suppress(NoReply):
                self._beat()
        if self._supervising:
            asked = self.now()
            self._last_seen[int(self._get("cycles_done")) + 1] = asked
        return bool(self._get("busy"))

    def valve_feedback(self) -> Mapping[str, bool]:
        roles = self._feedback_roles.items()
        return {valve: bool(self._get(role)) for valve, role in roles if role in self.registers}

    def close_valves(self) -> None:
        self._supervising = False  # Should the abort not get through, the heartbeat has stopped.
        self._put("abort", 1)  # It stays set, and so bars a start that was held up on its way.
        self._put("start", 0)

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
        for role in {"precursor_dose", "coreactant_dose", "step_table"} & self.registers.keys():
            register = self.registers[role]
            counts = self.limits.resolution / register.scale
            if register.type != "float32" and not (counts and math.isclose(counts, round(counts))):
                raise InputError(
                    f"limits.resolution is {self.limits.resolution:g}; "
                    f"give a multiple of {register.scale:g} s, in which the PLC counts"
                )

    def _presets(self, recipe: Recipe) -> dict[str, float]:
        """By role, the numbers that hold the recipe beside any step table."""
        usual = {} if self._table else {role: getattr(recipe, role) for role in STEPS}
        length = {"step_count": len(recipe.sequence)} if self._table else {}
        return {**usual, **length, "settle": recipe.settle, "cycles": recipe.cycles}

    def _rows(self, recipe: Recipe) -> dict[StepTable, list[int]]:
        """Where each step goes in the step table, and its words."""
        if (table := self._table) is None:
            return {}
        rows = rows_of(recipe.sequence, self._valve_order)
        return {table.place_of(number): table.words_of(row) for number, row in enumerate(rows)}

    def _load(self, recipe: Recipe) -> None:
        self._raise_if_cancelled()
        self._put("start", 0)
        for role, value in self._presets(recipe).items():
            self._raise_if_cancelled()
            self._put(role, value)
        for place, words in self._rows(recipe).items():
            self._raise_if_cancelled()
            self._plc.put_words(place, words)
        self._verify(recipe)
        if "heartbeat" in self.registers:
            self._beat()
        self._raise_if_cancelled()
        self._put("abort", 0)

    def _verify(self, recipe: Recipe) -> None:
        for role, value in self._presets(recipe).items():
            self._plc.verify(self.registers[role], value)
        for place, words in self._rows(recipe).items():
            self._plc.verify_words(place, words)

    def _try_to_start(self, recipe: Recipe, count_before: float, deadline: float) -> bool:
        """Send one start. Returns False only if the PLC's state proves that it did not run.

        A start zeroes ``cycles_done``, so an idle PLC whose count is unchanged has not started, unless it
        went unwatched for long enough to run up that count again.
        """
        arrived = self._send_start()
        reacted_by = time.monotonic() + min(_REACTION, self.timeout / 10)
        last_asked, unwatched = self._started, 0.0
        while True:
            self._cancelled.wait(self.poll_period)
            has_had_time, asked = time.monotonic() > reacted_by, self.now()
            if persist(lambda: self._get("busy"), deadline):
                return True
            self._raise_if_cancelled()
            arrived = arrived or bool(persist(lambda: self._get("start"), deadline))
            done = persist(lambda: self._get("cycles_done"), deadline)
            last_asked, unwatched = asked, max(unwatched, self.now() - last_asked)
            could_have_run = unwatched >= _CLOCKS_AGREE * (recipe.settle + done * recipe.period)
            if has_had_time:
                if done != count_before or (arrived and could_have_run and done == recipe.cycles):
                    return True
                if not arrived and could_have_run:
                    raise DoubtfulStart("the reply was lost, and the PLC's registers could mean either")
            if time.monotonic() > deadline:
                raise ToolError("the PLC was not seen to start the recipe; check its program and mode")
            if has_had_time and not arrived:
                return False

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

    def _get(self, role: str) -> float:
        return self._plc.get(self.registers[role])

    def _put(self, role: str, value: float) -> None:
        self._plc.put(self.registers[role], value)


def _check_holds(register: Register, name: str, wanted: float) -> None:
    try:
        held = register.decode(register.encode(wanted))
    except OverflowError:
        raise LimitError(f"{name} of {wanted:g} is too large for a {register.type}; lower it") from None
    if not math.isclose(held, wanted, rel_tol=1e-5):
        raise LimitError(f"{name} of {wanted:g} s is no multiple of the PLC's {register.scale:g} s; round it")
