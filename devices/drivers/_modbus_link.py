"""One connection to a Modbus device or bus, which every driver with the same prefix shares."""

import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, TypeVar
from urllib.parse import urlsplit
from weakref import WeakValueDictionary, finalize

from pymodbus import FramerType
from pymodbus.client import ModbusSerialClient, ModbusTcpClient

from satcurve.devices._deadlines import NoReply
from satcurve.devices.drivers._registers import Register, check_apart
from satcurve.errors import InputError, ToolError

T = TypeVar("T")

TRIES = 3

_RETRY_PAUSE = 0.05  # s
_FRAMERS = {"tcp": FramerType.SOCKET, "socket": FramerType.RTU}  # The latter is a terminal server.
_READS = {"coil": 1, "discrete": 2, "holding": 3, "input": 4}  # function codes
_REFUSALS = {1: "illegal function", 2: "illegal address", 3: "illegal value"}


class Link:
    """``settings`` are those of a serial port, and ``reply_timeout``."""

    def __init__(self, prefix: str, **settings: Any) -> None:
        self.prefix, self.settings = prefix, settings
        self.in_use: dict[int, dict[str, Register]] = {}  # by device and role
        self._client = _client(prefix, **settings)
        self._lock = threading.Lock()
        finalize(self, self._client.close)

    def read(self, device_id: int, register: Register) -> list[int]:
        reader = {
            "coil": self._client.read_coils,
            "discrete": self._client.read_discrete_inputs,
            "holding": self._client.read_holding_registers,
            "input": self._client.read_input_registers,
        }[register.table]
        reply = self._exchange(
            register, lambda: reader(register.address, count=register.size, device_id=device_id)
        )
        words = [int(bit) for bit in reply.bits[:1]] if register.is_coil else list(reply.registers)
        if reply.function_code != _READS[register.table] or len(words) != register.size:
            raise NoReply(
                f"{self.prefix} answered another question than that for {register}; check the cable"
            )
        return words

    def write(self, device_id: int, register: Register, words: Sequence[int]) -> None:
        """Sent once, since a write whose reply is lost may have taken effect."""

        def send() -> Any:
            if register.is_coil:
                return self._client.write_coil(register.address, bool(words[0]), device_id=device_id)
            if len(words) == 1:
                return self._client.write_register(register.address, words[0], device_id=device_id)
            return self._client.write_registers(register.address, list(words), device_id=device_id)

        reply = self._exchange(register, send)
        if reply.function_code in _READS.values() or reply.address != register.address:
            raise NoReply(f"{self.prefix} did not acknowledge the write to {register}; check the cable")

    def close(self) -> None:
        """The next request connects again."""
        with self._lock, suppress(OSError):
            self._client.close()

    def _exchange(self, register: Register, request: Callable[[], Any]) -> Any:
        with self._lock:
            try:
                reply = request()
            except Exception as error:
                reached = self._client.connected
                with suppress(OSError):  # A new connection cannot bring the late reply to this request.
                    self._client.close()
                if reached:
                    raise NoReply(
                        f"{self.prefix} gives no sound reply for {register}; "
                        "check the cable, device_id and any serial settings"
                    ) from error
                raise NoReply(
                    f"cannot connect to {self.prefix}; check the address and cable, and that no other program holds it"
                ) from error
        if reply.isError():
            cause = _REFUSALS.get(reply.exception_code, f"exception {reply.exception_code}")
            raise NoReply(
                f"{self.prefix} refuses {register} ({cause}); check the map, whose addresses count from 0"
            )
        return reply


class Station:
    """One device on a link. Whatever is harmless to repeat is tried a few times."""

    def __init__(
        self, prefix: str, device_id: int, registers: Mapping[str, Register], **settings: Any
    ) -> None:
        if type(device_id) is not int or not 0 <= device_id <= 255:
            raise InputError(f"device_id is {device_id!r}; give a whole number from 0 to 255")
        self.link, self.device_id = _shared_link(prefix, settings), device_id
        in_use = self.link.in_use.get(device_id, {}) | dict(registers)
        check_apart(list(in_use.values()))
        self.link.in_use[device_id] = in_use
        self._believed: dict[Register, list[int]] = {}

    def glance(self, register: Register) -> float:
        return register.decode(_retried(lambda: self.link.read(self.device_id, register)))

    def get(self, register: Register) -> float:
        """A change is believed once it is read twice: a serial reply does not say what it is a reply to."""
        before = self._believed.get(register)
        for _ in range(2 * TRIES):
            words = register.encode(self.glance(register))
            if words == before:
                self._believed[register] = words
                return register.decode(words)
            before = words
        raise NoReply(f"{register} never reads the same twice; check the cable and the map")

    def put(self, register: Register, value: float) -> None:
        _retried(lambda: self.put_once(register, value))

    def put_once(self, register: Register, value: float) -> None:
        self.link.write(self.device_id, register, register.encode(value))

    def verify(self, register: Register, value: float) -> None:
        if register.encode(held := self.get(register)) != register.encode(value):
            raise ToolError(f"the controller holds {held:g} in {register}, not {value:g}; check its limits")


_links: WeakValueDictionary[str, Link] = WeakValueDictionary()


def _shared_link(prefix: str, settings: dict[str, Any]) -> Link:
    """A serial port opens only once, and a small PLC takes only one connection."""
    stated = {name: value for name, value in settings.items() if value is not None}
    link = _links.get(prefix)
    if link is None or not stated.items() <= link.settings.items():
        link = _links[prefix] = Link(prefix, **stated)
    return link


def _client(prefix: str, reply_timeout: float = 1.0, **port: Any) -> ModbusTcpClient | ModbusSerialClient:
    if not reply_timeout > 0:
        raise InputError(f"reply_timeout is {reply_timeout!r}; give seconds, above zero")
    shared: dict[str, Any] = {"timeout": reply_timeout, "retries": 0}  # pymodbus would repeat a start.
    with suppress(ValueError):
        parts = urlsplit(prefix)
        if parts.scheme in _FRAMERS and parts.hostname:
            return ModbusTcpClient(
                parts.hostname, port=parts.port or 502, framer=_FRAMERS[parts.scheme], **shared
            )
        if parts.scheme not in _FRAMERS and ("/" in prefix or "COM" in prefix.upper()):
            return ModbusSerialClient(prefix, **port, **shared)
    raise InputError(
        f"the Modbus prefix is {prefix!r}; give tcp://host:502, a serial port such as /dev/ttyUSB0 or COM3, "
        "or socket://host:port for a terminal server"
    )


def persist(attempt: Callable[[], T], deadline: float) -> T:
    """Try until the monotonic clock passes ``deadline``, as through a short outage."""
    while True:
        try:
            return attempt()
        except NoReply:
            if time.monotonic() > deadline:
                raise
        time.sleep(_RETRY_PAUSE)


def _retried(request: Callable[[], T]) -> T:
    for _ in range(TRIES - 1):
        with suppress(NoReply):
            return request()
    return request()
