"""Wafers and requirements as people meet them: the commands and the report."""

import json

import pytest
from bluesky import RunEngine

from satcurve.agent import WaferSettings
from satcurve.agent.inference import levels, wafer
from satcurve.app.cli import main
from satcurve.errors import InputError
from satcurve.plans import saturation_campaign
from satcurve.profiles import build_tool, load_profile

pytestmark = pytest.mark.slow


@pytest.fixture
def satcurve(capsys, light_fits, monkeypatch):
    monkeypatch.setattr(wafer, "ATTEMPTS", (wafer.QUICK,))
    monkeypatch.setattr(levels, "ATTEMPTS", (levels.QUICK,))

    def satcurve(*arguments):
        assert main([*map(str, arguments), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return satcurve


def test_the_outlet_decides_and_a_tilt_remains(satcurve, reference_data):
    summary = satcurve("fit", reference_data / "sheets/inlet_centre_outlet.csv")
    times = [entry["saturation_time"]["median"] for entry in summary["positions"]]
    assert (summary["slowest"], times) == ("Outlet", pytest.approx([0.25, 0.53, 0.82], rel=0.08))
    assert summary["tilt"]["median"] == pytest.approx(0.06, abs=0.015)


def test_the_report_of_maps_says_what_sets_the_pulse_and_what_is_not_shown(
    satcurve, reference_data, tmp_path
):
    sheet, page = reference_data / "sheets/nine_point_maps.csv", tmp_path / "a.html"
    summary = satcurve("report", sheet, "--require", "non_uniformity<=3.5%", "--out", page)
    assert summary["saturation_time"]["median"] == pytest.approx(0.79, rel=0.04)
    assert 0.83 < summary["recommended_pulse"] < 1.1
    text = page.read_text("utf-8")
    assert "set by non-uniformity ≤ 3.5%" in text
    assert "trenches" in text


def test_resistivity_warns_or_sets_the_pulse_or_denies_one(satcurve, reference_data, tmp_path):
    sheet, page = reference_data / "sheets/resistivity.csv", tmp_path / "a.html"
    assert "still_changing" in [caution["code"] for caution in satcurve("fit", sheet)["warnings"]]
    summary = satcurve("fit", sheet, "--require", "Resistivity<=300", "--require", "O (at%)<=3")
    assert (summary["limited_by"], [entry["verdict"] for entry in summary["requirements"]]) == (
        "Resistivity",
        ["met"] * 2,
    )
    assert 29 < summary["recommended_pulse"] < 35
    assert 22 < summary["next_pulse"] < 40
    assert satcurve("report", sheet, "--require", "3<=100", "--out", page)["recommended_pulse"] is None
    assert "Resistivity ≤ 100 µΩ cm is not reached" in page.read_text("utf-8")


def test_an_index_alone_gets_its_settling_time(satcurve, reference_data, tmp_path):
    sheet = reference_data / "sheets/index_only.csv"
    summary = satcurve("report", sheet, "--out", tmp_path / "a.html")
    assert (summary["property"], summary["units"]["y"], summary["recommended_pulse"]) == (
        "n at 633 nm",
        "",
        None,
    )
    assert 0.7 < summary["saturation_time"]["median"] < 1.2
    assert 0.7 < satcurve("fit", sheet, "--require", "n at 633 nm>=1.64")["recommended_pulse"] < 1.1


def test_the_dry_run_resumes_replays_and_finds_the_outlet(satcurve, write_profile, tmp_path):
    data = ("--data", tmp_path, "--no-gui")
    satcurve("run", "--profile", write_profile("wafer"), "--budget", 2, *data)
    summary = satcurve("run", "--resume", -1, "--budget", 4, *data)
    assert (summary["study"], summary["n_measurements"], summary["slowest"]) == ("wafer", 4, [80, 0])
    assert 0.87 < summary["recommended_pulse"] < 1.1
    assert satcurve("replay", -1, *data) == summary


def test_a_detector_with_no_map_is_refused_before_any_dose():
    profile = load_profile("ideal")
    reactor, detector = build_tool(profile)
    with pytest.raises(InputError, match="gpc_map"):
        RunEngine()(
            saturation_campaign(reactor, detector, WaferSettings((0.05, 5), [0, 100]), profile.recipe)
        )
    assert reactor.chamber.recipes_run == 0


@pytest.mark.parametrize("cycles", [[100] * 8, [100, 200] * 4])
def test_a_limit_on_a_sheet_of_coupons(satcurve, tmp_path, cycles):
    rows = [
        f"{t},{n},{0.05 * n * (1 - 0.6**t):.3f},{200 + 4000 * 0.8825**t:.0f}\n"
        for t, n in zip((2, 5, 10, 15, 20, 30, 45, 60), cycles, strict=True)
    ]
    (sheet := tmp_path / "a.csv").write_text("Plasma (s),Cycles,Thickness (nm),Resistivity\n" + "".join(rows))
    summary = satcurve("fit", sheet, "--require", "Resistivity<=300")
    assert 29 < summary["recommended_pulse"] < 33
    assert 22 < summary["next_film"]["pulse"] < 40
    satcurve("report", sheet, "--require", "Resistivity<=100", "--out", tmp_path / "a.html")


def test_a_limit_on_a_sheet_of_recipes_lengthens_the_dose_that_its_property_follows(satcurve, tmp_path):
    doses = [
        *((metal, 60) for metal in (0.1, 0.3, 0.6, 1, 2)),
        *((3, plasma) for plasma in (1, 2, 5, 10, 20, 30, 45, 60)),
    ]
    rows = [
        f"{metal},{plasma},{0.55 * (1 - 0.04**metal) * (1 - 0.6**plasma):.3f},{200 + 4000 * 0.8825**plasma:.0f}\n"
        for metal, plasma in doses
    ]
    (sheet := tmp_path / "a.csv").write_text(
        "Precursor dose (s),Plasma (s),GPC,Resistivity\n" + "".join(rows)
    )
    summary = satcurve("fit", sheet, "--require", "Resistivity<=300")
    assert 29 < summary["recommended_recipe"]["coreactant_dose"] < 33
    assert summary["recommended_recipe"]["precursor_dose"] < 1.5
    assert "dose_assumed" in [caution["code"] for caution in summary["warnings"]]
