"""The real window on a real X server, with real clicks and signals."""

import json
import os
import pty
import signal
from pathlib import Path

import pytest

from satcurve.agent import read_campaign

pytestmark = [pytest.mark.service, pytest.mark.timeout(300)]

OBSERVED = Path(__file__).with_name("observed.py")


def campaign_at(desk):
    (journal,) = desk.folder.rglob("*.jsonl")
    lines = [json.loads(line) for line in journal.read_text().split("\n")[:-1]]
    return read_campaign((line["name"], line["doc"]) for line in lines)


def pause_and_resume(desk):
    desk.click("Pause")
    desk.reads("Paused")
    desk.watch(10)
    doses = campaign_at(desk).rows("doses")
    desk.watch(50)
    assert campaign_at(desk).rows("doses") == doses
    desk.click("Resume")


def test_a_whole_campaign_by_clicks(desk):
    desk.start(OBSERVED, "run", "--profile", "ideal", "--budget", "9", "--approve")
    desk.reads("Waiting for approval of 5 s")
    desk.click("Approve")
    desk.reads("1 of 9", "Waiting for approval")
    desk.click("pulse (s)")
    desk.xdotool("type", "2.5")
    desk.xdotool("key", "Return")
    desk.reads("2 of 9", "Waiting for approval")
    desk.click("point 2")
    desk.click("reason")
    desk.xdotool("type", "door open")
    desk.click("Exclude")
    desk.reads("Excluded 2: door open")
    desk.click("Ask first")
    desk.click("Log axis")
    pause_and_resume(desk)
    desk.reads("Ended: 9 of 9")
    desk.until(lambda _: "Close the window" in desk.printed("err"))
    assert "Recorded as run" in desk.printed("out")  # while the window is still open
    desk.watch(2)
    desk.process.send_signal(signal.SIGINT)
    assert desk.process.wait() == 0
    campaign = campaign_at(desk)
    assert len(campaign.rows("doses")) == len(campaign.measurements) == 9
    assert (campaign.measurements[1].pulse_time, campaign.measurements[1].excluded) == (2.5, "door open")
    assert "Traceback" not in desk.printed("err")


@pytest.mark.parametrize(("number", "paused"), [(signal.SIGINT, False), (signal.SIGTERM, True)])
def test_a_signal_aborts_cleanly(desk, number, paused):
    desk.start(OBSERVED, "run", "--profile", "ideal")
    desk.reads("Next:")
    if paused:
        desk.click("Pause")
        desk.reads("Paused")
    desk.process.send_signal(number)
    assert desk.process.wait() == 128 + number
    assert campaign_at(desk).stop["exit_status"] == "abort"
    assert "Traceback" not in desk.printed("err")


def test_the_abort_button_ends_the_command(desk):
    desk.start(OBSERVED, "run", "--profile", "ideal")
    desk.click("Abort")
    assert desk.process.wait() == 1
    assert "aborted from the window" in desk.printed("err")
    assert "--resume" in desk.printed("err")


def test_a_paused_run_outlives_the_display(desk):
    desk.start(OBSERVED, "run", "--profile", "ideal", "--budget", "6")
    desk.click("Pause")
    desk.reads("Paused")
    desk.server.terminate()
    assert desk.process.wait() == 0
    assert "so the run carries on" in desk.printed("err")
    assert len(campaign_at(desk).measurements) == 6


def test_json_does_not_wait_for_the_window_and_a_replay_plays(desk):
    desk.start("-m", "satcurve.app", "run", "--profile", "ideal", "--budget", "4", "--json")
    assert desk.process.wait() == 0
    assert json.loads(desk.printed("out"))["n_measurements"] == 4
    assert "No window" not in desk.printed("err")
    desk.start(OBSERVED, "replay", "-1")
    desk.reads("Ended: 4 of 4")
    desk.click("Back")
    desk.reads("3 of 4 measured")
    desk.process.send_signal(signal.SIGINT)
    assert desk.process.wait() == 0


def test_in_ipython_it_lives_at_the_prompt_and_pauses_a_run(desk):
    pytest.importorskip("IPython")
    (desk.folder / "startup.py").write_text(
        f"import runpy; observed = runpy.run_path({str(OBSERVED)!r})\n"
        "from satcurve.app import attach\n"
        "from satcurve.profiles import Session\n"
        "session = Session('ideal'); session.reactor.pace = 1\n"
        "attach(session.RE, session.operator)\n"
    )
    keyboard, terminal = pty.openpty()
    os.set_blocking(keyboard, False)
    desk.env["PROMPT_TOOLKIT_NO_CPR"] = "1"
    desk.start("-m", "IPython", "--no-banner", "-i", "startup.py", stdin=terminal, stdout=terminal)
    try:
        desk.reads("Waiting for a campaign")
        desk.watch(5)
        os.write(keyboard, b"session.RE(session.campaign(budget=5))\r")
        desk.reads("Next:")
        pause_and_resume(desk)
        desk.reads("Ended: 5 of 5")
        desk.watch(20)
        assert len(campaign_at(desk).rows("doses")) == 5
    finally:
        os.close(keyboard)
        os.close(terminal)
