"""QCM and ellipsometer logs, reduced to gain per cycle."""

from satcurve.app.readers.logs._crystal import Crystal
from satcurve.app.readers.logs._output import as_cell, as_json, as_text, write_table
from satcurve.app.readers.logs._periods import periodic_schedule
from satcurve.app.readers.logs._reduce import Block, Cycle, Reduction, reduce_trace
from satcurve.app.readers.logs._schedule import Schedule, valve_schedule
from satcurve.app.readers.logs._sessions import reduce_log
from satcurve.app.readers.logs._trace import Trace, read_traces
from satcurve.app.readers.logs._units import FREQUENCY, MASS, THICKNESS, amount_of

__all__ = [
    "FREQUENCY",
    "MASS",
    "THICKNESS",
    "Block",
    "Crystal",
    "Cycle",
    "Reduction",
    "Schedule",
    "Trace",
    "amount_of",
    "as_cell",
    "as_json",
    "as_text",
    "periodic_schedule",
    "read_traces",
    "reduce_log",
    "reduce_trace",
    "valve_schedule",
    "write_table",
]
