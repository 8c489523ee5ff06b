"""Builds the devices that a profile describes."""

import hashlib
import importlib.util
import runpy
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from ophyd import Signal

from satcurve.devices import Condition, GrowthMonitor, Reactor
from satcurve.devices._options import TIMEOUT
from satcurve.devices._temperature import checked_units
from satcurve.devices.drivers import pvs
from satcurve.devices.sim import Chamber, SimulatedCondition, SimulatedReactor
from satcurve.errors import InputError, SatcurveError
from satcurve.profiles._file import SIMULATED
from satcurve.profiles._options import built_with
from satcurve.profiles._profile import DetectorSection, Profile

_DRIVERS = {
    (SIMULATED, "reactor"): "satcurve.devices.sim:SimulatedReactor",
    (SIMULATED, "qcm"): "satcurve.devices.sim:SimulatedQCM",
    (SIMULATED, "ellipsometer"): "satcurve.devices.sim:SimulatedEllipsometer",
    (SIMULATED, "mapper"): "satcurve.devices.sim._mapper:SimulatedMapper",
    ("epics", "condition"): "ophyd:EpicsSignal",
    ("epics", "reactor"): "satcurve.devices.epics:EpicsReactor",
    ("epics", "qcm"): "satcurve.devices.epics:EpicsQCM",
    ("epics", "ellipsometer"): "satcurve.devices.epics:EpicsEllipsometer",
    ("modbus", "reactor"): "satcurve.devices.drivers.modbus:ModbusReactor",
    ("modbus", "condition"): "satcurve.devices.drivers.modbus_setpoint:ModbusSetpoint",
    ("sqm160", "qcm"): "satcurve.devices.drivers.sqm160:SQM160",
    ("sqc310", "qcm"): "satcurve.devices.drivers.sqc310:SQC310",
    ("stm2", "qcm"): "satcurve.devices.drivers.stm2:STM2",
    ("qcm200", "qcm"): "satcurve.devices.drivers.qcm200:QCM200",
    ("filmsense", "ellipsometer"): "satcurve.devices.drivers.filmsense:FilmSense",
    ("log", "qcm"): "satcurve.app.readers.logs._following:FollowedQCM",
    ("log", "ellipsometer"): "satcurve.app.readers.logs._following:FollowedEllipsometer",
}
_CONDITION_ARGUMENTS = ("limits", "tolerance", "on_stop", "settle", "timeout", "response_time")
_CONTROLLER_UNIT = "controller_unit"  # an option of every driver, which `Condition` takes for it


def tool_name(profile: Profile) -> str:
    """The same for every profile that names one reactor, whatever else differs."""
    if profile.simulated:
        return SIMULATED
    address = f"{profile.reactor.driver.rpartition(':')[2]} {profile.reactor.prefix}"
    return f"tool-{hashlib.sha256(address.encode()).hexdigest()[:8]}"


def build_tool(profile: Profile, seed: int | Sequence[int] = 0) -> tuple[Reactor, GrowthMonitor]:
    """The reactor and its detector. ``seed`` is for a simulated chamber."""
    reactor, detector = profile.reactor, profile.detector
    TIMEOUT.check("reactor.timeout", reactor.timeout)
    if reactor.search:
        pvs.search_only(reactor.search)
    given: dict[str, Any] = {"limits": profile.limits, "timeout": reactor.timeout}
    if profile.simulated:
        given["chamber"] = Chamber(profile.simulation, seed)
    built = _device(profile, reactor, "reactor", Reactor, given)
    if detector.driver == "log" and detector.prefix:
        beside_profile = Path(profile.source).parent / Path(detector.prefix).expanduser()
        detector = replace(detector, prefix=str(beside_profile))
    if profile.simulated and (positions := getattr(profile.campaign, "positions", None)):
        return built, _device(
            profile, detector, "mapper", GrowthMonitor, {"reactor": built, "positions": positions}
        )
    return built, _device(profile, detector, _kind(detector), GrowthMonitor, {"reactor": built})


def _kind(detector: DetectorSection) -> str:
    """An instrument that is of one kind only need not say so."""
    kinds = [kind for kind in ("qcm", "ellipsometer") if (detector.driver, kind) in _DRIVERS]
    return kinds[0] if len(kinds) == 1 else detector.kind


def build_condition(profile: Profile, reactor: Reactor) -> Condition | None:
    """The slow setpoint, if the profile has one."""
    if (section := profile.condition) is None:
        return None
    shared = {name: getattr(section, name) for name in _CONDITION_ARGUMENTS}
    if isinstance(reactor, SimulatedReactor):
        with _building("condition", section.driver):
            return built_with(SimulatedCondition, "condition", [reactor.chamber], shared, section.options)
    options = dict(section.options)
    options.pop(_CONTROLLER_UNIT, None)
    positioner = _device(profile, replace(section, options=options), "condition", object, {})
    is_positioner = hasattr(positioner, "set") and hasattr(type(positioner), "position")
    if not (is_positioner or isinstance(positioner, Signal)):
        raise InputError(
            f"{section.driver} is no ophyd positioner or signal; give a class with set and position"
        )
    return Condition(positioner, **shared, **condition_units(profile))


def condition_units(profile: Profile) -> dict[str, Any]:
    """The condition's ``unit`` in the campaign, and its ``controller_unit``."""
    unit = getattr(profile.campaign, "condition_unit", "")
    name, section = getattr(profile.campaign, "condition_name", ""), profile.condition
    is_heater = "temp" in name.lower() or (not name and section and section.driver == "modbus")
    if is_heater and not unit:
        unit = "°C"
    stated = section.options.get(_CONTROLLER_UNIT) if section else None
    ours, theirs = checked_units(unit, stated)
    return {"unit": ours, _CONTROLLER_UNIT: theirs}


def _device(profile: Profile, section: Any, kind: str, base: type, given: dict[str, Any]) -> Any:
    module, _, name = _DRIVERS.get((section.driver, kind), section.driver).rpartition(":")
    if section.driver == "epics" and not importlib.util.find_spec("epics"):
        raise InputError("EPICS needs pyepics; install it with `pip install '.[epics]'` in satcurve's folder")
    if not module:
        known = ", ".join(repr(driver) for driver, its_kind in _DRIVERS if its_kind == kind)
        raise InputError(f"the {kind}'s driver is {section.driver!r}; give {known} or 'module:Class'")
    with _building(kind, section.driver):
        if module.endswith(".py"):
            cls = runpy.run_path(str(Path(profile.source).parent / module))[name]
        else:
            cls = getattr(importlib.import_module(module), name)
        if not issubclass(cls, base):
            raise TypeError(f"it is not a subclass of satcurve's {base.__name__}")
        table = "detector" if base is GrowthMonitor else kind
        return built_with(cls, table, [section.prefix], {"name": kind, **given}, section.options)


@contextmanager
def _building(kind: str, driver: str) -> Iterator[None]:
    """Put whatever a driver raises down to the profile."""
    try:
        yield
    except SatcurveError:
        raise
    except Exception as error:
        cause = error if isinstance(error, TypeError) else f"{type(error).__name__}: {error}"
        raise InputError(
            f"cannot build the {kind} from {driver!r} ({cause}); check the driver and its options in the profile"
        ) from error
