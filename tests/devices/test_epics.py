"""Campaigns over Channel Access, against `satcurve ioc` and an EPICS base IOC, each in another process."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

from satcurve.agent import read_campaign
from satcurve.devices.sim import Chamber
from satcurve.profiles import load_profile
from satcurve.records import Archive

pytestmark = pytest.mark.service

SATCURVE = [sys.executable, "-m", "satcurve.app"]
SHORT = (("settle = 60.0", "settle = 20.0"), ("purge = 15.0", "purge = 8.0"), ("cycles = 10", "cycles = 7"))


@pytest.fixture
def ioc(monkeypatch):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    for name, value in {
        "CA_SERVER_PORT": port,
        "CA_ADDR_LIST": "127.0.0.1",
        "CA_AUTO_ADDR_LIST": "NO",
    }.items():
        monkeypatch.setenv(f"EPICS_{name}", str(value))
    started = []

    def start(*arguments, program=SATCURVE):
        started.append(
            subprocess.Popen([*program, "ioc", *map(str, arguments)], stdout=subprocess.PIPE, text=True)
        )
        assert "127.0.0.1" in started[-1].stdout.readline()
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()


def get(name):
    from caproto.sync.client import read

    return read(f"SATCURVE:{name}", timeout=10, repeater=False).data[0]


def put(name, value):
    from caproto.sync.client import write

    write(f"SATCURVE:{name}", value, notify=True, timeout=10, repeater=False)


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def launch(*arguments):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen([*SATCURVE, *map(str, arguments)], text=True, **pipes)


@pytest.mark.parametrize("kind", ["qcm", "ellipsometer"])
def test_a_whole_campaign(ioc, write_profile, tmp_path, kind):
    ioc("--speed", 300)
    other = (('kind = "qcm"', 'kind = "ellipsometer"'), ("options = { density", "# options = { density"))
    profile = write_profile(
        "epics", *SHORT, ("conditioning = 12", "conditioning = 16"), *(other * (kind != "qcm"))
    )
    out, err = launch("run", "--profile", profile, "--data", tmp_path, "--budget", 12, "--json").communicate(
        "y\n"
    )
    summary = json.loads(out or pytest.fail(err))
    assert (summary["verdict"], summary["n_measurements"]) == ("saturated", 12)
    assert summary["plateau"]["median"] == pytest.approx(1.05, abs=0.08)
    assert summary["saturation_time"]["median"] == pytest.approx(0.8, rel=0.5)
    assert get("RecipesStarted") == len(read_campaign(Archive(tmp_path).journal("-1")).rows("doses"))
    assert (get("Busy"), get("PrecursorValve"), get("CoreactantValve")) == (0, 0, 0)


@pytest.mark.parametrize("like", ["hold", "plasma"])
def test_a_long_cycle_runs_from_the_step_table_and_a_stop_leaves_nothing_moved(like, ioc, tmp_path):
    ioc("--profile", like, "--speed", 100)
    profile, drivers = tmp_path / "tool.toml", ("--reactor", "epics", "--detector", "epics")
    addresses = "--reactor-at", "SATCURVE:", "--detector-at", "SATCURVE:"
    launch("init", profile, "--like", like, *drivers, *addresses).communicate()
    text = profile.read_text(encoding="utf-8").replace("cycles = 12", "cycles = 6")
    profile.write_text(f'catalog = "none"\n{text}', encoding="utf-8")
    run = launch("run", "--profile", profile, "--data", tmp_path, "--yes", "--no-gui")
    feedback = "Throttled" if like == "hold" else "PlasmaValve"
    wait_until(lambda: run.poll() is not None or (get("RecipesStarted") > 1 and get(feedback)))
    run.terminate()
    err = run.communicate()[1]
    assert "The valves are confirmed shut" in err
    assert (get("Busy"), get(feedback)) == (0, 0)
    campaign = read_campaign(Archive(tmp_path, "none").journal("-1"))
    first, recipe = campaign.rows("conditioning")[0], load_profile(like).recipe
    truth = Chamber(load_profile(like).simulation).steady_growth(recipe.at(first))
    assert first["gpc"] == pytest.approx(truth, abs=0.1)


def test_check_and_an_unconfirmed_run_open_no_valve(ioc, write_profile, tmp_path):
    ioc()
    profile = write_profile("epics")
    out, _ = launch("check", "--profile", profile, "--json").communicate()
    assert json.loads(out)["reading"] == pytest.approx(6e6)
    for answer in ("n\n", ""):
        _, err = launch("run", "--profile", profile, "--data", tmp_path).communicate(answer)
        assert "Worst case" in err
        assert "nothing was dosed" in err
    assert get("RecipesStarted") == 0


def test_a_value_in_invalid_alarm_is_not_believed(ioc, write_profile):
    script = (
        "import sys; from satcurve.app.cli import main; from satcurve.devices.sim.ioc import ToolIOC\n"
        "from caproto import ChannelAlarm; rest = ToolIOC._rest\n"
        "async def alarmed(self): await rest(self); self.interlock.alarm = ChannelAlarm(severity=3, status=9)\n"
        "ToolIOC._rest = alarmed; main(sys.argv[1:])"
    )
    ioc(program=[sys.executable, "-c", script])
    assert (
        "InterlockOK is in INVALID alarm"
        in launch("check", "--profile", write_profile("epics")).communicate()[1]
    )


def test_a_wrong_pv_is_named(ioc, write_profile):
    ioc()
    profile = write_profile("epics", ("# options.pvs", "timeout = 2.0\noptions.pvs"))
    assert "ALD1:PLC:Permit does not answer" in launch("check", "--profile", profile).communicate()[1]


@pytest.mark.parametrize(
    ("mishap", "cause"),
    [
        ("SIGINT", "cut_short"),
        ("SIGTERM", "cut_short"),
        ("interlock", "interlock opened"),
        ("death", "does not answer"),
    ],
)
def test_a_mishap_with_a_valve_open(ioc, write_profile, tmp_path, mishap, cause):
    server = ioc("--speed", 1)
    edits = (
        ("settle = 60.0", "settle = 0.5"),
        ("[0.02, 3.0]", "[0.02, 10.0]"),
        ("search =", "timeout = 3.0\nsearch ="),
    )
    run = launch("run", "--profile", write_profile("epics", *edits), "--data", tmp_path, "--yes")
    wait_until(lambda: get("PrecursorValve"))
    if mishap == "death":
        server.kill()
    elif mishap == "interlock":
        put("InterlockOK", 0)
    else:
        os.kill(run.pid, getattr(signal, mishap))
    _, err = run.communicate()
    campaign = read_campaign(Archive(tmp_path).journal("-1"))
    assert run.returncode
    assert "Traceback" not in err
    assert (len(campaign.rows("doses")), campaign.rows("conditioning"), len(campaign.rows("faults"))) == (
        1,
        [],
        1,
    )
    assert cause in str(campaign.rows("faults"))
    assert campaign.stop["exit_status"] in ("abort", "fail")
    if mishap == "death":
        assert "check the tool by hand" in err
    else:
        assert (get("Busy"), get("PrecursorValve"), get("CoreactantValve"), get("RecipesStarted")) == (
            0,
            0,
            0,
            1,
        )


def test_the_controller_never_has_two_valves_open_even_with_no_purge():
    import asyncio

    from satcurve.devices import Recipe
    from satcurve.devices.sim import Physics
    from satcurve.devices.sim.ioc import ToolIOC

    tool, states = ToolIOC("", Chamber(Physics()), Recipe(), lambda film: film, speed=1e6), []
    for valve in tool.feedback.values():

        async def write(value, write=valve.write):
            await write(value)
            states.append(tuple(state.value for state in tool.feedback.values()))

        valve.write = write
    asyncio.run(tool._play(Recipe(precursor_purge=0, coreactant_purge=0)))
    assert set(states) == {(0, 0), (1, 0), (0, 1)}
    assert states[-1] == (0, 0)


BASE_PROFILE = """
format = 1
catalog = "none"
campaign = { window = [0.02, 0.1], budget = 2 }
limits = { max_pulse = 1.0, max_total_dose = 100.0, min_purge = 0.1 }
reactor = { driver = "epics", prefix = "SATCURVE:", search = "127.0.0.1", timeout = 4.0 }
detector = { driver = "epics", kind = "ellipsometer", prefix = "SATCURVE:" }

