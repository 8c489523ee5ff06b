from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from satcurve.devices import sauerbrey
from satcurve.devices.sim.kinetics import FAMILIES, langmuir, michaelis_menten
from satcurve.profiles import build_tool, load_profile


def readings(profile, pulse, count, seed=0, **physics):
    profile = load_profile(profile)
    limits = replace(profile.limits, max_total_dose=1e9)
    reactor, detector = build_tool(
        replace(profile, limits=limits, simulation=replace(profile.simulation, **physics)), seed
    )
    detector.stage()
    rows = []
    for _ in range(count):
        reactor.prepare(profile.recipe.with_pulse(pulse))
        reactor.trigger().wait(10)
        detector.trigger().wait(10)
        rows.append([detector.read()[key]["value"] for key in ("gpc", "gpc_error")])
    return *np.transpose(rows), float(reactor.chamber.growth(np.array(pulse)))


@pytest.mark.parametrize("family", FAMILIES)
def test_each_family_is_at_95_percent_at_two_seconds(family):
    assert FAMILIES[family]()([0.0, 2.0]) == pytest.approx([0, 0.95])


def test_the_one_parameter_families_are_the_papers():
    assert langmuir()(2 / np.log(20)) == pytest.approx(1 - np.exp(-1))
    assert michaelis_menten()(2 / 19) == pytest.approx(0.5)


def test_sauerbrey_matches_the_handbook_figure():
    """A 5 MHz crystal slows by 1 Hz for each 17.7 ng/cm²."""
    assert sauerbrey(5e6, density=1.0) * 10 == pytest.approx(17.7, abs=0.05)


@pytest.mark.parametrize("pulse", [0.005, 5.0])
@pytest.mark.slow
def test_the_ideal_profile_is_the_papers_noise_model(pulse):
    growth, error, _ = readings("ideal", pulse, 400, kinetics="kww")
    rng = np.random.default_rng(1)
    exposure = np.clip(pulse + rng.normal(0, 0.005, 50_000), 0.005, 5)
    expected = FAMILIES["kww"]()(exposure) + rng.normal(0, 0.05, len(exposure))
    assert stats.ks_2samp(growth, expected).pvalue > 0.01
    assert not error.any()


@pytest.mark.parametrize(("profile", "pulse"), [("qcm", 0.3), ("ellipsometer", 4.0)])
@pytest.mark.slow
def test_drift_spikes_and_transients_leave_no_bias_and_the_error_is_honest(profile, pulse):
    growth, error, true = readings(profile, pulse, 100, nucleation=0.0, drift=0.3, spike_rate=0.02)
    assert growth.mean() == pytest.approx(true, abs=0.008)
    assert 0.8 < np.std((growth - true) / error) < 1.25


def test_seeded_chambers_repeat_exactly():
    first, again, other = (readings("qcm", 1.0, 3, seed)[0].tolist() for seed in (4, 4, 5))
    assert first == again != other


def test_drift_is_subtracted_from_a_single_cycle_too():
    growth, _, true = readings("ideal", 1.0, 2, drift=3.0, growth_noise=0.0, jitter=0.0)
    assert growth == pytest.approx([true] * 2, abs=0.01)
