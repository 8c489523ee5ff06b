"""Windows as far as it can be tried, ignored signals, and a session that ends while paused. tests/soak has the rest."""

import ctypes
import signal
import sys
import threading
import time
from dataclasses import replace
from types import SimpleNamespace

import pytest
from bluesky.utils import RunEngineInterrupted

from satcurve.profiles import Session, aborting_on, load_profile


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


def test_closing_a_windows_console_is_held_up_until_the_run_is_recorded(session, monkeypatch):
    from satcurve.profiles import _signals

    handlers, states = [], []
    kernel32 = SimpleNamespace(
        SetConsoleCtrlHandler=lambda handler, add: (
            handlers.append(handler) if add else handlers.remove(handler)
        )
    )
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=kernel32), raising=False)
    monkeypatch.setattr(ctypes, "WINFUNCTYPE", ctypes.CFUNCTYPE, raising=False)
    monkeypatch.setattr(_signals, "sys", SimpleNamespace(platform="win32"))

    def close_console():
        (handler,), ctrl_c, ctrl_close = handlers, 0, 2
        states.extend([handler(ctrl_c), handler(ctrl_close), session.reactor.is_running()])
        states.append(session.archive.journal("-1")[-1][0])

    thread = once_dosing(session, close_console)
    with pytest.raises(SystemExit):
        session.RE(session.campaign())
    thread.join(30)
    assert (states, handlers) == ([False, True, False, "stop"], [])


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGQUIT, signal.SIGTERM], ids=lambda n: n.name)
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
