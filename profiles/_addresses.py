"""The addresses of a profile's instruments, spelt so that two profiles for one instrument agree."""

import os
import re
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

from satcurve.devices.drivers import pvs
from satcurve.profiles._profile import ConditionSection, DetectorSection, Profile, ReactorSection
from satcurve.records import Ownership

Section = ReactorSection | DetectorSection | ConditionSection

_MODBUS_PORT, _FILMSENSE_PORT, _EPICS_PORT = 502, 4001, "5064"
_OWN_UNIT = (0, 1, 255)  # Over TCP, any of these device ids may mean the very device that answers.
_THIS_COMPUTER = ("::1", "::", "0.0.0.0")
_COM_PORT = re.compile(r"(?:\\\\\.\\|//\./)?(COM\d+):?", re.IGNORECASE)
_HOST_AND_PORT = re.compile(r"([\w.-]+|\[[\w:.%]+\]):\d+")


def instruments(profile: Profile) -> dict[str, str]:
    """Each address that a campaign must own, with what to call it. A simulated tool has none."""
    if profile.simulated:
        return {}
    sections = {"condition": profile.condition, "detector": profile.detector, "reactor": profile.reactor}
    return {
        address: f"the {role} at {section.prefix}" if section.prefix else f"the {role} {section.driver}"
        for role, section in sections.items()
        if section is not None
        for address in _addresses(section, profile)
    }


@contextmanager
def owning(profile: Profile, purpose: str) -> Iterator[None]:
    """Own the instruments outside a campaign, or raise `RecordError` with the name of their owner."""
    ownership = Ownership(lambda: instruments(profile))
    ownership.take(purpose)
    try:
        yield
    finally:
        ownership.give_back()


def _addresses(section: Section, profile: Profile) -> Iterator[str]:
    prefix = section.prefix.strip()
    if section.driver == "log":
        yield _file(Path(profile.source).parent / Path(prefix).expanduser())
    elif section.driver == "epics":
        yield from _process_variables(section)
    elif port := _COM_PORT.fullmatch(prefix):
        yield port[1].upper()
    elif "://" in prefix or section.driver == "filmsense" or _HOST_AND_PORT.fullmatch(prefix):
        yield from _endpoints(prefix, section)
    elif "/" in prefix or "\\" in prefix:
        yield _file(Path(prefix))
    elif prefix or "pvs" in section.options:  # A lab's own class may well be an EPICS one.
        yield from _process_variables(section)
    else:
        yield f"class {section.driver.rpartition(':')[2]}"


def _file(path: Path) -> str:
    return os.path.normcase(os.path.realpath(path))


def _endpoints(prefix: str, section: Section) -> Iterator[str]:
    """One for the host's name and one for each of its numbers."""
    try:
        url = urlsplit(prefix if "://" in prefix else f"//{prefix}")
        port = url.port or (_FILMSENSE_PORT if section.driver == "filmsense" else _MODBUS_PORT)
    except ValueError:
        yield prefix
        return
    if not url.hostname:  # as pyserial's spy:///dev/ttyUSB0
        yield _file(Path(url.path)) if url.path else prefix
        return
    # A gateway serves several devices at once. A terminal server, like a serial port, has one master.
    unit = section.options.get("device_id", 1) if url.scheme == "tcp" else 1
    behind = "" if unit in _OWN_UNIT else f" unit {unit}"
    hosts = {url.hostname.rstrip(".")}
    with suppress(OSError, UnicodeError):
        hosts |= {str(found[4][0]) for found in socket.getaddrinfo(url.hostname, port)}
    for host in hosts:
        yield f"{'127.0.0.1' if host in _THIS_COMPUTER else host.removeprefix('::ffff:')}:{port}{behind}"


def _process_variables(section: Section) -> Iterator[str]:
    """The one that starts a recipe, gives the reading or takes the setpoint. Each server port has its own names."""
    renamed = section.options.get("pvs") or {}
    if isinstance(section, ReactorSection):
        name = renamed.get("start", section.prefix + pvs.REACTOR["start"])
    elif isinstance(section, DetectorSection):
        suffixes = pvs.QCM if section.kind == "qcm" else pvs.ELLIPSOMETER
        name = renamed.get("reading", section.prefix + suffixes["reading"])
    else:
        name = section.options.get("write_pv") or section.prefix
    yield f"PV {name.removesuffix('.VAL')} on port {os.environ.get('EPICS_CA_SERVER_PORT') or _EPICS_PORT}"
