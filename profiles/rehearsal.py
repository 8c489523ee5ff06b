"""A profile's own drivers, turned towards stand-ins on loopback. No address in the profile is used."""

import math
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from satcurve.devices import CycleSupport
from satcurve.devices._options import DENSITY, SAMPLE_PERIOD, TIMEOUT
from satcurve.devices.drivers.plc_map import reactor_map, setpoint_map, suggested_map
from satcurve.devices.drivers.step_table import as_options, declared_support, support_for
from satcurve.devices.sim import Chamber, Physics, standins
from satcurve.errors import InputError
from satcurve.profiles._profile import ConditionSection, DetectorSection, Profile, ReactorSection
from satcurve.profiles._session import Session
from satcurve.profiles._stand_in_physics import physics_for
from satcurve.profiles._tool import condition_units

S = TypeVar("S", ReactorSection, ConditionSection)

_QCMS = {
    "sqm160": standins.SQM160,
    "sqc310": standins.SQC310,
    "stm2": standins.STM2,
    "qcm200": standins.QCM200,
}
DETECTORS = (*_QCMS, "filmsense", "log")

_ANY_PLC = {"time_type": "float32", "time_unit": "s"}
_ANY_HEATER = {"setpoint": 0, "readback": 2, "type": "float32"}
_USUAL_PERIOD, _SHORTEST_PERIOD = 0.5, 0.002  # seconds between a detector's samples
_HEATING_STEP = 30.0  # seconds that pass between two looks at a condition that is on its way
_BAD_CABLE = {"garbled": 0.02, "lost": 0.003, "cut": 0.0005}


@dataclass(frozen=True)
class Rehearsal:
    """``profile`` names the stand-ins, and ``tool`` is the chamber behind them."""

    profile: Profile
    tool: standins.Tool
    faults: standins.Faults

    def adopt(self, session: Session) -> None:
        """Put the session that was built from ``profile`` on the tool's clock, and mark its runs as simulated."""
        reactor, clock = session.reactor, self.tool.clock
        reactor.use_clock(clock)
        reactor.simulated = True
        reactor.poll_period = max(reactor.poll_period / clock.speed, 0.02)
        if session.condition and clock.speed > 1:
            session.condition.clock = clock  # type: ignore[method-assign]
            session.condition.idle = lambda: clock.skip(_HEATING_STEP)  # type: ignore[method-assign]


@contextmanager
def rehearsal(
    profile: Profile, detector: str | None = None, speed: float = 1.0, faulty: bool = False, seed: int = 0
) -> Iterator[Rehearsal]:
    """Modbus stands in for any other reactor, and ``detector`` or the likest one for any other detector."""
    if not 1 <= speed <= 1000:
        raise InputError(f"--speed is {speed:g}; give a number from 1 to 1000")
    section = _served_detector(profile.detector, detector)
    physics = physics_for(profile)
    period = _sample_period(profile, physics)
    physics = replace(physics, sample_period=min(physics.sample_period, period))
    speed = max(speed * min(period / _USUAL_PERIOD, 1), 1)  # The computer must keep up with the samples.
    clock = standins.Clock(speed, longest_step=period / 2 if speed > 1 else math.inf)
    tool = standins.Tool(Chamber(physics, seed), clock, _density(section), seed)
    faults = standins.Faults(**(_BAD_CABLE if faulty else {}), seed=seed)
    with ExitStack() as stack:
        reactor, condition = _serve_controllers(stack, tool, faults, profile)
        rehearsed = replace(
            profile,
            reactor=reactor,
            condition=condition,
            detector=_serve_detector(stack, tool, faults, section, period),
            simulation=physics,
            catalog="none",
            publish="",
        )
        yield Rehearsal(rehearsed, tool, faults)


def step_table_of(profile: Profile) -> CycleSupport | None:
    """That of a controller which stands in for the profile's reactor: as declared, or else as the recipe needs."""
    options = profile.reactor.options
    if profile.reactor.driver in ("modbus", "epics"):
        return declared_support(
            options.get("max_steps"), options.get("valves"), options.get("throttle", False)
        )
    return support_for(profile.recipe) if profile.recipe.cycle else None


def _sample_period(profile: Profile, physics: Physics) -> float:
    """The detector's, if the profile or its driver sets one, and else the simulation's."""
    usual = _USUAL_PERIOD if profile.detector.driver in _QCMS else physics.sample_period
    period = profile.detector.options.get("period", usual)
    SAMPLE_PERIOD.check("period", period)
    return max(period, _SHORTEST_PERIOD)


