"""A quick start for a process that will make one dry run, and nothing else.

Importing ophyd connects to EPICS and builds the class of every area detector, and a RunEngine imports
ophyd-async to note its version. That takes longer than a simulated campaign's fits, which use none of it.
A real tool's run, and a program that calls satcurve, import everything as usual.
"""

import gc
import importlib
import os
import sys
from types import ModuleType

_AREA_DETECTORS = ("ophyd.areadetector", "ophyd.mca", "ophyd.quadem")  # and the two modules built on them


class _Hollow(ModuleType):
    """Stands for a module whose names ophyd only passes on."""

    __all__ = ()

    def __getattr__(self, name: str) -> None:
        if name.startswith("_"):
            raise AttributeError(name)


def load_libraries() -> None:
    """Import what a dry run needs. Afterwards this process cannot reach EPICS."""
    gc.disable()  # Imports make little garbage, and much for the collector to look through.
    os.environ["OPHYD_CONTROL_LAYER"] = "dummy"
    sys.modules.setdefault("ophyd_async", None)  # type: ignore[arg-type]  # None makes its import fail.
    for name in _AREA_DETECTORS:
        sys.modules.setdefault(name, _Hollow(name))
    try:
        importlib.import_module("ophyd")
    except Exception:  # A later ophyd may make use of them. It is then imported whole, when first needed.
        for name in [name for name in sys.modules if name.partition(".")[0] == "ophyd"]:
            del sys.modules[name]
    importlib.import_module("satcurve.profiles._session")
    gc.freeze()
    gc.enable()
