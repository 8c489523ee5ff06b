"""The registers of a PLC that times the pulses: their roles, and how a profile places them."""

from collections.abc import Mapping
from typing import Any

from satcurve.devices._options import check_names
from satcurve.devices.drivers._registers import Register
from satcurve.devices.recipe import STEPS
from satcurve.errors import InputError

TIMES = (*STEPS, "settle")
PRESETS = (*TIMES, "cycles")
VALVE_STATES = ("precursor_valve", "coreactant_valve")

REQUIRED = (*PRESETS, "start", "abort", "busy", "interlock", "cycles_done")
OPTIONAL = (*VALVE_STATES, "one_second", "heartbeat")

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

_WRITTEN = (*PRESETS, "start", "abort", "heartbeat")
_SECONDS = {"ms": 0.001, "10ms": 0.01, "100ms": 0.1, "s": 1.0}


def reactor_map(
    registers: Mapping[str, Any], time_unit: str = "ms", time_type: str = "uint32", word_order: str = "big"
) -> dict[str, Register]:
    check_names("registers", registers, (*REQUIRED, *OPTIONAL))
    if missing := [role for role in REQUIRED if role not in registers]:
        raise InputError(
            f"the reactor's registers lack {', '.join(missing)}; give each an address (`satcurve init` writes a map)"
        )
    if time_unit not in list(_SECONDS):
        raise InputError(f"time_unit is {time_unit!r}; give one of {', '.join(_SECONDS)}")
    as_time = {"type": time_type, "scale": _SECONDS[time_unit]}
    mapped = {}
    for role, entry in registers.items():
        form = as_time if role in (*TIMES, "one_second") else {}
        mapped[role] = Register.described(
            role, entry, written=role in _WRITTEN, word_order=word_order, **form
        )
    for role in {*PRESETS, "cycles_done", "one_second"} & set(mapped):
        _check_holds_a_number(mapped[role])
    return mapped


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
