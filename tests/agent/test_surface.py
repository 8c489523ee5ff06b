"""The surface learner: what holds by construction, its answers, and its route."""

import itertools
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from satcurve.agent import TRENDS, SurfaceLearner, SurfaceSettings
from satcurve.agent.inference import smc
from satcurve.agent.inference import surface as model
from satcurve.agent.inference.data import Data
from satcurve.agent.inference.windows import find_windows
from satcurve.errors import InputError

WINDOW, RANGE = (0.02, 10), (100, 300)


def uptake(x, c, energy=1500):
    return 1 - np.exp(-3 * x * np.exp(-energy * (1 / (c + 273) - 1 / 473)))


def decomposing(x, c):
    """Too slow below 120 °C; CVD begins at 260 °C and adds a tenth at 265 °C."""
    return uptake(x, c, energy=4500) + 0.002 * x * max(c - 260, 0)


def desorbing(x, c):
    """A tenth down at 262 °C."""
    return uptake(x, c) / (1 + np.exp((c - 295) / 15))


def fed(growth, pulses=(0.2, 0.6, 1.5, 4, 10), conditions=(100, 140, 180, 220, 255, 275, 300), **options):
    learner, rng = SurfaceLearner(WINDOW, RANGE, **options), np.random.default_rng(0)
    for c, x in itertools.product(conditions, pulses):
        learner.add(x, c, growth(x, c) + 0.01 * rng.standard_normal())
    return learner


def codes(summary):
    return [warning["code"] for warning in summary["warnings"]]


@pytest.fixture(autouse=True)
def light_check(monkeypatch, never_flagged):
    monkeypatch.setattr(model, "ATTEMPTS", (smc.Effort(384, 5),))


@pytest.fixture
def tiny_fits(monkeypatch):
    """For tests of everything but the statistics."""
    monkeypatch.setattr(model, "QUICK", smc.Effort(48, 1, kept=0.2))


def prior_surfaces(trend, seed, scale=1.0):
    region = SurfaceSettings(WINDOW, RANGE, trend=trend).region
    prior = model.Model(Data.sorted([]).along(0), np.array([]), region)
    latents = np.random.default_rng(seed).standard_normal((prior.target.dimensions, 40), dtype=np.float32)
    return prior.surfaces(latents * np.float32(scale))


@settings(max_examples=12)
@given(st.sampled_from(list(TRENDS)), st.integers(0, 1000), st.floats(0.5, 3))
def test_any_latents_give_a_surface_of_the_promised_shape(trend, seed, scale):
    surfaces = prior_surfaces(trend, seed, scale)
    xs, cs = np.meshgrid(np.r_[0, np.geomspace(1e-4, 12, 30)], np.linspace(100, 300, 23))
    draws = surfaces.draws(xs, cs).reshape(-1, *xs.shape)
    rounding = 1e-12 * draws.max(axis=(1, 2), keepdims=True)
    assert all(surfaces.weights(knot).min() >= 0 for knot in range(len(surfaces.knots)))
    assert np.all(draws[:, :, 0] == 0)
    assert np.all(np.diff(draws, axis=2) >= -rounding)
    if TRENDS[trend]:
        assert np.all(TRENDS[trend] * np.diff(draws, axis=1) >= -rounding)
    else:
        assert np.any(np.diff(draws, axis=1) > rounding)
        assert np.any(np.diff(draws, axis=1) < -rounding)


def test_the_splines_follow_the_kinetics_that_were_sampled():
    surfaces, pulses = prior_surfaces("any", seed=1), np.geomspace(*WINDOW, 25)
    exact = surfaces.sketch(pulses, [200])[0].T
    gaps = np.abs(surfaces.draws(pulses, 200) - exact).max(axis=1) / exact[:, -1]
    assert np.median(gaps) < 0.001
    assert np.quantile(gaps, 0.9) < 0.01


def test_order_and_units_do_not_change_the_posterior(tiny_fits):
    rows = [(x, c, decomposing(x, c)) for c, x in itertools.product((100, 190, 300), (0.3, 2, 10))]
    plain, other = SurfaceLearner(WINDOW, RANGE), SurfaceLearner((20, 10_000), (-173.15, -73.15))
    for x, c, y in rows:
        plain.add(x, c, y)
    for x, c, y in reversed(rows):
        other.add(1000 * x, c / 2 - 223.15, 36 * y)
    xs, cs = np.array([0.1, 1, 7]), np.array([120, 200, 290])
    expected = 36 * plain.posterior(quick=True).draws(xs, cs)
    assert other.posterior(quick=True).draws(1000 * xs, cs / 2 - 223.15) == pytest.approx(expected, rel=1e-5)


def test_cvd_within_the_window_is_named():
    summary = fed(decomposing, steadiness=0.3, tolerance=0.2).posterior(quick=True).summary()
    assert summary["ald_window"]["high"] > 268  # where a seventh of the growth is CVD
    assert codes(summary) == ["possible_cvd"]


