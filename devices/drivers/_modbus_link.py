"""One connection to a Modbus device or bus, which every driver with the same prefix shares."""

import os
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from itertools import chain
from typing import Any, NamedTuple, TypeVar
from urllib.parse import urlsplit
from weakref import WeakValueDictionary, finalize

from pymodbus import FramerType
from pymodbus.client import ModbusSerialClient, ModbusTcpClient

from satcurve.devices._deadlines import NoReply
from satcurve.devices._options import BAUDRATE, REPLY_TIMEOUT, check_choice, check_whole
from satcurve.devices.drivers._registers import Register, check_apart
from satcurve.errors import InputError, ToolError

T = TypeVar("T")

TRIES = 3

_PORT = 502
_RETRY_PAUSE = 0.05  # s
_FRAMERS = {"tcp": FramerType.SOCKET, "socket": FramerType.RTU}  # The latter is a terminal server.
_READS = {"coil": 1, "discrete": 2, "holding": 3, "input": 4}  # function codes
_CHECK_MAP = "check the map, whose addresses count from 0"
_ILLEGAL_FUNCTION = 1
_EXCEPTIONS = {  # by their codes in the Modbus Application Protocol: what each means, and what to do
    _ILLEGAL_FUNCTION: ("illegal function", "check the kind of register, and write_function"),
    2: ("illegal address", _CHECK_MAP),
    3: ("illegal value", "check the type, the scale and the device's own limits"),
    4: ("device failure", "look for a fault at the device"),
    5: ("still working on it", "wait until the device is ready"),
    6: ("busy", "see what keeps the device busy, such as a menu or another program"),
    10: ("the gateway has no path", "check the gateway's set-up and device_id"),
    11: ("the device behind the gateway is silent", "check its power, its cable and device_id"),
}

Client = ModbusTcpClient | ModbusSerialClient


class Refused(NoReply):
    """A device answered with a Modbus exception."""

    def __init__(self, message: str, code: int) -> None:
        super().__init__(message)
        self.code = code


class Caller(NamedTuple):
    """Whom a request is for, and how to reach it. ``port`` holds the settings of a serial port."""

    device_id: int
    reply_timeout: float
    port: Mapping[str, Any]


class Link:
    """Open once at most, however many devices are on it. Each request brings its own settings."""

    def __init__(self, prefix: str) -> None:
        self.prefix = prefix
        self.settings: dict[str, Any] = {}  # the last that were stated, for a driver that states none
        self.in_use: dict[tuple[int, str], list[Register]] = {}  # by device and user
        self._client, self._port = _client(prefix), dict[str, Any]()
        self._closer = finalize(self, self._client.close)
        self._lock = threading.Lock()

    def read(self, caller: Caller, register: Register) -> list[int]:
        def request(client: Client) -> Any:
            reader = {
                "coil": client.read_coils,
                "discrete": client.read_discrete_inputs,
                "holding": client.read_holding_registers,
                "input": client.read_input_registers,
            }[register.table]
            return reader(register.address, count=register.size, device_id=caller.device_id)

        reply = self._exchange(caller, register, request)
        words = [int(bit) for bit in reply.bits[:1]] if register.is_coil else list(reply.registers)
        if reply.function_code != _READS[register.table] or len(words) != register.size:
            raise NoReply(
                f"{self.prefix} answered another question than that for {register}; check the cable"
            )
        return words

    def write(self, caller: Caller, register: Register, words: Sequence[int], as_block: bool) -> None:
        """Sent once, since a write whose reply is lost may have taken effect."""
        address, device_id = register.address, caller.device_id

        def request(client: Client) -> Any:
            if register.is_coil and as_block:
                return client.write_coils(address, [bool(words[0])], device_id=device_id)
            if register.is_coil:
                return client.write_coil(address, bool(words[0]), device_id=device_id)
            if as_block:
                return client.write_registers(address, list(words), device_id=device_id)
            return client.write_register(address, words[0], device_id=device_id)

        reply = self._exchange(caller, register, request)
        if reply.function_code in _READS.values() or reply.address != register.address:
            raise NoReply(f"{self.prefix} did not acknowledge the write to {register}; check the cable")

    def close(self) -> None:
        """The next request connects again."""
        with self._lock, suppress(OSError):
            self._client.close()

    def _exchange(self, caller: Caller, register: Register, request: Callable[[Client], Any]) -> Any:
        with self._lock:
            try:
                reply = request(self._client_for(caller))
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
            code = reply.exception_code
            cause, advice = _EXCEPTIONS.get(code, (f"exception {code}", "see the device's manual"))
            raise Refused(f"{self.prefix} refuses {register} ({cause}); {advice}", code)
        return reply

    def _client_for(self, caller: Caller) -> Client:
        if isinstance(self._client, ModbusSerialClient) and caller.port != self._port:
            self._closer()
            self._client, self._port = _client(self.prefix, **caller.port), dict(caller.port)
            self._closer = finalize(self, self._client.close)
        self._client.comm_params.timeout_connect = caller.reply_timeout
        return self._client


