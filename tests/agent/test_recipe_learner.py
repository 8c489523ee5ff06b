"""What holds for any readings, and whole campaigns on processes whose answer is known."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from satcurve.agent import STEPS, RecipeLearner, RecipeSettings
from satcurve.benchmarks import recipe_truths
from satcurve.errors import InputError

ALUMINA = recipe_truths.PUBLISHED["Al2O3, 200 °C"]
DOSE, PURGE, OTHER_DOSE, OTHER_PURGE = STEPS

light = pytest.mark.usefixtures("light_fits")


def scattered(count, seed=0):
    """Readings of alumina at its longest recipe and at random ones."""
    rng = np.random.default_rng(seed)
    lows = dict(zip(STEPS, (0.02, 0.7, 0.05, 0.7), strict=True))
    recipes = [
        {step: float(end * (lows[step] / end) ** rng.random()) for step, end in ALUMINA.longest.items()}
        for _ in range(count - 1)
    ]
    return [(times, ALUMINA.measure(0.01, rng, times)) for times in (ALUMINA.longest, *recipes)]


def taught(readings, windows=ALUMINA.windows, **options):
    learner = RecipeLearner(windows, **options)
    for reading in readings:
        learner.add(*reading)
    return learner


def campaign(process, count=40, **options):
    rng, learner, recipes = np.random.default_rng(0), RecipeLearner(process.windows, **options), []
    for _ in range(count):
        recipes.append(learner.next_recipe())
        learner.add(recipes[-1], process.measure(0.02, rng, recipes[-1]))
    return learner, recipes


def one_step(step, times, readings):
    pairs = [({step: time}, y) for time, y in zip(times, readings, strict=True)]
    return taught(pairs, {step: (min(times), max(times))})


def messages(learner):
    return {warning["code"]: warning["message"] for warning in learner.posterior().summary()["warnings"]}


@light
@settings(max_examples=12, deadline=None, derandomize=True)
@given(
    steps=st.sets(st.sampled_from(STEPS), min_size=1),
    rows=st.lists(st.tuples(*[st.floats(0, 12)] * 4, st.floats(-1e3, 1e3)), max_size=12),
)
def test_any_readings_give_monotone_draws_plain_json_and_an_allowed_recipe(steps, rows):
    windows = dict.fromkeys(steps, (0, 8))
    readings = [(dict(zip(STEPS, row, strict=False)), row[-1]) for row in rows]
    learner = taught(readings, windows, resolution=0.01, min_purge=0.5)
    posterior, grid = learner.posterior(quick=True), np.r_[0, np.geomspace(1e-4, 30, 60)]
    for step in steps:
        for other in (0.03, 8):
            draws = posterior.draws({**dict.fromkeys(steps, other), step: grid})
            rises = np.diff(draws) * (1 if step.endswith("dose") else -1)
            assert (rises >= -1e-12 * draws.max(axis=1, keepdims=True)).all()
            assert step.endswith("purge") or not draws[:, 0].any()
    json.dumps(posterior.summary(), allow_nan=False)
    for recipe in learner.next_recipes(4):
        assert recipe == learner.settings.allowed(recipe)


@light
def test_the_order_of_readings_and_of_questions_changes_nothing():
    readings = scattered(16)
    first, second = taught(readings), taught(readings[:0:-1])
    second.next_recipes(2)
    second.add(*readings[0])
    assert first.posterior().summary() == second.posterior().summary()
    assert first.next_recipe() == second.next_recipe() == second.next_recipes(3)[0]


@light
@pytest.mark.parametrize(("second", "angstrom"), [(1000, 1e-10), (1 / 60, 30.7)])
def test_units_change_nothing(second, angstrom):
    def converted(times):
        return {step: np.multiply(time, second).tolist() for step, time in times.items()}

    readings = scattered(24)
    plain = taught(readings)
    other = taught([(converted(times), y * angstrom) for times, y in readings], converted(ALUMINA.windows))
    before, after = plain.posterior().summary(), other.posterior().summary()
    assert other.next_recipe() == pytest.approx(converted(plain.next_recipe()), rel=1e-5)
    assert after["recommended_recipe"] == pytest.approx(converted(before["recommended_recipe"]), rel=1e-5)
    assert after["growth_per_cycle"]["low"] == pytest.approx(before["growth_per_cycle"]["low"] * angstrom)


@light
def test_a_new_reading_agrees_unless_it_is_far_off():
    posterior = taught(scattered(24)).posterior(quick=True)
    recipe = posterior.summary()["recommended_recipe"]
    assert posterior.agrees(recipe, ALUMINA.at(recipe))
    assert not posterior.agrees(recipe, 1.2 * ALUMINA.at(recipe))
    assert posterior.agrees(recipe, 1.2 * ALUMINA.at(recipe), error=0.2)
    assert posterior.is_precise(5)
    assert not posterior.is_precise(0.01)


@light
def test_held_steps_count_in_the_cycle():
    times = np.geomspace(0.1, 10, 8)
    readings = [({DOSE: time}, -np.expm1(-2 * time)) for time in times]
    summary = taught(readings, {DOSE: (0.1, 10)}, held={PURGE: 20}).posterior().summary()
    assert summary["recommended_recipe"] == {DOSE: pytest.approx(1.5, rel=0.15)}
    assert summary["cycle_time"] == pytest.approx(summary["recommended_recipe"][DOSE] + 20)
    assert summary["growth_per_hour"]["median"] == pytest.approx(0.95 * 3600 / 21.5, rel=0.03)


@light
@pytest.mark.parametrize(
    ("step", "readings", "code"),
    [
        (OTHER_DOSE, [0.1, 0.19, 0.34, 0.57, 0.81, 0.96], "not_saturated"),
        (PURGE, [2.9, 2.7, 2.45, 2.1, 1.6, 1.2], "not_saturated"),
        (DOSE, [0.6, 0.9, 1.0, 0.9, 0.8, 0.7], "non_monotone"),
        (OTHER_PURGE, [0.7, 0.76, 0.82, 0.88, 0.94, 1.0], "non_monotone"),
    ],
)
def test_a_step_that_has_not_settled_is_named_and_gets_no_recipe(step, readings, code):
    learner = one_step(step, [1, 2, 4, 8, 16, 32], readings)
    assert learner.posterior().summary()["recommended_recipe"] is None
    assert step in messages(learner)[code]


@light
def test_a_purge_that_is_flat_from_the_start_is_not_cut_below_what_was_measured():
    readings = [({PURGE: time}, 1 + 0.002 * (-1) ** n) for n, time in enumerate([2, 3, 4, 8, 16, 32])]
    learner = taught(readings, {PURGE: (0.1, 32)})
    assert learner.posterior().summary()["recommended_recipe"][PURGE] == pytest.approx(2, rel=0.05)
    assert "enough_at_shortest" in messages(learner)
    assert learner.next_recipe()[PURGE] >= 1


@light
def test_doubtful_readings_are_named():
    readings = scattered(24)
    wild = ({**ALUMINA.longest, DOSE: 1.0}, 0.3)
    learner = taught([*readings, wild, ({**ALUMINA.longest, OTHER_DOSE: 0}, 0.3)])
    assert learner.posterior().outliers == [wild]
    assert "no co-reactant dose" in messages(learner)["growth_at_zero"]

    unvaried = taught([({**times, PURGE: 6}, ALUMINA.at({**times, PURGE: 6})) for times, _ in readings])
    assert PURGE in messages(unvaried)["step_not_varied"]
    pooled = taught(readings, {DOSE: ALUMINA.windows[DOSE]})
    assert "held_step_varies" in messages(pooled)
    wrong = [({DOSE: 2 * 0.9**n}, 1 + 0.002 * np.sin(n) + 0.5 * (n % 3 == 1) * (-1) ** n) for n in range(24)]
    mixed = taught(wrong, {DOSE: (0.1, 2)})
    assert "many_outliers" in messages(mixed)
    dead = taught([(times, y - ALUMINA.at(times)) for times, y in readings])
    assert "no_growth" in messages(dead)
    for learner in (unvaried, pooled, mixed, dead):
        assert learner.posterior().summary()["verdict"] != "saturated"


@light
def test_a_sheet_s_steps_are_judged_at_its_base_recipe_though_its_series_differ():
    base = dict(zip(STEPS, (0.1, 3, 0.5, 3), strict=True))
    readings = []
    for (step, (low, high)), day in zip(ALUMINA.windows.items(), (1, 1.03, 0.97, 1), strict=True):
        for time in np.geomspace(0.4 if step.endswith("purge") else low, high, 8):
            readings.append(({**base, step: time}, day * ALUMINA.at({**base, step: time})))
    purge = taught(readings).posterior().summary()["steps"][PURGE]
    assert purge["others"] == {DOSE: 0.1, OTHER_DOSE: 0.5, OTHER_PURGE: 3}
    assert purge["time"]["median"] == pytest.approx(1.1, rel=0.2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"windows": {}}, "at least one step"),
        ({"windows": {"dose": (0, 1)}}, "no step"),
        ({"windows": {DOSE: (2, 1)}}, "reversed"),
        ({"windows": {PURGE: (1, 5)}, "min_purge": 5}, "less than the longest precursor_purge"),
        ({"windows": {DOSE: (0, 1)}, "held": {DOSE: 1}}, "both held and"),
        ({"windows": {DOSE: (0, 1)}, "max_excess": 0.01}, "no less than excess"),
    ],
)
def test_bad_settings_are_explained(options, message):
    with pytest.raises(InputError, match=message):
        RecipeSettings(**options)


@pytest.mark.parametrize(
    ("reading", "message"),
    [
        (({DOSE: 1}, 1), "has no precursor_purge"),
        (({**ALUMINA.longest, DOSE: -1}, 1), "precursor_dose is -1"),
        ((ALUMINA.longest, np.nan), "measure it again"),
        ((ALUMINA.longest, 1, -1), "standard error"),
    ],
)
def test_bad_readings_are_explained(reading, message):
    with pytest.raises(InputError, match=message):
        taught([reading])


@pytest.mark.parametrize(
    ("name", "growth", "cycle"),
    [
        ("Al2O3, 200 °C", 1.088, 2.14),
        ("Al2O3, 100 °C", 0.641, 60.4),
        ("TiO2, 200 °C", 0.432, 6.64),
        ("W, 200 °C", 2.183, 2.09),
    ],
)
def test_the_benchmark_s_processes_are_the_published_ones(name, growth, cycle):
    process = recipe_truths.PUBLISHED[name]
    assert process.growth(1, 1, 1, 1) == pytest.approx(growth, abs=1e-3)
    assert process.shortest_cycle == pytest.approx(cycle, rel=0.01)


@pytest.mark.slow
def test_a_campaign_finds_a_short_good_recipe_and_comes_at_purges_from_the_long_side():
    learner, recipes = campaign(ALUMINA, min_purge=0.45, max_excess=0.15, resolution=0.001)
    recipe = learner.posterior().summary()["recommended_recipe"]
    assert ALUMINA.losses(recipe).max() <= 1
    assert sum(recipe.values()) < 1.5 * ALUMINA.shortest_cycle
    for purge in (PURGE, OTHER_PURGE):
        times = np.array([times[purge] for times in recipes])
        assert times.min() >= 0.45
        assert (times[1:] >= 0.499 * np.minimum.accumulate(times)[:-1]).all()
    assert max(ALUMINA.losses(times)[1] for times in recipes) * recipe_truths.EXCESS < 0.3


@pytest.mark.slow
@pytest.mark.parametrize("case", recipe_truths.TOO_SOON)
def test_a_window_that_ends_too_soon_gets_no_recipe(case):
    summary = campaign(recipe_truths.process(case, 0), 25)[0].posterior().summary()
    assert (summary["verdict"], summary["recommended_recipe"]) == ("not_saturated", None)


@pytest.mark.slow
def test_published_alumina_creeps_most_with_water(reference_data):
    path = reference_data / "recipes" / "al2o3_four_steps_58C.csv"
    rows = np.loadtxt(path, delimiter=",", skiprows=1, usecols=range(1, 6))
    windows = {step: (column.min(), column.max()) for step, column in zip(STEPS, rows.T, strict=False)}
    posterior = taught([(dict(zip(STEPS, row, strict=False)), row[-1]) for row in rows], windows).posterior()
    base, precursor, water = posterior.draws({DOSE: [1, 8, 1], OTHER_DOSE: [1, 1, 8]}).mean(axis=0)
    assert [precursor / base, water / base] == pytest.approx([30.7 / 27.0, 34.9 / 28.7], abs=0.04)
