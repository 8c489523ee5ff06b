"""A commented profile to start from: a shipped profile's numbers, for a chosen reactor and detector."""

import inspect
import json
import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import fields
from importlib import resources
from typing import Any, NamedTuple

from satcurve.agent import STUDIES
from satcurve.devices import Recipe
from satcurve.devices.drivers.plc_map import SUGGESTED_HEATER, suggested_map
from satcurve.devices.drivers.step_table import as_options, support_for
from satcurve.errors import InputError
from satcurve.profiles._file import SIMULATED, shipped
from satcurve.profiles._profile import validated

_HEADER = """\
# A satcurve profile. Times are in seconds. A key behind a # shows its default, or an example.
# The numbers suit a simulated process, not yours: set the windows, [recipe], [limits] and any [condition]
# before you dose.
#   satcurve rehearse --profile FILE   runs a campaign against stand-ins for the instruments
#   satcurve check --profile FILE      connects and listens, and opens no valve
#   satcurve run --profile FILE        runs it at the tool"""

_NOTIFY = """
# To be told by mail or chat when a run ends, faults or waits for you:
# [notify]
# urls = ["${SATCURVE_NOTIFY}"]  # Apprise URLs; ${NAME} is an environment variable"""


class _Driver(NamedTuple):
    """``prefix`` says what that key holds. ``optional`` are written behind a #."""

    prefix: str
    options: Mapping[str, Any] = {}
    optional: Mapping[str, Any] = {}
    kind: str = "qcm"


_PORT = "the serial port, as /dev/ttyUSB0 or COM3, or socket://host:port for a terminal server"
_PVS = "what every PV's name begins with"
_OWN = _Driver("the instrument's address, as your class takes it")

_REACTORS = {
    "modbus": _Driver(
        "tcp://host:502, or for RTU a serial port or socket://host:port",
        {"time_unit": "ms", "time_type": "uint32", "word_order": "big"},
        {"device_id": 1, "baudrate": 19200, "parity": "N", "stopbits": 1},
    ),
    "epics": _Driver(_PVS, optional={"pvs": {"interlock": "ALD1:PLC:Permit"}}),
    SIMULATED: _Driver(""),
}
DETECTORS = {
    "sqm160": _Driver(_PORT, {"channel": 1}, {"period": 0.5, "baudrate": 19200}),
    "sqc310": _Driver(
        f"{_PORT}; its own Ethernet is socket://host:2101", {"channel": 1}, {"period": 0.5, "baudrate": 19200}
    ),
    "stm2": _Driver(_PORT, optional={"period": 0.5, "address": 0x22}),
    "qcm200": _Driver(_PORT, optional={"period": 0.5}),
    "filmsense": _Driver("the ellipsometer's host, or host:port", {"channel": 1}, kind="ellipsometer"),
    "log": _Driver(
        "the vendor's log, in single quotes if it has a backslash; with a * the newest match",
        optional={"signal": "Frequency", "time": "Time", "time_unit": "s", "unit": "Hz"},
    ),
    "epics": _Driver(_PVS, optional={"pvs": {"reading": "ALD1:QCM:Freq"}}),
    SIMULATED: _Driver(""),
}
_CONDITIONS = {
    "modbus": _Driver(
        "the reactor's, or a controller's own",
        {**SUGGESTED_HEATER, "type": "int16", "scale": 0.1},
        {"word_order": "big", "device_id": 1, "controller_unit": "F"},
    ),
    "epics": _Driver(
        "the PV of the read-back", optional={"write_pv": "ALD1:Heater:Setpoint", "controller_unit": "F"}
    ),
    SIMULATED: _Driver(""),
}

