"""QCM and ellipsometer logs, reduced to gain per cycle."""

from satcurve.app.readers.logs._output import as_json, as_text, write_table
from satcurve.app.readers.logs._reduce import Block, Cycle, Reduction, reduce_trace
from satcurve.app.readers.logs._schedule import Schedule, periodic_schedule, valve_schedule
from satcurve.app.readers.logs._trace import Trace, read_trace

__all__ = [
    "Block",
    "Cycle",
    "Reduction",
    "Schedule",
    "Trace",
    "as_json",
    "as_text",
    "periodic_schedule",
    "read_trace",
    "reduce_trace",
    "valve_schedule",
    "write_table",
]
