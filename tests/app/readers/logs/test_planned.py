"""Logs with no valve column, from a stand-in that shares nothing with their reading."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from satcurve.app.readers.logs import Trace, read_traces, reduce_log
from satcurve.app.readers.logs.planned import PlannedBlock, planned_schedule
from satcurve.app.readers.text import open_log
from satcurve.benchmarks import closed_trials
from satcurve.benchmarks.closed_tool import Block, Tool
from satcurve.benchmarks.trials import Trial
from satcurve.core.cycle import USUAL_CYCLE, times_of, with_times
from satcurve.errors import InputError

PULSES = (0.1, 1.5, 0.4, 3, 0.8)
GROWTHS = (10, 35, 25, 36, 31)
EVEN = (0.1, 0.2, 0.3, 0.4, 0.5)


def cycle(*times):
    return with_times(USUAL_CYCLE, dict(zip(times_of(USUAL_CYCLE), times, strict=True)))


def planned(pulses=PULSES, purge=4, cycles=10):
    return [
        PlannedBlock(line, cycle(pulse, purge, 0.5, purge), cycles) for line, pulse in enumerate(pulses, 1)
    ]


def blocks_of(plan, growths=GROWTHS, gap=60):
    return [Block(closed_trials.typed(b.cycle), b.cycles, g, gap) for b, g in zip(plan, growths, strict=True)]


def read(plan, blocks, start=None, change=lambda times, mass: (times, mass), **tool):
    """The growth of each line, and every warning as ``code: message``."""
    trace = Trace("log", *change(*Tool(**tool).run(blocks, np.random.default_rng(1))), unit="ng/cm²")
    found = reduce_log([trace], partial(planned_schedule, plan=plan, start=start))
    doubts = [*found.doubts, *((code, f"line {b.line}") for b in found.blocks for code, _ in b.doubts)]
    return {b.line: b.growth_per_cycle for b in found.blocks}, " | ".join(map(": ".join, doubts))


def near(growths=GROWTHS, without=()):
    return pytest.approx({line: g for line, g in enumerate(growths, 1) if line not in without}, abs=0.03 * 36)


TOOLS = {
    "slow steps": (4, {"lag": 0.2, "jitter": 0}),
    "uneven steps": (4, {"lag": 0.1, "jitter": 0.1}),
    "slow clock": (30, {"lag": 0, "jitter": 0, "slow": 0.01, "drift": -0.02, "swell": 2}),
    "slow sampling": (30, {"lag": 0, "jitter": 0, "slow": -0.01, "sample_period": 5}),
    "gaps shorter than a purge": (90, {"sample_period": 1}),
    "cycles too short to see": (0.5, {"sample_period": 1}),
    "heat and lost samples": (4, {"heat": -8, "cooling": 6, "dropped": 0.1, "memory": 0.7}),
    "only the second dose shows": (4, {"first_share": 0}),
    "no noise": (4, {"noise": 0, "drift": 0, "jitter": 0}),
    "no idle ends": (4, {"lead": 0.5, "tail": 0}),
}


@pytest.mark.slow
@pytest.mark.parametrize(("purge", "tool"), TOOLS.values(), ids=TOOLS)
def test_each_block_is_within_three_per_cent(purge, tool):
    plan, growths = planned(purge=purge, cycles=15), (10, 35, 0, 36, 31)
    assert read(plan, blocks_of(plan, growths), **tool)[0] == near(growths)


@pytest.mark.parametrize("purge", [0.41, 0.73])
def test_cycles_of_about_two_samples_are_measured_from_gap_to_gap(purge):
    plan = planned((0.1, 0.02, 0.2, 0.05, 0.15), purge, cycles=15)
    assert read(plan, blocks_of(plan), sample_period=1, lag=0.06, heat=3)[0] == near()


@pytest.mark.parametrize("barren", [(1, 5), (2, 3), (1, 2), (2, 4)], ids=str)
def test_a_block_that_grew_nothing_is_filled_and_named(barren):
    growths = [growth * (line not in barren) for line, growth in enumerate(GROWTHS, 1)]
    filled, said = read(planned(), blocks_of(planned(), growths))
    assert filled == near(growths)
    assert said == " | ".join(f"grew_nothing: line {line}" for line in barren)


@pytest.mark.parametrize(
    "line", [pytest.param(1, marks=pytest.mark.slow), 3, pytest.param(5, marks=pytest.mark.slow)]
)
@pytest.mark.parametrize("runs", [(), (1,), (6,), (10, 10), (20,)], ids=str)
def test_a_skipped_aborted_or_repeated_block_is_left_empty(line, runs):
    blocks = blocks_of(planned())
    blocks[line - 1 : line] = [blocks[line - 1]._replace(cycles=cycles) for cycles in runs]
    filled, said = read(planned(), blocks, lead=30, tail=30)
    assert filled == near(without=[line])
    assert f"Left line {line} empty" in said


def test_an_ambiguous_log_is_refused_until_its_start_is_given():
    """With pulses in even steps, a longer lag makes each block pass for the next."""
    plan, growths = planned(EVEN), (0, 20, 25, 30, 33)
    with pytest.raises(InputError, match=r"more than one way.*line 1 or 2.*--start"):
        read(plan, blocks_of(plan, growths))
    assert read(plan, blocks_of(plan, growths), start=130)[0] == near(growths)


def test_one_visible_block_is_enough_if_its_period_is_its_own():
    plan, growths = planned((0.1, 3, 0.2)), (0, 36, 0)
    assert read(plan, blocks_of(plan, growths), lead=200, tail=200)[0] == near(growths)


def test_a_dose_of_no_time_is_expected_to_grow_nothing():
    plan, growths = planned([pulse - 0.1 for pulse in EVEN]), (0, 20, 25, 30, 33)
    assert read(plan, blocks_of(plan, growths))[0] == near(growths)


def test_replicates_are_told_apart_by_their_order_but_not_if_one_is_skipped():
    plan, growths = planned([1] * 5), (30, 33, 0, 36, 27)
    assert read(plan, blocks_of(plan, growths))[0] == near(growths)
    with pytest.raises(InputError, match="more than one way"):
        read(plan, blocks_of(plan)[:2] + blocks_of(plan)[3:], tail=600)


def test_blocks_run_in_another_order_fill_neither_row():
    blocks = blocks_of(planned())
    blocks[0], blocks[2] = blocks[2], blocks[0]
    assert read(planned(), blocks)[0] == near(without=[1, 3])


def test_a_mistyped_time_is_named():
    filled, said = read(planned(), blocks_of(planned((0.1, 1.5, 0.4, 3.5, 0.8))))
    assert filled == near()
    assert said.startswith("cycle_time_differs: The cycle of line 4")


def test_blocks_started_by_hand_need_no_equal_gaps():
    blocks = [b._replace(gap=gap) for b, gap in zip(blocks_of(planned()), (45, 200, 90, 400, 0), strict=True)]
    assert read(planned(), blocks) == (near(), "")


def test_a_seed_layer_and_an_aborted_first_try_are_named_and_not_used():
    first, *others = blocks_of(planned())
    seed = Block([(True, 1), (False, 12), (True, 1), (False, 12)], 30, 36, 60)
    filled, said = read(planned(), [seed, first, others[0]._replace(cycles=4, growth=20), *others])
    assert filled == near()
    assert "before line 1, outside" in said
    assert "after line 1 and before line 2, outside" in said


def test_a_dose_that_fails_part_way_is_no_steady_growth():
    first, second, *others = blocks_of(planned())
    halves = [second._replace(cycles=6, gap=0), second._replace(cycles=4, growth=0)]
    filled, said = read(planned(), [first, *halves, *others])
    assert filled == near(without=[2])
    assert "only about 6 of its 10 cycles grew" in said


DAMAGES = {
    "stopped early": (lambda t, m: (t[t < 660], m[t < 660]), [4, 5]),
    "started late": (lambda t, m: (t[t > 170], m[t > 170]), [1]),
    "paused": (lambda t, m: (t[abs(t - 490) > 70], m[abs(t - 490) > 70]), [3]),
    "cooling down": (lambda t, m: (t, m + 150 * np.exp(-t / 60)), []),
    "warming up": (lambda t, m: (t, m - 150 * np.exp(-t / 60)), []),
    "coarse readings": (lambda t, m: (t, np.round(m / 1.2) * 1.2), []),
}


@pytest.mark.slow
@pytest.mark.parametrize(("change", "lost"), DAMAGES.values(), ids=DAMAGES)
def test_a_damaged_log_fills_what_it_shows(change, lost):
    assert read(planned(), blocks_of(planned()), change=change)[0] == near(without=lost)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("design", "mishap", "seed"),
    [("a curve", "repeated", 1008), ("recipes", "aborted", 1002)],
    ids=["a gap as long as a cycle", "three short cycles missing"],
)
def test_mishaps_that_are_hard_to_see(design, mishap, seed):
    result = Trial(f"a batch, {mishap}", design, seed).run()
    assert result["whole"]
    assert not result["unnamed"]
    assert max(result["errors"]) <= closed_trials.ACCURACY


def test_a_real_log_is_matched_without_its_valves(reference_data):
    """The first block nucleates for 40 cycles. The last begins on a surface that TMA alone has saturated."""
    (trace,) = read_traces(open_log(reference_data / "qcm" / "tma_h2o_DataLog.txt"), time=2, signal=7)
    both, alone = cycle(1, 20, 2, 20), cycle(1, 20, 0, 0)
    plan = [PlannedBlock(1, both, 50), PlannedBlock(2, alone, 10), PlannedBlock(3, both, 20)]
    found = reduce_log([trace], partial(planned_schedule, plan=plan))
    by_valves = {1: 24.9, 2: 0.4, 3: 31.6}
    filled = {block.line: block.growth_per_cycle for block in found.blocks}
    assert {2, 3} <= filled.keys()
    assert filled == pytest.approx({line: by_valves[line] for line in filled}, abs=0.03 * 31.6)


@pytest.mark.slow
@settings(max_examples=40, deadline=None, derandomize=True, phases=[Phase.generate])
@given(
    design=st.sampled_from(closed_trials.DESIGNS),
    mishap=st.sampled_from(closed_trials.MISHAPS),
    seed=st.integers(0, 999),
    has_heat=st.booleans(),
)
def test_no_mishap_moves_a_result_or_goes_unnamed(design, mishap, seed, has_heat):
    rng = np.random.default_rng(seed)
    batch, tool = closed_trials.drawn_batch(design, mishap, rng), Tool.drawn(rng, closed_trials.PLATEAU)
    found = closed_trials.matched(batch, replace(tool, heat=tool.heat * has_heat), rng)
    assert not (found["refused"] and mishap == "none")
    for line, error in found["errors"].items():
        # An hour's block can hide a whole swing of the room from its gaps. It must then say so.
        allowed = closed_trials.ACCURACY * (2 if line in found["unsteady"] else 1)
        assert line == batch.spoiled or abs(error) <= allowed
    if batch.spoiled and not found["refused"]:
        assert closed_trials.is_named(batch.spoiled, found["messages"])


def test_a_faint_first_block_is_not_moved_to_the_row_of_a_skipped_one():
    rng = np.random.default_rng(295)
    batch, tool = closed_trials.drawn_batch("a curve", "skipped", rng), Tool.drawn(rng, closed_trials.PLATEAU)
    assert batch.spoiled not in closed_trials.matched(batch, replace(tool, heat=0), rng)["errors"]