# The keys of [campaign] are explained by the settings' own docstrings.
_MEANINGS = {
    "recipe": "One measurement. Steps that the campaign varies are left out.",
    "recipe.studied": "the dose that is varied, or 'coreactant'",
    "recipe.cycles": "`satcurve check` says how many the detector needs",
    "recipe.discard": "first cycles that are left out of the growth",
    "recipe.settle": "the wait before the cycles, which shows the detector's drift",
    "recipe.cycle": (
        "The steps, in order. A kind is dose, hold, purge or wait; a dose has a valve, and may have pulses and a gap.\n"
        "The seconds of a step that the campaign varies are not used."
    ),
    "limits.compatible": "pairs of valves that may open together, or with no purge between",
    "reactor.options.max_steps": "the rows of the controller's step table (docs/tool/instruments.md)",
    "reactor.options.valves": "in the order of their bits in that table",
    "reactor.options.throttle": "whether it can throttle the pump, as a hold needs",
    "limits": "No recipe outside these is run, whoever asks.",
    "limits.min_pulse": "the shortest that a valve can make",
    "limits.resolution": "the controller's time step",
    "limits.min_purge": "what keeps the reactants apart",
    "limits.max_total_dose": "the open time of each valve over a campaign",
    "reactor.timeout": "the longest wait for any instrument",
    "reactor.options.time_unit": "of the presets: ms, 10ms, 100ms or s",
    "reactor.options.time_type": "or uint16, int16, int32, float32",
    "reactor.options.word_order": "'big' if the high word comes first, or 'little'",
    "reactor.options.registers": (
        "Addresses, counted from 0. Also { coil = 3 }, { discrete = 3 } or { input = 3, bit = 0 }.\n"
        "satcurve writes to these, so they must match the PLC's program (docs/tool/instruments.md).\n"
        "Remove any valve's feedback, one_second or heartbeat that it lacks."
    ),
    "detector.kind": "'qcm' or 'ellipsometer'",
    "detector.options.density": "of the film, in g/cm³",
    "detector.options.channel": "the sensor, or the layer of an ellipsometer's model",
    "detector.options.period": "between samples",
    "detector.options.signal": "a column's heading or number, if it is not found",
    "detector.options.unit": "the signal's, if its heading has none",
    "condition": "The slow setpoint, in the campaign's condition_unit. Set the controller's own upper limit too.",
    "condition.limits": "it is never set outside these",
    "condition.tolerance": "the read-back must stay this close",
    "condition.settle": "for this long, before a dose",
    "condition.timeout": "the longest that a move may take",
    "condition.on_stop": "where it is sent when a run ends or faults, or 'stay'; choose what is safe for your tool",
    "condition.options.setpoint": "a holding register, which satcurve writes to",
    "condition.options.scale": "what one count is worth: 1 for whole degrees, 0.1 for tenths",
    "condition.options.word_order": "of a 32-bit type; 'little' if the low word comes first",
    "condition.options.controller_unit": "if the controller speaks in °F, as a Watlow does by default",
    "simulation": "The simulated chamber (docs/try/simulation.md).",
}


def example_table(study: str, name: str | None = None) -> dict[str, Any]:
    """The shipped dry run of this ``name``, or else the study's own."""
    if study not in list(STUDIES):
        raise InputError(f"the study is {study!r}; give one of {', '.join(STUDIES)}")
    name = name or (study if study in shipped() else "qcm")
    if name not in shipped():
        raise InputError(f"there is no shipped profile {name!r}; give one of {', '.join(shipped())}")
    return tomllib.loads(resources.files(__package__).joinpath(f"{name}.toml").read_text(encoding="utf-8"))


def starter_profile(
    study: str,
    reactor: str,
    detector: str,
    kind: str | None = None,
    addresses: tuple[str, str] = ("", ""),
    like: str | None = None,
) -> str:
    """``addresses`` are the prefixes of the reactor and the detector.

    ``like`` names the shipped profile whose study, cycle and numbers are taken, in place of those of ``study``.
    """
    controller, monitor = _driver("reactor", reactor, _REACTORS), _driver("detector", detector, DETECTORS)
    kind = kind or monitor.kind
    if kind != monitor.kind and detector not in ("log", "epics", SIMULATED) and monitor is not _OWN:
        raise InputError(f"{detector} is no {kind}; leave out --kind")
    table = {"study": "curve", **example_table(study, like)}
    if table["study"] == "wafer":
        if detector != SIMULATED and monitor is not _OWN:
            raise InputError(
                f"{detector} reads no map of a wafer; give a detector of your own, as 'file.py:Class'"
            )
        kind = table["detector"]["kind"]
    film = {"density": table["detector"].get("options", {}).get("density", 3.0)} if kind == "qcm" else {}
    options = _reactor_options(reactor, controller, Recipe(**table["recipe"]))
    table["reactor"] = {"driver": reactor, "prefix": addresses[0], "options": options}
    table["detector"] = {
        "driver": detector,
        "kind": kind,
        "prefix": addresses[1],
        "options": {**film, **monitor.options},
    }
    heater = _CONDITIONS.get(reactor, _OWN)
    if "condition" in table:
        table["condition"] |= {
            "driver": reactor if reactor in _CONDITIONS else "heater.py:Heater",
            "prefix": addresses[0] if reactor == "modbus" else "",
            "options": dict(heater.options),
        }
    if reactor != SIMULATED:
        table.pop("simulation", None)
    settings = validated(table).campaign
    meanings = {
        **_MEANINGS,
        **_documented(type(settings)),
        "reactor.prefix": controller.prefix,
        "detector.prefix": monitor.prefix,
        "condition.prefix": heater.prefix,
    }
    defaults = {field.name: getattr(settings, field.name) for field in fields(settings)}
    defaults.pop("cycle", None)  # A profile gives it under [recipe].
    optional = {
        "campaign": {name: value for name, value in defaults.items() if value},
        "reactor": {"timeout": 10.0},
        "reactor.options": controller.optional,
        "detector.options": monitor.optional,
        "condition.options": heater.optional,
    }
    return "\n".join([_HEADER, *_lines("", table, meanings, optional), _NOTIFY, ""])


