"""The window on a RunEngine, offscreen. A script clicks while ``RE(...)`` blocks, as a person would."""

import io
import threading

import pytest

pytest.importorskip("PySide6.QtWidgets", reason="needs the system libraries of Qt", exc_type=ImportError)

from bluesky.plans import count
from bluesky.utils import RunEngineInterrupted
from ophyd.sim import det
from PySide6.QtCore import QTimer

from satcurve.app import attach
from satcurve.app.views.window import _frames, _plots

pytestmark = pytest.mark.timeout(120)


@pytest.fixture
def view(qt, session):
    view = attach(session.RE, session.operator)
    yield view
    view.close()


@pytest.fixture
def perform(session, view):
    """Run a campaign beside ``script``, a generator that yields the conditions it waits for."""

    def perform(script, **changes):
        steps, awaited, failures = iter(script), [lambda: True], []

        def tick():
            try:
                if awaited[0]():
                    awaited[0] = next(steps)
            except StopIteration:
                timer.stop()
            except Exception as error:
                failures.append(error)
                timer.stop()
                threading.Thread(target=session.RE.abort).start()

        timer = QTimer(view.window, interval=5)
        timer.timeout.connect(tick)
        timer.start()
        try:
            session.RE(session.campaign(**changes))
            assert not timer.isActive(), "the run ended before the script"
        finally:
            timer.stop()
            if failures:
                raise failures[0]
        return session.agent.campaign

    return perform


def says(view, text):
    return lambda: text in view.window.alert.text()


def hold_a_dose(session, view):
    """Start a recipe that does not end until the valves are closed."""
    session.reactor.pace = 3600
    session.operator.ask = False
    yield lambda: session.reactor.is_running() and view.controls.isEnabled()
    session.reactor.pace = 0


def test_a_pause_lets_the_dose_end_and_starts_no_other(session, view, perform):
    messages = []
    session.RE.msg_hook = lambda message: messages.append(message.command)
    session.reactor.pace = 3600

    def script():
        yield from hold_a_dose(session, view)
        view.controls.pause.click()
        yield says(view, "Paused")
        assert session.reactor.is_running()
        session.reactor.close_valves()
        since = len(messages)
        yield lambda: messages[since:].count("sleep") >= 5
        assert session.reactor.chamber.recipes_run == 1
        assert view.controls.pause.text() == "Resume"
        view.controls.pause.click()

    campaign = perform(script(), budget=2)
    assert len(campaign.measurements) == session.reactor.chamber.recipes_run == 2
    assert not campaign.rows("faults")


def test_approve_change_exclude_and_stop(session, view, perform):
    requests, session.operator.ask = view.controls.requests, True

    def waiting_after(count):
        return lambda: (
            requests.approve.isEnabled()
            and session.operator.proposal is not None
            and view.window.frame is not None
            and len(view.window.frame.campaign.measurements) == requests.number.maximum() == count
        )

    def script():
        yield says(view, "approval of 5 s")
        assert session.reactor.chamber.recipes_run == 0
        requests.approve.click()
        yield waiting_after(1)
        requests.pulse.setText("soon")
        requests.change.click()
        yield says(view, "give the pulse in seconds")
        requests.pulse.setText("0.25")
        requests.change.click()
        yield waiting_after(2)
        view.window.board.picked.emit(2)
        requests.exclude.click()
        yield says(view, "needs a reason")
        requests.reason.setText("door open")
        requests.exclude.click()
        yield lambda: requests.exclude.text() == "Include"
        view.controls.stop.click()

    campaign = perform(script())
    assert [(m.pulse_time, m.excluded) for m in campaign.measurements] == [(5, None), (0.25, "door open")]
    assert session.agent.summary()["stop_reason"] == "operator"


def test_abort_while_paused_closes_the_valves(session, view, perform):
    session.reactor.pace = 3600

    def script():
        yield from hold_a_dose(session, view)
        view.controls.pause.click()
        yield says(view, "Paused")
        view.controls.abort.click()

    with pytest.raises(RunEngineInterrupted):
        perform(script())
    assert not session.reactor.is_running()
    assert session.agent.campaign.stop["exit_status"] == "abort"
    assert [fault["kind"] for fault in session.agent.campaign.rows("faults")] == ["cut_short"]


def test_closing_while_paused_moves_approval_to_the_terminal(session, view, perform, monkeypatch, capsys):
    monkeypatch.setattr("sys.stdin", io.StringIO("\n"))  # One approval, then nobody is there.
    session.operator.ask = True

    def script():
        yield says(view, "approval")
        view.controls.pause.click()
        yield says(view, "Paused")
        view.close()

    campaign = perform(script())
    assert len(campaign.measurements) == session.reactor.chamber.recipes_run == 1
    assert "Next: 5 s" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("owner", "name"), [(_plots.GrowthPlot, "draw"), (_frames.TraceReader, "read"), (_frames, "frame")]
)
def test_a_fault_closes_the_window_and_spares_the_run(session, view, monkeypatch, caplog, owner, name):
    monkeypatch.setattr(owner, name, lambda *_: 1 / 0)
    session.RE(session.campaign(budget=1))
    view.wait()
    assert session.agent.campaign.stop["exit_status"] == "success"
    assert "The window failed" in caplog.text


def test_it_follows_consecutive_runs_and_draws_on_the_main_thread(session, view, monkeypatch, tmp_path):
    threads, draw = set(), _plots.GrowthPlot.draw
    monkeypatch.setattr(
        _plots.GrowthPlot, "draw", lambda *args: (threads.add(threading.current_thread()), draw(*args))
    )
    for budget in (2, 1):
        (uid,) = session.RE(session.campaign(budget=budget))
        session.RE(count([det]))
        view.screenshot(str(tmp_path / "window.png"))
        assert (view.window.frame.campaign.uid, len(view.window.frame.picture.rows)) == (uid, budget)
        assert not view.controls.isEnabled()
    assert threads == {threading.main_thread()}


def test_without_an_operator_it_offers_only_the_engines_controls(qt, session):
    before = session.RE._during_task
    view = attach(session.RE)
    assert view.controls.requests is None
    assert view.controls.pause.isVisible()
    view.close()
    assert session.RE._during_task is before
