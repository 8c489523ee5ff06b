"""What `satcurve fit` concludes from sheets as labs keep them."""

import html
import json
import shlex
from pathlib import Path

import numpy as np
import pytest

from satcurve.agent import STEPS
from satcurve.agent.inference import recipe as recipe_model
from satcurve.agent.inference import surface
from satcurve.app.cli import main

pytestmark = pytest.mark.usefixtures("light_fits")

MISREAD = Path(__file__).parents[1] / "fixtures" / "misread"
CHECKED = recipe_model.ATTEMPTS


@pytest.fixture
def checked_fit(fit, monkeypatch):
    """For conclusions that a light fit of a recipe cannot be trusted with."""
    monkeypatch.setattr(recipe_model, "ATTEMPTS", CHECKED)
    return fit


@pytest.fixture
def say(capsys):
    """Runs a command, and returns what it printed: its output, or its errors if it failed."""

    def say(*arguments, code=0):
        assert main(list(map(str, arguments))) == code
        out, err = capsys.readouterr()
        return err if code else out

    return say


@pytest.fixture
def fit(say):
    return lambda *arguments: json.loads(say("fit", *arguments, "--json"), parse_constant=pytest.fail)


def codes(summary):
    return {warning["code"] for warning in summary["warnings"]}


def needs(summary):
    return {step: found["time"]["median"] for step, found in summary["steps"].items()}


@pytest.mark.parametrize(
    ("command", "time", "unit"),
    [
        ("cycle_number_not_divided.csv", 0.91, "s"),
        ("plus_minus_tabs.tsv", 0.91, "s"),
        ("recipe_string.csv --y film_nm --cycles 2", 0.37, "s"),
        ("x_taken_from_cycle_time.csv", 0.9, "s"),
        ("pulse_count_ignored.csv", 0.9, "s"),
        ("log10_dose.csv", 900, "L"),
    ],
)
def test_one_dose_gets_its_saturation_time(fit, command, time, unit):
    name, *options = command.split()
    summary = fit(MISREAD / name, *options)
    assert (summary["verdict"], summary["units"]["x"]) == ("saturated", unit)
    assert summary["saturation_time"]["median"] == pytest.approx(time, rel=0.1)
    assert summary["next_pulses"] == [summary["next_pulse"]]


def test_stacked_tables_are_two_curves(fit):
    groups = fit(MISREAD / "two_stacked_tables.csv")["groups"]
    times = {group["group"]: group["saturation_time"]["median"] for group in groups}
    assert times == pytest.approx({"TMA series": 0.9, "H2O series": 3.0}, rel=0.12)


@pytest.mark.slow
def test_a_dose_that_still_rises_is_not_hidden_by_another_series(checked_fit):
    summary = checked_fit(MISREAD / "one_at_a_time_false_saturated.csv")
    precursor = summary["steps"]["precursor_dose"]
    assert (summary["recommended_recipe"], summary.get("recommended_pulse")) == (None, None)
    assert "saturated" not in (summary["verdict"], precursor["verdict"])
    assert precursor["last_doubling"]["median"] == pytest.approx(0.15, abs=0.05)


def test_three_series_are_one_recipe_with_more_to_measure(checked_fit):
    summary = checked_fit(MISREAD / "one_at_a_time_three.csv", "--next", 3)
    assert (summary["verdict"], len(summary["steps"])) == ("saturated", 3)
    assert codes(summary) == {"one_purge", "purge_at_short_doses"}
    assert needs(summary)["precursor_dose"] == pytest.approx(0.9, rel=0.1)
    assert len({tuple(recipe.values()) for recipe in summary["next_recipes"]}) == 3
    assert all(1 <= recipe["coreactant_purge"] <= 40 for recipe in summary["next_recipes"])


def test_a_purge_alone(fit):
    (purge,) = fit(MISREAD / "purge_curve.csv")["recommended_recipe"].values()
    assert 5 <= purge <= 10


