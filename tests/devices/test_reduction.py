"""The reduction, on traces that share no code and no functional form with the simulated chamber."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

from satcurve.devices import Recipe
from satcurve.devices._growth import measured_growth
from satcurve.devices.reduction import Samples, measure_drift, nucleation_cycles
from satcurve.errors import ReadingError

RECIPE = Recipe(1, 15, 1, 15)


def power_law(age):
    return 1 / (1 + age / 25) ** 3


def two_stage(age):
    return np.exp(-age / 10) - np.exp(-age / 1.5)


def play(recipes, gains, rng, *, noise=0.03, drift=0.0, heat=0.0, cooling=two_stage, colour=0.0, step=0.47):
    """The readings of recipes run back to back. Samples come unevenly, and the second dose takes mass away."""
    clock, cycles, traces = 0.0, [], []
    for recipe, grown in zip(recipes, gains, strict=True):
        ends = np.array(recipe.cycle_times(clock))
        times = np.arange(clock, ends[-1] - step / 5, step)
        times += rng.uniform(0, step / 5, times.size)
        cycles += [(start, recipe, gain) for start, gain in zip(ends[:-1], grown, strict=True)]
        film = drift * times + lfilter(
            [np.sqrt(1 - colour**2)], [1, -colour], rng.normal(0, noise, times.size)
        )
        for start, run, gain in cycles[-30:]:
            age = (times - start).clip(0)
            second = (age - run.precursor_dose - run.precursor_purge).clip(0)
            film += gain * (1.3 * np.tanh(3 * age) - 0.3 * np.tanh(3 * second))
            film += heat * run.precursor_dose * cooling(age) * (age > 0)
        traces.append((recipe, ends, times, film))
        clock = ends[-1]
    readings = [None]
    for trace in traces:
        readings.append(measured_growth(*trace, "detector", readings[-1]))
    return readings[1:]


def values(readings):
    return np.array([reading.value for reading in readings])


def codes(readings):
    return {doubt.code for reading in readings for doubt in reading.doubts}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("growth_noise", "artefacts"),
    [
        (0.05, {"noise": 0.003}),
        (0.05, {"noise": 0.03, "drift": 0.002}),
        (0.02, {"noise": 0.1}),
        (0.0, {"noise": 0.2}),
        (0.02, {"noise": 0.05, "colour": 0.7}),
        (0.05, {"heat": 2.0}),
    ],
)
def test_errors_over_stated_errors_spread_by_one(growth_noise, artefacts):
    scores = []
    for seed in range(1000, 1016):
        rng = np.random.default_rng(seed)
        readings = play([RECIPE] * 12, rng.normal(1, growth_noise, (12, 10)), rng, **artefacts)
        scores += [(reading.value - 1) / reading.error for reading in readings]
    assert 0.8 < np.sqrt(np.mean(np.square(scores))) < 1.25


@pytest.mark.parametrize(("heat", "cooling"), [(2, two_stage), (-2, two_stage), (2, power_law)])
def test_the_heat_of_one_recipe_is_not_taken_for_drift_in_the_next(heat, cooling):
    recipes = [RECIPE.with_pulse(pulse) for pulse in (3, 3, 0.5, 3, 0.1, 2)]
    readings = play(
        recipes, np.full((6, 10), 1.1), np.random.default_rng(0), heat=heat, cooling=cooling, drift=0.001
    )
    assert values(readings) == pytest.approx([1.1] * 6, rel=0.03)


@pytest.mark.parametrize(
    "warm_up",
    [
        lambda t: -40 * np.exp(-t / 6),
        lambda t: 40 * (1 - t / 30).clip(0),
        lambda t: 20.0 * (t > 30),
        lambda t: 20 * np.exp(-(((t - 20) / 6) ** 2)),
    ],
    ids=["exponential", "ramp", "step", "bump"],
)
def test_what_ended_before_the_cycles_is_not_drift(warm_up):
    times = np.arange(0, 60, 0.5)
    signal = warm_up(times) + 0.05 * times + np.random.default_rng(0).normal(0, 0.3, times.size)
    drift = measure_drift(Samples.of(times, signal), (60, 180))
    assert abs(drift.rate.value - 0.05) < 3 * drift.rate.error
    assert 20 * drift.rate.error < 0.02 * 36, "for cycles of 20 s that gain 36"
    assert not drift.unsteady


def test_a_warm_up_that_goes_on_is_doubted():
    times = np.arange(0, 380, 0.5)
    ends = np.array(RECIPE.cycle_times(0))
    film = np.searchsorted(ends[:-1], times) + 30 * np.exp(-times / 70)
    film += np.random.default_rng(0).normal(0, 0.03, times.size)
    assert "unsteady_baseline" in codes([measured_growth(RECIPE, ends, times, film, "detector")])


def test_a_surface_that_averages_its_last_cycles_is_doubted_and_comes_out_no_worse():
    """Its memory is no exponential, so the correction gains only about a tenth."""
    truths, fading = np.array([1, 0.2, 1, 0.4, 0.9, 0.1]), np.arange(9.0, 0, -1) / 45
    gains = 1 + lfilter(fading, 1, np.repeat(truths, 10) - 1).reshape(6, 10)
    recipes = [RECIPE.with_pulse(1 + 1e-9 * number) for number in range(6)]  # alike in timing, yet no repeats
    errors = []
    for seed in range(8):
        rng = np.random.default_rng(seed)
        readings = play(recipes, gains + rng.normal(0, 0.03, gains.shape), rng)
        assert "not_settled" in codes(readings)
        errors.append(np.abs(values(readings) - truths))
    assert np.mean(errors) < np.abs(gains[:, 2:].mean(axis=1) - truths).mean()


def test_nucleation_during_conditioning_is_not_remembered_as_a_way_of_the_tool():
    """It is followed by a slightly shorter pulse, which can hardly tell a memory from none."""
    recipes = [RECIPE.with_pulse(3)] * 7 + [RECIPE.with_pulse(0.6)]
    covered = np.tanh(np.arange(80) / 20).reshape(8, 10) ** 2
    truths = np.array([1.0] * 7 + [0.85])[:, None]
    chances = []
    for seed in range(4):
        rng = np.random.default_rng(seed)
        *_, last = play(recipes, rng.normal(covered * truths, 0.05), rng)
        assert last.value == pytest.approx(0.85, abs=0.05)
        chances.append(last.steady.trend.decay_chance)
    assert np.mean(chances) < 0.2


def test_a_repeat_does_not_make_the_reduction_forget_a_true_memory():
    rng, truths = np.random.default_rng(0), np.array([1, 0.1, 1, 0.1, 0.1])
    gains = 1 + lfilter(np.arange(12.0, 0, -1) / 78, 1, np.repeat(truths, 10) - 1).reshape(5, 10)
    *_, repeat = play([RECIPE.with_pulse(pulse) for pulse in truths], rng.normal(gains, 0.03), rng)
    assert repeat.steady.belief.decays[0] < 0.2


def test_a_steady_tool_raises_no_doubt():
    rng = np.random.default_rng(1)
    truths = rng.uniform(0, 1, (20, 1))
    assert not codes(play([RECIPE] * 20, rng.normal(truths, 0.05, (20, 10)), rng, drift=0.0005))


@pytest.mark.parametrize(("purge", "doubts"), [(1.5, set()), (1.0, set()), (0.4, {"few_samples"})])
def test_a_purge_of_two_samples_is_enough(purge, doubts):
    recipe = Recipe(0.2, 1.1, 0.4, purge, cycles=12, settle=30)
    readings = play([recipe] * 4, np.ones((4, 12)), np.random.default_rng(0))
    assert values(readings) == pytest.approx([1] * 4, abs=0.02)
    assert codes(readings) == doubts


def test_no_settle_is_a_doubt():
    assert codes(play([Recipe(settle=0)], np.ones((1, 10)), np.random.default_rng(0))) == {"drift_unknown"}


def staircase(seed=0):
    times, ends = np.arange(0.25, 380, 0.5), np.array(RECIPE.cycle_times(0))
    noise = np.random.default_rng(seed).normal(0, 0.05, times.size)
    return ends, times, np.searchsorted(ends[:-1], times) + 0.002 * times + noise


def test_spikes_gaps_and_a_jump_are_left_out():
    ends, times, film = staircase()
    film[[40, 41, 311, 439]] += 900
    film[times > 250] -= 60
    film[(times > 300) & (times < 320)] = np.nan
    assert measured_growth(RECIPE, ends, times, film, "detector").value == pytest.approx(1, abs=0.02)


def test_the_steps_of_a_rounded_signal_are_not_jumps():
    ends, times, film = staircase()
    growth = measured_growth(RECIPE, ends, times, np.round(film / 0.41) * 0.41, "detector")
    assert abs(growth.value - 1) < 2 * growth.error < 0.4


@pytest.mark.parametrize("until", [0, 150])
def test_a_trace_that_ends_early_is_refused(until):
    ends, times, film = staircase()
    with pytest.raises(ReadingError):
        measured_growth(RECIPE, ends, times[times < until], film[times < until], "detector")


@settings(derandomize=True, database=None, deadline=None, max_examples=10)
@given(scale=st.sampled_from([1e-10, -1, 30, 1e6]), zero=st.floats(-1e4, 1e4), epoch=st.floats(0, 2e9))
def test_units_and_origins_do_not_matter(scale, zero, epoch):
    ends, times, film = staircase()
    plain = measured_growth(RECIPE, ends, times, film, "detector")
    moved = measured_growth(RECIPE, ends + epoch, times + epoch, scale * (film + zero), "detector")
    assert moved.value / scale == pytest.approx(plain.value, abs=plain.error / 10)
    assert moved.error / abs(scale) == pytest.approx(plain.error, rel=0.1)


def test_nucleation_ends_where_the_gain_levels_off():
    gains = np.minimum(np.arange(40.0), 15) + np.random.default_rng(0).normal(0, 0.3, 40)
    gains[30] += 100
    assert 14 <= nucleation_cycles(gains) <= 17


@pytest.mark.parametrize("cycles", [5, 10, 50])
def test_steady_gains_are_rarely_taken_for_nucleation(cycles):
    samples = np.random.default_rng(0).normal(10, 1, (300, cycles))
    assert np.mean([nucleation_cycles(gains) > 0 for gains in samples]) < 0.06
