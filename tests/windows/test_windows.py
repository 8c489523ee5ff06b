"""The commands on Windows, each in a process of its own. On Linux, .ci/wine runs these under Wine."""

import ctypes
import json
import os
import re
import subprocess
import sys
import threading
from dataclasses import replace
from pathlib import Path

import pytest

from satcurve.agent import read_campaign
from satcurve.profiles import Session, load_profile
from satcurve.profiles._recipients import Recipient
from satcurve.records import Archive, read_documents

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="needs Windows, or Wine")

EXAMPLES = Path(__file__).parents[2] / "examples"
PACED = ('[reactor]\ndriver = "simulated"', '[reactor]\ndriver = "simulated"\noptions.pace = {}')

# Doses for ten minutes, and meanwhile does to itself what Windows would do.
STRUCK = """
import ctypes, os, sys, threading, time
from ctypes import wintypes
from satcurve.profiles import Session

def log_off():
    user32, window, owner = ctypes.windll.user32, None, wintypes.DWORD()
    while owner.value != os.getpid():
        window = user32.FindWindowExW(None, window, None, "satcurve campaign")
        user32.GetWindowThreadProcessId(window, ctypes.byref(owner))
    user32.SendMessageW(window, 0x16, 1, ctypes.c_ssize_t(0x80000000))
    os._exit(1)

def strike():
    while not session.reactor.is_running():
        time.sleep(0.05)
    log_off() if event == "logoff" else ctypes.windll.kernelbase.CtrlRoutine(int(event))

profile, data, event = sys.argv[1:]
with Session(profile, data) as session:
    threading.Thread(target=strike, daemon=True).start()
    session.RE(session.campaign())
"""


@pytest.fixture(scope="module", autouse=True)
def desktop():
    """Wine starts its desktop for the first process that needs one, and it would keep that one's pipes open."""
    ctypes.windll.user32.GetDesktopWindow()


def started(*arguments):
    """As from a plain console, whose Python has not been told to use UTF-8."""
    environment = {
        name: value for name, value in os.environ.items() if name not in ("PYTHONUTF8", "PYTHONIOENCODING")
    }
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen(
        [sys.executable, *map(str, arguments)], env=environment, encoding="utf-8", **pipes
    )


def satcurve(*arguments):
    out, err = (process := started("-m", "satcurve.app", *arguments)).communicate()
    assert process.returncode == 0, err
    return out


def paced(write_profile, seconds):
    return write_profile("ideal", (PACED[0], PACED[1].format(seconds)))


def test_a_dry_run_is_catalogued_replayed_and_reported(tmp_path):
    data = ("--data", tmp_path / "données µ")
    live = json.loads(satcurve("run", "--budget", 8, "--no-gui", "--json", *data))
    assert (live["verdict"], live["n_measurements"]) == ("saturated", 8)
    assert live["plateau"]["median"] == pytest.approx(1.06, abs=0.1)
    assert "Å/cycle" in satcurve("replay", -1, "--no-gui", *data)

    satcurve("report", -1, "--out", tmp_path / "run.html", *data)
    page = (tmp_path / "run.html").read_text(encoding="utf-8")
    assert live["uid"][:8] in page
    shown = float(re.search(r"Use a pulse of (\S+) s", page)[1])  # rounded up, to three figures
    assert 0 <= shown / live["recommended_pulse"] - 1 <= 0.01
    satcurve("runs", "--sync", *data)
    assert live["uid"] in (data[1] / "catalog" / "copied.json").read_text(encoding="utf-8")


def test_a_table_is_fitted():
    fitted = json.loads(satcurve("fit", EXAMPLES / "li2co3-lithium.csv", "--json"))
    assert fitted["plateau"]["median"] == pytest.approx(0.62, abs=0.02)


