"""Stand-ins for the detectors. Where no capture shows a reply, its form is taken from open drivers."""

import struct
from itertools import count

from satcurve.devices.drivers import _inficon, filmsense, qcm200, stm2
from satcurve.devices.sim.standins._tool import Tool
from satcurve.devices.sim.standins._wire import Instrument

_LIFE_SPAN = 1e6  # Hz that an Inficon crystal may slow


class _Crystal(Instrument):
    """The crystal is on ``channel``, and any other channel is empty."""

    usual_crystal = 6e6

    def __init__(self, tool: Tool, channel: int = 1, crystal_frequency: float | None = None) -> None:
        super().__init__()
        self._tool, self._channel, self._crystal = tool, channel, crystal_frequency or self.usual_crystal

    def frequency(self, channel: int = 1) -> float:
        return self._tool.frequency(self._crystal) if channel == self._channel else 0.0

    def life(self, frequency: float) -> float:
        return max(100 * (1 - (self._crystal - frequency) / _LIFE_SPAN), 0.0)


class _Inficon(_Crystal):
    version: str
    channels: int

    def answer(self, data: bytes) -> tuple[list[bytes], bytes]:
        commands = list(_inficon.bodies(data, _inficon.REQUEST))
        self.received += commands
        last = data[max(data.rfind(b"!"), 0) :]
        unfinished = b"" if any(_inficon.bodies(last, _inficon.REQUEST)) else last
        return [_inficon.frame(self._body(command), _inficon.REPLY) for command in commands], unfinished

    def about_channel(self, name: str, frequency: float) -> str | None:
        raise NotImplementedError

    def _body(self, command: str) -> str:
        if command in (fixed := {"@": self.version, "J": self.channels}):
            return f"A{fixed[command]}"
        name, channel = command[:-1], command[-1]
        if not channel.isdecimal():
            return "C"
        if not 1 <= int(channel) <= self.channels:
            return "D"
        answer = self.about_channel(name, self.frequency(int(channel)))
        return "C" if answer is None else f"A{answer}"


class SQM160(_Inficon):
    version, channels = "MON Ver 4.13", 6

    def about_channel(self, name: str, frequency: float) -> str | None:
        return {"P": f"{frequency:.3f}", "R": f"{self.life(frequency):.2f}"}.get(name)


class SQC310(_Inficon):
    """No process is running, so it calls each sensor inactive."""

    version, channels = "SQC310C 2MB Ver 6.65", 4

    def about_channel(self, name: str, frequency: float) -> str | None:
        return {"PA": f"0 {frequency:.2f} {self.life(frequency):.2f}"}.get(name)


class STM2(_Crystal):
    """It reports that power was lost, as one does until a program clears that."""

    _POWER_LOST, _UNKNOWN_COMMAND = 0b1000, 2

    product_id = stm2.PRODUCT_ID

    def __init__(self, tool: Tool, address: int = 0x22, crystal_frequency: float | None = None) -> None:
        super().__init__(tool, crystal_frequency=crystal_frequency)
        self._address = address

    def answer(self, data: bytes) -> tuple[list[bytes], bytes]:
        ours = [packet for packet in stm2.packets(data) if packet.address == self._address]
        self.received += [packet.text or packet.code for packet in ours]
        return [self._reply(packet) for packet in ours], data.rpartition(b"\r")[2]

    def _reply(self, request: stm2.Packet) -> bytes:
        frequency = self.frequency()
        answers = {"@A": "000000", "U": f"{frequency:.3f}", "M": "@" if frequency else "!"}
        answer = str(self.product_id) if request.code == stm2.PRODUCT else answers.get(request.text, "")
        code = request.code | self._POWER_LOST | (stm2.GOOD if answer else self._UNKNOWN_COMMAND)
        return stm2.frame(stm2.Packet(self._address, code, answer))


class QCM200(_Crystal):
    """It holds each count for ``gate`` seconds. Time stands still between the status and the count it is about."""

    usual_crystal = 5e6

    def __init__(self, tool: Tool, gate: float = 0.1, crystal_frequency: float | None = None) -> None:
        super().__init__(tool, crystal_frequency=crystal_frequency)
        self._gate, self._counts, self._count = gate, -1, self.frequency()

    def answer(self, data: bytes) -> tuple[list[bytes], bytes]:
        *lines, unfinished = data.split(b"\r")
        commands = [line.decode("latin-1").strip() for line in lines]
        self.received += commands
        answers = filter(None, map(self._text, commands))
        return [f"{answer}\r".encode("ascii") for answer in answers], unfinished

    def _text(self, command: str) -> str | None:
        if command == "B":
            return str(self._status())
        return {"I": "QCM200_rev_0.00_s/n00000", "F": f"{self._count:.2f}"}.get(command)

    def _status(self) -> int:
        before, self._counts = self._counts, int(self._tool.clock() / self._gate)
        if is_new := self._counts != before:
            self._count = self.frequency()
        status = qcm200.NEW_FREQUENCY if is_new else 0
        return status if self._count else status | qcm200.UNDER_RANGE


class FS1(Instrument):
    """In a dynamic measurement, with a point every ``period`` seconds of the tool's clock."""

    def __init__(self, tool: Tool, period: float = 1.0, channel: int = 1) -> None:
        super().__init__()
        self.period = period / tool.clock.speed
        self._tool, self._thickness, self._points = tool, f"Thick(nm).{channel}", count(1)

    def answer(self, data: bytes) -> tuple[list[bytes], bytes]:
        self.received.append(data)
        return [], b""

    def announce(self) -> bytes:
        fields = {
            "n": next(self._points),
            "Fit_Diff": 1e-4,
            self._thickness: self._tool.thickness() / 10,
            "Time": self._tool.clock(),
        }
        packed = (
            bytes([len(name)]) + name.encode() + struct.pack("<f", value) for name, value in fields.items()
        )
        return filmsense.MARKER + bytes([len(fields)]) + b"".join(packed)