[recipe]
precursor_purge = 0.2
coreactant_dose = 0.1
coreactant_purge = 1.0
cycles = %d
discard = 0
settle = 1.0
"""


@pytest.fixture
def run_on_base(ioc, tmp_path):
    """Serves base_ioc.py, and starts a campaign of so many cycles against it."""
    loopback = {
        "EPICS_CAS_INTF_ADDR_LIST": "127.0.0.1",
        "EPICS_CAS_BEACON_ADDR_LIST": "127.0.0.1",
        "EPICS_CAS_AUTO_BEACON_ADDR_LIST": "NO",
    }
    command = [sys.executable, Path(__file__).with_name("base_ioc.py")]
    with subprocess.Popen(command, env=os.environ | loopback, stdout=subprocess.PIPE, text=True) as server:
        assert "ready\n" in server.stdout

        def run(cycles):
            (tmp_path / "base.toml").write_text(BASE_PROFILE % cycles)
            return launch("run", "--profile", tmp_path / "base.toml", "--data", tmp_path, "--yes")

        yield run
        server.kill()


def is_set(name):
    from caproto.sync.client import read

    return read(f"SATCURVE:{name}", timeout=10, repeater=False, force_int_enums=True).data[0]


def test_a_start_that_links_forward_into_a_long_recipe(run_on_base, tmp_path):
    run = run_on_base(cycles=3)
    err = run.communicate()[1]
    assert run.returncode == 0, err
    campaign = read_campaign(Archive(tmp_path).journal("-1"))
    assert [m.gpc for m in campaign.measurements] == pytest.approx([1, 1], abs=0.05)
    assert get("Openings") == 2 * 3 * len(campaign.rows("doses"))


@pytest.mark.parametrize("local_mode", [False, True])
def test_a_stop_is_confirmed_only_if_the_ioc_obeys_it(run_on_base, local_mode):
    run = run_on_base(cycles=90)
    wait_until(lambda: get("Openings"))
    put("Abort.DISP", [int(local_mode)])
    run.terminate()
    err = run.communicate()[1]
    assert run.returncode
    assert bool(is_set("Busy")) == local_mode
    assert ("The valves are NOT confirmed shut" if local_mode else "The valves are confirmed shut") in err


def test_a_start_that_the_ioc_refuses_is_a_fault(run_on_base):
    put("Start.DISP", [1])
    assert "did not run the recipe" in run_on_base(cycles=3).communicate()[1]
    assert get("Openings") == 0