class Station:
    """One device on a link. Whatever is harmless to repeat is tried a few times.

    ``user`` tells apart the drivers that share a device. ``settings`` are those of a serial port, and
    ``reply_timeout``; any that is `None` is taken from the link's other drivers.
    """

    def __init__(
        self,
        prefix: str,
        device_id: int,
        registers: Mapping[str, Register],
        *,
        user: str,
        write_function: int = 6,
        **settings: Any,
    ) -> None:
        stated = {name: value for name, value in settings.items() if value is not None}
        _check_settings(device_id, write_function, **stated)
        self.link = link = _shared_link(prefix)
        others = [taken for key, taken in link.in_use.items() if key[0] == device_id and key[1] != user]
        check_apart([*chain(*others), *registers.values()])
        link.in_use[device_id, user] = list(registers.values())
        link.settings |= stated
        port = dict(link.settings)
        self._caller = Caller(device_id, port.pop("reply_timeout", 1.0), port)
        self._writes_blocks = write_function == 16
        self._believed: dict[Register, list[int]] = {}

    def words(self, register: Register) -> list[int]:
        return _retried(lambda: self.link.read(self._caller, register))

    def glance(self, register: Register) -> float:
        return register.decode(self.words(register))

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
        words = register.encode(value)
        as_block = self._writes_blocks or len(words) > 1
        try:
            self.link.write(self._caller, register, words, as_block)
        except Refused as refusal:
            if as_block or refusal.code != _ILLEGAL_FUNCTION:
                raise
            self.link.write(self._caller, register, words, as_block=True)  # The first had no effect.
            self._writes_blocks = True

    def put_words(self, register: Register, words: list[int]) -> None:
        _retried(lambda: self.link.write(self._caller, register, words, as_block=True))

    def verify_words(self, register: Register, words: list[int]) -> None:
        for _ in range(TRIES):
            if (held := self.words(register)) == words:
                return
        raise ToolError(f"the controller holds {held} in {register}, not {words}; check its limits")

    def verify(self, register: Register, value: float) -> None:
        if register.encode(held := self.get(register)) != register.encode(value):
            raise ToolError(f"the controller holds {held:g} in {register}, not {value:g}; check its limits")


_links: WeakValueDictionary[str, Link] = WeakValueDictionary()


def _shared_link(prefix: str) -> Link:
    """A serial port opens only once, and a small PLC takes only one connection."""
    link = Link(prefix)
    return _links.setdefault(_place(prefix), link)


def _place(prefix: str) -> str:
    """The same for every spelling of one port."""
    parts = urlsplit(prefix)
    if parts.scheme in _FRAMERS:
        return f"{parts.scheme}://{parts.hostname}:{parts.port or _PORT}"
    return os.path.realpath(prefix) if prefix.startswith("/") else prefix.upper().removeprefix("\\\\.\\")


def _check_settings(
    device_id: Any,
    write_function: Any,
    reply_timeout: Any = 1.0,
    baudrate: Any = 19200,
    parity: Any = "N",
    stopbits: Any = 1,
) -> None:
    check_whole("device_id", device_id, 0, 255)
    check_choice("write_function", write_function, (6, 16))
    REPLY_TIMEOUT.check("reply_timeout", reply_timeout)
    BAUDRATE.check("baudrate", baudrate)
    check_choice("parity", parity, ("N", "E", "O", "M", "S"))
    check_choice("stopbits", stopbits, (1, 1.5, 2))


def _client(prefix: str, **port: Any) -> Client:
    with suppress(ValueError):
        parts = urlsplit(prefix)
        # No retries, since pymodbus would repeat a start.
        if parts.scheme in _FRAMERS and parts.hostname:
            framer = _FRAMERS[parts.scheme]
            return ModbusTcpClient(parts.hostname, port=parts.port or _PORT, framer=framer, retries=0)
        if parts.scheme not in _FRAMERS and ("/" in prefix or "COM" in prefix.upper()):
            return ModbusSerialClient(prefix, **port, retries=0)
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
