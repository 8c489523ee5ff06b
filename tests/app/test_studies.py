"""The recipe and the surface as people meet them: the commands, the report and the window."""

import json
import re
from xml.etree import ElementTree

import pytest

from satcurve.agent import read_campaign
from satcurve.app.cli import main
from satcurve.app.views.prompts import typed_point
from satcurve.devices import Recipe
from satcurve.devices.sim import Chamber
from satcurve.errors import InputError
from satcurve.profiles import load_profile
from satcurve.records import Archive

STEPS = ["precursor_dose", "precursor_purge", "coreactant_dose", "coreactant_purge"]


@pytest.fixture
def satcurve(tmp_path, capsys):
    def satcurve(*arguments):
        assert main([*map(str, arguments), "--data", str(tmp_path), "--json"]) == 0
        out, satcurve.notes = capsys.readouterr()
        return json.loads(out)

    return satcurve


def drawn(path):
    return "\n".join(ElementTree.fromstring(path.read_bytes()).itertext())


@pytest.mark.slow
def test_the_recipe_dry_run_finds_a_good_recipe_within_three_hours(satcurve, write_profile, tmp_path):
    summary = satcurve("run", "--profile", write_profile("recipe"), "--no-gui")
    assert summary["chamber_time"] < 3 * 3600
    assert list(summary["recommended_recipe"]) == STEPS
    assert summary["confirmation"]["agrees"]

    profile = load_profile("recipe")
    growth, best = Chamber(profile.simulation).steady_growth, summary["recommended_recipe"]
    longest = {step: window[1] for step, window in profile.campaign.windows.items()}
    clean = growth(Recipe(**best | {step: longest[step] for step in STEPS[1::2]}))
    assert 1 - clean / growth(Recipe(**longest)) <= 0.05
    assert growth(Recipe(**best)) / clean - 1 <= 0.02

    assert satcurve("replay", "-1", "--no-gui", "--plot", tmp_path / "a.svg") == summary
    assert "decisions match" in satcurve.notes
    assert all(name in drawn(tmp_path / "a.svg") for name in ("Precursor dose (s)", "Co-reactant purge (s)"))
    assert satcurve("report", "-1", "--out", tmp_path / "a.html") == summary
    page = (tmp_path / "a.html").read_text("utf-8")
    (table,) = re.findall(r'<table class="recipe">(.*?)</table>', page, re.S)
    typed = [float(time) for time in re.findall(r"</td><td>([\d.]+) s</td><td>", table)]
    assert typed == pytest.approx(list(best.values()), rel=0.011)
    assert all(word in page for word in ("an hour", "composition", "uniformity", "conformality"))


@pytest.mark.slow
def test_the_surface_dry_run_finds_the_window_and_what_ends_it(satcurve, write_profile, tmp_path):
    summary = satcurve("run", "--profile", write_profile("surface"), "--no-gui")
    window = summary["ald_window"]
    assert (window["low_edge"]["cause"], window["high_edge"]["cause"]) == ("too_slow", "cvd")
    assert len(summary["conditions"]) <= 8

    chamber = Chamber(load_profile("surface").simulation)
    for temperature in (window["low"], 200, window["high"]):
        chamber.jump_to(temperature)
        half, use, full = (chamber.steady_growth(Recipe(x)) for x in (3, summary["recommended_pulse"], 6))
        assert (half / full > 0.89, use / full > 0.94) == (True, True)

    again = satcurve("report", "-1", "--at", 210, "--out", tmp_path / "a.html")
    assert (again["at"]["condition"], again["at"]["verdict"]) == (210, "saturated")
    assert "ALD window: " in (tmp_path / "a.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("study", "typed", "point"),
    [
        ("recipe", "0.5-4-1-6", dict(zip(STEPS, (0.5, 4, 1, 6), strict=True))),
        ("surface", "0.5 120", {"pulse_time": 0.5, "condition": 120}),
    ],
)
@pytest.mark.slow
def test_a_short_campaign_resumes_replays_and_is_drawn(
    satcurve, write_profile, tmp_path, light_fits, study, typed, point
):
    profile = write_profile(
        study, ("conditioning = 12", "conditioning = 0"), ("nucleation = 40.0", "nucleation = 0.0")
    )
    satcurve("run", "--profile", profile, "--budget", 1, "--no-gui")
    summary = satcurve("run", "--resume", -1, "--budget", 3, "--add", typed, "--no-gui")
    assert read_campaign(Archive(tmp_path).journal("-1")).measurements[1].point == point
    assert (summary["study"], summary["n_measurements"], summary["verdict"]) == (study, 3, "undetermined")
    assert satcurve("replay", -1, "--no-gui") == summary
    assert satcurve("report", -1, "--out", tmp_path / "a.html") == summary
    assert [run["n_measurements"] for run in satcurve("runs")["runs"]] == [1, 3]


@pytest.mark.parametrize(
    ("study", "option"), [("recipe", "--window 1 2"), ("qcm", "--controls"), ("surface", "--excess 0.1")]
)
def test_an_option_of_another_study_is_refused_before_any_dose(tmp_path, capsys, study, option):
    assert main(["run", "--profile", study, "--data", str(tmp_path), "--no-gui", *option.split()]) == 1
    assert f"no setting '{option.split()[0][2:]}'" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_typed_points_keep_their_signs_and_exponents():
    assert typed_point("0.5 -20", ["pulse_time", "condition"]) == {"pulse_time": 0.5, "condition": -20}
    assert list(typed_point("5e-2 - 5/0.2 8", STEPS).values()) == [0.05, 5, 0.2, 8]
    for text, axes in (
        ("0,5", ["pulse_time"]),
        ("-1", ["pulse_time"]),
        ("1-2-3", STEPS),
        ("1-nan-3-4", STEPS),
    ):
        with pytest.raises(InputError, match="give"):
            typed_point(text, axes)
