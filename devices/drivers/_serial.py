"""What the serial QCMs share: a line that recovers from noise and pulled cables, and their checks."""

import math
import re
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import serial

from satcurve.devices._deadlines import NoReply
from satcurve.devices._detectors import QCM
from satcurve.devices._options import BAUDRATE, REPLY_TIMEOUT
from satcurve.errors import InputError, ToolError

T = TypeVar("T")

_TRIES = 3
_DECIMAL = re.compile(r"\s*[-+]?\d+(\.\d*)?([eE][-+]?\d+)?\s*")
_CRYSTALS = (1e6, 1e8)  # Hz; a monitor reports a crystal that has stopped as 0, or nearly


class SerialLine:
    """One request and its reply at a time. The port is opened when needed, so also after it was lost."""

    def __init__(self, url: str, timeout: float, **settings: Any) -> None:
        self.url, self._timeout = url, timeout
        self._lock = threading.Lock()
        try:
            self._port = serial.serial_for_url(
                url, do_not_open=True, exclusive=True, timeout=timeout / 5, **settings
            )
        except ValueError as error:
            raise InputError(f"the serial port {url!r} cannot be set up ({error}); correct it") from None

    def exchange(self, request: bytes, find_reply: Callable[[bytes], T | None]) -> T:
        """``find_reply`` is shown all that has arrived, until it finds a sound reply in that."""
        with self._lock:
            try:
                if not self._port.is_open:
                    self._port.open()
                self._port.reset_input_buffer()
                self._port.write(request)
                return self._listen(find_reply)
            except NoReply:
                raise
            except Exception as error:  # pyserial lets some of the system's own errors through.
                self._close()
                raise NoReply(
                    f"cannot use {self.url} ({error}); check the cable, and that no other program holds the port"
                ) from error

    def close(self) -> None:
        with self._lock:
            self._close()

    def _listen(self, find_reply: Callable[[bytes], T | None]) -> T:
        deadline, received = time.monotonic() + self._timeout, b""
        while time.monotonic() < deadline:
            more = self._port.read(self._port.in_waiting or 1)
            if received and not more:  # The line has gone quiet.
                break
            received += more
            if (reply := find_reply(received)) is not None:
                return reply
        if received:
            raise NoReply(
                f"the reply on {self.url} is garbled ({received[:24]!r}); check the driver, baudrate and cable"
            )
        raise NoReply(f"nothing answers on {self.url}; check the power, cable, driver and baudrate")

    def _close(self) -> None:
        # pyserial does not close a network port's socket once the far end has reset it.
        connection = getattr(self._port, "_socket", None)
        with suppress(OSError):
            self._port.close()
        if connection is not None:
            with suppress(OSError):
                connection.close()


class SerialQCM(QCM):
    """A monitor that answers questions. ``prefix`` is a port or any other pyserial URL.

    A subclass implements `identify`, `sample` and `crystal_ok`, and asks only what changes nothing.
    """

    usual_baudrate: int
    channels = 1

    def __init__(
        self,
        prefix: str = "",
        *,
        channel: int = 1,
        baudrate: int | None = None,
        reply_timeout: float | None = None,
        **kwargs: Any,
    ) -> None:
        if not prefix:
            raise InputError(
                "detector.prefix is empty; give the port, as /dev/ttyUSB0, COM3 or socket://host:port"
            )
        if type(channel) is not int or not 1 <= channel <= self.channels:
            choice = f"1 to {self.channels}" if self.channels > 1 else "1, since this instrument has no other"
            raise InputError(f"channel is {channel!r}; give {choice}")
        super().__init__(prefix, **kwargs)
        if reply_timeout is None:
            reply_timeout = min(max(2 * self.period, 0.25), 1.0, self.reactor.timeout / 5)
        REPLY_TIMEOUT.check("reply_timeout", reply_timeout)
        if not reply_timeout < self.reactor.timeout / _TRIES:
            raise InputError(
                f"reply_timeout is {reply_timeout}; give seconds, under a third of reactor.timeout"
            )
        baudrate = self.usual_baudrate if baudrate is None else baudrate
        BAUDRATE.check("baudrate", baudrate)
        self.channel, self.identity = channel, ""
        self.line = SerialLine(prefix, reply_timeout, baudrate=baudrate)

    def identify(self) -> str:
        """What the instrument says that it is. Raises `ToolError` if that is not what the profile says."""
        raise NotImplementedError

    def check(self) -> None:
        self.identity = _insist(self.identify)
        if not _insist(self.crystal_ok):
            raise ToolError(
                f"the QCM crystal on channel {self.channel} is dead or not connected; "
                "replace it, then resume the campaign"
            )
        if not _insist(lambda: math.isfinite(self.sample())):
            raise ToolError(f"channel {self.channel} reads no frequency; check the crystal and its cable")

    def unstage(self) -> list[object]:
        self.line.close()
        return super().unstage()


def _insist(question: Callable[[], T]) -> T:
    """Only bad news that is repeated is believed: it may be a late reply to the question before."""
    for _ in range(_TRIES - 1):
        with suppress(ToolError):
            if answer := question():
                return answer
    return question()


def number(text: str, most: float = math.inf) -> float:
    if not _DECIMAL.fullmatch(text) or float(text) > most:
        raise NoReply(f"the QCM answered {text!r}, which does not fit the question; check the driver")
    return float(text)


def hertz(text: str) -> float:
    """NaN if no crystal resonates there."""
    frequency = number(text)
    return frequency if _CRYSTALS[0] < frequency < _CRYSTALS[1] else math.nan
