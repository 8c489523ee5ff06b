"""The simulated chamber's temperature, behind the same device as a real heater's."""

import time
from typing import Any

from ophyd import SoftPositioner
from ophyd.status import StatusBase

from satcurve.devices._condition import Condition
from satcurve.devices._status import finished_status
from satcurve.devices.sim.chamber import Chamber
from satcurve.errors import InputError

_STEP = 30.0  # chamber seconds between looks at the read-back


class _Heater(SoftPositioner):
    def __init__(self, chamber: Chamber) -> None:
        if chamber.stage is None:
            raise InputError("this chamber has no temperature; describe it under [simulation.thermal]")
        self._stage = chamber.stage
        super().__init__(name="heater")

    @property
    def position(self) -> float:
        return self._stage.temperature

    def set(self, value: float, **_: Any) -> StatusBase:
        self._stage.setpoint = value
        return finished_status()

    def stop(self, *, success: bool = False) -> None:
        self._stage.setpoint = self._stage.temperature


class SimulatedCondition(Condition):
    """Waits on the chamber's clock. Each look at the read-back takes ``pace`` seconds of real time."""

    def __init__(self, chamber: Chamber, *, pace: float = 0.0, **kwargs: Any) -> None:
        super().__init__(_Heater(chamber), **kwargs)
        self.chamber, self.pace = chamber, pace

    def clock(self) -> float:
        return self.chamber.clock

    def idle(self) -> None:
        self.chamber.wait(_STEP)
        time.sleep(self.pace)
