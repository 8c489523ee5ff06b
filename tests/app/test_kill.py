"""kill -9 at random points, with torn last lines, and `--resume -1` after each."""

import json
import random
import subprocess
import sys
import time

import pytest

from satcurve.agent import read_campaign
from satcurve.records import Archive

BUDGET, KILLS = 12, 50


def satcurve(data, *arguments):
    command = [
        sys.executable,
        "-m",
        "satcurve.app",
        *map(str, arguments),
        "--data",
        str(data),
        "--no-gui",
        "--json",
    ]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def whole_lines(path):
    return [json.loads(line) for line in path.read_bytes().split(b"\n")[:-1] if line.endswith(b"}}")]


def events(data, stream):
    """From every journal, read without satcurve."""
    found = []
    for _, path in Archive(data, "none").journals():
        lines = whole_lines(path)
        streams = {
            line["doc"]["uid"]
            for line in lines
            if line["name"] == "descriptor" and line["doc"]["name"] == stream
        }
        found += [
            line["doc"]["data"]
            for line in lines
            if line["name"] == "event" and line["doc"]["descriptor"] in streams
        ]
    return found


def kill_at_random(process, data, known, rng):
    """Returns whether the run was still open when it died."""
    wanted = rng.randrange(1, 22)
    while process.poll() is None:
        new = set(data.glob("runs/*.jsonl")) - known
        if new and (path := min(new)).read_bytes().count(b"\n") >= wanted:
            time.sleep(rng.uniform(0, 0.03))
            process.kill()
            process.communicate()
            if whole_lines(path)[-1]["name"] == "stop":
                return False
            if rng.random() < 0.5:
                with path.open("ab") as file:
                    file.write(b'{"name": "event", "doc": {"data": {"pulse_time": 1.'[: rng.randrange(1, 50)])
            return True
        time.sleep(0.002)
    assert process.returncode == 0, process.communicate()[1]
    return False


@pytest.mark.slow
def test_no_measurement_is_lost_or_repeated(tmp_path, write_profile):
    profile = write_profile(
        "ideal", ('[reactor]\ndriver = "simulated"', '[reactor]\ndriver = "simulated"\noptions.pace = 0.02')
    )
    rng, killed = random.Random(0), 0
    while killed < KILLS:
        data, arguments = tmp_path / f"after-{killed}", ("--profile", profile, "--budget", BUDGET)
        while killed < KILLS:
            known = set(data.glob("runs/*.jsonl"))
            if not kill_at_random(satcurve(data, "run", *arguments), data, known, rng):
                break
            killed, arguments = killed + 1, ("--resume", -1)
        out, err = satcurve(data, "run", "--resume", -1).communicate()
        summary = json.loads(out or pytest.fail(err))

        campaign = read_campaign(Archive(data, "none").journal("-1"))
        assert [m.gpc for m in campaign.measurements] == [event["gpc"] for event in events(data, "primary")]
        assert summary["n_measurements"] == len({m.gpc for m in campaign.measurements}) == BUDGET
        reported = [warning for warning in summary["warnings"] if warning["code"] == "cut_short"]
        assert len(events(data, "doses")) == BUDGET + len(reported)
        assert json.loads(satcurve(data, "replay", -1).communicate()[0]) == summary


@pytest.mark.slow
def test_a_dry_run_keeps_no_other_from_running(tmp_path, write_profile):
    slow = write_profile(
        "ideal", ('[reactor]\ndriver = "simulated"', '[reactor]\ndriver = "simulated"\noptions.pace = 20.0')
    )
    first = satcurve(tmp_path, "run", "--profile", slow)
    try:
        while first.poll() is None and not events(tmp_path, "doses"):
            time.sleep(0.05)
        second = satcurve(tmp_path, "run", "--budget", BUDGET)
        assert json.loads(second.communicate()[0])["n_measurements"] == BUDGET
    finally:
        first.terminate()
    assert "--resume" in first.communicate()[1]
    assert first.returncode == 143
    assert read_campaign(Archive(tmp_path, "none").journal("1")).stop["exit_status"] == "abort"
