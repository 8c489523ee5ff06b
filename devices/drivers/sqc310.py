"""The Inficon SQC-310 deposition controller, used as a monitor."""

import math

from satcurve.devices._deadlines import NoReply
from satcurve.devices.drivers._inficon import InficonQCM
from satcurve.devices.drivers._serial import hertz, number


class SQC310(InficonQCM):
    model = "SQC-310"
    version_pattern = "SQC"  # as in "SQC310C 2MB Ver 6.65"
    channels = 4

    def sample(self) -> float:
        answer = self.ask(f"PA{self.channel}")
        if len(fields := answer.split()) != 3:
            raise NoReply(f"the {self.model} answered {answer!r}, which does not fit the question")
        _, frequency, life = fields  # The first says only whether a process is using the sensor.
        return hertz(frequency) if number(life) > 0 else math.nan

    def crystal_ok(self) -> bool:
        return math.isfinite(self.sample())
