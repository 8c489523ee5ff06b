"""Stand-ins for real instruments. Each speaks its wire protocol, about one simulated chamber."""

from satcurve.devices.sim.standins._modbus import ModbusServer
from satcurve.devices.sim.standins._monitors import FS1, QCM200, SQC310, SQM160, STM2
from satcurve.devices.sim.standins._plc import Device, Heater, Sequencer
from satcurve.devices.sim.standins._tool import Clock, Run, Tool
from satcurve.devices.sim.standins._wire import Faults, Instrument, LoopbackPort, PtyPort
from satcurve.devices.sim.standins._writer import LogWriter

__all__ = [
    "FS1",
    "QCM200",
    "SQC310",
    "SQM160",
    "STM2",
    "Clock",
    "Device",
    "Faults",
    "Heater",
    "Instrument",
    "LogWriter",
    "LoopbackPort",
    "ModbusServer",
    "PtyPort",
    "Run",
    "Sequencer",
    "Tool",
]
