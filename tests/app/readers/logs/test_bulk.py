"""Reading in bulk must give what reading a line at a time gives: the same numbers, notes and refusals."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from satcurve.app.readers.logs import read_traces
from satcurve.app.readers.text import Log, _bulk, _log, _table, open_log
from satcurve.errors import InputError

HEADER = "Time (s)|Mass (ng/cm2)|TMA|Xtal OK|Note"
ODD_LINES = [
    "",
    "-----",
    "# 1|2|0|1|remark",
    "Shutter open",
    "{time}|Recipe step 3",
    "{time}||0|1|ok",
    "{time}|NaN|0|1|ok",
    "{time}|inf|0|1|ok",
    "{time}|1e999|0|1|ok",
    "{time}|1_0|0|1|ok",
    "{time}|1 234|0|1|ok",
    "{time}|−3|0|1|ok",
    "{time}|\ufeff3|0|1|ok",
    "{time}|1,250|0|1|ok",
    "{time}|1.250|0|1|ok",
    "{time}|3|0|0|ok",
    "{time}|3|0|off|ok",
    "{time}|3|open|1|ok",
    "{time}|3|nan|1|ok",
    "{time}|3||1|ok",
    "{time}|3|0|1|ok|7",
    '{time}|3|0|1|"two\nlines"',
    '{time}|"3"|0|1|"a|b"',
    "{time}|3",
    "77",
    HEADER,
]


def outcome(path):
    try:
        traces = read_traces(open_log(path), valves=["TMA"])
    except InputError as refusal:
        return str(refusal)
    return [(np.c_[t.times, t.signal, t.valve].tobytes(), t.notes, t.doubts) for t in traces]


def lines_of(count, stamped=False, words=False):
    for n in range(count):
        time = f"2025-03-04T10:{n // 120:02}:{n % 120 / 2:04.1f}" if stamped else f"{n / 2}"
        state = ("off", "on")[n % 9 == 0] if words else int(n % 9 == 0)
        yield f"{time}|{n / 8 - 3}|{state}|1|ok"


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    odd=st.dictionaries(st.integers(60, 160), st.sampled_from(ODD_LINES), max_size=3),
    spelling=st.sampled_from([(",", "."), ("\t", "."), (";", ","), (" ", "."), (" ", ",")]),
    ending=st.sampled_from(["\n", "\r\n", "\r\r\n"]),
    stamped=st.booleans(),
    words=st.booleans(),
)
@example(odd={74: ODD_LINES[21]}, spelling=(",", "."), ending="\n", stamped=False, words=False)
def test_bulk_reading_changes_nothing(tmp_path_factory, odd, spelling, ending, stamped, words):
    lines = list(lines_of(161, stamped, words))
    for place, line in odd.items():
        lines[place] = line.format(time=lines[place].partition("|")[0])
    delimiter, mark = spelling
    header = HEADER.replace("|", "  " if delimiter == " " else delimiter)
    body = [header if line == HEADER else line.replace(".", mark).replace("|", delimiter) for line in lines]
    path = tmp_path_factory.mktemp("log") / "log.txt"
    path.write_bytes(ending.join([header, *body]).encode())
    with (
        mock.patch.object(_table, "HEAD_ROWS", 20),
        mock.patch.object(_log, "HEAD_ROWS", 20),
        mock.patch.object(_bulk, "_CHUNK", 1500),
    ):
        in_bulk = outcome(path)
        with mock.patch.object(Log, "read_in_bulk"):
            assert in_bulk == outcome(path)


@pytest.mark.parametrize("after", ["", ","], ids=["plain", "trailing commas"])
def test_only_the_lines_about_an_odd_one_are_read_singly(tmp_path, after):
    lines = [line.replace("|", ",") + after for line in lines_of(6000)]
    lines[4000] = "Shutter open"
    (tmp_path / "log.csv").write_text("\n".join([HEADER.replace("|", ","), *lines]))
    log, tables = open_log(tmp_path / "log.csv"), []
    log.read_in_bulk({log.columns[1]: float}, tables.append)
    singly = [row.line for row in log.rows() if row.line > 1001]
    assert len(singly) < 16
    assert sorted([*singly, *np.vstack(tables)[:, 0]]) == [n for n in range(1002, 6002) if n != 4002]
    assert log.notes == ("Skipped line 4002: text among or below the rows.",)