@pytest.mark.slow
def test_a_window_between_slow_uptake_and_a_sharp_onset(monkeypatch):
    monkeypatch.undo()  # The real check, since it must pass.
    posterior = fed(decomposing).posterior()
    summary = json.loads(json.dumps(posterior.summary(), allow_nan=False))
    window = summary["ald_window"]
    low, high = window["low_edge"], window["high_edge"]
    assert summary["verdict"] == "saturated"
    assert (low["cause"], high["cause"], low["open"], high["open"]) == ("too_slow", "cvd", False, False)
    assert low["low"] < 120 < low["high"] < low["low"] + 12
    assert high["median"] == pytest.approx(265, abs=4)
    assert low["median"] < window["low"] < window["high"] < high["median"]
    assert window["growth"]["median"] == pytest.approx(1, abs=0.02)
    pulse = summary["recommended_pulse"]
    assert all(
        decomposing(pulse, c) > 0.94 * decomposing(10, c) for c in (window["low"], 200, window["high"])
    )
    verdicts = [one["verdict"] for one in summary["conditions"]]
    assert verdicts == ["not_saturated", *["saturated"] * 4, "not_saturated", "not_saturated"]

    unvisited = posterior.summary_at(200)
    assert unvisited["n_measurements"] == 0
    assert unvisited["saturation_time"]["median"] == pytest.approx(1.0, rel=0.1)
    assert posterior.summary_at(285)["recommended_pulse"] is None
    cvd = posterior.summary_at(300)["possible_cvd"]
    assert cvd["share"]["median"] == pytest.approx(0.8 / 1.8, abs=0.02)
    assert cvd["self_limiting_plateau"]["median"] == pytest.approx(1, abs=0.04)
    assert unvisited["possible_cvd"] is None
    assert set(codes(summary)) <= {"possible_cvd"}  # The window ends just where CVD begins to matter.


def test_an_open_edge_falling_growth_and_a_spike():
    learner = fed(desorbing)
    learner.add(4, 180, 1.8)
    summary = learner.posterior().summary()
    low, high = (summary["ald_window"][side] for side in ("low_edge", "high_edge"))
    assert (low["open"], low["cause"], summary["ald_window"]["low"]) == (True, None, 100)
    assert high["cause"] == "falling_growth"
    assert high["median"] == pytest.approx(262, abs=4)
    assert learner.posterior().outliers == [(4, 180, 1.8)]
    assert codes(summary) == ["outlier"]
    assert [one["condition"] for one in summary["conditions"] if "outlier" in codes(one)] == [180]


@pytest.mark.parametrize(
    ("growth", "design", "verdict", "code"),
    [
        (lambda x, c: 0.1 * x + 0.3 * uptake(x, c), {}, "not_saturated", "not_saturated"),
        (lambda x, c: 0.0, {}, "undetermined", "no_growth"),
        (uptake, {"pulses": [10]}, "undetermined", "one_dose"),
        (uptake, {"conditions": [200], "pulses": [0.1, 0.3, 1, 3, 6, 10]}, "undetermined", "too_few_points"),
        (uptake, {"pulses": [0.03, 0.06, 0.1]}, "undetermined", "range_not_covered"),
        (uptake, {"conditions": []}, "undetermined", "too_few_points"),
        (lambda x, c: uptake(5 * x, c) * (1 - 0.03 * x), {}, "undetermined", "falls_with_pulse"),
    ],
)
def test_no_window_is_given_without_evidence(growth, design, verdict, code):
    summary = fed(growth, **design).posterior(quick=True).summary()
    json.dumps(summary, allow_nan=False)
    assert (summary["verdict"], summary["ald_window"], summary["recommended_pulse"]) == (verdict, None, None)
    assert code in codes(summary)


def test_nothing_is_claimed_beyond_the_conditions_measured():
    posterior = fed(uptake, conditions=(100, 140, 180)).posterior(quick=True)
    summary = posterior.summary()
    assert summary["ald_window"]["high"] < 190
    assert "range_not_covered" in codes(summary)
    assert posterior.summary_at(260)["verdict"] == "undetermined"
    assert not posterior.is_precise(0.9)


def test_an_overload_and_readings_outside_the_ranges_leave_the_answer():
    learner = fed(uptake, conditions=(100, 200, 300))
    learner.add(1, 200, 9.9e37)
    learner.add(0, 50, 0)
    learner.add(30, 320, 1)
    posterior = learner.posterior(quick=True)
    summary = posterior.summary()
    assert posterior.outliers == [(1, 200, 9.9e37)]
    assert [one["condition"] for one in summary["conditions"]] == [100, 200, 300, 320]
    assert summary["ald_window"]["growth"]["median"] == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("growth", "trend"), [(desorbing, "rising"), (uptake, "falling")])
def test_a_wrong_trend_is_questioned(growth, trend, seed):
    posterior = fed(growth, trend=trend, seed=seed).posterior(quick=True)
    summary = posterior.summary()
    assert any("trend" in warning["message"] for warning in summary["warnings"])
    assert summary["recommended_pulse"] is None
    assert posterior.summary_at(200)["recommended_pulse"] is None


