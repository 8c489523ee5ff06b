"""The recipe study on cycles of any steps."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from satcurve.agent import RecipeLearner, RecipeSettings
from satcurve.agent.inference.cycles import Soak
from satcurve.core import Step
from satcurve.errors import InputError

pytestmark = pytest.mark.usefixtures("light_fits")

SEVEN = [
    Step("tma", "dose", 0.1, valve="precursor", pulses=3, gap=0.5),
    Step("purge_1", "purge", 20),
    Step("water", "dose", 0.1, valve="coreactant"),
    Step("purge_2", "purge", 20),
    Step("gas_on", "wait", 3),
    Step("plasma", "dose", 5, valve="plasma"),
    Step("purge_3", "purge", 5),
]


def taught(cycle, windows, growth, count=30):
    """From the longest recipe and random ones, read with 1% noise."""
    rng, learner = np.random.default_rng(0), RecipeLearner(cycle=cycle, windows=windows)
    for turn in range(count):
        shares = rng.random(len(windows)) ** 2 * (turn > 0)
        times = {
            step: high * (low / high) ** share
            for (step, (low, high)), share in zip(windows.items(), shares, strict=True)
        }
        learner.add(times, growth(**times) + rng.normal(0, 0.01))
    return learner.posterior().summary()


def messages(summary):
    return {warning["code"]: warning["message"] for warning in summary["warnings"]}


def rise(time):
    return -np.expm1(-time)


@settings(max_examples=12)
@given(
    kinds=st.lists(st.sampled_from(["dose", "hold", "purge", "wait"]), max_size=8),
    held=st.sets(st.integers(0, 8), min_size=1),
    rows=st.lists(st.lists(st.floats(0, 12), min_size=10, max_size=10), max_size=8),
)
def test_every_draw_of_any_cycle_is_monotone(kinds, held, rows):
    cycle = [Step(f"step_{n}", kind, 1) for n, kind in enumerate([*kinds, "dose"])]
    varied = [step for n, step in enumerate(cycle) if n not in held] or cycle[:1]
    windows = {step.name: (0, 8) for step in varied}
    learner = RecipeLearner(cycle=cycle, windows=windows, resolution=0.01, min_purge=0.5)
    for row in rows:
        learner.add(dict(zip(windows, row, strict=False)), row[-1])
    posterior, grid = learner.posterior(quick=True), np.r_[0, np.geomspace(1e-4, 30, 40)]
    for step in varied:
        for other in (0.03, 8):
            draws = posterior.draws({**dict.fromkeys(windows, other), step.name: grid})
            rises = np.diff(draws) * (-1 if step.kind == "purge" else 1)
            rounding = 1e-9 * draws.max(axis=1, keepdims=True)
            assert (rises >= -rounding).all()
            assert step.kind != "wait" or (rises <= rounding).all()
    json.dumps(posterior.summary(), allow_nan=False)
    for recipe in learner.next_recipes(2):
        assert recipe == learner.settings.allowed(recipe)


def test_the_cycle_time_counts_every_step_pulse_and_gap():
    summary = taught(SEVEN, {"tma": (0.01, 2)}, lambda tma: rise(10 * tma), count=12)
    pulse = summary["recommended_recipe"]["tma"]
    assert pulse == pytest.approx(0.32, rel=0.15)
    assert summary["cycle_time"] == pytest.approx(3 * pulse + 2 * 0.5 + 53.1)


def test_a_hold_trades_against_its_dose():
    cycle = [Step("tma", "dose", 1), Step("soak", "hold", 1), Step("water", "dose", 1)]

    def growth(tma, soak):
        return rise(0.15 * tma * (1 + soak))

    summary = taught(cycle, {"tma": (0.2, 20), "soak": (0.2, 20)}, growth, count=40)
    recipe = summary["recommended_recipe"]
    assert growth(**recipe) >= 0.95
    assert sum(recipe.values()) == pytest.approx(7.94, rel=0.1)  # at 4.47 and 3.47 s; either alone needs 17
    assert summary["steps"]["tma"]["time"]["median"] == pytest.approx(0.95, rel=0.2)


@given(dose=st.floats(0.01, 1), demand=st.floats(1e-4, 0.7), time_constant=st.floats(1e-3, 2))
def test_a_held_charge_and_the_sites_use_each_other_up(dose, demand, time_constant):
    def rate(_, covered):
        return (dose - demand * covered) * (1 - covered) / time_constant

    covered = solve_ivp(rate, (0, 1), [0], method="LSODA", rtol=1e-8, atol=1e-10).y[0, -1]
    soak = Soak(1, *np.float32([0, 1e6, demand, time_constant]))
    exposure = soak.exposure(np.float32(dose), np.float32(1))
    assert rise(exposure / time_constant) == pytest.approx(covered, abs=1e-3)


def test_a_campaign_does_not_spend_its_readings_on_holds_far_too_short():
    cycle = [Step("tma", "dose", 1), Step("soak", "hold", 1), Step("water", "dose", 1)]
    rng, holds = np.random.default_rng(0), []
    learner = RecipeLearner(cycle=cycle, windows={"tma": (0.01, 1), "soak": (1, 200)})
    for _ in range(24):
        times = learner.next_recipe()
        learner.add(times, rise(0.1 * times["tma"] * times["soak"]) + rng.normal(0, 0.02))
        holds.append(times["soak"])
    assert np.sum(np.less(holds[4:], 2.5)) <= 1  # It needs 30 s.


def test_a_third_reactant_need_not_be_essential():
    windows = {"tma": (0.01, 2), "plasma": (0.1, 30)}
    summary = taught(SEVEN, windows, lambda tma, plasma: rise(10 * tma) * (0.7 + 0.3 * rise(plasma / 3)))
    assert summary["steps"]["plasma"]["time"]["median"] == pytest.approx(3 * np.log(6), rel=0.2)
    assert summary["verdict"] == "saturated"
    assert "lowers_growth" not in messages(summary)


def test_a_wait_with_no_effect_gets_no_time_and_no_warning():
    summary = taught(SEVEN, {"tma": (0.01, 2), "gas_on": (0.5, 10)}, lambda tma, gas_on: rise(10 * tma))
    assert summary["steps"]["gas_on"]["time"]["median"] is None
    assert summary["recommended_recipe"]["gas_on"] < 1
    assert "wait_matters" not in messages(summary)


@pytest.mark.parametrize(("size", "word"), [(-0.4, "lower"), (0.3, "higher")])
def test_a_wait_that_matters_is_named_and_allowed_for(size, word):
    def growth(tma, gas_on):
        return rise(10 * tma) * (1 + size * np.exp(-gas_on))

    summary = taught(SEVEN, {"tma": (0.01, 2), "gas_on": (0.5, 10)}, growth)
    assert "gas on wait matters" in messages(summary)["wait_matters"]
    assert word in messages(summary)["wait_matters"]
    assert growth(**summary["recommended_recipe"]) == pytest.approx(0.985, abs=0.035)


def test_a_reactant_that_lowers_growth_is_named_and_gets_no_time():
    windows = {"tma": (0.01, 2), "plasma": (0.1, 30)}
    summary = taught(SEVEN, windows, lambda tma, plasma: rise(10 * tma) * (1 - 0.3 * rise(plasma / 3)))
    assert "plasma dose lowers growth" in messages(summary)["lowers_growth"]
    assert (summary["recommended_recipe"], summary["steps"]["plasma"]["time"]["median"]) == (None, None)
    assert summary["steps"]["tma"]["time"]["median"] == pytest.approx(0.3, rel=0.15)


@pytest.mark.parametrize(
    ("cycle", "windows", "message"),
    [
        ([*SEVEN, SEVEN[1]], ["tma"], "two steps of the cycle are named purge_1"),
        (SEVEN[1:2], ["purge_1"], "has no dose"),
        (SEVEN, ["soak"], "'soak', which is no step; choose from tma, purge_1"),
        ([Step(f"dose_{n}", "dose", 1) for n in range(9)], [f"dose_{n}" for n in range(9)], "8 at most"),
        ([{"name": "tma", "kind": "dose", "second": 1}], ["tma"], "a table with its keys"),
    ],
)
def test_a_bad_cycle_is_explained(cycle, windows, message):
    with pytest.raises(InputError, match=message):
        RecipeSettings(dict.fromkeys(windows, (0.1, 1)), cycle=cycle)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"kind": "soak"}, "one of dose, hold, purge, wait"),
        ({"seconds": float("nan")}, "a finite time"),
        ({"pulses": 1.5}, "a whole number"),
        ({"valve": ("a", "a")}, "several different ones"),
        ({"kind": "purge", "valve": "a"}, "only a dose has a valve"),
        ({"name": "gpc"}, "use for something else"),
        ({"name": "a.b"}, "give a letter"),
    ],
)
def test_a_bad_step_is_explained(arguments, message):
    with pytest.raises(InputError, match=message):
        Step(**{"name": "tma", "kind": "dose", "seconds": 1} | arguments)
