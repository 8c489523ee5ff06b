import zipfile

import openpyxl
import pytest

from satcurve.app.readers.sheets import read_curves
from satcurve.errors import InputError

TABLE = [["Growth at 150 °C"], [], ["pulse (ms)", "gpc"], [500, 1.125], ["1000", "1,5"]]


def save(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_stored_and_typed_numbers_mix(tmp_path):
    (curve,) = read_curves(save(tmp_path / "a.xlsx", about=[["By XRR"]], data=TABLE))
    assert (curve.x.tolist(), curve.y.tolist()) == ([0.5, 1], [1.125, 1.5])


def test_two_sheets_of_data_need_a_choice(tmp_path):
    path = save(tmp_path / "a.xlsx", old=TABLE, new=[["x", "y"], [7, 8]])
    with pytest.raises(InputError, match=r"'old', 'new'.*--sheet"):
        read_curves(path)
    assert read_curves(path, sheet="new")[0].x == read_curves(path, sheet="2")[0].x == [7]


def test_a_formula_with_no_result_is_not_an_empty_cell(tmp_path):
    with pytest.raises(InputError, match=r"line 2, column 2.*formula"):
        read_curves(save(tmp_path / "a.xlsx", data=[["x", "y"], [1, "=A2*2"], [2, "=A3*2"]]))


def test_the_size_limit_applies_after_unpacking(tmp_path, monkeypatch):
    path = save(tmp_path / "a.xlsx", data=TABLE)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", bytes(200_000))
    monkeypatch.setattr("satcurve.app.readers.text._source.MAX_BYTES", 100_000)
    with pytest.raises(InputError, match="unpacked"):
        read_curves(path)
