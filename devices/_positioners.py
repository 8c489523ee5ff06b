"""Reads and sets any ophyd positioner or signal, in its own unit."""

import math
from typing import Any

from ophyd import EpicsSignal, PVPositioner, Signal

from satcurve.devices._plausible import Shown


def send_to(positioner: Any, value: float) -> Any:
    """The move's status, if it has one."""
    if isinstance(
        positioner, Signal
    ):  # Its `set` would wait for an exact read-back, which a heater never gives.
        positioner.put(value)
        return None
    return positioner.set(value)


def read_positioner(positioner: Any) -> Shown:
    readback = float(positioner.get() if isinstance(positioner, Signal) else positioner.position)
    if not math.isfinite(readback):
        raise ValueError(f"it reads {readback}")
    return Shown(readback, _setpoint(positioner))


def _setpoint(positioner: Any) -> float | None:
    if isinstance(positioner, EpicsSignal) and positioner.setpoint_pvname == positioner.pvname:
        return None  # Its one PV is its read-back.
    if hasattr(positioner, "get_setpoint"):
        return float(positioner.get_setpoint())
    if isinstance(positioner, PVPositioner) and positioner.setpoint is not None:
        return float(positioner.setpoint.get())
    return None
