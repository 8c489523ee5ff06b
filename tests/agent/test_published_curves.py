"""Published curves get the conclusions that a process engineer draws from them."""

import numpy as np
import pytest

from satcurve.app.analysis import assess_table
from satcurve.app.readers.sheets import read_curves


@pytest.fixture
def fit(reference_data):
    def fit(name, group=None, must_mix=True, **settings):
        (path,) = reference_data.glob(f"*/{name}.csv")
        (curve,) = (curve for curve in read_curves(path) if curve.name == group)
        assessment = assess_table(curve, **settings)
        summary = assessment.summary
        codes = {warning["code"] for warning in summary["warnings"]}
        assert not (must_mix and "poor_mixing" in codes)
        return summary, codes, assessment.posterior.mean

    return fit


@pytest.mark.parametrize(
    ("name", "plateau", "earliest", "latest"),
    [("ta2o5_pdmat_250C", 0.85, 0.5, 1.5), ("li2co3_o2plasma_150C", 0.81, 0.7, 2)],
)
def test_textbook_curves_saturate(fit, name, plateau, earliest, latest):
    summary, codes, _ = fit(name)
    assert (summary["verdict"], codes) == ("saturated", set())
    assert summary["plateau"]["median"] == pytest.approx(plateau, abs=0.015)
    assert earliest < summary["saturation_time"]["median"] < summary["recommended_pulse"] < latest


@pytest.mark.parametrize(
    ("name", "plateau"), [("li2co3_liotbu_thermal_150C", 0.615), ("li2co3_liotbu_plasma_150C", 0.84)]
)
def test_lithium_doses_level_off(fit, name, plateau):
    summary, _, _ = fit(name)
    assert summary["verdict"] != "not_saturated"
    assert summary["plateau"]["median"] == pytest.approx(plateau, abs=0.015)


def test_an_unseen_onset_is_named(fit):
    summary, codes, _ = fit("snox_tdmasn_150C")
    assert (summary["verdict"], codes) == ("saturated", {"saturated_at_first_pulse"})
    assert summary["recommended_pulse"] >= 0.5


@pytest.mark.parametrize(
    ("name", "group"),
    [
        ("tio2_tdmat_200C", None),
        ("NIST_Misra1a", None),
        *(pytest.param("R_DNase", str(n), marks=[pytest.mark.slow] * (n > 1)) for n in range(1, 12)),
    ],
)
def test_rising_curves_are_not_saturated(fit, name, group):
    summary, _, _ = fit(name, group)
    assert (summary["verdict"], summary["recommended_pulse"]) == ("not_saturated", None)


@pytest.mark.parametrize("name", ["sinx_n2plasma_tau0.15s", "drc_ryegrass"])
def test_falling_curves_are_named(fit, name):
    summary, codes, _ = fit(name)
    assert (summary["verdict"], summary["recommended_pulse"], codes) == (
        "undetermined",
        None,
        {"non_monotone"},
    )


def test_dead_time_is_followed(fit):
    early, late = fit("cu_nhc")[2]([2, 6])
    assert early < 0.03
    assert late == pytest.approx(0.22, abs=0.01)


def test_growth_at_zero_and_a_step(fit):
    _, codes, mean = fit("li2co3_co2_thermal_150C")
    assert "growth_at_zero" in codes
    before, after, plateau = mean([0.5, 1, 4])
    assert before < 0.45 * plateau
    assert after > 0.9 * plateau


def test_soft_saturation_is_said(fit):
    summary, codes, _ = fit("al2o3_h2o_58C")
    assert "soft_saturation" in codes
    assert summary["last_doubling"]["median"] == pytest.approx(0.06, abs=0.015)


@pytest.mark.slow
def test_two_time_scales_are_both_followed(fit):
    """One fit's mean at 20 s moves by 0.3 with the seed or the processor, so several are pooled."""
    means = [fit("tin_nh3_120C", seed=seed)[2]([0.25, 2, 6, 20, 40]) for seed in range(8)]
    assert np.mean(means, axis=0) == pytest.approx([35, 45.9, 51.1, 62.8, 62.8], abs=2)


def test_enzyme_kinetics_with_replicates(fit):
    assert fit("R_Puromycin", "treated")[2]([1.1]) == pytest.approx(201, abs=6)
    assert fit("R_Puromycin", "untreated")[2]([1.1]) == pytest.approx(160, abs=8)


def test_six_noisy_points_stay_near_the_certified_fit(fit):
    summary, _, mean = fit("NIST_BoxBOD")
    assert summary["plateau"]["low"] < 212.9 < summary["plateau"]["high"]
    assert mean([2, 5, 7]) == pytest.approx([142.2, 199.9, 209.2], abs=15)


@pytest.mark.slow
def test_many_decades_of_pressure(fit):
    """Such precise readings leave a thin ridge. The sampler may rightly doubt itself, but must follow them."""
    mean = fit("pygaps_MOF_5_Zn_C2H6_298K", must_mix=False)[2]
    assert mean([0.1, 1, 3, 10, 50]) == pytest.approx([0.18, 2.17, 8.79, 16.27, 19.89], abs=0.15)