def test_a_temperature_series_has_a_steady_range_and_no_pulse(fit, say, tmp_path):
    path = MISREAD / "temperature_window.csv"
    summary = fit(path)
    assert (summary["steady_range"]["low"], summary["steady_range"]["high"]) == (150, 350)
    assert (summary["recommended_pulse"], codes(summary)) == (None, {"not_a_dose"})
    assert "pulse" not in say("fit", path)
    say("report", path, "--out", tmp_path / "r.html")
    assert "steady from 150 to 350 °C" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_growth_that_only_climbs_with_temperature_has_no_steady_range(fit, say, tmp_path):
    path = tmp_path / "climbs.csv"
    path.write_text("T (K),gpc\n400,0.2\n450,0.4\n500,0.42\n550,0.9\n")
    assert fit(path)["steady_range"] is None
    assert "no three neighbouring temperatures agree within 15%" in say("fit", path)


def test_a_doubt_is_in_the_console_the_json_and_the_report(fit, say, tmp_path):
    path, page = tmp_path / "a.csv", tmp_path / "a.html"
    path.write_text("pulse (s),gpc,<gap>,id\n0.1,0.3,5,a\n0.4,0.8,9,b\n1,1.05,4,c\n3,1.1,12,d\n")
    (message,) = (warning["message"] for warning in fit(path)["warnings"] if warning["code"] == "pooled")
    assert message in say("fit", path)
    say("report", path, "--out", page, "--ignore", "id", "--held", "precursor-purge", 5)
    text = page.read_text(encoding="utf-8")
    assert message in html.unescape(text)
    assert "<gap>" not in text
    again = shlex.split(html.unescape(text).partition("<code>satcurve ")[2].partition("</code>")[0])
    assert again[-5:] == ["--ignore", "id", "--held", "precursor-purge", "5"]
    assert "pooled" not in codes(fit(path, "--ignore", 3))


@pytest.mark.slow
def test_a_recipe_by_hand_from_the_headings_alone(fit, tmp_path):
    def growth(dose, purge):
        return -np.expm1(-dose / 0.3) * (1 + 0.5 * np.exp(-purge / 2))

    path = tmp_path / "recipes.csv"
    path.write_text("TMA pulse (s),TMA purge (s),gpc\n")
    options = [
        "--range",
        "precursor_dose",
        "0.05",
        "5",
        "--range",
        "precursor_purge",
        "1",
        "30",
        "--held",
        "coreactant_dose",
        "2",
    ]
    recipes = fit(path, *options)["next_recipes"]
    assert recipes[0] == {"precursor_dose": 5, "precursor_purge": 30, "coreactant_dose": 2}
    for _ in range(3):
        with path.open("a") as file:
            for dose, purge, _ in (recipe.values() for recipe in recipes):
                print(dose, purge, f"{growth(dose, purge):.3f}", sep=",", file=file)
        summary = fit(path, *options, "--next", 6)
        recipes = summary["next_recipes"]
    dose, purge = (summary["recommended_recipe"][step] for step in STEPS[:2])
    assert 0.3 * np.log(20) <= dose < 1.5
    assert 2 * np.log(25) <= purge < 11


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--window 1 5", "give --range STEP MIN MAX"),
        ("--method paper", "leave it out, or give --x"),
        ("--range precursor_purge 1 5", "no column for precursor_purge"),
        ("--range water 1 5", "which is no step"),
        ("--held precursor_purge soon", "give seconds"),
        ("--precursor-dose TMA", "no column 'TMA'"),
    ],
)
def test_options_that_do_not_suit_a_recipe_are_named(say, options, message):
    assert message in say("fit", MISREAD / "one_at_a_time_false_saturated.csv", *options.split(), code=1)


@pytest.mark.slow
def test_published_alumina_creeps_in_both_doses(checked_fit, reference_data):
    path = reference_data / "recipes" / "al2o3_four_steps_58C.csv"
    summaries = [checked_fit(path, "--seed", seed) for seed in range(5)]
    summary = summaries[0]
    gains = [summary["steps"][step]["last_doubling"]["median"] for step in STEPS[::2]]
    assert gains == pytest.approx([1 - 29.0 / 30.7, 1 - 32.8 / 34.9], abs=0.02)
    assert summary["verdict"] != "saturated" or "soft_saturation" in codes(summary)
    assert needs(summary)["precursor_purge"] <= 2
    # One fit's median moves from 8 to 12 s with the seed or the processor.
    assert 10 <= np.median([needs(each)["coreactant_purge"] for each in summaries]) <= 30


