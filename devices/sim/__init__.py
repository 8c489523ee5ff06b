"""A simulated tool. The physics knows nothing of ophyd; the devices expose it."""

from satcurve.devices.sim._devices import SimulatedEllipsometer, SimulatedQCM, SimulatedReactor
from satcurve.devices.sim.chamber import Chamber, Physics

__all__ = ["Chamber", "Physics", "SimulatedEllipsometer", "SimulatedQCM", "SimulatedReactor"]
