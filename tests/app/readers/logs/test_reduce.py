import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from satcurve.app.readers.logs import Trace, reduce_log, valve_schedule
from satcurve.app.readers.sheets import read_curves
from satcurve.errors import InputError


def growth(pulse):
    return 30 * (1 - np.exp(-pulse))


def simulate(pulses, *, purge=20.0, period=None, lead=60.0, drift=0.0, noise=0.0):
    """Times, mass and valve at 2 Hz. A pulse of None is an idle gap of five minutes."""
    starts, lengths, clock = [], [], lead
    for pulse in pulses:
        if pulse is not None:
            starts.append(clock)
            lengths.append(pulse)
        clock += 300 if pulse is None else period or pulse + purge
    times = np.arange(0, clock + 1, 0.5)
    since = times[:, None] - starts
    mass = np.clip(since / lengths, 0, 1) @ growth(np.array(lengths)) + drift * times
    valve = ((since >= 0) & (since < lengths)).any(axis=1)
    return times, mass + np.random.default_rng(0).normal(0, noise, times.size), valve


def reduced(*arrays):
    return reduce_log([Trace("log", *arrays)], valve_schedule)


def lines(template, *arrays):
    return "".join(template.format(*row) for row in zip(*arrays, strict=True))


def gains(result):
    return [cycle["gain"] for cycle in result["cycles"]]


@pytest.mark.parametrize(("time", "signal"), [("Elapsed Time [s]", "Mass"), ("Timestamp", "Frequency")])
def test_a_real_log_agrees_with_the_tool(run, reference_data, time, signal):
    folder = reference_data / "qcm"
    result = run(folder / "tma_h2o_DataLog.txt", "--time", time, "--signal", signal, "--valve", "Mod8/do1")
    own = np.loadtxt(folder / "tma_h2o_gain_per_cycle.csv", delimiter=",", skiprows=1)[:, 2]
    first, _, last = blocks = result["blocks"]
    assert [block["cycles"] for block in blocks] == [50, 10, 20]
    assert np.sqrt(np.mean((np.delete(gains(result), range(50, 60)) - own) ** 2)) < 1.5
    assert len({block["pulse_time"] for block in blocks}) == 1
    assert 30 <= first["nucleation_cycles"] <= 42
    assert last["nucleation_cycles"] <= 10
    assert first["drift"] * 60 == pytest.approx(0.85, abs=0.05)
    assert [first["growth_per_cycle"], last["growth_per_cycle"]] == pytest.approx([24.4, 31.7], abs=1)
    assert {"not_settled", "blocks_disagree"} <= {warning["code"] for warning in result["warnings"]}


def test_a_dead_crystal_is_refused_with_the_cause(run, reference_data):
    with pytest.raises(InputError, match=r"failed crystal in 38 of 38 rows.*Mass.*NaN"):
        run(reference_data / "qcm" / "dead_crystal_DataLog.txt", "--valve", "Mod8/do1")


@settings(derandomize=True, database=None, deadline=None, max_examples=60)
@given(
    pulse=st.floats(0.55, 6),
    purge=st.floats(8, 30),
    lead=st.floats(5, 6),
    counts=st.tuples(*[st.integers(2, 25)] * 2),
)
def test_one_recipe_is_never_read_as_several(pulse, purge, lead, counts):
    result = reduced(*simulate([pulse] * counts[0] + [None] + [pulse] * counts[1], purge=purge, lead=lead))
    assert tuple(block.cycles for block in result.blocks) == counts
    (pulse_time,) = {block.pulse_time for block in result.blocks}
    assert pulse_time == pytest.approx(pulse, abs=0.51)
    assert [cycle.gain for cycle in result.cycles] == pytest.approx([growth(pulse)] * sum(counts))


@pytest.mark.parametrize("timing", [{"purge": 20}, {"purge": 20.03, "lead": 59.9}, {"period": 30}])
@pytest.mark.parametrize("ladder", [[0.5, 1, 1.5, 2, 4], [8, 1, 4, 0.5, 2]])
def test_several_pulse_times_become_a_table_that_fit_reads(run, tmp_path, ladder, timing):
    log = simulate(np.repeat(ladder, 8), drift=0.05, noise=0.1, **timing)
    run(
        "t (s),mass (ng/cm2),TMA\n" + lines("{},{:.3f},{:d}\n", *log[:2], log[2] * 1),
        "--valve",
        3,
        "--out",
        tmp_path / "o",
    )
    (curve,) = read_curves(tmp_path / "o")
    assert curve.x.tolist() == sorted(ladder)
    assert np.all(np.abs(curve.y - growth(curve.x)) < 4 * curve.error)
    assert curve.error.max() < 0.1
    assert curve.y_unit == "ng/cm2"


