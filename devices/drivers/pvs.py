"""The process variables of an EPICS tool: the default suffix for each role."""

import os

from satcurve.devices._support import CycleSupport
from satcurve.devices.drivers.step_table import feedback_roles
from satcurve.devices.recipe import STEPS

REACTOR = {
    "precursor_dose": "PrecursorDose",
    "precursor_purge": "PrecursorPurge",
    "coreactant_dose": "CoreactantDose",
    "coreactant_purge": "CoreactantPurge",
    "cycles": "Cycles",
    "settle": "Settle",
    "start": "Start",
    "abort": "Abort",
    "busy": "Busy",
    "cycle_times": "CycleTimes",
    "interlock": "InterlockOK",
    "precursor_valve": "PrecursorValve",
    "coreactant_valve": "CoreactantValve",
}
# In place of the four usual times: the number of steps, and an array for each field of a `Row`.
STEP_TABLE = {
    "step_count": "StepCount",
    "step_seconds": "StepSeconds",
    "step_gap": "StepGap",
    "step_kind": "StepKind",
    "step_valves": "StepValves",
    "step_pulses": "StepPulses",
}
QCM = {"reading": "Frequency", "crystal_ok": "CrystalOK"}
ELLIPSOMETER = {"reading": "Thickness"}

SETPOINTS = (*STEPS, "cycles", "settle")


def reactor_suffixes(support: CycleSupport | None) -> dict[str, str]:
    """`REACTOR`, or its like for an IOC with a step table. The valve ``ozone`` shows at ``OzoneValve``."""
    if support is None:
        return REACTOR
    shared = {role: name for role, name in REACTOR.items() if role not in STEPS and "valve" not in role}
    feedback = {role: role.title().replace("_", "") for role in feedback_roles(support).values()}
    return shared | STEP_TABLE | feedback


def search_only(addresses: str) -> None:
    """Keep this process's Channel Access searches to ``addresses``. Call it before any PV is made."""
    os.environ.update(EPICS_CA_ADDR_LIST=addresses, EPICS_CA_AUTO_ADDR_LIST="NO")
