"""What an engineer would conclude from published surfaces."""

import csv

import numpy as np
import pytest

from satcurve.agent import SurfaceLearner


def rows(reference_data, name):
    with (reference_data / "surfaces" / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.slow
@pytest.mark.parametrize("longest", [24, 72])
def test_ozone_for_gallium_oxide_saturates_sooner_when_hot_and_growth_then_falls(reference_data, longest):
    """Comstock and Elam 2012, doi:10.1021/cm300712x."""
    learner = SurfaceLearner((0, longest), (200, 450))
    for row in rows(reference_data, "ga2o3_dose_x_T.csv"):
        if row["tmga_s"] == "0.5":
            learner.add(float(row["ozone_s"]), float(row["T_C"]), float(row["gpc_A"]))
    posterior = learner.posterior()
    cool, hot, summary = posterior.summary_at(250), posterior.summary_at(350), posterior.summary()
    for curve in (cool, hot):
        assert curve["verdict"] == "saturated"
        assert curve["plateau"]["median"] == pytest.approx(0.53, abs=0.025)
    assert 1 < hot["recommended_pulse"] < 4.5  # 1 s gave 93%, and the next pulse tried was 3 s
    assert 12 < cool["recommended_pulse"] < 30
    assert "long_pulse_inferred" in [warning["code"] for warning in hot["warnings"]]
    edge = summary["ald_window"]["high_edge"]
    assert edge["cause"] == "falling_growth"
    assert 395 < edge["median"] < 435


@pytest.mark.slow
def test_butane_on_carbon_falls_with_temperature_and_never_saturates(reference_data):
    """From the examples of pyGAPS."""
    learner = SurfaceLearner((0, 2.2), (298.15, 348.15), trend="falling")
    for row in rows(reference_data, "butane_bax1500_p_x_T.csv"):
        learner.add(float(row["pressure"]), float(row["T_K"]), float(row["loading"]))
    posterior = learner.posterior()
    summary = posterior.summary()
    assert (summary["verdict"], summary["ald_window"], summary["recommended_pulse"]) == (
        "not_saturated",
        None,
        None,
    )
    assert [curve["verdict"] for curve in summary["conditions"]] == ["not_saturated"] * 3
    draws = posterior.draws(1.0, np.linspace(298.15, 348.15, 11))
    assert np.diff(draws).max() <= 1e-9
    assert draws.mean(axis=0)[::5] == pytest.approx([11.46, 8.52, 6.28], rel=0.03)


@pytest.mark.parametrize("process", ["plasma", "thermal"])
def test_lithium_carbonate_at_one_dose_shows_no_saturation(reference_data, process):
    """Hornsveld et al. 2017."""
    learner = SurfaceLearner((0, 6), (50, 300))
    for row in rows(reference_data, "li2co3_vs_T.csv"):
        if row["process"] == process:
            learner.add(6, float(row["T_C"]), float(row["gpc_A"]))
    summary = learner.posterior(quick=True).summary()
    assert [warning["code"] for warning in summary["warnings"]] == ["one_dose"]
    assert summary["ald_window"] is None
    for answer in (summary, *summary["conditions"]):
        assert (answer["verdict"], answer["recommended_pulse"]) == ("undetermined", None)
