"""The detector that follows a growing log."""

import math
import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from satcurve.app.readers.logs._following import FollowedEllipsometer, FollowedQCM, RowReader
from satcurve.devices import Limits, Reactor
from satcurve.devices.drivers._tail import Tail
from satcurve.devices.reduction import Estimate
from satcurve.errors import InputError, ToolError

HEADER = "Start Log\r\nTime (s),Frequency (Hz),\r\n"


def append(path, data):
    with path.open("ab") as file:
        file.write(data if isinstance(data, bytes) else data.encode())


def rows(times, value=lambda when: 6e6 - when):
    return "".join(f"{when:.3f},{value(when):.3f},\r\n" for when in times)


class Bench:
    """A log, and a detector on a clock that moves only when the test writes."""

    def __init__(self, path, header=HEADER, driver=FollowedQCM, **options):
        self.path, self.now = path, 0.0
        self.reactor = Reactor(name="reactor", limits=Limits(1, 1), timeout=30)
        self.reactor.now = lambda: self.now
        self.detector = driver(str(path), name="log", reactor=self.reactor, period=0.002, **options)
        self.detector.start_recording()
        while not self.detector._trouble:  # It has seen that there is no file yet.
            time.sleep(0.002)
        self.write(0, header)

    def write(self, now, text):
        self.now, before = now, self.detector._latest
        append(self.path, text)
        assert self.detector.wait_until(lambda latest: latest is not before)

    def trace(self):
        try:
            return self.detector.stop_recording(None)
        finally:
            self.detector.unstage()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16"])
@given(st.integers(1, 40), st.sampled_from(["\n", "\r\n", "\r"]))
def test_only_whole_lines_come_and_each_once(tmp_path_factory, encoding, size, end):
    lines = ["Time,Thickness (Å)", *(f"{n},{n}.25" for n in range(4))]
    data, path = (
        "".join(line + end for line in lines).encode(encoding),
        tmp_path_factory.mktemp("log") / "log",
    )
    path.touch()
    tail, seen = Tail(str(path)), []
    tail.read()
    for start in range(0, len(data), size):
        append(path, data[start : start + size])
        seen += news.new if (news := tail.read()) else []
    assert seen == lines


def test_a_long_file_is_joined_at_its_end(tmp_path):
    append(path := tmp_path / "log", HEADER + rows(range(20_000)) + "20000.000,598")
    tail = Tail(str(path))
    assert tail.read() is None
    append(path, "0000.000,\r\n")
    news = tail.read()
    assert news.new == ["20000.000,5980000.000,"]
    assert news.head[:3] == ("Start Log", "Time (s),Frequency (Hz),", "0.000,6000000.000,")


@pytest.mark.parametrize("how", ["renamed", "rewritten", "named anew"])
def test_the_next_file_is_read_from_its_start(how, tmp_path):
    append(first := tmp_path / "run1.csv", "t,a\n1,1\n")
    tail = Tail(str(tmp_path / "run*.csv"))
    tail.read()
    if how == "renamed":
        first.rename(tmp_path / "old")
    (tmp_path / "run2.csv" if how == "named anew" else first).write_text("t,b\n0,5\n1,6\n")
    assert tail.read()[1:] == ((), ["t,b", "0,5", "1,6"])


def test_a_file_that_is_saved_whole_each_time_gives_only_its_new_lines(tmp_path):
    append(path := tmp_path / "log", "t,a\n1,1\n")
    tail = Tail(str(path))
    tail.read()
    append(tmp_path / "next", "t,a\n1,1\n2,4\n")
    (tmp_path / "next").replace(path)
    assert tail.read().new == ["2,4"]


def test_rows_from_before_the_recording_are_left_out(tmp_path):
    bench = Bench(tmp_path / "log", density=3.0)
    bench.write(2, rows(range(10)))
    assert list(bench.trace()[0]) == [0, 1, 2]


def test_buffered_rows_get_the_times_at_which_they_were_taken(tmp_path):
    bench, text = Bench(tmp_path / "log", density=3.0), rows(np.arange(0, 30, 0.5))
    for start in range(0, len(text), 150):  # Each block is written as the row that overflows it is.
        bench.write(1000 + 0.5 * text[: start + 150].count("\n"), text[start : start + 150])
    times, frequencies = bench.trace()
    assert times.size == 60
    assert np.diff(times) == pytest.approx(0.5)
    assert 1000 <= times[0] - (6e6 - frequencies[0]) <= 1000.5


def test_rotation_with_a_clock_that_restarts_loses_nothing(tmp_path):
    bench = Bench(tmp_path / "log", density=3.0)
    bench.write(104, rows(range(5)))
    bench.path.rename(tmp_path / "old")
    bench.write(109, HEADER + rows(range(5), lambda when: 6e6 - 5 - when))
    times, frequencies = bench.trace()
    assert list(times) == list(range(100, 110))
    assert list(6e6 - frequencies) == list(range(10))


