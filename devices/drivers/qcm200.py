"""The Stanford Research Systems QCM200. It speaks plain text with no checksum, so it is asked twice."""

import math
from typing import Any

from satcurve.devices._deadlines import NoReply
from satcurve.devices.drivers._serial import SerialQCM, hertz, number
from satcurve.devices.reduction import Array
from satcurve.errors import ToolError

NEW_FREQUENCY, OVER_RANGE, UNDER_RANGE = 1 << 1, 1 << 2, 1 << 3  # bits of the status

_CLOSE = 5.0  # Hz


class QCM200(SerialQCM):
    usual_baudrate = 9600

    def __init__(self, prefix: str = "", *, crystal_frequency: float = 5e6, **kwargs: Any) -> None:
        super().__init__(prefix, crystal_frequency=crystal_frequency, **kwargs)
        self._recording = False

    def ask(self, command: str) -> str:
        return self.line.exchange(f"{command}\r".encode("ascii"), _first_line)

    def identify(self) -> str:
        if "QCM200" not in (name := self.ask("I")):
            raise ToolError(
                f"the instrument on {self.prefix} calls itself {name!r}, which is no QCM200; "
                "check the detector's driver and prefix"
            )
        return f"SRS {name}"

    def sample(self) -> float:
        status = self._status()
        if status & (OVER_RANGE | UNDER_RANGE):
            return math.nan
        # The counter's gate may be longer than the period, and a count read twice would hide its noise.
        if self._recording and not status & NEW_FREQUENCY:
            raise NoReply("the QCM200 has not finished another count")
        return hertz(self._count())

    def crystal_ok(self) -> bool:
        return not self._status() & (OVER_RANGE | UNDER_RANGE)

    def start_recording(self) -> None:
        self._recording = True
        super().start_recording()

    def stop_recording(self, until: float | None) -> Array:
        try:
            return super().stop_recording(until)
        finally:
            self._recording = False

    def _status(self) -> int:
        return int(number(self.ask("B"), most=255))

    def _count(self) -> str:
        """One given twice alike. If the counter moves on between questions, the middle one of three close ones."""
        answers = [self.ask("F"), self.ask("F")]
        if answers[0] != answers[1]:
            answers.append(self.ask("F"))
        if answers.count(answers[-1]) > 1:
            return answers[-1]
        low, middle, high = sorted(answers, key=number)
        if len(set(map(len, answers))) > 1 or number(high) - number(low) > _CLOSE:
            raise NoReply(f"the QCM200's answers disagree ({', '.join(answers)}); check the cable")
        return middle


def _first_line(data: bytes) -> str | None:
    line, ended, _ = data.lstrip().partition(b"\r")
    return line.decode("latin-1").strip() if ended else None
