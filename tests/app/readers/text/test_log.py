import pytest

from satcurve.app.readers.text import open_log
from satcurve.errors import InputError


def body(delimiter=",", times=range(40)):
    return "".join(f"{time}{delimiter}{time / 2}\n" for time in times)


@pytest.fixture
def read(tmp_path):
    def read(text):
        path = tmp_path / "log.txt"
        path.write_text(text, encoding="utf-8")
        log = open_log(path)
        return log, [row.cells for row in log.rows()]

    return read


@pytest.mark.parametrize(
    "preamble",
    ["Dynamic data\n2,190,8.0\n450,21,5,11\n", "2,190\n", "Wavelength,Angle\n450,65\n630,65\n", "7\n"],
)
@pytest.mark.parametrize("delimiter", ",\t ")
def test_the_header_is_found_under_numbers(read, preamble, delimiter):
    log, rows = read(f"{preamble}Time,Thick(A)\n".replace(",", delimiter) + body(delimiter))
    assert [column.heading for column in log.columns] == ["Time", "Thick(A)"]
    assert (len(rows), rows[0]) == (40, ["0", "0.0"])


@pytest.mark.parametrize(
    "event",
    ["*** Lock on.,03/04/2025 10:00:31", "Shutter open", "19.5,Recipe step 3", "19.5,,Heater on", "Step,3"],
)
@pytest.mark.parametrize("delimiter", ",\t ")
@pytest.mark.parametrize("header", ["", "t,mass\n"])
def test_events_are_skipped_and_listed(read, event, delimiter, header):
    text = header + body(times=range(20)) + event + "\n" + body(times=range(20, 40))
    log, rows = read(text.replace(",", delimiter))
    line = 21 + bool(header)
    assert [int(row[0]) for row in rows] == list(range(40))
    assert [row.line for row in log.events] == [line]
    assert f"line {line}: text among" in " ".join(log.notes)


def test_a_failed_reading_beside_a_valve_state_is_no_event(read):
    log, rows = read("t,mass,valve\n0,1,open\n1,NaN,closed\n2,3,closed\n3,4,open\n")
    assert (len(rows), log.events) == (4, [])


@pytest.mark.parametrize("delimiter", ",\t ")
def test_appended_sessions_are_listed_and_their_settings_skipped(read, delimiter):
    session = "Start Log\n2,190,8.0\nTime (s),Mass\n" + body() + "Stop Log\n"
    log, rows = read(2 * session.replace(",", delimiter))
    assert log.sessions == [47]
    assert [int(row[0]) for row in rows] == 2 * list(range(40))


@pytest.mark.parametrize("header", ["mass,t", "t,frequency"])
def test_a_session_with_other_columns_is_refused(read, header):
    with pytest.raises(InputError, match="line 42: a header with other columns"):
        read(f"t,mass\n{body()}{header}\n{body()}")


@pytest.mark.parametrize("header", ["freq_hz", "Run 3\nFreq (Hz)", "# Freq, Hz", "Freq\nHz"])
def test_one_column_is_a_log(read, header):
    log, rows = read(header + "\n" + "6000000.5\n" * 9)
    assert [(c.name.lower(), c.unit.lower()) for c in log.columns] == [("freq", "hz")]
    assert rows == [["6000000.5"]] * 9


def test_rows_shorter_than_the_header_are_named(read):
    log, _ = read("Time,Heater 1,Heater 2,Mass\n" + body())
    log.check_reach(log.columns[1], "--signal")
    with pytest.raises(InputError, match="rows have 2 cells under 4 headings"):
        log.check_reach(log.columns[3], "--signal")