def _reactor_options(name: str, driver: _Driver, recipe: Recipe) -> dict[str, Any]:
    """With a step table, if the cycle needs one."""
    support = support_for(recipe) if recipe.cycle and name in ("modbus", "epics") else None
    options = {**driver.options, **(as_options(support) if support else {})}
    if name == "modbus":  # Spelled out, since a bare `settle = 8` would look like a time.
        options["registers"] = {
            role: {"holding": address} for role, address in suggested_map(support).items()
        }
    return options


def _driver(role: str, name: str, known: Mapping[str, _Driver]) -> _Driver:
    if name not in known and ":" not in name:
        raise InputError(
            f"the {role} is {name!r}; give one of {', '.join(known)}, or your own 'file.py:Class'"
        )
    return known.get(name, _OWN)


def _documented(settings_type: type) -> dict[str, str]:
    """The first sentence of each entry under "Parameters", in the class or else in its bases."""
    meanings: dict[str, str] = {}
    for kind in reversed(settings_type.__mro__):
        text = re.sub(r"\n +", " ", inspect.cleandoc(kind.__doc__ or ""))
        for names, meaning in re.findall(r"^([\w, ]+) : (.*?)\.(?: |$)", text, re.MULTILINE):
            meanings |= {f"campaign.{name}": meaning.replace("`", "") for name in names.split(", ")}
    return meanings


def _lines(
    place: str,
    table: Mapping[str, Any],
    meanings: Mapping[str, str],
    optional: Mapping[str, Mapping[str, Any]],
) -> Iterator[str]:
    inline = place.endswith(".registers")  # Each address stays on its role's line.
    inner = {key: value for key, value in table.items() if _has_own_heading(value) and not inline}
    entries = {key: f"{_key(key)} = {_toml(value)}" for key, value in table.items() if key not in inner}
    for key, value in optional.get(place, {}).items():
        if key not in table:
            entries[key] = f"# {key} = {_toml(value)}"
    if place and entries:
        yield ""
        yield from (f"# {line}" for line in meanings.get(place, "").splitlines())
        yield f"[{place}]"
    for key, entry in entries.items():
        meaning = meanings.get(f"{place}.{key}")
        yield f"{entry:<26} # {meaning}" if meaning else entry
    for key, value in inner.items():
        below = f"{place}.{_key(key)}".lstrip(".")
        if isinstance(value, dict):
            yield from _lines(below, value, meanings, optional)
        else:
            yield from _array_of_tables(below, value, meanings.get(below, ""))


def _has_own_heading(value: Any) -> bool:
    return isinstance(value, dict) or (
        isinstance(value, list) and any(isinstance(item, dict) for item in value)
    )


def _array_of_tables(place: str, tables: list[dict[str, Any]], meaning: str) -> Iterator[str]:
    for table in tables:
        yield ""
        if table is tables[0]:
            yield from (f"# {line}" for line in meaning.splitlines())
        yield f"[[{place}]]"
        yield from (f"{key} = {_toml(value)}" for key, value in table.items())


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else json.dumps(key, ensure_ascii=False)


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(inner)}" for key, inner in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)