@pytest.mark.parametrize(("noise", "wild"), [(0.06, 0), (0.01, 0.5), (0.01, -0.5)])
def test_a_true_trend_survives_noise_and_a_wild_reading(noise, wild):
    rng = np.random.default_rng(1)

    def read(x, c):
        return uptake(x, c) + rng.normal(0, noise) + wild * ((x, c) == (4, 180))

    assert "poor_fit" not in codes(fed(read, trend="rising").posterior(quick=True).summary())


def test_the_typical_growth_is_that_of_the_level_part_however_long_the_flank():
    conditions = np.linspace(0, 1, 101)
    full = np.exp(-3 * (conditions - 0.3).clip(0))[:, None]
    window = find_windows(conditions, full, full, 0 * full, tolerance=0.1, steadiness=0.1)
    assert (window.low.place[0], window.high.place[0]) == pytest.approx((0, 0.3 - np.log(0.9) / 3), abs=1e-3)
    assert (window.low.cause[0], window.high.cause[0]) == ("", "falling_growth")


def travelled(learner, batch=1):
    conditions = []
    while len(conditions) < learner.settings.budget:
        for x, c in learner.next_points(batch):
            assert learner.settings.allowed(x) == x
            assert learner.settings.condition[0] <= c <= learner.settings.condition[1]
            learner.add(x, c, decomposing(x, c))
            conditions.append(c)
    return [c for c, _ in itertools.groupby(conditions)]


@pytest.mark.parametrize(("budget", "max_moves", "batch"), [(24, 8, 1), (12, 3, 1), (8, 8, 1), (24, 7, 6)])
def test_the_route_sweeps_the_range_within_its_moves(tiny_fits, budget, max_moves, batch):
    stays = travelled(
        SurfaceLearner(WINDOW, RANGE, budget=budget, max_moves=max_moves, resolution=0.01), batch
    )
    sweep = stays[: stays.index(300) + 1]
    assert len(stays) <= max_moves
    assert sweep[0] == 100
    assert sweep == sorted(sweep)
    assert len(stays) - len(sweep) <= 2


def test_a_return_goes_to_the_onset_unless_the_wait_is_too_long():
    design = {"conditions": (100, 140, 180, 220, 250, 300), "pulses": (0.2, 0.6, 1.5, 4, 10)}
    assert 250 < fed(decomposing, **design).next_point()[1] < 300
    assert fed(decomposing, **design, move_time=1e6).next_point()[1] == 300


def test_the_sweep_goes_on_from_where_a_person_began(tiny_fits):
    learner = fed(uptake, conditions=[299.6])
    assert learner.next_point() == learner.next_point() == (10, 260)


def test_a_sheet_is_sent_to_the_end_it_lacks(tiny_fits):
    learner = fed(uptake, conditions=np.linspace(100, 210, 12), pulses=(0.5, 10))
    assert learner.next_point()[1] == 210
    batch = learner.next_points(3, anywhere=True)
    assert [c for _, c in batch] == [300] * 3
    assert len({x for x, _ in batch}) == 3


@pytest.mark.parametrize(
    "options",
    [
        {"condition": (300, 100)},
        {"condition": (100, float("nan"))},
        {"condition": 200},
        {"trend": "up"},
        {"steadiness": 5},
        {"max_moves": 1},
        {"move_time": -1},
        {"condition_step": 500},
        {"reference_every": 5},
    ],
)
def test_bad_settings_are_named(options):
    with pytest.raises(InputError, match=f"^{next(iter(options))} is"):
        SurfaceLearner(**{"window": WINDOW, "condition": RANGE, **options})


def test_bad_readings_and_questions_are_refused_and_nothing_is_lost(tiny_fits):
    learner = fed(uptake, conditions=[100])
    for reading in [(1, float("nan"), 1), (-1, 200, 1), (1, 200, None), (1, "hot", 1)]:
        with pytest.raises(InputError):
            learner.add(*reading)
    posterior = learner.posterior(quick=True)
    assert posterior.summary()["n_measurements"] == 5
    with pytest.raises(InputError, match="from 100 to 300"):
        posterior.summary_at(473)
    with pytest.raises(InputError, match="in pairs"):
        posterior.draws([1, 2, 3], [100, 200])


@pytest.mark.slow
def test_a_whole_campaign_finds_the_window(monkeypatch):
    monkeypatch.undo()
    learner, rng = SurfaceLearner(WINDOW, RANGE, seed=1), np.random.default_rng(1)
    for _ in range(40):
        x, c = learner.next_point()
        learner.add(x, c, decomposing(x, c) + 0.02 * rng.standard_normal())
    posterior = learner.posterior()
    window = posterior.summary()["ald_window"]
    assert (window["low"], window["high"]) == pytest.approx((121, 263), abs=5)
    assert posterior.is_precise(0.5)
    assert not posterior.is_precise(0.01)
