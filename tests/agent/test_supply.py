"""The check for a dead process, on readings that no simulated chamber of ours made."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from satcurve.agent import Campaign, Settings, SurfaceSettings, assess
from satcurve.agent.record.supply import Block, Supply

pytestmark = pytest.mark.usefixtures("light_fits")


def night(study, growth, error=0.02):
    """The last assessment and every point dosed, where ``growth(point, block)`` is the truth."""
    campaign, points, rng = Campaign(study, y_unit="Å/cycle"), [], np.random.default_rng(0)
    while point := (assessment := assess(campaign)).next_point:
        reading = {"gpc": growth(point, len(points)) + rng.normal(0, 0.02), "gpc_error": error}
        stream = "conditioning" if assessment.reason == "conditioning" else "primary"
        campaign = campaign.plus(stream, {**point, **reading, "purpose": assessment.reason})
        points.append(point)
    return assessment, points


def uptake(point):
    return -np.expm1(-4 * point["pulse_time"])


SURFACE = SurfaceSettings((0.02, 3.0), (100, 300), budget=18, max_moves=5)


@pytest.mark.parametrize("barren", [lambda c: c < 130, lambda c: c > 270], ids=["too cold", "too hot"])
def test_a_condition_at_which_nothing_grows_is_no_fault(barren):
    assessment, _ = night(SURFACE, lambda point, _: uptake(point) * (not barren(point["condition"])))
    campaign = assessment.campaign
    assert assessment.reason == "budget"
    assert any(barren(measurement.point["condition"]) for measurement in campaign.fitted)
    assert len(campaign.fitted) >= 16
    assert not any(measurement.excluded for measurement in campaign.measurements)


@pytest.mark.parametrize("error", [0.02, 0.0], ids=["stated errors", "none"])
def test_a_bottle_that_empties_during_a_move_does_not_end_the_ald_window(error):
    heated = []

    def growth(point, block):
        if heated or point["condition"] > 220:
            heated.append(block)
        return 0.0 if heated else uptake(point)

    assessment, points = night(SURFACE, growth, error)
    assert assessment.reason == "fault"
    assert len(heated) == 4
    assert points[-1] == {"pulse_time": 3.0, "condition": 200}
    assert assessment.summary["ald_window"]["high_edge"]["cause"] is None
    assert "range_not_covered" in [warning["code"] for warning in assessment.summary["warnings"]]


def test_a_block_in_which_the_supply_ended_is_left_out_too():
    assessment, _ = night(
        Settings((0.02, 3.0)), lambda point, block: uptake(point) * np.clip(9.3 - block, 0, 1)
    )
    assert [measurement.number for measurement in assessment.campaign.fitted] == list(range(1, 10))
    assert assessment.summary["verdict"] == "saturated"


def test_a_person_can_keep_a_reading_that_was_taken_for_dead():
    assessment, _ = night(Settings((0.02, 3.0)), lambda point, block: uptake(point) * (block < 5))
    campaign = assessment.campaign.plus("operator", {"action": "include", "measurement": 6, "reason": ""})
    assert campaign.fitted[-1].number == 6


@settings(max_examples=150)
@given(
    pulses=st.lists(st.floats(0.01, 5), min_size=1, max_size=20),
    dead_time=st.floats(0, 2),
    height=st.floats(1e-9, 1e9),
    wild=st.tuples(st.integers(0, 19), st.floats(-100, 100)),
    stated=st.booleans(),
)
def test_a_live_process_never_fails_two_checks(pulses, dead_time, height, wild, stated):
    """Whatever its unit and its dead time, and with one wild reading."""
    supply = Supply(lambda one, other: one["pulse"] >= other["pulse"], in_angstroms=False)
    rng, left, number = np.random.default_rng(0), [5.0, *pulses], 0
    while left or supply.alarm:
        is_check = supply.alarm
        pulse = 5.0 if is_check else left.pop(0)
        growth = -np.expm1(-2 * max(pulse - dead_time, 0)) + rng.normal(0, 0.03)
        growth = wild[1] if number == wild[0] else growth
        number += 1
        supply.take(Block({"pulse": pulse}, height * growth, 0.03 * height * stated, number, is_check))
        assert supply.failed_checks < 2
