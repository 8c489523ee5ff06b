"""Verdicts, recommendations and warnings."""

import numpy as np
import pytest

from satcurve.agent import Learner
from satcurve.agent.checks import trend
from satcurve.agent.inference import default, likelihood, smc
from satcurve.agent.inference.data import Data

X = np.array([0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5])
RISE = 1 - np.exp(-3 * X)
NOISE = np.random.default_rng(1).normal(0, 0.01, len(X))


def codes(summary):
    return [warning["code"] for warning in summary["warnings"]]


@pytest.mark.parametrize(
    ("x", "y", "verdict", "expected"),
    [
        (X, RISE + NOISE, "saturated", []),
        (X, RISE + 0.2 * X + NOISE, "not_saturated", ["not_saturated", "possible_cvd"]),
        (X, RISE + 0.03 * X + NOISE / 3, "saturated", ["soft_saturation", "possible_cvd"]),
        (X, RISE * np.exp(-X / 10) + NOISE, "undetermined", ["non_monotone"]),
        (X[-5:], [1.0, 0.8, 0.62, 0.4, 0.2], "undetermined", ["non_monotone"]),
        ([0.5, 1, 2, 4, 6, 8], [0.55, 0.9, 1.1, 1.01, 0.85, 0.7], "undetermined", ["non_monotone"]),
        ([0.5, 1, 2, 4, 6, 8], [0.55, 0.9, 1.1, 1.08, 1.0, 0.92], "undetermined", ["non_monotone"]),
        ([1, 2, 3, 4], [1.2, 1.1, 1.0, 0.9], "undetermined", ["non_monotone"]),
        ([0.5, 1, 2, 4, 6, 8], [0.55, 0.9, 1.1, 1.09, 1.07, 1.06], "saturated", []),
        (X, NOISE, "undetermined", ["no_growth"]),
        (X, 0 * X, "undetermined", ["no_growth"]),
        (X, 1 + NOISE, "saturated", ["saturated_at_first_pulse"]),
        ([0, *X], [0.3, *(0.3 + 0.7 * RISE + NOISE)], "saturated", ["growth_at_zero"]),
        ([0, *X], [0.01, *(RISE + NOISE)], "saturated", []),
        (X, RISE + NOISE + (X == 1.5), "saturated", ["outlier"]),
        (X, RISE + NOISE - 0.6 * (X == 4), "saturated", ["outlier"]),
        ([1, 2, 5], [0.95, 1, 1], "undetermined", ["too_few_points"]),
        ([0.02, 0.05, 0.1, 5], [0.06, 0.14, 0.26, 1], "undetermined", []),
    ],
)
def test_verdicts_and_warnings(fitted, x, y, verdict, expected):
    summary = fitted(x, y).posterior().summary()
    assert (summary["verdict"], codes(summary)) == (verdict, expected)
    assert (summary["recommended_pulse"] is None) == (verdict != "saturated")


def test_no_data_gives_no_figures():
    summary = Learner((0.1, 5)).posterior().summary()
    assert (summary["verdict"], summary["plateau"]["median"]) == ("undetermined", None)


@pytest.mark.slow
def test_a_window_longer_than_the_data_gets_no_verdict(fitted):
    learner = fitted(X, RISE + NOISE, window=(0.05, 20))
    assert codes(learner.posterior().summary()) == ["plateau_not_measured"]
    assert learner.next_pulse() == 20


@pytest.mark.parametrize("spike", [-0.6, 0.5, 30])
def test_a_wild_reading_that_alone_anchors_the_plateau_is_measured_again(fitted, spike):
    x = np.delete(X, -2)
    learner = fitted(x, np.delete(RISE + NOISE + spike * (X == 5), -2))
    assert learner.posterior().summary()["verdict"] == "undetermined"
    assert learner.next_pulse() == 5
    learner.add(5, 1.0)
    summary = learner.posterior().summary()
    assert (summary["verdict"], learner.posterior().outliers) == (
        "saturated",
        [(5, RISE[-1] + NOISE[-1] + spike)],
    )
    assert summary["saturation_time"]["low"] < 1 < summary["saturation_time"]["high"]


@pytest.mark.slow
def test_the_recommendation_follows_level_confidence_and_resolution(fitted):
    def recommended(**options):
        posterior = fitted(X, RISE + 3 * NOISE, **options).posterior()
        return posterior.summary()["recommended_pulse"], posterior

    pulse, posterior = recommended()
    assert np.mean(posterior.crossings(0.95) <= pulse) == pytest.approx(0.9, abs=0.005)
    assert recommended(confidence=0.5)[0] < pulse < recommended(level=0.99)[0]
    assert recommended(resolution=0.05)[0] == pytest.approx(np.ceil(pulse / 0.05) * 0.05)


@pytest.mark.slow
def test_the_tolerance_decides_the_verdict(fitted):
    y = RISE + 0.03 * X + NOISE / 3
    assert fitted(X, y, tolerance=0.03).posterior().summary()["verdict"] == "not_saturated"


