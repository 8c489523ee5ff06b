"""The Modbus server of the stand-in PLC. It is not pymodbus's, so that it tests the driver's use of that."""

import math
import struct
import threading
from collections.abc import Container, Sequence

from pymodbus.framer import FramerRTU

from satcurve.devices.sim.standins._plc import Device
from satcurve.devices.sim.standins._wire import Instrument

_TABLES = {
    1: "coil",
    2: "discrete",
    3: "holding",
    4: "input",
    5: "coil",
    6: "holding",
    15: "coil",
    16: "holding",
}
_ILLEGAL_FUNCTION, _ILLEGAL_ADDRESS = 1, 2


class ModbusServer(Instrument):
    """Modbus TCP, or ``rtu``. It logs each write as a table, an address and words."""

    functions: Container[int] = _TABLES  # those that it takes

    def __init__(self, devices: Sequence[Device], rtu: bool = False) -> None:
        super().__init__()
        self.devices, self._rtu = devices, rtu
        self._lock = threading.Lock()

    def scan(self) -> None:
        with self._lock:
            self._scan()

    def answer(self, data: bytes) -> tuple[list[bytes], bytes]:
        replies = []
        while len(data) >= 8 and len(data) >= (size := self._size(data)):
            request, data = data[:size], data[size:]
            with self._lock:
                replies += self._rtu_reply(request) if self._rtu else self._tcp_reply(request)
        return replies, data

    def _size(self, data: bytes) -> int:
        if self._rtu:
            return 9 + data[6] if data[1] in (15, 16) else 8
        return 6 + int.from_bytes(data[4:6])

    def _rtu_reply(self, request: bytes) -> list[bytes]:
        sound = FramerRTU.check_CRC(request[:-2], int.from_bytes(request[-2:]))
        reply = self._execute(request[:-2]) if sound else b""
        return [reply + FramerRTU.compute_CRC(reply).to_bytes(2)] if reply else []

    def _tcp_reply(self, request: bytes) -> list[bytes]:
        reply = self._execute(request[6:])
        return [request[:4] + len(reply).to_bytes(2) + reply] if reply else []

    def _execute(self, request: bytes) -> bytes:
        """Nothing answers for a device that is not there."""
        if len(request) < 6 or not any(device.device_id == request[0] for device in self.devices):
            return b""
        device_id, function, first, count = struct.unpack(">BBHH", request[:6])
        if function not in self.functions:
            return bytes([device_id, function | 0x80, _ILLEGAL_FUNCTION])
        written = _written(function, count, request[7:])
        places = [(_TABLES[function], first + n) for n in range(len(written) or count)]
        holders = [d for d in self.devices if d.device_id == device_id and set(places) <= set(d.words)]
        if not holders:
            return bytes([device_id, function | 0x80, _ILLEGAL_ADDRESS])
        self._scan()
        if written:
            self.received.append((_TABLES[function], first, written))
            holders[0].words.update(zip(places, written, strict=True))
            self._scan()
            return request[:6]
        read = _packed(function, [holders[0].words[place] for place in places])
        return bytes([device_id, function, len(read)]) + read

    def _scan(self) -> None:
        now = self.devices[0].tool.clock()
        for device in self.devices:
            device.scan(now)


def _written(function: int, value: int, data: bytes) -> list[int]:
    if function == 16:
        return [int.from_bytes(data[n : n + 2]) for n in range(0, len(data), 2)]
    if function == 15:
        return [int.from_bytes(data, "little") >> n & 1 for n in range(value)]
    return {5: [int(value == 0xFF00)], 6: [value]}.get(function, [])


def _packed(function: int, words: list[int]) -> bytes:
    if function in (1, 2):
        return sum(bit << n for n, bit in enumerate(words)).to_bytes(math.ceil(len(words) / 8), "little")
    return struct.pack(f">{len(words)}H", *words)
