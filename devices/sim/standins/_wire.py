"""Serves a stand-in on loopback or a pty, through a cable that can be as bad as is wanted."""

import os
import random
import select
import socket
import threading
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

_WAIT = 0.05  # s between looks at whether to go on


class Instrument:
    """``received`` logs every command. One that speaks unasked does so every ``period`` seconds."""

    period: float | None = None

    def __init__(self) -> None:
        self.received: list[Any] = []

    def answer(self, data: bytes) -> tuple[list[bytes], bytes]:
        """The replies to the requests in ``data``, and the bytes that may begin another."""
        raise NotImplementedError

    def announce(self) -> bytes:
        raise NotImplementedError


@dataclass
class Faults:
    """The chance that each reply is garbled, is lost, or ends the connection. ``counts`` has what befell."""

    garbled: float = 0.0
    lost: float = 0.0
    cut: float = 0.0
    seed: int = 0

    def __post_init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self._rng = random.Random(self.seed)

    def strike(self, reply: bytes) -> bytes:
        """What arrives of ``reply``. Raises `ConnectionError` if the connection is cut."""
        chances = {"garbled": self.garbled, "lost": self.lost, "cut": self.cut}
        chances["sound"] = 1 - sum(chances.values())
        (fate,) = self._rng.choices(list(chances), list(chances.values()))
        self.counts[fate] += 1
        if fate == "cut":
            raise ConnectionError
        if fate == "garbled":
            return self._garble(reply)
        return b"" if fate == "lost" else reply

    def _garble(self, reply: bytes) -> bytes:
        place = self._rng.randrange(len(reply))
        before, byte, after = reply[:place], reply[place], reply[place + 1 :]
        noise = self._rng.randbytes(self._rng.randint(1, 8))
        flipped = before + bytes([byte ^ 1 << self._rng.randrange(8)]) + after
        return self._rng.choice(
            [flipped, before + after, before + noise + reply[place:], noise + reply, before]
        )


class _Port:
    """Serves from when it is entered. ``address`` is what a profile gives as the prefix."""

    address: str

    def __init__(self, instrument: Instrument, faults: Faults | None = None) -> None:
        self.instrument, self.faults = instrument, faults or Faults()
        self.silent = False  # While it is, requests are lost too.
        self._unplugged = threading.Event()
        self._threads: list[threading.Thread] = []

    def plug(self) -> None:
        raise NotImplementedError

    def unplug(self) -> None:
        self._unplugged.set()
        while self._threads:
            self._threads.pop(0).join()

    def __enter__(self) -> Self:
        self.plug()
        return self

    def __exit__(self, *_: object) -> None:
        self.unplug()

    def _spawn(self, work: Callable[..., None], *arguments: Any) -> None:
        thread = threading.Thread(target=work, args=arguments, daemon=True)
        thread.start()
        self._threads.append(thread)

    def _converse(self, end: Any, read: Callable[[], bytes], write: Callable[[bytes], object]) -> None:
        """Until the port is unplugged or the other end leaves."""
        period, unread, due = self.instrument.period, b"", time.perf_counter()
        while not self._unplugged.is_set():
            replies: list[bytes] = []
            wait = min(max(due - time.perf_counter(), 0), _WAIT) if period else _WAIT
            if select.select([end], [], [], wait)[0]:
                if not (data := read()):
                    return
                if not self.silent:
                    replies, unread = self.instrument.answer(unread + data)
            if period and time.perf_counter() >= due:
                due = time.perf_counter() + period
                if not self.silent:
                    replies.append(self.instrument.announce())
            for reply in replies:
                write(self.faults.strike(reply))


class LoopbackPort(_Port):
    """A TCP port that the system chooses, as a terminal server or a PLC offers."""

    def __init__(self, instrument: Instrument, faults: Faults | None = None, scheme: str = "socket") -> None:
        super().__init__(instrument, faults)
        self.port, self._scheme = 0, scheme

    def plug(self) -> None:
        self._unplugged.clear()
        server = socket.create_server(("127.0.0.1", self.port))
        self.port = server.getsockname()[1]
        self.address = f"{self._scheme}://127.0.0.1:{self.port}"
        self._spawn(self._accept, server)

    def _accept(self, server: socket.socket) -> None:
        with server:
            while not self._unplugged.is_set():
                if select.select([server], [], [], _WAIT)[0]:
                    with suppress(OSError):
                        self._spawn(self._serve, server.accept()[0])

    def _serve(self, client: socket.socket) -> None:
        with client, suppress(OSError):
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            client.settimeout(10)
            self._converse(client, lambda: client.recv(4096), client.sendall)


class PtyPort(_Port):
    """A serial device at ``path``, which vanishes while unplugged as a USB adapter's does. Not on Windows."""

    def __init__(self, instrument: Instrument, path: Path, faults: Faults | None = None) -> None:
        super().__init__(instrument, faults)
        self.address = str(path)

    def plug(self) -> None:
        self._unplugged.clear()
        self._spawn(self._serve, self._create())

    def _create(self) -> tuple[int, int]:
        import tty

        ours, theirs = os.openpty()
        tty.setraw(theirs)
        os.symlink(os.ttyname(theirs), self.address)
        return ours, theirs

    def _serve(self, ends: tuple[int, int] | None) -> None:
        while ends:
            self._serve_once(*ends)
            ends = None if self._unplugged.is_set() else self._create()

    def _serve_once(self, ours: int, theirs: int) -> None:
        with suppress(OSError):
            self._converse(ours, lambda: os.read(ours, 4096), lambda reply: os.write(ours, reply))
        os.unlink(self.address)
        os.close(ours)
        os.close(theirs)
