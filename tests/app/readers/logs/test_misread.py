"""Logs with the traits of real ones. Those in ``misread`` are made up, and the rest are other spellings of them."""

import csv
from pathlib import Path

import numpy as np
import pytest

from satcurve.errors import InputError

FILES = Path(__file__).parents[3] / "fixtures" / "misread"
P = "--period 20 --start 60 --end 180"
TIMES = np.arange(260.0)
STARTS = 60 + 20 * np.arange(8)
COUNT = np.searchsorted(STARTS, TIMES, side="right")
VALVE = np.isin(TIMES, [*STARTS, *(STARTS + 1)]) * 1
MASS = 36 * COUNT + np.random.default_rng(0).normal(0, 0.2, TIMES.size)


def log(header, *columns):
    return (
        header
        + "\n"
        + "".join(",".join(f"{cell:.12g}" for cell in row) + "\n" for row in np.transpose(columns))
    )


def growths(result):
    return [block["growth_per_cycle"] for block in result["blocks"]]


def codes(result):
    return " ".join(sorted(warning["code"] for warning in result["warnings"]))


@pytest.mark.parametrize(
    ("command", "right", "unit", "warnings"),
    [
        ("warm_up_before_run.csv --valve valve", 36, "ng/cm2", ""),
        ("frequency_zero_at_start.csv --valve valve", 36.8, "ng/cm²", ""),
        ("third_overtone.csv --valve valve", 53.0, "ng/cm²", ""),
        ("spike_whole_hz.csv --valve valve", 36.8, "ng/cm²", ""),
        ("idle_tail.csv --period 20 --start 20", 36, "ng/cm2", "idle_assumed"),
        (f"no_header_frequency.txt --time 2 --signal 3 {P}", 36.8, "ng/cm²", "unit_assumed"),
        (f"numeric_preamble.txt {P}", 1.0, "A", "time_unit_assumed"),
        (f"event_lines.dat --time 1 --signal 2 {P}", 36.8, "ng/cm²", "time_unit_assumed unit_assumed"),
        ("cycle_counter.csv --valve 3", 36, "ng/cm2", ""),
        (f"no_time_column.csv --sample-period 1 {P}", 36.8, "ng/cm²", ""),
        (f"short_rows.txt --signal 3 --time-unit s {P}", 36, "", ""),
    ],
)
def test_each_file_gets_its_right_value(run, command, right, unit, warnings):
    name, *options = command.split()
    result = run(FILES / name, *options)
    assert growths(result) == pytest.approx([right], rel=0.01)
    assert (result["unit"], codes(result)) == (unit, warnings)
    assert result["blocks"][0]["error"] < 0.015 * right


def test_text_lines_are_noted(run):
    notes = run(FILES / "event_lines.dat", "--time", 1, "--signal", 2, *P.split())["notes"]
    assert any("33: text among" in note for note in notes)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("no_time_column.csv", "holds the time; if no column holds the time, give --sample-period"),
        ("no_time_column.csv --time 1", "is not a time.*--sample-period"),
        ("no_header_frequency.txt", "give --time the number of column 2; if no"),
        ("short_rows.txt", "3 cells under 5 headings"),
    ],
)
def test_a_refusal_offers_only_what_could_be_right(run, command, message):
    name, *options = command.split()
    with pytest.raises(InputError, match=message):
        run(FILES / name, *options, *P.split())