def test_noise_alone_is_almost_never_called_a_fall():
    rng = np.random.default_rng(0)
    designs = [(x, noise) for x in (X, X[::2], np.repeat(X, 4)) for noise in (0.01, 0.05, 0.1)] * 40
    falls = [trend.falls_after(Data(x, 1 + rng.normal(0, noise, len(x)), 0 * x)) for x, noise in designs]
    assert np.mean([fall is not None for fall in falls]) < 0.02


def test_a_poorly_mixed_fit_is_retried_and_then_flagged(fitted, monkeypatch):
    weak = smc.Effort(particles=128, sweeps=0)
    monkeypatch.setattr(default, "ATTEMPTS", (weak, default.ATTEMPTS[1]))
    assert "poor_mixing" not in codes(fitted(X, RISE + NOISE).posterior().summary())
    monkeypatch.setattr(default, "ATTEMPTS", (weak, weak))
    assert "poor_mixing" in codes(fitted(X, RISE + NOISE).posterior().summary())


def test_coarsely_rounded_readings_are_not_taken_for_exact_ones(fitted):
    x = np.array([0.02, 0.05, 0.1, 0.2, 0.3, 0.5])
    y = np.round(1.14 * -np.expm1(-((x / 0.027) ** 0.75)), 1)
    for unit in (1, 31.7):
        summary = fitted(x, unit * y).posterior().summary()
        assert summary["saturation_time"]["low"] < 0.117 < summary["saturation_time"]["high"]
        assert summary["plateau"]["high"] > 1.14 * unit


def test_a_late_plateau_is_not_blamed_on_cvd(fitted):
    (warning,) = (
        fitted([1, 2, 3, 4, 5, 6], [0, 0.002, 0.13, 0.2, 0.223, 0.22]).posterior().summary()["warnings"]
    )
    assert (warning["code"], "CVD" in warning["message"]) == ("not_saturated", False)


@pytest.mark.parametrize("unit", [1, 250])
def test_cvd_is_told_apart_from_the_self_limiting_part(fitted, unit):
    summary = fitted(unit * X, unit * (RISE + 0.04 * X + NOISE / 2)).posterior().summary()
    cvd = summary["possible_cvd"]
    assert cvd["share"]["median"] == pytest.approx(0.2 / 1.2, abs=0.02)
    assert cvd["self_limiting_plateau"]["median"] == pytest.approx(unit, rel=0.02)
    assert cvd["self_limiting_time"]["low"] < unit * np.log(20) / 3 < cvd["self_limiting_time"]["high"]
    assert cvd["self_limiting_time"]["high"] < summary["recommended_pulse"] / 2
    assert f"measure at {10 * unit:.3g}" in summary["warnings"][-1]["message"]


@pytest.mark.parametrize("y", [X / (0.1 + X), 1 - np.exp(-X / 3), X / 5], ids=["hyperbola", "slow", "line"])
def test_no_cvd_is_claimed_without_a_knee_and_a_slope(fitted, y):
    summary = fitted(X, y + NOISE / 2).posterior().summary()
    assert (summary["possible_cvd"], "possible_cvd" in codes(summary)) == (None, False)


@pytest.mark.parametrize(
    ("x", "y", "last_short"),
    [
        (np.linspace(3, 10, 10), [0.55, 0.86, *[1.1] * 8], 3.78),
        (np.linspace(3, 10, 8), [0.84, 1.1, 1.11, 1.1, 1.09, 1.1, 1.1, 1.11], 3),
        (np.arange(9), [0, 0.004, 0.002, 0.61, 0.998, 1.003, 1.0, 0.996, 1.002], 3),
    ],
    ids=["two on the rise", "one on the rise", "dead time"],
)
def test_the_few_readings_that_show_a_late_onset_are_believed(fitted, x, y, last_short):
    summary = fitted(x, y).posterior().summary()
    assert (
        last_short < summary["saturation_time"]["low"] < summary["saturation_time"]["high"] < last_short + 1.5
    )
    assert "outlier" not in codes(summary)


@pytest.mark.parametrize(
    ("x", "y", "doubted"),
    [
        ([1, 2, 3, 4], [0.2, 0.9, 1.01, 1], [4]),
        ([1, 2, 3, 4, 5], [0.2, 0.9, 0.5, 1, 1], [2, 3, 5]),
        ([1, 2, 3], [-0.4, 1, 1], [1, 3]),
        ([1, 1, 2, 3], [0.3, 0.9, 1, 1], [1, 1, 3]),
    ],
)
def test_only_a_contradicted_or_last_reading_is_readily_doubted(x, y, doubted):
    data = Data(np.array(x), np.array(y), np.zeros(len(x)))
    assert data.x[likelihood.wild_shares(data)[:, 0] > 0.01].tolist() == doubted