def test_a_thickness_is_not_joined_across_a_restart_which_may_have_zeroed_it(tmp_path):
    header = "Time (s),Thickness (nm),\r\n"
    bench = Bench(tmp_path / "log", header, FollowedEllipsometer)
    bench.write(103, rows(range(4), lambda when: 50 + when))
    bench.write(109, header + rows(range(6), lambda when: when))
    times, thicknesses = bench.trace()
    assert list(times) == list(range(104, 110))
    assert list(thicknesses) == [0, 10, 20, 30, 40, 50]


def test_a_frequency_shift_is_doubted_until_the_profile_explains_it(tmp_path):
    for options, codes in (({}, ["crystal_assumed"]), ({"reports": "shift", "crystal_frequency": 5e6}, [])):
        bench = Bench(tmp_path / f"log{len(options)}", density=3.0, **options)
        bench.write(5, rows(range(5), lambda when: -when))
        _, shifts = bench.trace()
        assert list(shifts) == [0, -1, -2, -3, -4]
        assert [code for code, _ in bench.detector._conversion_doubts(shifts, Estimate(1, 0.1))] == codes


def test_rows_without_times_are_spread_over_their_wait(tmp_path):
    bench = Bench(tmp_path / "log", "Frequency (Hz)\n", density=3.0)
    bench.write(2, "5999999.5\n5999999.4\n5999999.3\n5999999.2\n")
    assert list(bench.trace()[0]) == [0.5, 1, 1.5, 2]


def test_minutes_that_pass_for_seconds_are_caught(tmp_path):
    bench = Bench(tmp_path / "log", "Time,Thick(A).1,\r\n", FollowedEllipsometer)
    for second in range(1, 9):
        bench.write(second, rows([second / 60], lambda when: when))
    with pytest.raises(ToolError, match=r"options\.time_unit"):
        bench.trace()


def test_a_writer_that_has_stopped_is_named(tmp_path):
    append(path := tmp_path / "log", HEADER + rows(range(9)))
    reactor = Reactor(name="reactor", limits=Limits(1, 1), timeout=0.3)
    detector = FollowedQCM(str(path), name="log", reactor=reactor, density=3.0)
    with pytest.raises(ToolError, match=r"nothing new came from .* check that its program is logging"):
        detector.check()
    detector.unstage()


def test_damaged_rows_are_missed_and_never_numbers():
    good = rows(range(8)).splitlines()
    bad = [
        "8.000,59999.000,5999991.000,",
        "Shutter open",
        "10,59\x0099",
        '11,"5999989',
        "12,0,",
        "13,5x99987,",
    ]
    read = RowReader("log")([*HEADER.splitlines(), *good[:4], *bad, *good[4:]])
    assert list(6e6 - read.readings[np.isfinite(read.readings)]) == list(range(8))
    assert list(read.lines[-4:]) == [12, 13, 14, 15]


@pytest.mark.parametrize(
    ("heading", "options", "unit", "reading"),
    [
        ("Freq (MHz)", {}, "Hz", 2.5e6),
        ("Mass (µg/cm²)", {}, "ng/cm²", 2500),
        ("Thickness (kA)", {}, "Å", 2500),
        ("Thick(nm).1", {}, "Å", 25),
        ("Sensor 2", {"signal": "Sensor 2", "unit": "ng/cm2"}, "ng/cm²", 2.5),
    ],
)
def test_units_and_decimal_commas_are_read(heading, options, unit, reading):
    read = RowReader("log", **options)(
        [f"Time;{heading}", *(f"23:59:5{n};2,5" for n in (8, 9)), "00:00:00;2,5"]
    )
    assert (read.unit, list(read.times), set(read.readings)) == (unit, [0, 1, 2], {reading})


@pytest.mark.parametrize(
    ("heading", "message"),
    [("Sensor", "give options.signal a name or number"), ("Mass", "give options.unit as")],
)
def test_a_column_in_doubt_is_asked_for_by_its_option(heading, message):
    with pytest.raises(InputError, match=message):
        RowReader("log")([f"Time,{heading}", "0,1.5", "1,1.6", "2,1.7"])


def test_a_real_log_is_followed_as_reduce_reads_it(reference_data, tmp_path):
    from satcurve.app.readers.logs import read_traces
    from satcurve.app.readers.text import open_log

    source = reference_data / "qcm" / "tma_h2o_DataLog.txt"
    whole, lines = read_traces(open_log(source))[0], source.read_bytes().splitlines(keepends=True)
    bench = Bench(tmp_path / "log", b"".join(lines[:300]), density=3.0)
    bench.write(whole.times[500], b"".join(lines[300:500]))
    _, masses = bench.trace()
    assert masses.size > 190
    assert set(masses[np.isfinite(masses)]) <= set(whole.signal[:500])
    assert bench.detector.thickness(np.array(30.0)) == 1
    dead = (reference_data / "qcm" / "dead_crystal_DataLog.txt").read_text(encoding="latin-1").splitlines()
    assert all(map(math.isnan, RowReader("log")(dead).readings))


def test_rows_that_ran_together_cost_no_other_row():
    titles = ["Start Log", "Operator: Ada", "Film: alumina"]
    rows = [f"{second},{100 + second}" for second in range(20)]
    rows[10] = "10,11011,111"
    read = RowReader("log")([*titles, "Time (s),Thickness (A)", *rows])
    assert read.times.tolist() == [*range(10), *range(11, 20)]
