"""The wafer study, on reactors that share no code with its model. Most tests judge the quick fit."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from satcurve.agent import WaferLearner
from satcurve.benchmarks.wafer_truths import LINE, WINDOW, Wafer, square_map, wafer
from satcurve.errors import InputError

PULSES = [5, 0.42, 0.8, 1.1]
PLUG = wafer("plug flow", 1, needs=1.0)
AXIS = np.linspace(-70, 70, 7)
SQUARE = np.array([(x, y) for x in AXIS for y in AXIS])


def films(case=PLUG, pulses=PULSES):
    rng = np.random.default_rng(1)
    return np.array([case.measure(pulse, rng) for pulse in pulses])


def learnt(maps, pulses=PULSES, positions=LINE):
    learner = WaferLearner(WINDOW, positions)
    for pulse, growth in zip(pulses, maps, strict=True):
        learner.add(pulse, growth)
    return learner


def answer(*args, **kwargs):
    return learnt(*args, **kwargs).posterior(quick=True).summary("s")


def codes(summary):
    return [caution["code"] for caution in summary["warnings"]]


@pytest.mark.slow
def test_four_films_of_its_own_choosing_give_a_pulse_for_the_whole_wafer():
    case, rng, learner = wafer("diffusion", 2), np.random.default_rng(0), WaferLearner(WINDOW, LINE)
    for _ in range(4):
        pulse = learner.next_pulse()
        learner.add(pulse, case.measure(pulse, rng))
    summary = json.loads(json.dumps(learner.posterior().summary(), allow_nan=False))
    assert (summary["verdict"], summary["slowest"], summary["warnings"]) == ("saturated", 190, [])
    assert 1 <= summary["recommended_pulse"] / case.times.max() < 1.2
    assert [entry["saturation_time"]["median"] for entry in summary["positions"]] == pytest.approx(
        case.times, rel=0.2
    )
    assert summary["tilt"]["median"] == pytest.approx(2 * case.non_uniformity(5), abs=0.02)
    assert summary["non_uniformity"]["median"] == pytest.approx(
        case.non_uniformity(summary["recommended_pulse"]), abs=0.015
    )


@settings(max_examples=3, deadline=None, derandomize=True)
@given(st.lists(st.lists(st.floats(-1, 3), min_size=3, max_size=3), min_size=2, max_size=2))
def test_every_draw_rises_at_every_position_whatever_was_read(maps):
    wafers = learnt(maps, [5, 0.4], [0, 1, 2]).posterior(quick=True)
    draws = wafers.draws(np.r_[0, np.geomspace(0.001, 5, 200)])
    assert np.diff(draws, axis=1).min() >= -1e-5 * draws.max()
    assert draws[:, 0].max() <= 1e-3 * draws.max()


def test_neither_the_order_of_the_films_nor_their_unit_matters():
    plain, other = answer(films()), answer(10 * films()[::-1], PULSES[::-1])
    assert other["saturation_time"] == pytest.approx(plain["saturation_time"], rel=2e-3)


def test_named_positions_are_put_in_order_by_their_films():
    summary = answer(films()[:, [1, 0, 3, 4, 2]], positions=list("badec"))
    assert summary["slowest"] == "e"
    assert 1 <= summary["recommended_pulse"] < 1.2


@pytest.mark.parametrize(
    ("film", "position", "factor"), [(0, 4, 0.3), (3, 2, 0.5), (0, 1, 3), (slice(None), 2, 0)]
)
def test_a_failed_point_is_an_outlier_and_not_the_slowest_position(film, position, factor):
    maps = films()
    maps[film, position] *= factor
    summary = answer(maps)
    assert (summary["slowest"], set(codes(summary))) == (190, {"outlier"})
    assert 1 <= summary["recommended_pulse"] < 1.15


@pytest.mark.parametrize("needs", [9, 25])
def test_an_outlet_that_never_saturates_gets_no_pulse(needs):
    pulses = [5, 0.42, 2, 3.5]
    summary = answer(films(wafer("plug flow", 0, needs=needs), pulses), pulses)
    assert (summary["verdict"], summary["recommended_pulse"], summary["slowest"]) == (
        "not_saturated",
        None,
        190,
    )


def test_an_outlet_that_was_never_seen_saturated_gets_no_pulse():
    maps = films()
    maps[[0, 3], 4] = np.nan
    summary = answer(maps)
    assert (summary["recommended_pulse"], codes(summary)) == (None, ["plateau_not_measured"])


def test_noise_alone_and_films_that_get_thinner_are_rejected():
    assert codes(answer(np.random.default_rng(0).normal(0, 0.01, (4, 5)))) == ["no_growth"]
    pulses = [*PULSES, 2, 3]
    thinning = films(pulses=pulses) * np.c_[[0.6, 1, 1, 1, 0.9, 0.75]]
    assert codes(answer(thinning, pulses)) == ["non_monotone"]


@pytest.mark.parametrize(
    ("kind", "along"),
    [
        ("diffusion", 100 + SQUARE @ [0.8, 0.5]),
        ("showerhead", 100 + np.hypot(*SQUARE.T)),
        ("showerhead", 100 + 1.3 * np.abs(SQUARE[:, 0])),
        ("plug flow", np.hypot(*(SQUARE + np.array([90, 0])).T)),
    ],
    ids=["slanted", "radial", "from a slit", "from a pipe"],
)
def test_a_large_map_is_fitted_on_some_points_and_answered_on_all(kind, along):
    pulses, case = [5, 1.2, 0.8, 0.6, 0.4, 0.2], wafer(kind, 1, along, needs=1.0)
    summary = answer(films(case, pulses), pulses, SQUARE)
    assert (summary["positions_fitted"], len(summary["positions"])) == (9, 49)
    assert along[SQUARE.tolist().index(summary["slowest"])] == along.max()
    assert 0.98 <= summary["recommended_pulse"] < 1.2
    assert codes(summary).count("outlier") <= 1


@pytest.mark.parametrize(("bow", "roughness"), [(0, 0), (0.06, 0), (0, 0.015)])
def test_the_noise_of_many_points_is_not_taken_for_unevenness(bow, roughness):
    points, smooth = square_map("plug flow", 2, side=11)
    rough = roughness * np.random.default_rng(0).standard_normal(len(points))
    case = Wafer(smooth.pulses, smooth.table * (1 - bow * (points[:, 1] / 70) ** 2 + rough))
    tilt = answer(films(case), positions=points)["tilt"]
    assert tilt["median"] == pytest.approx(2 * case.non_uniformity(5), abs=0.008 + roughness / 3)


def test_films_that_share_no_position_are_all_fitted():
    places = np.add.outer([6, 0, 2, 4], LINE - 6)
    case = wafer("plug flow", 1, places.ravel(), needs=1.0)
    maps = np.where(np.repeat(np.eye(4), 5, axis=1), films(case), np.nan)
    summary = answer(maps, positions=places.ravel())
    assert (summary["positions_fitted"], codes(summary)) == (20, [])
    assert 1 <= summary["recommended_pulse"] < 1.15


@pytest.mark.parametrize(("outlet_share", "verdict"), [(0.5, "saturated"), (0.05, "undetermined")])
def test_the_rest_of_the_wafer_shows_the_plateau_once_the_front_reaches_the_outlet(outlet_share, verdict):
    case = wafer("plug flow", 2, needs=1.0)
    outlet = case.table[:, -1] / case.table[-1, -1]
    pulses = [5, 0.25, 0.42, np.interp(outlet_share, outlet, case.pulses)]
    assert answer(films(case, pulses), pulses)["verdict"] == verdict


def test_a_time_far_beyond_the_last_short_film_allows_for_a_front_of_another_form():
    case, pulses = wafer("diffusion", 27, needs=0.33), [5, 0.42, 0.05, 0.16]
    time = answer(films(case, pulses), pulses)["saturation_time"]
    assert time["low"] < case.times.max() < time["high"]
    assert time["high"] > 1.3 * time["low"]


def test_a_slow_spot_that_no_front_explains_is_not_passed_over():
    pulses, along = [5, 1.2, 0.8, 0.6, 0.4, 0.2], 50 + SQUARE @ [0.4, 0.25]
    along[24] = 190
    summary = answer(films(wafer("plug flow", 1, along, needs=1.0), pulses), pulses, SQUARE)
    assert summary["recommended_pulse"] is None or summary["recommended_pulse"] >= 1


def test_a_batch_begins_with_the_survey_and_repeats_no_pending_film():
    assert WaferLearner((0.05, 6), ["in", "out"]).next_pulses(2) == [6, 0.5]
    learner = learnt(films()[:2], PULSES[:2])
    first = learner.next_pulse()
    assert abs(learner.next_pulses(1, pending=[first])[0] / first - 1) > 0.1


@pytest.mark.parametrize(
    ("positions", "message"),
    [
        ([10], "two or more"),
        ([1, 2, 1], "listed 2 times"),
        ([1, "out"], "several kinds"),
        ([(1, 2, 3), 4], "pair"),
    ],
)
def test_bad_positions_are_explained(positions, message):
    with pytest.raises(InputError, match=message):
        WaferLearner(WINDOW, positions)


@pytest.mark.parametrize(
    ("growth", "message"),
    [([1, 2, 3], "each of the 2"), ([None, np.nan], "no reading"), ([1, np.inf], "at 9 mm")],
)
def test_a_bad_film_is_explained_and_leaves_no_trace(growth, message):
    learner = WaferLearner(WINDOW, [0, 9])
    with pytest.raises(InputError, match=message):
        learner.add(5, growth)
    assert len(learner.survey_left()) == 2
