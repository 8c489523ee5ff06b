"""A simulated tool. The physics knows nothing of ophyd; the devices expose it."""

from satcurve.devices.sim._devices import SimulatedEllipsometer, SimulatedQCM, SimulatedReactor
from satcurve.devices.sim._heater import SimulatedCondition as SimulatedCondition
from satcurve.devices.sim.chamber import Chamber
from satcurve.devices.sim.physics import Physics
from satcurve.devices.sim.reactions import Reactant

__all__ = ["Chamber", "Physics", "Reactant", "SimulatedEllipsometer", "SimulatedQCM", "SimulatedReactor"]
