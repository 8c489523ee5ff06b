"""What format 1 stored must open whole in every release. Never regenerate these fixtures."""

import json
import shutil
from pathlib import Path

import pytest

from satcurve.agent import read_campaign
from satcurve.app.cli import main
from satcurve.profiles import load_profile
from satcurve.records import read_documents

FIXTURES = Path(__file__).parent / "fixtures" / "format-1"


def test_the_profile_opens():
    profile = load_profile(FIXTURES / "profile.toml")
    assert (profile.campaign.window, profile.recipe.cycles, profile.limits.max_pulse) == ((0.02, 3), 10, 10)
    assert profile.simulation.shape == {"t95": 0.8, "beta": 0.85}


def test_the_resumed_run_holds_the_whole_campaign():
    failed, resumed = (
        read_campaign(read_documents(path)) for path in sorted(FIXTURES.glob("runs/*"), key=started)
    )
    assert (failed.stop["exit_status"], resumed.resumes) == ("fail", failed.uid)
    assert [m.pulse_time for m in resumed.measurements] == [3, 0.6, 0.12, 0.287, 0.287, 1.2, 0.545, 0.072]
    assert [m.gpc for m in resumed.measurements[:3]] == pytest.approx([1.007, 0.9806, 0.5031], abs=1e-4)
    assert (resumed.measurements[3].excluded, resumed.measurements[5].purpose) == (
        "a test of exclusion",
        "manual",
    )
    assert [fault["kind"] for fault in resumed.rows("faults")] == ["tool_fault"]
    assert resumed.dose_spent == pytest.approx(247.17)


def started(path):
    return next(read_documents(path))[1]["time"]


def test_it_replays_and_resumes(tmp_path, capsys):
    shutil.copytree(FIXTURES / "runs", tmp_path / "runs")

    def result(*arguments):
        assert main([*arguments, "--data", str(tmp_path), "--no-gui", "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    summary = result("replay", "-1")
    assert (summary["n_measurements"], summary["verdict"]) == (7, "saturated")
    assert summary["saturation_time"]["median"] == pytest.approx(0.65, abs=0.1)
    assert result("run", "--resume", "-1", "--budget", "9")["n_measurements"] == 8
