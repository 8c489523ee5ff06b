"""A heater, or any other setpoint with a read-back, over Modbus."""

import statistics
import time
from typing import Any

from ophyd import Device
from ophyd.status import Status

from satcurve.devices.drivers._modbus_link import TRIES, Station, persist
from satcurve.devices.drivers.plc_map import setpoint_map
from satcurve.errors import LimitError

_PATIENCE = 4.0  # s


class ModbusSetpoint(Device):
    """``scale`` is what one count is worth. With a reactor's ``prefix`` it shares that connection."""

    def __init__(
        self,
        prefix: str = "",
        *,
        setpoint: Any,
        readback: Any,
        type: str = "int16",
        scale: float = 1.0,
        word_order: str = "big",
        device_id: int = 1,
        baudrate: int | None = None,
        parity: str | None = None,
        stopbits: int | None = None,
        reply_timeout: float | None = None,
        **kwargs: Any,
    ) -> None:
        super().__init__(prefix, **kwargs)
        self.registers = setpoint_map(setpoint, readback, type, scale, word_order)
        self._station = Station(
            prefix,
            device_id,
            self.registers,
            baudrate=baudrate,
            parity=parity,
            stopbits=stopbits,
            reply_timeout=reply_timeout,
        )

    @property
    def position(self) -> float:
        """The middle one of three readings, since a measured value need never read the same twice."""
        return statistics.median(self._station.glance(self.registers["readback"]) for _ in range(TRIES))

    def set(self, value: float) -> Status:
        """Returns once the controller is seen to hold the setpoint, so that a last one is sent before Python exits."""
        register = self.registers["setpoint"]
        try:
            register.encode(value)
        except OverflowError:
            raise LimitError(
                f"{value:g} does not fit {register}, a {register.type}; check its scale"
            ) from None

        def write() -> None:
            self._station.put(register, value)
            self._station.verify(register, value)

        persist(write, time.monotonic() + _PATIENCE)
        status = Status(self)
        status.set_finished()
        return status

    def read(self) -> dict[str, Any]:
        return {self.name: {"value": self.position, "timestamp": time.time()}}

    def describe(self) -> dict[str, Any]:
        source = f"{self.prefix} {self.registers['readback']}"
        return {self.name: {"source": source, "dtype": "number", "shape": []}}

    def stop(self, *, success: bool = False) -> None:
        """The controller keeps its setpoint: which value is safe is for the campaign to say."""
