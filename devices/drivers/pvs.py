"""The process variables of an EPICS tool: the default suffix for each role."""

import os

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
QCM = {"reading": "Frequency", "crystal_ok": "CrystalOK"}
ELLIPSOMETER = {"reading": "Thickness"}

SETPOINTS = ("precursor_dose", "precursor_purge", "coreactant_dose", "coreactant_purge", "cycles", "settle")


def search_only(addresses: str) -> None:
    """Keep this process's Channel Access searches to ``addresses``. Call it before any PV is made."""
    os.environ.update(EPICS_CA_ADDR_LIST=addresses, EPICS_CA_AUTO_ADDR_LIST="NO")