def _served_detector(section: DetectorSection, wanted: str | None) -> DetectorSection:
    likest = "sqm160" if section.kind == "qcm" else "filmsense"
    driver = wanted or (section.driver if section.driver in DETECTORS else likest)
    if driver not in DETECTORS:
        raise InputError(f"there is no stand-in for {driver!r}; give one of {', '.join(DETECTORS)}")
    if driver == section.driver and driver != "log":
        return section
    kind: Any = {"log": section.kind, "filmsense": "ellipsometer"}.get(driver, "qcm")
    film = {"density": _density(section)} if kind == "qcm" else {}
    return DetectorSection(driver, kind, options=film)


def _serve_controllers(
    stack: ExitStack, tool: standins.Tool, faults: standins.Faults, profile: Profile
) -> tuple[ReactorSection, ConditionSection | None]:
    """Two that share a prefix in the profile share a port here."""
    reactor, condition, speed = profile.reactor, profile.condition, tool.clock.speed
    support = step_table_of(profile)
    if reactor.driver != "modbus":
        options = _ANY_PLC | {"registers": suggested_map(support)} | (as_options(support) if support else {})
        reactor = ReactorSection("modbus", "tcp://", options=options)
    if condition and condition.driver != "modbus":
        options = _ANY_HEATER | _only(condition.options, "controller_unit")
        condition = replace(condition, driver="modbus", prefix="tcp://heater", options=options)

    form = _only(reactor.options, "time_unit", "time_type", "word_order")
    registers = reactor_map(reactor.options.get("registers", {}), **form, support=support)
    plc = standins.Sequencer(tool, registers, **_only(reactor.options, "device_id"), support=support)
    plc.like = profile.recipe
    plc.watchdog += 2 * speed
    buses: dict[str, list[standins.Device]] = {reactor.prefix: [plc]}
    if condition:
        form = _only(condition.options, "type", "scale", "word_order")
        registers = setpoint_map(condition.options.get("setpoint"), condition.options.get("readback"), **form)
        station = _only(condition.options, "device_id")
        heater = standins.Heater(tool, registers, **station, **condition_units(profile))
        buses.setdefault(condition.prefix, []).append(heater)

    addresses = {}
    for prefix, devices in buses.items():
        rtu = bool(prefix) and not prefix.startswith("tcp://")
        port = standins.LoopbackPort(standins.ModbusServer(devices, rtu), faults, "socket" if rtu else "tcp")
        addresses[prefix] = stack.enter_context(port).address

    def redirected(section: S) -> S:
        options = {**section.options, "reply_timeout": _reply_timeout(speed, faults)}
        return replace(section, prefix=addresses[section.prefix], options=options)

    timeout = min(
        reactor.timeout + speed, TIMEOUT.high
    )  # It also bounds a recipe's overrun, on the fast clock.
    reactor = replace(redirected(reactor), timeout=timeout)
    return reactor, redirected(condition) if condition else None


def _serve_detector(
    stack: ExitStack, tool: standins.Tool, faults: standins.Faults, section: DetectorSection, period: float
) -> DetectorSection:
    options = {**section.options, "period": period / tool.clock.speed}
    source: standins.LogWriter | standins.LoopbackPort
    if section.driver == "log":
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        source = standins.LogWriter(tool, Path(folder, "log.csv"), section.kind, period)
    elif section.driver == "filmsense":
        source = standins.LoopbackPort(standins.FS1(tool, period, **_only(options, "channel")), faults)
    else:
        wiring = _only(options, "address" if section.driver == "stm2" else "channel", "crystal_frequency")
        source = standins.LoopbackPort(_QCMS[section.driver](tool, **wiring), faults)
        options["reply_timeout"] = _reply_timeout(tool.clock.speed, faults)
    stack.enter_context(source)
    return replace(section, prefix=source.address, options=options)


def _density(section: DetectorSection) -> float:
    density = section.options.get("density", 3.0)
    DENSITY.check("density", density)
    return density


def _reply_timeout(speed: float, faults: standins.Faults) -> float:
    """Brief only where replies are lost, since on a busy computer a late one is taken for the next."""
    return max(1 / speed, 0.05) if faults.lost else min(speed / 4, 1.0)


def _only(options: Mapping[str, Any], *names: str) -> dict[str, Any]:
    return {name: options[name] for name in names if name in options}
