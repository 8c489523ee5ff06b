"""Films on coupons: an offset and a late start are told from growth, or named as unknown."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from satcurve.agent import (
    CYCLES,
    PULSE,
    Campaign,
    Film,
    LinearitySettings,
    Record,
    Settings,
    assess,
    coupon_settings,
)
from satcurve.agent.inference import default, smc
from satcurve.errors import InputError

SHEETS = Path(__file__).parents[1] / "fixtures" / "sheets"
PULSES = np.array([0.1, 0.2, 0.4, 0.8, 1.5, 3, 3, 3])
MIXED = np.array([200, 200, 200, 200, 200, 100, 200, 400])
SCATTER = 1 + 0.005 * np.array([1, -1, 0.5, -0.5, 1, -1, 0, 0.5])
CHECKED = default.ATTEMPTS


@pytest.fixture(autouse=True)
def one_attempt(monkeypatch):
    monkeypatch.setattr(default, "ATTEMPTS", (smc.Effort(512, 5),))


def sheet(name):
    return np.loadtxt(SHEETS / f"{name}.csv", delimiter=",", skiprows=1).T


def grown(pulses, cycles, offset=0.0, delay=0):
    """Thickness in nm, at 0.11 nm a cycle and 95% by 0.9 s."""
    return offset + 0.11 * (1 - 0.05 ** (pulses / 0.9)) * (cycles - delay)


def assessed(study_settings, **columns):
    rows = np.column_stack(np.broadcast_arrays(*columns.values())).tolist()
    extra = {"gpc_error": 0.0, "purpose": "table"}
    records = tuple(Record("primary", dict(zip(columns, row, strict=True)) | extra) for row in rows)
    assessment = assess(Campaign(study_settings, order_known=False, records=records, stop={}))
    json.dumps(assessment.summary, allow_nan=False)
    return assessment


def coupons(pulses, cycles, thickness, unit="nm", **options):
    cycles = np.broadcast_to(cycles, len(pulses))
    window = pulses[pulses > 0].min(), pulses.max()
    chosen = coupon_settings(cycles, window=window, unit=unit, **options)
    return assessed(chosen, **{PULSE: pulses, CYCLES: cycles, "gpc": thickness / cycles})


def line(cycles, thickness, unit="nm"):
    return assessed(LinearitySettings(unit=unit), **{CYCLES: cycles, "gpc": thickness}).summary


def warned(summary):
    return {warning["code"]: warning["message"] for warning in summary["warnings"]}


def holds(estimate, truth):
    return estimate["low"] <= truth <= estimate["high"]


@pytest.mark.parametrize(
    ("name", "growth", "offset", "delay"), [("native_oxide", 0.11, 1.5, 0), ("nucleation_delay", 0.05, 0, 40)]
)
def test_steady_growth_is_told_from_the_start(name, growth, offset, delay):
    summary = coupons(*sheet(name)).summary
    assert (summary["study"], summary["verdict"]) == ("coupon", "saturated")
    assert set(warned(summary)) <= {"poor_mixing"}
    assert summary["plateau"]["median"] == pytest.approx(growth, rel=0.015)
    assert summary["saturation_time"]["median"] == pytest.approx(0.9, rel=0.05)
    assert summary["offset"]["median"] == pytest.approx(offset, abs=0.2)
    assert summary["nucleation_cycles"]["median"] == pytest.approx(delay, abs=6)
    assert holds(summary["plateau"], growth)


def test_a_thick_layer_that_nobody_noted_is_an_offset():
    thickness = 100 + grown(PULSES, MIXED) * SCATTER
    summary = coupons(PULSES, MIXED, thickness).summary
    assert holds(summary["plateau"], 0.11)
    assert summary["intercept"]["median"] == pytest.approx(100, abs=2)


def test_a_film_with_no_dose_tells_the_offset_from_the_delay():
    pulses = np.r_[0, PULSES[1:]]
    summary = coupons(pulses, MIXED, grown(pulses, MIXED, offset=2, delay=30) * SCATTER).summary
    assert summary["separated"]
    assert "growth_at_zero" not in warned(summary)
    assert summary["offset"]["median"] == pytest.approx(2, abs=0.2)
    assert summary["nucleation_cycles"]["median"] == pytest.approx(30, abs=6)


def test_a_mistyped_film_is_named_by_its_cycles():
    pulses, cycles, thickness = sheet("native_oxide")
    thickness[7] = 32.45
    summary = coupons(pulses, cycles, thickness).summary
    assert "3 s for 200 cycles" in warned(summary)["outlier"]
    assert summary["plateau"]["median"] == pytest.approx(0.11, rel=0.02)


def test_a_falling_curve_is_still_rejected():
    growth = np.array([0.05, 0.09, 0.11, 0.1, 0.08, 0.05, 0.05, 0.05])
    summary = coupons(PULSES, MIXED, 1.5 + growth * MIXED).summary
    assert summary["rejected"]
    assert summary["recommended_pulse"] is None


def test_a_film_that_grew_with_no_dose_is_no_offset():
    pulses = np.r_[0, PULSES[1:]]
    summary = coupons(pulses, MIXED, (0.03 * MIXED + grown(pulses, MIXED)) * SCATTER).summary
    assert "growth_at_zero" in warned(summary)
    assert summary["plateau"]["median"] == pytest.approx(0.14, rel=0.03)


@pytest.mark.parametrize("oxide", [0, 1.8])
def test_films_that_are_only_substrate_are_no_growth(oxide):
    summary = coupons(PULSES, MIXED, oxide * SCATTER).summary
    assert "no_growth" in warned(summary)


def test_one_cycle_count_keeps_the_answer_of_a_curve_and_says_what_an_oxide_would_do():
    thickness = grown(PULSES, 100, offset=1.5) * SCATTER
    assessment = coupons(PULSES, 100, thickness)
    plain = assessed(Settings((0.1, 3)), **{PULSE: PULSES, "gpc": thickness / 100}).summary
    summary = assessment.summary
    assert summary | {"warnings": summary["warnings"][:-1]} == plain
    message = warned(summary)["offset_not_measured"]
    assert "native oxide of 1.5 nm, growth is 0.11 nm/cycle, 12% less" in message
    assert "grow 3 s for 300 cycles" in message

    first, second = assessment.learner.next_films(2)
    assert first == Film(3, 300) != second
    assert assessment.learner.next_films(1, pending=[first]) == [second]
    assert assessment.learner.next_films(1, pending=[(3, None)]) == [first]


@pytest.mark.parametrize(("cycles", "subtracted"), [(100, True), (1000, False)])
def test_no_warning_where_an_oxide_could_not_matter(cycles, subtracted):
    assessment = coupons(PULSES, cycles, grown(PULSES, cycles) * SCATTER, subtracted=subtracted)
    assert "offset_not_measured" not in warned(assessment.summary)
    assert assessment.learner.next_films(2) == [Film(x, cycles) for x in assessment.learner.next_pulses(2)]


def test_counts_that_hardly_differ_do_not_settle_the_offset():
    cycles = np.array([100, 100, 100, 100, 100, 100, 100, 104])
    assessment = coupons(PULSES, cycles, grown(PULSES, cycles, offset=1.5, delay=30) * SCATTER**4)
    assert "grow 3 s for 312 cycles" in warned(assessment.summary)["offset_not_measured"]
    assert assessment.learner.next_films(1) == [Film(3, 312)]
    assert holds(assessment.summary["plateau"], 0.11)


def test_a_film_on_its_way_is_not_suggested_again():
    learner = coupons(*sheet("native_oxide"), resolution=0.05).learner
    batch = learner.next_films(4)
    assert len(set(batch)) == 4
    assert learner.next_films(2, pending=batch[:2]) == batch[2:]
    assert all(film.pulse == pytest.approx(round(film.pulse / 0.05) * 0.05) for film in batch)
    with pytest.raises(InputError, match="number of cycles is 0"):
        learner.next_films(1, pending=[(1, 0)])


films = st.tuples(
    st.sampled_from([0, 0.1, 0.3, 1, 3]),
    st.integers(1, 2000),
    st.integers(-100, 20000).map(lambda n: n / 100),
)


@pytest.mark.slow
@settings(max_examples=4)
@given(st.lists(films, max_size=6), st.randoms())
def test_order_and_units_do_not_matter_and_every_draw_rises(rows, random):
    rows = [(0.1, 50, 3.0), (3, 100, 12.0), *rows]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(default, "ATTEMPTS", (smc.Effort(64, 1),))
        first = coupons(*np.array(rows).T)
        random.shuffle(rows)
        second = coupons(*(np.array(rows) * [1000, 1, 10]).T, unit="Å")
    for key, factor in {"plateau": 10, "offset": 10, "saturation_time": 1000, "nucleation_cycles": 1}.items():
        assert second.summary[key]["median"] == pytest.approx(factor * first.summary[key]["median"], rel=1e-4)
    assert warned(first.summary).keys() == warned(second.summary).keys()

    posterior = first.posterior
    by_cycles = posterior.thickness([1.0], np.arange(0, 500, 5))
    by_pulse = posterior.thickness(np.linspace(0, 3, 50), [80])
    for rising in (posterior.draws(np.linspace(0, 3, 200)).T, by_cycles, by_pulse):
        assert (np.diff(rising, axis=0) >= -1e-4 * np.abs(rising).max(axis=0)).all()


def test_thickness_against_cycles_gives_growth_and_the_delay(monkeypatch):
    monkeypatch.setattr(default, "ATTEMPTS", CHECKED)
    summary = line(*sheet("thickness_against_cycles"))
    assert summary["growth_per_cycle"]["median"] == pytest.approx(0.05, rel=0.02)
    assert summary["nucleation_cycles"]["median"] == pytest.approx(40, abs=4)
    assert (summary["separated"], summary["recommended_pulse"], summary["warnings"]) == (True, None, [])


def test_a_line_that_is_not_seen_to_bend_shows_only_its_intercept():
    cycles = np.array([200, 300, 400, 600])
    thickness = (2 + 0.1 * (cycles - 40)) * SCATTER[:4]
    summary = line(cycles, thickness)
    assert list(warned(summary)) == ["offset_or_delay"]
    assert holds(summary["intercept"], -2)
    with_bare = line(np.r_[0, cycles], np.r_[2.02, thickness])
    assert (with_bare["separated"], with_bare["warnings"]) == (True, [])
    assert holds(with_bare["nucleation_cycles"], 40)


def test_enhanced_growth_is_an_offset():
    cycles = np.array([0, 5, 10, 20, 50, 100, 200, 400])
    summary = line(cycles, (0.1 * cycles + 1 - np.exp(-cycles / 8)) * SCATTER)
    assert summary["offset"]["median"] == pytest.approx(1, abs=0.2)
    assert holds(summary["growth_per_cycle"], 0.1)


@pytest.mark.parametrize(
    ("thickness", "code", "rejected"),
    [
        ([1.5, 1.52, 1.49, 1.51, 1.5, 1.53], "no_growth", True),
        ([30, 27, 24, 18, 12, 6], "no_growth", True),
        ([0.1, 0.4, 0.9, 3.6, 8.1, 14.4], "not_linear", False),
        ([5, 9.5, 13, 19, 23, 25], "not_linear", False),
    ],
    ids=["flat", "etched", "speeding up", "slowing down"],
)
def test_what_is_not_a_line_is_named(thickness, code, rejected):
    summary = line([50, 100, 150, 300, 450, 600], thickness)
    assert (code in warned(summary), summary["rejected"]) == (True, rejected)


@settings(max_examples=5)
@given(st.lists(films, min_size=1, max_size=6), st.randoms())
def test_order_and_units_do_not_matter_to_a_line(rows, random):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(default, "ATTEMPTS", (smc.Effort(64, 1),))
        rows = [(0, 0, 1.0), (0, 100, 12.0), *rows]
        first = line(*np.array(rows).T[1:])
        random.shuffle(rows)
        second = line(*(np.array(rows) * [1, 1, 10]).T[1:], unit="Å")
    assert second["growth_per_cycle"]["median"] == pytest.approx(10 * first["growth_per_cycle"]["median"])
    assert second["nucleation_cycles"] == first["nucleation_cycles"]
