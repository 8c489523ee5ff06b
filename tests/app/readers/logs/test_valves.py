"""Logs of several valves, written by a tool that shares no code with the reader, and logs with a row a cycle."""

import csv
import random

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from satcurve.app.readers.sheets import read_curves
from satcurve.errors import InputError

ABC = [("A", 1, 30), ("", 8, 0), ("B", 2, -4), ("", 12, 0), ("C", 5, 9), ("", 6, 0)]
VALVES = ["--valve", "A", "--valve", "B", "--valve", "C"]
IDLE = [("", 150, 0)]


def write(program, step=0.25, seed=0, drift=0.01):
    """``program`` holds the open valves, the seconds and the mass gained of each step. Open valves add a bump."""
    rng, rows, now, began, mass = random.Random(seed), ["time (s),mass (ng/cm2),A,B,C"], 0.0, 0.07, 0.0
    for valves, seconds, gain in [*IDLE, *program, *IDLE]:
        while now < began + seconds:
            shown = mass + gain * max(now - began, 0) / seconds + drift * now + 15 * bool(valves)
            states = ",".join("open" if valve in valves else "closed" for valve in "ABC")
            rows.append(f"{now:.3f},{rng.gauss(shown, 0.2):.2f},{states}")
            now += step
        began, mass = began + seconds, mass + gain
    return "\n".join(rows)


def column(block, key, kind=None):
    return [step[key] for step in block["steps"] if kind in (None, step["kind"])]


def cycles_of(result):
    return [block["cycles"] for block in result["blocks"]]


def test_the_real_log_gives_its_recipe_and_the_tools_own_half_cycles(run, reference_data):
    folder = reference_data / "qcm"
    result = run(folder / "tma_h2o_DataLog.txt", "--valve", "Mod8/do1", "--valve", "Mod8/do2")
    times = [np.round(column(block, "seconds")).tolist() for block in result["blocks"]]
    assert (cycles_of(result), times) == ([50, 10, 20], [[1, 20, 2, 20], [1, 20], [1, 20, 2, 20]])
    rows = [line.split("\t") for line in (folder / "tma_h2o_DeltaM.txt").read_text("latin-1").splitlines()]
    own = [float(row[12]) for row in rows[2:] if row[2] != "None"]
    ours = [gain for cycle in result["cycles"] for gain in cycle["half_cycle_gains"]]
    assert np.sqrt(np.mean(np.subtract(ours, own) ** 2)) < 1.5


def test_three_valves_give_every_time_and_gain(run):
    result = run(write(ABC * 12), *VALVES)
    (block,) = result["blocks"]
    assert column(block, "name") == [f"{valve} {kind}" for valve in "ABC" for kind in ("dose", "purge")]
    assert column(block, "seconds") == [1, 8, 2, 12, 5, 6]
    assert column(block, "gain", "dose") == pytest.approx([30, -4, 9], abs=0.1)
    assert [sum(cycle["half_cycle_gains"]) - cycle["gain"] for cycle in result["cycles"]] == pytest.approx(
        [0] * 12, abs=1e-9
    )
    assert result["warnings"] == []


@pytest.mark.parametrize("gap", [1, 8])
def test_repeated_pulses_are_one_dose_even_with_a_whole_purge_between(run, gap):
    cycle = [("A", 1, 5), ("", gap, 0)] * 2 + ABC
    (block,) = run(write(cycle * 8), *VALVES)["blocks"]
    dose = block["steps"][0]
    assert (block["cycles"], dose["seconds"], dose["pulses"], dose["gap"]) == (8, 1, 3, gap)
    assert dose["gain"] == pytest.approx(40, abs=0.15)


def test_valves_that_open_together_are_one_dose_and_one_may_open_twice(run):
    cycle = [("A", 0.5, 5), ("AC", 1.5, 15), ("", 8, 0), *ABC[2:], ("B", 1, 2), ("", 7, 0)]
    (block,) = run(write(cycle * 8), *VALVES)["blocks"]
    assert column(block, "name", "dose") == ["A + C dose", "B dose", "C dose", "B dose 2"]
    assert column(block, "seconds", "dose") == [2, 2, 5, 1]
    assert column(block, "gain", "dose") == pytest.approx([20, -4, 9, 2], abs=0.15)


@pytest.mark.parametrize("pause", [[], IDLE])
@pytest.mark.parametrize("kept", ["AB", "AC", "BC", "A", "B", "C"])
def test_a_block_may_skip_any_valves(run, kept, pause):
    fewer = [step for at in (0, 2, 4) if ABC[at][0] in kept for step in ABC[at : at + 2]]
    result = run(write(ABC * 7 + pause + fewer * 5 + pause + ABC * 6), *VALVES)
    assert cycles_of(result) == [7, 5, 6]
    first, middle, last = result["blocks"]
    assert column(middle, "seconds") == [seconds for _, seconds, _ in fewer]
    assert column(middle, "gain", "dose") == pytest.approx([gain for _, _, gain in fewer[::2]], abs=0.25)
    assert [first["growth_per_cycle"], last["growth_per_cycle"]] == pytest.approx([35, 35], abs=0.2)