@pytest.mark.parametrize(
    ("heading", "values", "options", "warnings"),
    [
        ("f (Hz)", 5e6 - MASS / 17.67, "", ""),
        ("Frequency (MHz)", 9 - MASS / 5.453e6, "", ""),
        ("Frequency", 6e3 - MASS / 12.27e3, "", "unit_assumed"),
        ("f (Hz)", np.where(TIMES % 7 == 3, 0, 6e6 - MASS / 12.27), "", ""),
        ("f (Hz)", np.where((TIMES > 115) & (TIMES < 145), -1, 6e6 - MASS / 12.27), "", ""),
        ("f n=5 (Hz)", 25e6 - 5 * MASS / 17.67, "", ""),
        ("3rd harmonic (Hz)", 18e6 - 3 * MASS / 12.27, "", ""),
        ("Overtone 3 f/n (Hz)", 5e6 - MASS / 17.67, "", ""),
        ("F3 (Hz)", 14.85e6 - 3 * MASS / 18.03, "", "overtone_assumed"),
        ("F (Hz)", 15e6 - MASS / 1.963, "--overtone 1", ""),
        ("df (Hz)", -3 * MASS / 17.7, "--sensitivity 17.7 --overtone 3", ""),
        ("df (Hz)", -MASS / 17.7, "--sensitivity 17.7", ""),
        ("df (Hz)", MASS / 17.7, "--sensitivity 17.7", "sign_assumed"),
        ("df (Hz)", MASS / 17.7, "--sensitivity 17.7 --gain rise", ""),
        ("-df (Hz)", MASS / 17.7, "--sensitivity 17.7", ""),
    ],
)
def test_frequencies_however_they_are_logged(run, heading, values, options, warnings):
    result = run(log(f"t (s),{heading},v", TIMES, values, VALVE), "--valve", "v", *options.split())
    assert growths(result) == pytest.approx([36], rel=0.01)
    assert codes(result) == warnings


def test_an_etch_keeps_its_sign_and_an_unnamed_shift_is_doubted(run):
    etch = run(log("t (s),df (Hz),v", TIMES, MASS, VALVE), "--valve", "v", "--gain", "fall")
    unnamed = run(log("t (s),QCM,v", TIMES, -MASS, VALVE), "--valve", "v", "--signal", "QCM")
    assert growths(etch) + growths(unnamed) == pytest.approx([-36, -36], rel=0.01)
    assert (codes(etch), codes(unnamed)) == ("", "negative_growth")


@pytest.mark.parametrize(
    "counter",
    [
        COUNT,
        8 - COUNT,
        np.searchsorted(STARTS + 20, TIMES, side="right"),
        COUNT * (TIMES < 220),
        COUNT.clip(1),
    ],
    ids=["started", "left", "finished", "reset", "from one"],
)
def test_any_cycle_counter(run, counter):
    result = run(log("t (s),mass,n", TIMES, MASS, counter), "--valve", "n")
    assert [cycle["gain"] for cycle in result["cycles"]] == pytest.approx([36] * 8, abs=1)


