"""Sheets read with a condition."""

import pytest

from satcurve.app.readers.sheets import Curve, Surface
from satcurve.errors import InputError

ROWS = [(x, c, round(x / (x + 60 / (c + 50)), 3)) for x in (0.2, 1, 5) for c in (-20, 100, 200)]


def sheet(header, line):
    return header + "\n" + "".join(line.format(*row) + "\n" for row in ROWS)


def rows(found):
    return sorted(zip(found.x.tolist(), found.condition.tolist(), found.y.tolist(), strict=True))


@pytest.mark.parametrize(
    ("header", "line", "unit"),
    [
        ("pulse (s),T_C,gpc", "{},{},{}", "°C"),
        ("TMA (s),Bias (V),gpc,purge (s)", "{},{},{},10", "V"),
        ("pulse (s),stage,gpc,wafer", "{0},{1} °C,{2},W{1}", "°C"),
        ("pulse_time (s),condition (°C),gpc,number,purpose,status,note", "{},{},{},1,survey,fitted,", "°C"),
    ],
)
def test_a_condition_makes_one_surface(read, header, line, unit):
    (found,) = read(sheet(header, line), condition=2)
    assert (type(found), rows(found), found.condition_unit, found.doubts) == (Surface, ROWS, unit, ())


def test_without_the_option_the_curves_are_separate_and_it_is_mentioned(read):
    found = read(sheet("pulse (s),T_C,gpc", "{},{},{}"))
    assert [type(curve) for curve in found] == [Curve] * 3
    assert "--condition 2" in " ".join(found[0].notes)


def test_a_stacked_table_for_each_condition_is_one_surface(read):
    tables = (
        f"At {at}\npulse (s),T_C,gpc\n" + "".join(f"{x},{c},{y}\n" for x, c, y in ROWS if c == at)
        for at in (-20, 100, 200)
    )
    (found,) = read("\n".join(tables), condition=2)
    assert (rows(found), found.doubts) == (ROWS, ())


def test_two_processes_are_two_surfaces(read):
    text = sheet("pulse (s),T_C,gpc,process", "{},{},{},thermal") + sheet("", "{},{},1{},plasma")
    assert [(found.name, found.y.size) for found in read(text, condition=2)] == [
        ("plasma", 9),
        ("thermal", 9),
    ]


def test_rows_at_another_purge_are_left_out_with_a_doubt(read):
    (found,) = read(sheet("pulse (s),T_C,gpc,purge", "{},{},{},10") + "1,100,2,1\n", condition=2)
    assert (rows(found), [doubt.code for doubt in found.doubts]) == (ROWS, ["rows_left_out"])


@pytest.mark.parametrize(
    ("header", "line", "message"),
    [
        ("purge (s),T_C,gpc", "{},{},{}", "needs one varied dose"),
        ("pulse,gas,gpc", "{},g{},{}", "holds text"),
    ],
)
def test_what_makes_no_surface_is_refused(read, header, line, message):
    with pytest.raises(InputError, match=message):
        read(sheet(header, line), condition=2)


@pytest.mark.parametrize("pressures", [("500 mTorr", "1"), ("1", "500 mTorr")])
def test_a_unit_in_one_cell_of_a_condition_is_not_lent_to_the_others(read, pressures):
    lines = [f"{x},{pressure},{x / (x + 1):.3f}\n" for pressure in pressures for x in (0.2, 1, 5)]
    with pytest.raises(InputError, match=r"line 5, .* is not in the column's unit"):
        read("pulse (s),pressure,gpc\n" + "".join(lines), condition=2)
