"""A heater, or any other setpoint with a read-back, over Modbus."""

import json
import statistics
import time
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import Any

from ophyd import Device
from ophyd.status import Status

from satcurve.devices._deadlines import NoReply
from satcurve.devices._plausible import Shown
from satcurve.devices.drivers._modbus_link import TRIES, Station, persist
from satcurve.devices.drivers._registers import Register
from satcurve.devices.drivers.plc_map import setpoint_map
from satcurve.errors import LimitError

_PATIENCE = 4.0  # s
_USUAL_FORMS: dict[str, tuple[Any, ...]] = {
    "type": ("int16", "float32", "int32"),
    "scale": (1, 0.1, 0.01),
    "word_order": ("big", "little"),
}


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
        write_function: int = 6,
        **kwargs: Any,
    ) -> None:
        super().__init__(prefix, **kwargs)
        self.registers = setpoint_map(setpoint, readback, type, scale, word_order)
        self._station = Station(
            prefix,
            device_id,
            self.registers,
            user="setpoint",
            write_function=write_function,
            baudrate=baudrate,
            parity=parity,
            stopbits=stopbits,
            reply_timeout=reply_timeout,
        )

    @property
    def position(self) -> float:
        """The middle one of three readings, since a measured value need never read the same twice."""
        return statistics.median(self._station.glance(self.registers["readback"]) for _ in range(TRIES))

    def get_setpoint(self) -> float:
        return self._station.get(self.registers["setpoint"])

    def raw_words(self) -> str:
        """What the two registers hold, undecoded."""
        return "; ".join(
            f"{register} = {', '.join(f'{word} (0x{word:04X})' for word in self._station.words(register))}"
            for register in (self.registers["readback"], self.registers["setpoint"])
        )

    def other_decodings(self) -> list[Shown]:
        """What the registers would mean in each other form that controllers use."""
        readback, setpoint = self.registers["readback"], self.registers["setpoint"]
        words = {register: self._both_words(register) for register in (readback, setpoint)}
        decodings = []
        for values in product(*_USUAL_FORMS.values()):
            form = dict(zip(_USUAL_FORMS, values, strict=True))
            options = [
                f"{key} = {json.dumps(new)}" for key, new in form.items() if new != getattr(readback, key)
            ]
            size = replace(readback, **form).size
            are_apart = readback.table != setpoint.table or abs(readback.address - setpoint.address) >= size
            if options and are_apart and all(len(held) >= size for held in words.values()):
                first, second = (replace(place, **form).decode(held[:size]) for place, held in words.items())
                decodings.append(Shown(first, second, tuple(options)))
        return decodings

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

    def _both_words(self, register: Register) -> list[int]:
        """With the word after it, if there is one, as a 32-bit value would take."""
        with suppress(NoReply):
            return self._station.words(replace(register, type="uint32"))
        return self._station.words(register)
