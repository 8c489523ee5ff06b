"""The registers of a PLC that times the pulses: their roles, and how a profile places them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from satcurve.devices._options import check_names
from satcurve.devices._support import CycleSupport
from satcurve.devices.drivers._registers import Register
from satcurve.devices.drivers.step_table import Row, feedback_roles
from satcurve.devices.recipe import STEPS
from satcurve.errors import InputError

TIMES = (*STEPS, "settle")
TABLE = ("step_count", "step_table")  # in place of the four usual times

_ALWAYS = ("settle", "cycles", "start", "abort", "busy", "interlock", "cycles_done")
_OPTIONAL = ("one_second", "heartbeat")

# For a new PLC program. It is never a default, since another program may keep anything there.
SUGGESTED = {
    "precursor_dose": 0,
    "precursor_purge": 2,
    "coreactant_dose": 4,
    "coreactant_purge": 6,
    "settle": 8,
    "cycles": 10,
    "start": 11,
    "abort": 12,
    "busy": 13,
    "interlock": 14,
    "cycles_done": 15,
    "precursor_valve": 16,
    "coreactant_valve": 17,
    "one_second": 18,
    "heartbeat": 20,
}
SUGGESTED_HEATER = {"setpoint": 30, "readback": 31}

_WRITTEN = (*TIMES, *TABLE, "cycles", "start", "abort", "heartbeat")
_NUMBERS = (*TIMES, *TABLE, "cycles", "cycles_done", "one_second")
_SECONDS = {"ms": 0.001, "10ms": 0.01, "100ms": 0.1, "s": 1.0}
_ROW_WORDS = 8


@dataclass(frozen=True)
class StepTable(Register):
    """``rows`` steps of eight words: two each for the seconds and the gap, then kind, valves, pulses and a spare.

    Its type, scale and word order are those of the two times. One of 16 bits takes the first of its words.
    """

    rows: int = 1

    @property
    def size(self) -> int:
        return _ROW_WORDS * self.rows

    @property
    def time(self) -> Register:
        """The form of its times."""
        return Register(self.role, self.table, self.address, self.type, self.scale, self.word_order)

    def place_of(self, number: int) -> "StepTable":
        """One row, counted from 0."""
        address = self.address + _ROW_WORDS * number
        return replace(self, role=f"step {number + 1}", address=address, rows=1)

    def words_of(self, row: Row) -> list[int]:
        seconds, gap = ([*self.time.encode(time), 0][:2] for time in (row.seconds, row.gap))
        return [*seconds, *gap, row.kind, row.valves, row.pulses, 0]

    def row_of(self, words: Sequence[int]) -> Row:
        seconds, gap = (self.time.decode(words[first : first + self.time.size]) for first in (0, 2))
        return Row(seconds, gap, words[4], words[5], words[6])


def suggested_map(support: CycleSupport | None) -> dict[str, int]:
    """`SUGGESTED`, or its like for a PLC with a step table."""
    if support is None:
        return dict(SUGGESTED)
    shared = {role: SUGGESTED[role] for role in (*_ALWAYS, *_OPTIONAL)}
    feedback = {role: 40 + number for number, role in enumerate(feedback_roles(support).values())}
    return {"step_count": 21, "step_table": 100} | shared | feedback


def reactor_map(
    registers: Mapping[str, Any],
    time_unit: str = "ms",
    time_type: str = "uint32",
    word_order: str = "big",
    support: CycleSupport | None = None,
) -> dict[str, Register]:
    """``support`` describes a PLC that has a step table."""
    _check_roles(registers, support)
    if time_unit not in list(_SECONDS):
        raise InputError(f"time_unit is {time_unit!r}; give one of {', '.join(_SECONDS)}")
    as_time = {"type": time_type, "scale": _SECONDS[time_unit]}
    mapped = {}
    for role, entry in registers.items():
        form = as_time if role in (*TIMES, "step_table", "one_second") else {}
        mapped[role] = Register.described(
            role, entry, written=role in _WRITTEN, word_order=word_order, **form
        )
        if role in _NUMBERS:
            _check_holds_a_number(mapped[role])
    if support:
        mapped["step_table"] = StepTable(**vars(mapped["step_table"]), rows=support.max_steps or 1)
    return mapped


def _check_roles(registers: Mapping[str, Any], support: CycleSupport | None) -> None:
    if isinstance(registers, Mapping) and (misplaced := set(registers) & set(STEPS if support else TABLE)):
        remedy = "remove it, since the step table holds every cycle" if support else "give max_steps too"
        raise InputError(f"registers has {min(misplaced)}; {remedy}")
    required = [*(TABLE if support else STEPS), *_ALWAYS]
    if support and support.throttle:  # Only this confirms that a stop has opened it.
        required.append("throttled")
    check_names("registers", registers, sorted({*required, *feedback_roles(support).values(), *_OPTIONAL}))
    if missing := [role for role in required if role not in registers]:
        raise InputError(
            f"the reactor's registers lack {', '.join(missing)}; give each an address (`satcurve init` writes a map)"
        )


def setpoint_map(
    setpoint: Any, readback: Any, type: str = "int16", scale: float = 1.0, word_order: str = "big"
) -> dict[str, Register]:
    form: dict[str, Any] = {"type": type, "scale": scale, "word_order": word_order}
    mapped = {
        "setpoint": Register.described("setpoint", setpoint, written=True, **form),
        "readback": Register.described("readback", readback, written=False, **form),
    }
    for register in mapped.values():
        _check_holds_a_number(register)
    return mapped


def _check_holds_a_number(register: Register) -> None:
    if register.is_coil or register.bit is not None:
        raise InputError(f"{register} is a single bit; give a register, since it holds a number")
