"""Chambers that fade or scatter, and the advice that noise gets."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from satcurve.agent import Campaign, Learner, RecipeLearner, Record, Settings, assess
from satcurve.agent.checks.residuals import Residuals

pytestmark = pytest.mark.usefixtures("light_fits")

PULSES = [3.0, 0.6, 0.12, 1.5, 0.3] * 4
WINDOWS = {"precursor_dose": (0.05, 3.0), "precursor_purge": (1.0, 20.0)}


def messages(summary):
    return {warning["code"]: warning["message"] for warning in summary["warnings"]}


def curve_in_order(factors, noise=0.02):
    rng = np.random.default_rng(0)
    growth = -np.expm1(-4 * np.array(PULSES)) * factors + rng.normal(0, noise, len(PULSES))
    records = tuple(
        Record("primary", {"pulse_time": pulse, "gpc": y, "gpc_error": 0.0, "purpose": "adaptive"})
        for pulse, y in zip(PULSES, growth, strict=True)
    )
    return assess(Campaign(Settings((0.02, 3.0)), records=records, stop={})).summary


@pytest.mark.parametrize(("last", "word"), [(0.85, "fell"), (1.15, "rose")])
def test_an_even_drift_is_named_with_its_size_and_leaves_the_answer(last, word):
    summary = curve_in_order(np.linspace(1, last, 20))
    size, margin = re.search(rf"{word} by (\d+)% \(give or take (\d+)%", messages(summary)["drift"]).groups()
    assert abs(int(size) - 15) <= int(margin) <= 6
    assert summary["recommended_pulse"] >= np.log(20) / 4


def test_a_steady_chamber_has_no_drift():
    assert not {"drift", "chamber_shifted"} & set(messages(curve_in_order(1)))


@pytest.mark.parametrize(
    "factors", [np.linspace(1, 0.6, 20), np.repeat([1, 0.85], 10)], ids=["steep", "step"]
)
def test_a_steep_fade_or_a_step_withdraws_the_answer(factors):
    summary = curve_in_order(factors)
    assert "chamber_shifted" in messages(summary)
    assert summary["recommended_pulse"] is None


@settings(max_examples=25, deadline=None, derandomize=True)
@given(size=st.floats(-1, 1), bends=st.tuples(*[st.floats(-1, 1)] * 2), seed=st.integers(0, 99))
def test_a_pattern_is_measured_whatever_the_fit_has_bent(size, bends, seed):
    rng = np.random.default_rng(seed)
    pattern, free = rng.normal(size=15), rng.normal(size=(15, 2))
    found = Residuals(size * pattern + free @ bends, free, 0.01).follow(pattern)
    assert found.size == pytest.approx(size, abs=1e-6)


def test_one_spike_is_no_pattern():
    values = np.r_[np.random.default_rng(0).normal(0, 0.01, 19), 1]
    assert Residuals(values, np.ones((20, 1)), 0.01).follow(np.linspace(-0.5, 0.5, 20)).chance > 0.05


def scattered_recipes(rise, count=100):
    """With scatter of 7%, and growth that is higher by ``rise`` at the longest purge than at the shortest."""
    rng, learner = np.random.default_rng(1), RecipeLearner(WINDOWS)
    for dose, place in zip(3 * 60 ** -rng.random(count), rng.random(count), strict=True):
        growth = -np.expm1(-4 * dose) * (1 + rise * place) * rng.normal(1, 0.07)
        learner.add({"precursor_dose": dose, "precursor_purge": 20**place}, growth)
    return learner.posterior().summary()


def test_growth_that_rises_with_a_purge_is_named_among_scattered_recipes():
    summary = scattered_recipes(rise=0.15)
    assert re.match("Growth rises .*precursor purge", messages(summary)["non_monotone"])
    assert summary["recommended_recipe"] is None
    assert "non_monotone" not in messages(scattered_recipes(rise=0))


def test_the_readings_that_noise_is_said_to_need_do_give_a_verdict():
    settled = []
    for seed in range(12):
        rng, learner = np.random.default_rng(seed), Learner((0.05, 3.0), seed=seed)

        def measure(pulses, rng=rng, learner=learner):
            for pulse in pulses:
                learner.add(pulse, -np.expm1(-2.6 * pulse) + rng.normal(0, 0.1))
            return learner.posterior().summary()

        summary = measure(np.geomspace(0.05, 3, 8))
        if advice := messages(summary).get("more_readings"):
            assert summary["verdict"] == "undetermined"
            count = int(re.search(r"About (\d+) more readings, half at 1.5 and half at 3,", advice)[1])
            settled.append(measure([1.5, 3] * (count // 2))["verdict"] == "saturated")
    assert len(settled) >= 4
    assert np.mean(settled) >= 0.6


def test_draws_below_the_shortest_purge_stay_within_ten_times_the_growth():
    rng, learner = np.random.default_rng(0), RecipeLearner(WINDOWS)
    for dose in (3, 1, 0.3, 0.1):
        for purge in (20, 10, 6):
            growth = -np.expm1(-4 * dose) * (1 + 60 * np.exp(-purge))
            learner.add({"precursor_dose": dose, "precursor_purge": purge}, growth + rng.normal(0, 0.01))
    assert 2 < learner.posterior().draws({"precursor_purge": 0}).max() < 13
