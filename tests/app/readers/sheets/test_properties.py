import csv
import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from satcurve.app.readers.sheets import read_curves
from satcurve.app.spreadsheet import write_csv
from satcurve.errors import InputError

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)

points = st.lists(
    st.tuples(st.integers(0, 99_999), st.integers(-999, 99_999), st.integers(1, 999)), min_size=1, max_size=8
)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("tables") / "table.csv"


@seeded
@given(
    points=points,
    order=st.permutations(range(3)),
    delimiter=st.sampled_from([",", ";", "\t", " "]),
    mark=st.sampled_from(".,"),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "mac-roman"]),
    title=st.sampled_from(["", "Run 12, TMA; 150 C", "# 2024 05 24"]),
    units_row=st.booleans(),
)
def test_the_saved_form_never_matters(
    path, points, order, delimiter, mark, newline, encoding, title, units_row
):
    names, units = ["pulse", "gpc", "error"], ["ms", "Å", "Å"]
    header = [names, units] if units_row else [[f"{n}({u})" for n, u in zip(names, units, strict=True)]]
    body = [[str(x), *(f"{value / 100:.2f}".replace(".", mark) for value in rest)] for x, *rest in points]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator=newline)
    writer.writerows([row[index] for index in order] for row in header + body)
    path.write_bytes((title + newline + text.getvalue()).encode(encoding))

    (curve,) = read_curves(path)
    assert np.array_equal(np.c_[curve.x, curve.y, curve.error], np.array(sorted(points)) / [1000, 100, 100])
    assert (curve.x_unit, curve.y_unit) == ("s", "Å")


@seeded
@given(st.lists(st.sampled_from([*'0123,;.\t \n\n"#-e()', "x", "y", "ms", "nan", "pulse", "\0", "é"])))
def test_any_text_gives_finite_curves_or_a_message(path, pieces):
    path.write_text("".join(pieces), encoding="utf-8")
    try:
        curves = read_curves(path)
    except InputError:
        return
    assert all(np.isfinite(curve.y).all() and (curve.x >= 0).all() for curve in curves)


@seeded
@given(
    st.lists(
        st.tuples(
            st.floats(0, 1e6),
            st.floats(-1e6, 1e6),
            st.text(st.sampled_from("=+-@#'\",; \t\r\nA1(é"), max_size=8),
        ),
        min_size=1,
        max_size=5,
    )
)
def test_an_export_holds_no_formula_and_reads_back(path, rows):
    write_csv(path, ["note", "pulse_time (s)", "gpc (ng/cm²)"], [(note, x, y) for x, y, note in rows])
    with path.open(encoding="utf-8-sig", newline="") as file:
        for note, *_ in csv.reader(file):
            assert not note.lstrip().startswith(tuple("=+-@")) or note[1:].isdigit()
    (curve,) = read_curves(path)
    assert list(zip(curve.x, curve.y, strict=True)) == sorted(row[:2] for row in rows)
    assert curve.y_unit == "ng/cm²"


def test_an_export_keeps_numbers_as_numbers_and_group_names_as_typed(path):
    write_csv(path, ["g", "x", "y", "z"], [["=A1", np.int64(1), np.float64(-2.5), np.nan]])
    assert path.read_bytes() == b'\xef\xbb\xbf"g","x","y","z"\r\n"\'=A1",1,-2.5,""\r\n'
    assert read_curves(path, group="g")[0].name == "=A1"
