"""What each format stored must open whole in every release. Never regenerate these fixtures."""

import json
import shutil
from pathlib import Path

import pytest

from satcurve.agent import read_campaign
from satcurve.app.cli import main
from satcurve.profiles import load_profile
from satcurve.records import read_documents

FIXTURES = Path(__file__).parent / "fixtures" / "format-1"
FORMAT_2 = FIXTURES.with_name("format-2")
FORMAT_3 = FIXTURES.with_name("format-3")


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


def test_decisions_that_differ_are_put_down_to_the_version(tmp_path, capsys, light_fits):
    first = min(FIXTURES.glob("runs/*"), key=started)
    (tmp_path / "run.jsonl").write_text(first.read_text().replace('"next_pulse": 0.6,', '"next_pulse": 0.7,'))
    assert main(["replay", str(tmp_path / "run.jsonl"), "--no-gui"]) == 0
    assert "differ from those recorded, because satcurve 0.1.0 recorded the run" in capsys.readouterr().err


def test_an_old_run_that_assumed_the_wrong_crystal_is_not_carried_on(tmp_path, capsys):
    (tmp_path / "runs").mkdir()
    last = max(FIXTURES.glob("runs/*"), key=started)
    with (tmp_path / "runs" / last.name).open("w") as file:
        for name, doc in read_documents(last):
            if name == "event_page":
                doc["data"]["trace_signal"] = [
                    [hertz - 1e6 for hertz in row] for row in doc["data"]["trace_signal"]
                ]
            print(json.dumps({"name": name, "doc": doc}), file=file)
    for way in ("--resume", "--earlier"):
        assert main(["run", way, "-1", "--data", str(tmp_path), "--no-gui"]) == 1
        assert "took its crystal for 6 MHz, and it read 5 MHz" in capsys.readouterr().err


def last_campaign(study, folder=FORMAT_2):
    return read_campaign(read_documents(max(folder.glob(f"{study}/runs/*"), key=started)))


def test_a_recorded_recipe_campaign_opens_whole():
    assert load_profile(FORMAT_2 / "recipe" / "profile.toml").campaign.windows["coreactant_purge"] == (1, 14)
    campaign = last_campaign("recipe")
    measurements = campaign.measurements
    assert [measurements[n].purpose for n in (3, 4, 8, 21)] == [
        "control",
        "control",
        "manual",
        "confirmation",
    ]
    assert list(measurements[-1].point.values()) == [0.699, 4.48, 1.114, 5.34]
    assert measurements[-1].gpc == pytest.approx(1.1424, abs=1e-4)
    assert measurements[-1].doubts.startswith("not_settled: ")
    assert (len(campaign.fitted), measurements[5].excluded) == (21, "a test of exclusion")
    assert (campaign.time_spent, campaign.dose_spent) == pytest.approx((7163.772, 460.812))


def test_a_recorded_surface_campaign_opens_whole():
    assert load_profile(FORMAT_2 / "surface" / "profile.toml").condition.on_stop == 100
    campaign = last_campaign("surface")
    assert (campaign.measurements[6].point, len(campaign.fitted)) == ({"pulse_time": 1, "condition": 200}, 17)
    assert campaign.measurements[3].gpc == pytest.approx(1.8537, abs=1e-4)
    assert all(abs(row["condition_readback"] - row["condition"]) <= 1 for row in campaign.rows("primary"))
    assert (campaign.time_spent, campaign.dose_spent) == pytest.approx((24219.04, 1479.04))


@pytest.mark.slow
@pytest.mark.parametrize(("study", "count"), [("recipe", 21), ("surface", 17)])
def test_format_2_is_reported_and_resumed(tmp_path, capsys, light_fits, study, count):
    shutil.copytree(FORMAT_2 / study, tmp_path, dirs_exist_ok=True)
    resume = ["run", "--resume", "-1", "--budget", str(count + 3), "--no-gui"]
    resume += ["--profile", str(tmp_path / "profile.toml")]
    for more, command in ((0, ["report", "-1", "--out", str(tmp_path / "a.html")]), (2, resume)):
        assert main([*command, "--data", str(tmp_path), "--json"]) == 0
        summary = json.loads(capsys.readouterr().out)
        assert (summary["study"], summary["n_measurements"]) == (study, count + more)


def test_a_recorded_cycle_of_seven_steps_opens_whole():
    assert load_profile(FORMAT_3 / "plasma" / "profile.toml").recipe.sequence[0].pulses == 3
    campaign = last_campaign("plasma", FORMAT_3)
    assert list(campaign.measurements[1].point.values()) == [0.141, 6, 3, 7.5, 3, 20, 5]
    assert campaign.valve_limits == {"precursor": 3000, "coreactant": 3000, "plasma": 20000}
    # Two blocks of 12 cycles, after 30 s each; the first dose is three pulses with two gaps of 0.5 s.
    assert campaign.time_spent == pytest.approx(60 + 12 * (67 + 45.923))
    assert campaign.dose_spent == pytest.approx(12 * 3 * 1.141)


def test_a_recorded_wafer_opens_whole():
    assert len(load_profile(FORMAT_3 / "wafer" / "profile.toml").campaign.positions) == 9
    film = last_campaign("wafer", FORMAT_3).measurements[1]
    assert film.extras["gpc_map"][::4] == pytest.approx([1.077, 0.796, 0.144], abs=1e-3)
