import io
import json
import subprocess
import sys

import numpy as np
import pytest

from satcurve.app.cli import main

pytestmark = pytest.mark.usefixtures("light_fits")


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command in an empty folder with no display, and returns its exit code, output and errors."""
    monkeypatch.chdir(tmp_path)
    for name in ("SATCURVE_DATA", "DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    return lambda *arguments: (main(list(map(str, arguments))), *capsys.readouterr())


@pytest.fixture
def result(cli):
    def result(*arguments):
        code, out, err = cli(*arguments, "--json")
        assert code == 0, err
        return json.loads(out, parse_constant=pytest.fail)

    return result


def table(path, x, y):
    path.write_text("pulse (ms),gpc (nm)\n" + "".join(f"{1000 * a},{b}\n" for a, b in zip(x, y, strict=True)))
    return path


def test_help_loads_no_heavy_library():
    script = "import sys; from satcurve.app.cli import build_parser; build_parser(); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "satcurve.app.cli.run" in loaded
    assert not {"numpy", "jax", "bluesky", "ophyd", "tiled", "PySide6", "pydantic"} & set(loaded)


@pytest.mark.slow
def test_run_replay_and_list_through_the_catalog(cli, result):
    live = result("run", "--budget", 8, "--seed", 3, "--sample", "Si 7")
    assert (live["n_measurements"], live["units"]) == (8, {"x": "s", "y": "Å/cycle"})
    code, out, err = cli("replay", live["uid"][:8], "--json")
    assert (code, json.loads(out)) == (0, live)
    assert "decisions match" in err
    assert "note:" not in err
    (listed,) = result("runs")["runs"]
    assert (listed["uid"], listed["sample"], listed["verdict"]) == (live["uid"], "Si 7", live["verdict"])
    other = result("replay", 1, "--method", "paper")
    assert (other["method"], other["n_measurements"]) == ("paper", 8)
    assert other["saturation_time"] != live["saturation_time"]


@pytest.mark.slow
def test_a_seed_repeats_a_dry_run_exactly(result, write_profile):
    first, again, other = (
        result("run", "--profile", write_profile(), "--budget", 5, "--seed", s) for s in (1, 1, 2)
    )
    assert first | {"uid": ""} == again | {"uid": ""} != other | {"uid": ""}


def test_the_answer_is_in_words_with_units(cli, write_profile):
    code, out, err = cli("run", "--profile", write_profile(), "--budget", 10)
    assert code == 0
    assert out.startswith("Saturated. Use a pulse of ")
    assert "Å/cycle" in out
    assert "10/10" in err


def test_a_failed_run_keeps_its_measurements_and_resumes(cli, result, write_profile):
    dying = write_profile("ideal", ("growth_noise", "detector_fails_after = 4\ngrowth_noise"))
    code, out, err = cli("run", "--profile", dying, "--budget", 7, "--json")
    fault = json.loads(out)
    assert (code, fault["stop_reason"], fault["n_measurements"]) == (1, "fault", 4)
    assert fault["valves_confirmed_shut"]
    assert f"satcurve: {fault['cause']}" in err
    assert result("replay", -1).items() <= fault.items()
    assert "ended early with 4 measurements" in err
    assert result("replay", -1)["stop_reason"] == "fault"
    resumed = result("run", "--resume", -1, "--exclude", 2, "a draught")
    assert (resumed["n_measurements"], resumed["stop_reason"]) == (6, "budget")
    assert result("replay", -1) == resumed
    assert "already resumed" in cli("run", "--resume", 1)[2]


def test_pulses_are_approved_at_the_prompt(result, write_profile, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO("\nsoon\n0.7\nq\n"))
    summary = result("run", "--profile", write_profile("ideal"), "--approve")
    assert (summary["n_measurements"], summary["dose"], summary["stop_reason"]) == (2, 5.7, "operator")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("run", "--window", 3, 1), "reversed"),
        (("run", "--window", 1, 1), "empty"),
        (("run", "--window", 1, 60), "outside the limits"),
        (("run", "--budget", 0), "at least 1"),
        (("run", "--profile", "qmc"), "no profile 'qmc'"),
        (("run", "--resume", -1), "no run '-1'"),
        (("run", "--exclude", 9, "a typo"), "no measurement 9"),
        (("replay", "abc"), "no run 'abc'"),
        (("fit", "missing.csv"), "missing.csv"),
        (("bench", "everything"), "no benchmark"),
    ],
)
def test_bad_input_gets_one_line_and_records_nothing(cli, tmp_path, arguments, message):
    code, out, err = cli(*arguments)
    assert (code, out) == (1, "")
    assert message in err.splitlines()[-1]
    assert not list(tmp_path.rglob("*.jsonl"))


def test_check_bounds_the_dose_and_records_nothing(result, tmp_path):
    worst = result("check", "--profile", "ideal")["worst_case"]
    # 20 measurements and two checks of the supply, each tried three times
    assert worst == {"doses": 66, "dose": 330, "held_dose": 66, "chamber_time": 330 + 66 * 26}
    assert not list(tmp_path.iterdir())


def test_fit_reports_seconds_and_ignores_row_order(result, tmp_path):
    x = np.array([0.1, 0.3, 0.6, 1, 2, 4, 4])
    y = 0.1 * -np.expm1(-3 * x) + [0, 1e-3, -1e-3, 0, 1e-3, 0, -1e-3]
    fitted = result("fit", table(tmp_path / "a.csv", x, y), "--next", 3)
    assert fitted == result("fit", table(tmp_path / "b.csv", x[::-1], y[::-1]), "--next", 3)
    assert fitted["saturation_time"]["median"] == pytest.approx(1, abs=0.15)
    assert len(set(fitted["next_pulses"])) == 3


def test_a_campaign_by_hand_from_an_empty_table(cli, result, tmp_path):
    path, x = table(tmp_path / "by-hand.csv", [], []), []
    assert "--window" in cli("fit", path)[2]
    assert result("fit", path, "--window", 0.05, 10)["next_pulses"] == [10, 2, 0.4]
    for _ in range(3):
        x += result("fit", path, "--window", 0.05, 10, "--next", 4)["next_pulses"]
        table(path, x, -np.expm1(-np.array(x)))
    assert result("fit", path)["saturation_time"]["median"] == pytest.approx(3, rel=0.05)


def test_too_few_points_and_a_decreasing_curve_are_named(cli, tmp_path):
    assert "Too few points" in cli("fit", table(tmp_path / "few.csv", [1, 2], [1, 1]))[1]
    out = cli("fit", table(tmp_path / "falls.csv", range(1, 7), [6, 5, 4, 3, 2, 1]))[1]
    assert "decreasing" in out
    assert "saturation," not in out


def test_a_long_table_is_pooled_and_counted_whole(result, tmp_path):
    x = np.linspace(0, 5, 5000)
    y = -np.expm1(-3 * x) + np.random.default_rng(0).normal(0, 0.1, len(x))
    fitted = result("fit", table(tmp_path / "long.csv", x, y))
    assert fitted["n_measurements"] == 5000
    assert fitted["saturation_time"]["median"] == pytest.approx(1, abs=0.1)


@pytest.mark.slow
def test_bench_writes_its_table_and_resumes(cli, result, tmp_path):
    (first,) = result("bench", "batches", "--seeds", 1, "--jobs", 2)["batches"]
    assert [row[0] for row in first["rows"]] == ["default", "batches of 4"]
    assert float(first["rows"][0][-1]) < 0.04
    assert first["rows"][0][-1] in (tmp_path / "satcurve-bench" / "batches.md").read_text()
    _, out, err = cli("bench", "batches", "--seeds", 1, "--resume", "--json")
    assert json.loads(out)["batches"] == [first]
    assert "campaign" not in err
