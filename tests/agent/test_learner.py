import json

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from satcurve.agent import Learner
from satcurve.benchmarks.trials import Trial
from satcurve.benchmarks.truths import truth
from satcurve.errors import InputError

X = np.array([0.05, 0.2, 0.5, 1, 1.5, 2, 3, 5, 5])
Y = truth("langmuir", 0).curve(X) + np.random.default_rng(0).normal(0, 0.02, len(X))

readings = st.lists(st.tuples(st.floats(0, 12), st.floats(-1e6, 1e6), st.floats(0, 10)), max_size=12)


def campaign(method="default", x_unit=1.0, y_unit=1.0, n=7):
    case, rng = truth("sips", 0), np.random.default_rng(3)
    learner, pulses = Learner((0.005 * x_unit, 5 * x_unit), method, seed=3), []
    for _ in range(n):
        pulses.append(learner.next_pulse())
        learner.add(pulses[-1], y_unit * case.measure(pulses[-1] / x_unit, rng))
    return np.array(pulses), learner.posterior().summary()


@settings(max_examples=60, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(readings)
def test_any_readings_give_monotone_draws_a_json_summary_and_a_pulse_in_the_window(light_fits, rows):
    learner = Learner((0.1, 8.0))
    for row in rows:
        learner.add(*row)
    draws = learner.posterior().draws(np.linspace(0, 13, 80))
    assert (draws[:, 0] == 0).all()
    assert (np.diff(draws) >= -1e-13 * draws.max()).all()
    summary = json.loads(json.dumps(learner.posterior().summary(), allow_nan=False))
    assert (summary["recommended_pulse"] is None) == (summary["verdict"] != "saturated")
    assert 0.1 <= learner.next_pulse() <= 8


@pytest.mark.parametrize("method", ["default", "paper"])
@pytest.mark.parametrize(("x_unit", "y_unit"), [(1000.0, 1e-10), (1 / 60, 31.7), (1e-9, 1e25)])
def test_units_change_nothing(method, x_unit, y_unit):
    (pulses, summary), (scaled, other) = campaign(method), campaign(method, x_unit, y_unit)
    assert scaled / x_unit == pytest.approx(pulses, rel=1e-9)
    assert other["plateau"]["low"] / y_unit == pytest.approx(summary["plateau"]["low"], rel=1e-6)
    assert other["saturation_time"]["high"] / x_unit == pytest.approx(
        summary["saturation_time"]["high"], rel=1e-6
    )


def test_order_and_earlier_questions_change_nothing(fitted):
    asked = Learner((0.05, 5))
    for x, y in zip(X[::-1], Y[::-1], strict=True):
        asked.next_pulse()
        asked.add(x, y)
    silent = fitted(X, Y)
    assert asked.posterior().summary() == silent.posterior().summary()
    assert asked.next_pulse() == asked.next_pulse() == silent.next_pulse()
    assert fitted(X, Y, seed=1).posterior().summary() != silent.posterior().summary()


@pytest.mark.parametrize("seed", range(5))
def test_the_papers_survey_is_both_ends_and_a_log_latin_hypercube(seed):
    survey = Learner((0.005, 5), "paper", seed).next_pulses(5)
    assert survey[:2] == [0.005, 5]
    assert np.floor(np.log10(np.array(survey[2:]) / 0.005)).tolist() == [0, 1, 2]


def test_the_paper_measures_where_the_curve_is_least_sure(fitted):
    learner, grid = fitted(X, Y, method="paper"), np.linspace(0.05, 5, 500)
    spread = learner.posterior().draws([learner.next_pulse(), *grid]).std(axis=0)
    assert spread[0] == pytest.approx(spread.max(), rel=0.02)
    assert len(learner.posterior().weights) == 600


def test_the_papers_sampler_compiles_once(fitted):
    from satcurve.agent.inference import paper

    for n in (5, 6, 9):
        fitted(X[-n:], Y[-n:], method="paper").posterior()
    assert paper._sample._cache_size() == 1


@pytest.mark.slow
def test_the_paper_fails_on_a_sharp_onset_and_the_default_does_not():
    assert Trial("paper", "sips n=4", 0).run()["error_in_window"] == pytest.approx(0.118, abs=0.04)
    assert Trial("default", "sips n=4", 0).run()["error_in_window"] < 0.005


def test_read_outs_agree_with_the_draws(fitted):
    posterior, grid = fitted(X, Y).posterior(), np.linspace(0, 5, 2001)
    draws = posterior.draws(grid)
    for level in (0.3, 0.99):
        first = grid[np.argmax(draws >= level * draws[:, -1:], axis=1)]
        assert posterior.crossings(level) == pytest.approx(first, abs=0.01)
    assert posterior.mean(grid) == pytest.approx(draws.mean(axis=0))
    assert np.abs(posterior.rates(grid) - np.gradient(draws, grid, axis=1))[:, 100:-1].max() < 0.02
    low, high = posterior.band([1.0])[:, 0]
    assert np.mean((low <= draws[:, 400]) & (draws[:, 400] <= high)) == pytest.approx(0.95, abs=0.005)


def test_a_pulse_beyond_the_window_is_used_but_the_plateau_stays_at_its_end(fitted):
    x = np.array([0.5, 1, 2, 3, 4, 8, 12.0])
    assert fitted(x, x / 4, window=(0.1, 4)).posterior().summary()["plateau"]["median"] == pytest.approx(
        1, abs=0.02
    )


def test_a_batch_is_spread_out_and_on_the_valves_grid(fitted):
    learner = fitted(X, Y, resolution=0.05)
    batch = np.sort(learner.next_pulses(4))
    assert (batch[1:] / batch[:-1] > 1.04).all()
    assert batch / 0.05 == pytest.approx(np.round(batch / 0.05))
    assert learner.next_pulse() in batch


def test_cost_aware_scores_favour_short_pulses(fitted):
    (xs, plain), (_, thrifty) = fitted(X, Y).scores(), fitted(X, Y, overhead=1.0).scores()
    assert thrifty == pytest.approx(plain / (1 + xs))


def test_stated_errors_weigh_the_readings():
    learner = Learner((0.05, 5))
    for x in X:
        learner.add(x, 1 - np.exp(-3 * x), 0.005)
    for _ in range(12):
        learner.add(5, 1.2, 0.5)
    assert learner.posterior().summary()["plateau"]["median"] == pytest.approx(1, abs=0.01)


def test_jitter_loosens_the_fit_only_where_the_curve_is_steep(fitted):
    fit = fitted(X, Y, jitter=0.1).posterior().fit
    steep, flat = np.interp([0.05, 5], 5 * fit.curves.basis.nodes, np.sqrt(fit.variance))
    assert steep > 0.1 > 0.05 > flat


@pytest.mark.slow
def test_a_staircase_that_no_backbone_has_is_followed(fitted):
    x = np.geomspace(0.01, 5, 60)
    stairs = sum(1 / (1 + (half / x) ** 6) for half in (0.05, 0.4, 2.4)) / 3
    y = stairs + np.random.default_rng(0).normal(0, 0.02, len(x))
    assert np.abs(fitted(x, y).posterior().mean(x) - stairs).max() < 0.05


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"window": (5, 1)}, "reversed"),
        ({"window": (2, 2)}, "empty"),
        ({"window": (-1, 2)}, "zero or more"),
        ({"window": (0, float("inf"))}, "finite"),
        ({"window": 5}, "two finite"),
        ({"method": "best"}, "one of default, paper"),
        ({"seed": 2**53}, "whole number"),
        ({"level": 95}, "fraction"),
        ({"resolution": 3}, "half the width"),
    ],
)
def test_bad_settings_are_named(options, cause):
    with pytest.raises(InputError, match=cause):
        Learner(**{"window": (0, 5), **options})


@pytest.mark.parametrize(
    "point", [(1, float("nan")), (-1, 1), (float("inf"), 1), (1, None), (1, "1"), (1, 1, -0.1), (1, [1, 2])]
)
def test_a_bad_reading_is_refused_and_leaves_no_trace(point):
    learner = Learner((0, 5))
    with pytest.raises(InputError):
        learner.add(*point)
    assert learner.posterior(quick=True).summary()["n_measurements"] == 0
