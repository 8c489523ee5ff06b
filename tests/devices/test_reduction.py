import numpy as np
import pytest

from satcurve.devices.reduction import (
    Estimate,
    drift_rate,
    lone_jumps,
    nucleation_cycles,
    purge_levels,
    steady_growth,
)
from satcurve.errors import ReadingError


def test_a_level_ignores_spikes_and_is_nan_without_samples():
    times, signal = np.arange(40.0), np.full(40, 5.0)
    signal[15], signal[17], signal[30:] = 900, np.nan, np.nan
    np.testing.assert_array_equal(purge_levels(times, signal, np.array([20.0, 40.0]), 10), [5, np.nan])


def test_drift_is_measured_and_taken_off():
    times = np.arange(200.0)
    drift = drift_rate(times, 0.1 * times + np.random.default_rng(0).normal(0, 0.1, 200))
    assert steady_growth(np.full(4, 12.0), 20, drift).value == pytest.approx(10, abs=0.02)


def test_a_lone_jump_is_left_out():
    gains = np.array([10.1, 9.9, 10.2, 60, np.nan, 9.8])
    assert np.flatnonzero(lone_jumps(gains)).tolist() == [3]
    assert steady_growth(gains, 1) == pytest.approx(Estimate(10, 0.0913), rel=1e-3)


def test_the_steps_of_a_rounded_signal_are_not_jumps():
    gains = np.diff(np.cumsum([0, 1, 1, 2, 1, 1, 2, 1, 1, 2, 1]) / 10)
    assert steady_growth(gains, 1).value == pytest.approx(0.13)


def test_one_cycle_is_not_enough():
    with pytest.raises(ReadingError):
        steady_growth(np.array([1.0, np.nan]), 1)


def test_nucleation_ends_where_the_gain_levels_off():
    gains = np.minimum(np.arange(40.0), 15) + np.random.default_rng(0).normal(0, 0.3, 40)
    gains[30] += 100
    assert 14 <= nucleation_cycles(gains) <= 17


@pytest.mark.parametrize("cycles", [5, 10, 50])
def test_steady_gains_are_rarely_taken_for_nucleation(cycles):
    samples = np.random.default_rng(0).normal(10, 1, (300, cycles))
    assert np.mean([nucleation_cycles(gains) > 0 for gains in samples]) < 0.06
