import runpy
import subprocess
import sys
from dataclasses import asdict

import pytest

from satcurve.errors import InputError
from satcurve.profiles import build_condition, build_tool, load_profile, validated


@pytest.mark.parametrize("name", ["qcm", "ellipsometer", "ideal", "epics"])
def test_a_shipped_profile_survives_being_stored(name):
    profile = load_profile(name)
    assert validated(asdict(profile)) == profile
    assert profile.simulated == (name != "epics")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("budget", "budgit", "campaign.budgit: unknown key; did you mean budget?"),
        ("[limits]", "[limit]", "limit: unknown key; did you mean limits?"),
        ("read_noise", "xyzzy", "simulation.xyzzy: unknown key; the keys are kinetics, shape"),
        ("max_pulse = 10.0", "", "limits.max_pulse: missing"),
        ("[0.02, 3.0]", "[3.0, 0.02]", "reversed"),
        ("[0.02, 3.0]", "[0.02, 30.0]", "outside the limits of 0.01 to 10 s"),
        ("precursor_purge = 15.0", "precursor_purge = 1.0", "shorter than min_purge"),
        ("cycles = 10", 'cycles = "ten"', "recipe.cycles: is 'ten'"),
        ("settle = 60.0", "settle = nan", "settle"),
        ("settle = 60.0", "settle = 60,5", "not valid TOML"),
        ("beta = 0.85", "n = 2", "kww takes t95 and beta"),
        ("format = 1", "format = 2", "format: is 2"),
        ('[reactor]\ndriver = "simulated"', '[reactor]\ndriver = "epics"', "both or neither"),
    ],
)
def test_a_mistake_is_named(write_profile, old, new, message):
    with pytest.raises(InputError) as error:
        load_profile(write_profile("qcm", (old, new)))
    assert message in str(error.value)


def test_a_misspelt_option_of_a_simulated_condition_is_named(write_profile):
    profile = load_profile(write_profile("surface", ("on_stop =", "options = { paec = 1 }\non_stop =")))
    reactor, _ = build_tool(profile)
    with pytest.raises(InputError, match=r"cannot build the condition.*paec"):
        build_condition(profile, reactor)


def test_a_misspelt_device_option_is_named(write_profile):
    with pytest.raises(InputError, match="crystal_frequensy"):
        build_tool(load_profile(write_profile("qcm", ("crystal_frequency", "crystal_frequensy"))))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_a_profile_saved_by_another_editor_is_the_same(write_profile, encoding, newline):
    path = write_profile("qcm", ("settle = 60.0", "settle\N{NO-BREAK SPACE}= 60"))
    expected = load_profile(path)
    path.write_bytes(path.read_text(encoding="utf-8").replace("\n", newline).encode(encoding))
    assert load_profile(path) == expected


def test_an_empty_variable_means_the_default_profile(tmp_path, monkeypatch):
    monkeypatch.setenv("SATCURVE_DATA", str(tmp_path))
    monkeypatch.setenv("SATCURVE_PROFILE", "")
    with runpy.run_module("satcurve.profiles.ipython")["session"] as session:
        assert session.profile.source == "qcm"


@pytest.mark.slow
def test_the_ipython_start_up_gives_a_working_session(tmp_path, monkeypatch):
    monkeypatch.setenv("SATCURVE_DATA", str(tmp_path))
    monkeypatch.setenv("SATCURVE_PROFILE", "ideal")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    typed = [
        "RE(survey_scan(reactor, detector, settings, recipe, agent=agent))",
        "RE(resume(budget=5))",
        "print('GOT', len(db[-2].table()), len(db[-1].table()), agent.summary()['n_measurements'])",
    ]
    command = [sys.executable, "-m", "IPython", "--simple-prompt", "-i", "-m", "satcurve.profiles.ipython"]
    done = subprocess.run(
        command, input="\n".join(typed) + "\nexit\n", text=True, capture_output=True, cwd=tmp_path
    )
    assert "GOT 3 2 5" in done.stdout, done.stdout + done.stderr


@pytest.mark.slow
def test_sigterm_aborts_a_paused_session(tmp_path):
    script = """
import os, signal, threading, time
from bluesky.utils import RunEngineInterrupted
from satcurve.profiles import Session

session = Session("ideal", "data")
session.reactor.pace = 600
start = session.reactor.start_recipe
session.reactor.start_recipe = lambda recipe: (start(recipe), session.RE.request_pause())
try:
    session.RE(session.campaign())
except RunEngineInterrupted:
    print("dosing while paused:", session.reactor.is_running())
    try:
        os.kill(os.getpid(), signal.SIGTERM)
        time.sleep(60)
    finally:
        print("then:", session.reactor.is_running(), session.agent.campaign.stop["exit_status"])
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert "dosing while paused: True" in done.stdout
    assert "then: False abort" in done.stdout
    assert done.returncode == 143


@pytest.mark.parametrize("path", [r"C:\Users\lab\qcm.csv", r"C:\temp\new.csv", r"\\.\COM10", r"logs\*.csv"])
def test_a_windows_path_in_double_quotes_is_explained(write_profile, path):
    def with_prefix(string):
        return write_profile("ideal", ("[detector]", f"[detector]\nprefix = {string}"))

    with pytest.raises(InputError, match="put a Windows path in single quotes"):
        load_profile(with_prefix(f'"{path}"'))
    assert load_profile(with_prefix(f"'{path}'")).detector.prefix == path


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            '[[recipe.cycle]]\nname = "tma"\nkind = "dose"\nsecnds = 1',
            r"cycle\[1: tma\].secnds: .*mean seconds",
        ),
        ('[[recipe.cycle]]\nkind = "dose"\nseconds = 1', r"cycle\[1\].name: missing"),
        ('[[recipe.cycle]]\nname = "tma"\nkind = "soak"\nseconds = 1', "kind: is 'soak'; .*'hold'"),
        ('[[recipe.cycle]]\nname = "tma"\nkind = "dose"\nseconds = -1', r"cycle\[1: tma\]: .*zero or more"),
        ('[[recipe.cycle]]\nname = "tma"\nkind = "dose"\nseconds = 1\nvalve = 3', r"\[1: tma\].valve: is 3"),
        ('[recipe.cycle]\nname = "tma"', "double brackets"),
        ("[limits.valves.plasma]\nmax_puls = 1", "limits.valves.plasma.max_puls: .*mean max_pulse"),
    ],
)
def test_a_mistake_in_a_list_of_tables_is_placed(write_profile, tables, message):
    with pytest.raises(InputError, match=message):
        load_profile(write_profile("ideal", ("[detector]", f"{tables}\n[detector]")))
