"""The Inficon SQM-160 rate and thickness monitor."""

from satcurve.devices.drivers._inficon import InficonQCM
from satcurve.devices.drivers._serial import hertz, number


class SQM160(InficonQCM):
    model = "SQM-160"
    version_pattern = "MON|SQM"  # as in "MON Ver 4.13"
    channels = 6

    def sample(self) -> float:
        return hertz(self.ask(f"P{self.channel}"))

    def crystal_ok(self) -> bool:
        percent_of_life = number(self.ask(f"R{self.channel}"), most=1000)
        return percent_of_life > 0