def test_a_step_that_sampling_could_cause_is_pooled_with_a_warning():
    result = reduced(*simulate([1] * 8 + [1.5] * 8, period=30))
    assert len(result.blocks) == 1
    assert "change by one sample" in dict(result.doubts)["pulses_pooled"]


def test_pulses_at_the_ends_of_the_log_have_no_gain():
    result = reduced(*(values[:-20] for values in simulate([1] * 5, lead=0)))
    assert [cycle.gain is None for cycle in result.cycles] == [True, False, False, False, True]
    assert "in cycle 1, 5." in " ".join(result.notes)


def test_a_jump_is_marked_and_left_out():
    times, mass, valve = simulate([1] * 20, noise=0.1)
    result = reduced(times, mass - 500 * (times > 300), valve)
    assert [cycle.number for cycle in result.cycles if cycle.jump or cycle.nucleation] == [12]
    assert result.blocks[0].growth_per_cycle == pytest.approx(growth(1), abs=0.1)


@pytest.mark.parametrize(
    "footer", ["Stop Log", "Stop Log 5/24/2019 12:00:01", "Stop Log,5/24/2019,12:00:01,"]
)
def test_inficon_layout(run, footer):
    times, mass, _ = simulate([1] * 5)
    body = lines("{},0.0,{:.4f},\r\n", times, 6e6 - mass / 12.278)
    log = f"Start Log,5/24/2019,11:23:14,\r\nTime,Rate,Frequency,\r\n{body}{footer}\r\n"
    assert gains(run(log, "--period", 21, "--start", 60)) == pytest.approx([growth(1)] * 5, rel=1e-3)


def test_film_sense_layout(run):
    times, thickness, _ = simulate([1] * 5, lead=0)
    log = "Time\tThick(nm).1\tFit_Diff\n" + lines("{:.6f}\t{:.4f}\t0.001\n", times / 60, thickness)
    result = run(log, "--period", 21, "--time-unit", "min")
    assert gains(result) == pytest.approx([growth(1)] * 5, rel=1e-3)
    assert result["unit"] == "nm"


def test_time_stamps_across_midnight_and_a_last_line_cut_short(run):
    times, mass, valve = simulate([1] * 5)
    clock = (times - 100) % 86_400
    body = lines(
        "{:.0f}:{:02.0f}:{:04.1f};{:.4f};{}\n", clock // 3600, clock // 60 % 60, clock % 60, mass, valve
    )
    result = run("time;mass;TMA\n" + body.replace(".", ",") + "0:01:07,0;9", "--valve", "TMA")
    assert gains(result) == pytest.approx([growth(1)] * 5, rel=1e-3)
    assert "ends in the middle" in " ".join(result["notes"])


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ("0,1,0 1,2,1 0.5,3,0", "--valve v", "line 4, column 1.*backwards"),
        ("0,1,0 1,x,1 2,3,0 3,3,0", "--valve v", "line 3, column 2.*--signal"),
        ("0,1,0 1,2, 2,3,0", "--valve v", "line 3, column 3.*empty"),
        ("0,1,0 1,2,0 2,3,0", "--valve v", "never changes.*--valve"),
        ("0,1,0 1,2,5 2,3,9", "--valve v", "more than the two states"),
        ("0,1,0 1,1,1 2,1,0", "--valve v", "no usable signal.*never changes"),
        ("0,1,0 1,2,1 2,3,0", "", "--valve COL or --period"),
        ("0,1,0 1,2,1 2,3,0", "--period nan", "at least 2 samples"),
        ("0,1,0 1,2,1 2,3,0", "--period 60", "no cycle of 60 s fits"),
        ("0,1,0 1,2,1 2,3,0", "--period 2 --out unused.csv", "--out needs pulse times"),
        ("", "--valve v", "0 rows"),
    ],
)
def test_bad_logs_are_named(run, rows, options, message):
    with pytest.raises(InputError, match=message):
        run("\n".join(["time,mass,v", *rows.split()]), *options.split())


def test_the_log_is_never_overwritten(run, tmp_path):
    with pytest.raises(InputError, match="overwrite"):
        run("time,mass,v\n", "--valve", "v", "--out", tmp_path / "log.txt")


def test_a_block_with_no_reading_does_not_spoil_the_next():
    times, mass, valve = simulate([1] * 4 + [None] + [3] * 6, noise=0.1)
    result = reduced(times, np.where(times < 200, np.nan, mass), valve)
    assert [block.growth_per_cycle for block in result.blocks] == [None, pytest.approx(growth(3), abs=0.1)]


def test_a_lone_pulse_in_the_last_row_is_refused():
    times, mass, valve = (values[:121] for values in simulate([1], noise=0.1))
    with pytest.raises(InputError, match="no cycle"):
        reduced(times, mass, valve)
