"""One campaign owns an instrument, whatever the data folder and however its address is spelt."""

import json
import os
import subprocess
import sys
from dataclasses import replace

import pytest

from satcurve.app.cli import main
from satcurve.errors import RecordError
from satcurve.profiles import Session, load_profile, owning
from satcurve.profiles._profile import ConditionSection, DetectorSection, ReactorSection
from satcurve.profiles.rehearsal import rehearsal

SURFACE = replace(load_profile("surface"), catalog="none")


def tool(number, **given):
    """A real tool that shares nothing with one of another number, apart from what is ``given``."""
    parts = {role: ("epics", f"TOOL{number}:{role}", {}) for role in ("reactor", "detector", "condition")}
    parts |= {role: (*part, {})[:3] for role, part in given.items()}
    reactor, detector, condition = (
        dict(zip(("driver", "prefix", "options"), p, strict=True)) for p in parts.values()
    )
    return replace(
        SURFACE,
        reactor=ReactorSection(**reactor),
        detector=DetectorSection(**detector),
        condition=ConditionSection(limits=SURFACE.condition.limits, tolerance=1, on_stop="stay", **condition),
    )


def are_locked_against_each_other(first, second):
    with owning(first, "the first"):
        try:
            with owning(second, "the second"):
                return False
        except RecordError as error:
            return "the first (process" in str(error)


@pytest.mark.parametrize(
    ("role", "one", "other", "same"),
    [
        ("reactor", ("modbus", "tcp://localhost"), ("modbus", "tcp://127.0.0.1:502"), True),
        ("reactor", ("modbus", "tcp://[::1]:502"), ("mine.py:PLC", "TCP://LocalHost:502/"), True),
        ("reactor", ("modbus", "tcp://localhost"), ("modbus", "tcp://localhost", {"device_id": 255}), True),
        ("reactor", ("modbus", "tcp://localhost:502"), ("modbus", "tcp://localhost:503"), False),
        ("reactor", ("modbus", "com3"), ("modbus", r"\\.\COM3", {"device_id": 2}), True),
        ("reactor", ("modbus", "COM3"), ("modbus", "COM30"), False),
        ("reactor", ("epics", "A:"), ("epics", "", {"pvs": {"start": "A:Start.VAL"}}), True),
        ("reactor", ("epics", "A:"), ("lab.epics:Reactor", "A:"), True),
        ("reactor", ("epics", "A:"), ("epics", "B:"), False),
        ("reactor", ("here/mine.py:PLC", ""), ("mine:PLC", ""), True),
        ("detector", ("filmsense", "localhost"), ("filmsense", "127.0.0.1:4001"), True),
        ("detector", ("sqm160", "socket://localhost:7000"), ("sqc310", "socket://127.0.0.1:7000?logging=info"), True),
        ("detector", ("log", "logs/../qcm.csv"), ("log", "qcm.csv"), True),
        ("condition", ("epics", "T:RBV", {"write_pv": "T:Set"}), ("epics", "T:Set"), True),
        ("condition", ("modbus", "tcp://localhost", {"device_id": 2}), ("modbus", "tcp://localhost"), False),
    ],
)  # fmt: skip
def test_one_shared_instrument_is_enough_however_it_is_spelt(role, one, other, same):
    assert are_locked_against_each_other(tool(1, **{role: one}), tool(2, **{role: other})) == same


@pytest.mark.skipif(sys.platform == "win32", reason="a symbolic link needs a privilege")
def test_a_link_to_a_serial_port_is_that_port(tmp_path):
    (tmp_path / "by-id").symlink_to(tmp_path / "ttyUSB0")
    first = tool(1, condition=("modbus", str(tmp_path / "by-id")))
    assert are_locked_against_each_other(first, tool(2, detector=("stm2", str(tmp_path / "ttyUSB0"))))


def test_one_tool_may_use_an_address_twice_and_a_refusal_holds_nothing():
    bus = ("modbus", "tcp://127.0.0.1")
    with owning(tool(1, reactor=bus, condition=bus), "the first"):
        assert not are_locked_against_each_other(tool(2), tool(3))
    with owning(tool(1), "the first"):
        with pytest.raises(RecordError), owning(tool(0, reactor=("epics", "TOOL1:reactor")), "refused"):
            pass
        assert not are_locked_against_each_other(tool(0), tool(3))


def test_dry_runs_share_a_folder(tmp_path, light_fits):
    profile = replace(load_profile("ideal"), catalog="none")
    with Session(profile, tmp_path) as first, Session(profile, tmp_path) as second:
        first.journal.claim()
        second.RE(second.campaign(budget=1))
        assert second.agent.summary()["n_measurements"] == 1


@pytest.mark.slow
def test_a_campaign_owns_its_tool_from_its_start_to_its_stop(tmp_path, light_fits):
    with (
        rehearsal(load_profile("qcm"), speed=1000) as staged,
        Session(staged.profile, tmp_path / "first") as first,
        Session(staged.profile, tmp_path / "second") as second,
    ):
        staged.adopt(first)
        second.reactor.check = lambda: pytest.fail("the tool was touched")
        with owning(staged.profile, "a check"), pytest.raises(RecordError, match="a check"):
            second.RE(second.campaign())
        assert not list(tmp_path.rglob("*.jsonl"))

        refusals = []

        def intrude(name, doc):
            try:
                second.journal.claim()
            except RecordError as error:
                refusals.append(str(error))

        hooks = {"start": intrude, "event": intrude}
        (uid,) = first.RE(first.campaign(budget=1, conditioning=0, md={"sample": "Si 7"}), hooks)
        assert len(refusals) > 3
        assert len(set(refusals)) == 1
        assert f"run {uid[:8]} on Si 7, in {tmp_path / 'first'} (process {os.getpid()} " in refusals[0]
        with owning(staged.profile, "the next"):
            pass


def test_a_refused_run_asks_nothing_and_gives_its_cause_as_json(tmp_path, capsys, monkeypatch):
    with rehearsal(load_profile("qcm")) as staged, owning(staged.profile, "the first"):
        monkeypatch.setattr("satcurve.profiles.load_profile", lambda name: staged.profile)
        assert main(["run", "--json", "--data", str(tmp_path)]) == 1
    printed = capsys.readouterr()
    fault = json.loads(printed.out)
    assert "the first (process" in fault.pop("cause")
    assert fault == {"uid": None, "stop_reason": "fault", "valves_confirmed_shut": None}
    assert "Start dosing" not in printed.err


def test_a_killed_owner_blocks_nothing(tmp_path):
    holder = (
        "import sys; from satcurve.records import Ownership;"
        "owner = Ownership(lambda: {'COM7': ''}); owner.take('the holder'); print(flush=True); sys.stdin.read()"
    )
    profile, elsewhere = tool(1, detector=("stm2", "com7")), os.environ | {"SATCURVE_STATE": str(tmp_path)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", holder], env=elsewhere, **pipes) as process:
        process.stdout.readline()
        with pytest.raises(RecordError, match="on the detector at com7: the holder"), owning(profile, "next"):
            pass
        process.kill()
    assert are_locked_against_each_other(profile, profile)
