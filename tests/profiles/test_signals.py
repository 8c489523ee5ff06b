"""Windows as far as it can be tried, ignored signals, and a session that ends while paused. tests/soak has the rest."""

import signal
import sys
import threading
import time
from contextlib import nullcontext
from dataclasses import replace
from types import SimpleNamespace

import pytest
from bluesky.utils import RunEngineInterrupted

from satcurve.profiles import TERMINATE, Session, aborting_on, load_profile


@pytest.fixture
def session(tmp_path, light_fits):
    with Session(replace(load_profile("ideal"), catalog="none"), tmp_path) as session:
        session.reactor.pace = 600
        yield session


def once_dosing(session, action):
    def wait_and_act():
        while not session.reactor.is_running():
            time.sleep(0.005)
        action()

    (thread := threading.Thread(target=wait_and_act, daemon=True)).start()
    return thread


def test_the_main_thread_never_waits_without_a_timeout(session):
    timeouts = []
    event = SimpleNamespace(wait=lambda timeout=None: timeouts.append(timeout) or len(timeouts) > 2)
    session.RE._during_task.block(event)
    assert len(timeouts) > 2
    assert None not in timeouts


def test_windows_is_held_up_until_the_run_is_recorded(session, monkeypatch):
    """.ci/wine tries the logoff itself."""
    from satcurve.profiles import _signals

    wind_ups, states = [], []
    monkeypatch.setattr(_signals, "before_windows_ends_us", lambda call: nullcontext(wind_ups.append(call)))

    def close_console():
        wind_ups[0]("the console was closed")
        states.extend([session.reactor.is_running(), session.archive.journal("-1")[-1][1]["reason"]])

    thread = once_dosing(session, close_console)
    with pytest.raises(SystemExit):
        session.RE(session.campaign())
    thread.join(30)
    assert states == [False, "the console was closed"]


def test_a_logoff_shuts_the_valves_of_a_paused_run(session, monkeypatch):
    from satcurve.profiles import _signals

    wind_ups = []
    monkeypatch.setattr(_signals, "before_windows_ends_us", lambda call: nullcontext(wind_ups.append(call)))
    once_dosing(session, session.RE.request_pause)
    with pytest.raises(RunEngineInterrupted):
        session.RE(session.campaign())
    wind_ups[0]("the user logged off")
    assert not session.reactor.is_running()


@pytest.mark.parametrize(
    "number", [signal.SIGINT, *(n for n in TERMINATE if n.name != "SIGHUP")], ids=lambda n: n.name
)
def test_a_stop_is_obeyed_though_the_process_began_by_ignoring_it(session, number, request):
    before = signal.signal(number, signal.SIG_IGN)  # as a script's `&` does to the first two
    request.addfinalizer(lambda: signal.signal(number, before))
    session.reactor.pace = 5
    session.RE.context_managers = [aborting_on(number, reactor=session.reactor)]
    once_dosing(session, lambda: signal.raise_signal(number))
    with pytest.raises(SystemExit, match=str(128 + number)):
        session.RE(session.campaign(budget=1))
    assert not session.reactor.is_running()
    assert signal.getsignal(number) == signal.SIG_IGN


def test_closing_a_paused_session_shuts_the_valves_and_ends_the_run(session):
    streams = sys.stdout, sys.stderr
    once_dosing(session, session.RE.request_pause)
    with pytest.raises(RunEngineInterrupted):
        session.RE(session.campaign())
    assert session.reactor.is_running()
    session.close()
    assert not session.reactor.is_running()
    assert session.archive.journal("-1")[-1][1]["exit_status"] == "abort"
    assert (sys.stdout, sys.stderr) == streams