@pytest.mark.parametrize("column", [TIMES, TIMES // 5 % 4, VALVE + 2 * np.roll(VALVE, 10)])
def test_a_count_of_rows_or_of_steps_is_no_cycle_counter(run, column):
    with pytest.raises(InputError, match="does not count cycles"):
        run(log("t (s),mass,n", TIMES, MASS, column), "--valve", "n")


@pytest.mark.parametrize(
    "options", ["--period 20", "--period 20 --start 7", "--period 20 --start 60 --end 260"]
)
def test_idle_time_at_either_end_is_left_out_with_a_warning(run, options):
    result = run(log("t (s),mass", TIMES, MASS + 0.1 * TIMES), *options.split())
    assert growths(result) == pytest.approx([36], rel=0.01)
    assert (len(result["cycles"]), codes(result)) == (8, "idle_assumed")


def test_cycles_before_start_are_not_taken_for_drift(run):
    result = run(log("t (s),mass", TIMES[:220], MASS[:220]), "--period", 20, "--start", 140)
    assert growths(result) == pytest.approx([36], rel=0.01)
    assert codes(result) == "drift_unknown"


@pytest.mark.parametrize("options", ["--valve v", "--period 20 --start 60 --end 220"])
@pytest.mark.parametrize("between", ["", "t (s),mass,v\n", "Stop Log\nStart Log\nt (s),mass,v\n"])
def test_appended_sessions_are_reduced_apart(run, between, options):
    second = log("", TIMES, MASS / 2 - 900, VALVE).lstrip()
    result = run(log("t (s),mass,v", TIMES, MASS, VALVE) + between + second, *options.split())
    assert growths(result) == pytest.approx([36, 18], rel=0.01)
    assert [block["session"] for block in result["blocks"]] == [1, 2]
    assert [cycle["number"] for cycle in result["cycles"]] == list(range(1, 17))


def test_a_session_with_no_cycle_is_left_out_with_a_warning(run):
    aborted = log("t (s),mass,v", TIMES[:9], MASS[:9], VALVE[:9])
    result = run(aborted + log("t (s),mass,v", TIMES, MASS, VALVE), "--valve", "v")
    assert (len(result["cycles"]), codes(result)) == (8, "session_left_out")


@pytest.mark.parametrize("stray", ["t (s),mass,v", "12", "2,190,0", "99.5,Shutter open", "*** alarm 3"])
def test_a_stray_line_among_the_rows_changes_nothing(run, stray):
    rows = log("t (s),mass,v", TIMES, MASS, VALVE).splitlines()
    result = run("\n".join([*rows[:101], stray, *rows[101:]]), "--valve", "v")
    assert result["cycles"] == run("\n".join(rows), "--valve", "v")["cycles"]
    assert any("Skipped line 102" in note for note in result["notes"])


def test_warnings_are_in_the_text_and_in_the_table(run, tmp_path):
    text = log("time,mass,v", TIMES[50:220], MASS[50:220], VALVE[50:220])
    printed = run(text, "--valve", "v", "--out", tmp_path / "out.csv", text=True)
    assert "Warning [time_unit_assumed]" in printed
    assert "Warning [drift_unknown]: Block 1" in printed
    (row,) = csv.DictReader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines())
    assert [entry.split(":")[0] for entry in row["warnings"].split(" | ")] == [
        "time_unit_assumed",
        "drift_unknown",
    ]


@pytest.mark.parametrize("seed", range(4))
def test_a_block_that_remembers_the_one_before_is_doubted(run, seed):
    times, rng = np.arange(460.0), np.random.default_rng(seed)
    starts = 60 + 20 * np.arange(20)
    gains = np.r_[np.full(10, 36), 12 + 24 * np.exp(-np.arange(1, 11) / 4)] + rng.normal(0, 0.5, 20)
    since = times[:, None] - starts
    valve = ((since >= 0) & (since < np.repeat([6, 2], 10))).any(axis=1)
    result = run(
        log("t (s),mass,v", times, (since >= 0) @ gains + rng.normal(0, 0.2, 460), valve), "--valve", "v"
    )
    assert "not_settled" in codes(result)
    assert growths(result)[1] < gains[10:].mean() - 3


@pytest.mark.parametrize(("heading", "seconds"), [("Seconds", 1), ("Minutes", 60), ("Hours", 3600)])
def test_a_heading_that_is_only_a_unit_of_time_is_the_clock(run, heading, seconds):
    result = run(log(f"{heading},mass (ng/cm2)", TIMES / seconds, MASS), *P.split())
    assert (growths(result), codes(result)) == (pytest.approx([36], rel=0.01), "")


@pytest.mark.parametrize("heading", ["Thickness setpoint (A)", "Target thickness (A)"])
def test_a_planned_thickness_is_not_the_signal(run, heading):
    text = log(f"time (s),{heading},QCM (A)", TIMES, 40 * COUNT, MASS)
    with pytest.raises(InputError, match="--signal"):
        run(text, *P.split())
    assert growths(run(text, "--signal", 3, *P.split())) == pytest.approx([36], rel=0.01)


@pytest.mark.parametrize(("period", "doubted"), [(10, True), (15, True), (20, False), (25, True), (30, True)])
def test_a_period_that_is_not_the_cycle_is_a_warning(run, period, doubted):
    times = np.arange(600.0)
    mass = 36 * np.clip((times - 41) // 20, 0, 24) + np.random.default_rng(0).normal(0, 0.3, times.size)
    result = run(log("time (s),mass (ng/cm2)", times, mass), "--period", period, "--start", 60, "--end", 540)
    assert ("period_assumed" in codes(result)) == doubted