def test_a_killed_run_resumes_with_every_reading(write_profile, tmp_path):
    common = ("--no-gui", "--json", "--data", tmp_path)
    with started(
        "-m", "satcurve.app", "run", "--profile", paced(write_profile, 1.0), "--budget", 7, *common
    ) as process:
        assert any(" 3/7 " in line for line in process.stderr)
        process.kill()
    killed = read_campaign(Archive(tmp_path, "none").journal("-1"))
    assert killed.stop is None

    summary = json.loads(satcurve("run", "--resume", -1, *common))
    resumed = read_campaign(Archive(tmp_path, "none").journal("-1"))
    assert (summary["n_measurements"], summary["stop_reason"]) == (7, "budget")
    assert resumed.measurements[: len(killed.measurements)] == killed.measurements
    assert len(resumed.dosed) == 7 + len(resumed.faults) <= 8


def test_a_modbus_rehearsal_measures_the_true_growth(write_profile, tmp_path):
    steady = [(f"{key} =", f"# {key} =") for key in ("conditioning", "nucleation", "growth_noise")]
    short = [
        ("cycles = 10", "cycles = 4"),
        ("settle = 60.0", "settle = 20.0"),
        ("_purge = 15.0", "_purge = 6.0"),
    ]
    options = ("--profile", write_profile("qcm", *steady, *short), "--speed", 5, "--budget", 3)
    summary = json.loads(satcurve("rehearse", *options, "--no-gui", "--json", "--data", tmp_path))
    campaign = read_campaign(Archive(tmp_path, "none").journal("-1"))
    assert (summary["n_measurements"], campaign.faults) == (3, [])
    assert campaign.start["profile"]["reactor"]["driver"] == "modbus"
    assert campaign.measurements[0].gpc == pytest.approx(1.06, abs=0.1)


@pytest.mark.parametrize(
    ("event", "reason"), [("logoff", "the user logged off"), (2, "the console was closed"), (1, "SIGBREAK")]
)
def test_the_run_is_stopped_and_recorded_before_windows_ends_the_process(
    write_profile, tmp_path, event, reason
):
    with started("-c", STRUCK, paced(write_profile, 600.0), tmp_path, event) as process:
        _, err = process.communicate(timeout=240)
    (journal,) = tmp_path.glob("runs/*.jsonl")
    name, stop = list(read_documents(journal))[-1]
    assert (name, stop.get("exit_status"), stop.get("reason")) == ("stop", "abort", reason), err


def test_a_campaign_keeps_the_computer_awake(tmp_path, light_fits):
    states = []

    def look(name, doc):
        set_state = ctypes.windll.kernel32.SetThreadExecutionState
        set_state(state := set_state(ctypes.c_uint(0x80000000)))
        states.append((name, bool(state & 1)))

    with Session(replace(load_profile("ideal"), catalog="none"), tmp_path) as session:
        session.RE(session.campaign(budget=1), {"start": look, "stop": look})
    assert states == [("start", True), ("stop", False)]


def test_a_journal_that_a_scanner_holds_for_a_moment_loses_nothing(tmp_path, light_fits):
    import _winapi

    def scan(name, doc):
        (journal,) = tmp_path.glob("runs/*.jsonl")
        unshared = _winapi.CreateFile(str(journal), _winapi.GENERIC_READ, 0, 0, _winapi.OPEN_EXISTING, 0, 0)
        threading.Timer(0.2, _winapi.CloseHandle, [unshared]).start()

    with Session(replace(load_profile("ideal"), catalog="none"), tmp_path) as session:
        session.RE(session.campaign(budget=2), {"start": scan})
    assert len(read_campaign(Archive(tmp_path, "none").journal("-1")).measurements) == 2


def test_the_memory_benchmark_can_read_a_peak():
    from satcurve.benchmarks import cost

    assert 50 < cost._peak_megabytes() < 5000


def test_a_notification_arrives(service):
    assert Recipient(1, service.url("ok")).deliver("a title", "1.06 Å/cycle") == ""
    assert service.messages.get_nowait()["message"] == "1.06 Å/cycle"