def test_published_tin_oxide_needs_only_its_second_purge_long(checked_fit, reference_data):
    summary = checked_fit(reference_data / "recipes" / "snox_purges_30C.csv")
    assert needs(summary)["precursor_purge"] <= 15
    assert 60 <= needs(summary)["coreactant_purge"] <= 180
    assert any(w["code"] == "outlier" and "2.63" in w["message"] for w in summary["warnings"])
    assert "held_assumed" in codes(summary)


def test_published_zirconia_has_no_purge_long_enough(checked_fit, reference_data):
    summary = checked_fit(reference_data / "recipes" / "zro2_purge_100C.csv")
    assert summary["recommended_recipe"] is None
    assert summary["steps"]["precursor_purge"]["verdict"] != "saturated"


def test_published_recipes_that_change_with_temperature_are_not_fitted(fit, reference_data):
    summary = fit(reference_data / "recipes" / "al2o3_recipe_vs_T.csv")
    assert (summary["study"], codes(summary)) == ("temperature", {"not_a_dose", "pooled"})


def test_published_lithium_carbonate_windows(fit, reference_data):
    plasma, thermal = fit(reference_data / "surfaces" / "li2co3_vs_T.csv")["groups"]
    assert (plasma["steady_range"]["low"], plasma["steady_range"]["high"]) == (50, 250)
    assert [(d["low"], d["change"] > 0.4) for d in plasma["departures"]] == [(275, True)]
    assert (thermal["departures"][0]["high"], thermal["departures"][0]["change"] < -0.5) == (50, True)


@pytest.fixture
def light_surfaces(monkeypatch):
    monkeypatch.setattr(surface, "ATTEMPTS", (surface.QUICK,))


@pytest.mark.parametrize("option", ["--trend rising", "--at 200", "--steadiness 0.05", "--excess 0.05"])
def test_options_of_another_study_are_refused(say, option):
    error = say("fit", MISREAD / "log10_dose.csv", *option.split(), code=1)
    assert f"{option.split()[0]} is for a" in error


def test_one_dose_is_a_temperature_series_with_a_condition_too(fit):
    path = MISREAD / "temperature_window.csv"
    assert fit(path, "--condition", 1) | {"columns": None} == fit(path) | {"columns": None}
    assert fit(path, "--steadiness", 0.2)["steady_range"]["low"] == 100


def test_a_surface_is_started_from_the_headings_alone(fit, say, tmp_path, light_surfaces):
    path = tmp_path / "surface.csv"
    path.write_text("pulse (s),T (°C),gpc\n", encoding="utf-8")
    options = ["--condition", "T", "--window", 0.1, 10]
    assert "--range condition" in say("fit", path, *options, code=1)
    points = fit(path, *options, "--range", "condition", 100, 300)["next_points"]
    assert points[0]["pulse"] == 10
    assert all(100 <= point["condition"] <= 300 for point in points)


@pytest.mark.slow
def test_published_gallium_oxide_as_a_surface(fit, say, reference_data, tmp_path, light_surfaces):
    path = reference_data / "surfaces" / "ga2o3_dose_x_T.csv"
    summary = fit(path, "--condition", "T_C", "--next", 2)
    times = {curve["condition"]: curve["saturation_time"] for curve in summary["conditions"]}
    window = summary["ald_window"]
    assert window["growth"]["median"] == pytest.approx(0.53, abs=0.02)
    assert 350 <= window["high"] < 450
    assert times[350]["median"] <= 3
    assert times[250]["median"] > 12
    assert times[250]["high"] >= 15
    assert {"columns_assumed", "rows_left_out", "pooled"} <= codes(summary)
    assert len(summary["next_points"]) == 2
    say("report", path, "--condition", "T_C", "--out", tmp_path / "r.html")
    assert "Left out 4 of 28 rows" in (tmp_path / "r.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_published_isotherms_fall_with_temperature_and_never_saturate(fit, reference_data, light_surfaces):
    summary = fit(reference_data / "surfaces" / "butane_bax1500_p_x_T.csv", "--condition", "T_K")
    assert (summary["verdict"], summary["ald_window"]) == ("not_saturated", None)
    cold, middle, hot = (curve["plateau"]["median"] for curve in summary["conditions"])
    assert cold > middle > hot