@settings(max_examples=12, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(
    st.tuples(*[st.floats(0.6, 3), st.floats(5, 12)] * 3), st.integers(0, 5), st.floats(1, 6), st.booleans()
)
def test_a_change_of_any_step_begins_a_block(run, times, changed, longer, rests):
    first = [(valves, seconds, gain) for (valves, _, gain), seconds in zip(ABC, times, strict=True)]
    second = [
        (valves, seconds + longer * (at == changed), gain) for at, (valves, seconds, gain) in enumerate(first)
    ]
    result = run(write(first * 6 + IDLE * rests + second * 5), *VALVES)
    assert cycles_of(result) == [6, 5]
    one, other = (column(block, "seconds") for block in result["blocks"])
    assert one + other == pytest.approx([seconds for _, seconds, _ in first + second], abs=0.3)
    assert np.flatnonzero(np.subtract(one, other)).tolist() == [changed]


def test_a_cycle_that_was_broken_off_has_no_last_purge_and_no_row(run, tmp_path):
    result = run(write(ABC * 5 + ABC[:4]), *VALVES, "--out", tmp_path / "out.csv")
    assert column(result["blocks"][-1], "seconds") == [1, 8, 2, None]
    assert len((tmp_path / "out.csv").read_text("utf-8-sig").splitlines()) == 2


def test_the_table_has_a_column_for_each_step(run, tmp_path):
    printed = run(write(ABC * 5 + IDLE + ABC[:4] * 5), *VALVES, "--out", tmp_path / "out.csv", text=True)
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines()))
    assert [(float(row["B dose (s)"]), float(row["C dose (s)"])) for row in rows] == [(2, 5), (2, 0)]
    assert ["1", "B", "purge", "12"] in [line.split() for line in printed.splitlines()]


@pytest.mark.parametrize("valves", [("A", "B"), ("Mod8/do1", "Mod8/do2"), ("TMA", "H2O", "O2 plasma")])
def test_fit_reads_the_table_as_the_recipes_that_were_run(run, tmp_path, valves):
    def cycle(dose, purge):
        return [("A", dose, 30 - 30 * 0.3**dose), ("", purge, 0), *ABC[2 : 2 * len(valves)]]

    recipes = [(1, 8), (2, 8), (4, 8), (4, 4)]
    log = write([step for recipe in recipes for step in cycle(*recipe) * 4 + IDLE], step=0.5)
    log = log.replace("A,B,C", ",".join([*valves, "C"][:3]), 1)
    run(log, *(word for valve in valves for word in ("--valve", valve)), "--out", tmp_path / "out.csv")
    (series,) = read_curves(tmp_path / "out.csv")
    assert sorted(
        zip(series.times["precursor_dose"], series.times["precursor_purge"], strict=True)
    ) == sorted(recipes)
    assert list(series.held.values()) == [seconds for _, seconds, _ in ABC[2 : 2 * len(valves)]]
    assert series.error is not None
    assert {doubt.code for doubt in series.doubts} <= {"steps_assumed"}  # Mod8/do1 names no chemical.


def test_a_first_valve_that_opens_twice_a_cycle_is_doubted(run):
    log = write([*ABC[:4], *ABC[:2], *ABC[4:]] * 6)
    assert "cycles_differ" in [warning["code"] for warning in run(log, *VALVES)["warnings"]]
    assert max(cycles_of(run(log, *VALVES[2:], *VALVES[:2]))) == 5


def test_a_valve_named_twice_is_refused(run):
    with pytest.raises(InputError, match="different columns"):
        run(write(ABC * 3), "--valve", "A", "--valve", "3")


COUNTS = np.arange(1, 61)


def readings(header, counts, done=None, timed=True):
    done = counts if done is None else done
    film = 1.7 + 0.11 * done + np.random.default_rng(0).normal(0, 0.01, len(done))
    rows = np.c_[22.4 * np.arange(len(done)), counts, film][:, 0 if timed else 1 :]
    return "\n".join([header, *(",".join(f"{cell:g}" for cell in row) for row in rows)])


def test_the_sample_with_one_reading_a_cycle(run, reference_data):
    result = run(reference_data / "sheets" / "reading_each_cycle.csv", "--valve", "Cycle")
    (block,) = result["blocks"]
    assert (block["cycles"], result["unit"]) == (60, "nm")
    assert (block["growth_per_cycle"], block["period"]) == pytest.approx((0.110, 22.4), rel=0.005)


@pytest.mark.parametrize(
    ("heading", "counts", "done"),
    [
        ("Cycle #", COUNTS - 1, None),
        ("ALD_cycle_no", COUNTS + 500, None),
        ("Cycles remaining", 60 - COUNTS, COUNTS),
        ("Zyklus", 5 * COUNTS, None),
        ("cycles", np.array([0, 10, 20, 50, 100, 200]), None),
        ("Loop", np.delete(COUNTS, [7, 30, 31]), None),
        ("Cycle", COUNTS / 2, None),
        ("Cycle", np.r_[[0] * 9, COUNTS, [60] * 9], None),
        ("Cycle", np.r_[COUNTS[:30], COUNTS[:30]], COUNTS),
    ],
)
@pytest.mark.parametrize("timed", [True, False])
def test_a_row_a_cycle_however_it_is_counted(run, heading, counts, done, timed):
    log = readings(f"{'Time (s),' * timed}{heading},Thickness (nm)", counts, done, timed)
    for block in run(log, "--valve", heading)["blocks"]:
        assert block["growth_per_cycle"] == pytest.approx(0.11, abs=3 * block["error"])
        assert block["error"] < 0.002
        assert (block["period"] is not None) == timed


def test_a_count_that_is_not_called_cycles_is_a_guess(run):
    result = run(readings("Time (s),n,Thickness (nm)", COUNTS), "--valve", "n")
    assert result["blocks"][0]["growth_per_cycle"] == pytest.approx(0.11, abs=0.001)
    assert result["warnings"][0]["code"] == "counter_assumed"


def test_several_rows_a_cycle_need_a_clock(run):
    with pytest.raises(InputError, match="--sample-period"):
        run(readings("Cycle,Thickness (nm)", COUNTS // 6, timed=False), "--valve", "Cycle")
