"""A stand-in for a vendor's program, which writes a detector's readings to a file."""

import threading
from pathlib import Path
from typing import Self

from satcurve.devices.sim.standins._tool import Tool


class LogWriter:
    """Writes a row every ``period`` seconds of the tool's clock, from when it is entered.

    Like a buffered file, it writes in blocks of ``block`` bytes that end anywhere in a line. After
    ``rows_per_file`` rows it renames the file, and begins another whose time starts from zero.
    """

    def __init__(
        self,
        tool: Tool,
        path: Path,
        kind: str = "qcm",
        period: float = 0.5,
        block: int = 64,
        rows_per_file: int = 10_000,
    ) -> None:
        self.address, self.paused = str(path), False
        self._tool, self._path, self._is_qcm = tool, path, kind == "qcm"
        self._period, self._block, self._rows_per_file = period / tool.clock.speed, block, rows_per_file
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._write_files, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._thread.join()

    def _write_files(self) -> None:
        while not self._done.is_set():
            if self._path.exists():
                self._path.replace(self._path.with_suffix(".old"))
            self._write_file()

    def _write_file(self) -> None:
        heading = "Frequency (Hz)" if self._is_qcm else "Thickness (A)"
        held, began, rows = f"Start Log\r\nTime (s),{heading},\r\n".encode(), self._tool.clock(), 0
        with self._path.open("wb", buffering=0) as file:
            while rows < self._rows_per_file and not self._done.wait(self._period):
                if self.paused:
                    continue
                reading = self._tool.frequency(6e6) if self._is_qcm else self._tool.thickness()
                held += f"{self._tool.clock() - began:.3f},{reading:.4f},\r\n".encode()
                rows += 1
                whole = len(held) - len(held) % self._block
                file.write(held[:whole])
                held = held[whole:]
            file.write(held + b"Stop Log\r\n")
