"""Where each reading stands in its file, for the programs that show a sheet or write to it."""

import openpyxl
import pytest

from satcurve.app.readers.sheets import read_curves
from satcurve.app.readers.text import Row, Source

TEXT = (
    "Run 7\nSample;GPC;Pulse;Exclude\n;Å;ms;\na;1,1;2000;\nb;0,4;100;no\nc;9,9;300;x\nd;;700;\ne;0,9;500;\n"
)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252"])
def test_a_series_knows_its_lines_and_how_its_file_is_written(read, encoding):
    (found,) = read(TEXT.encode(encoding))
    assert (found.x.tolist(), found.lines) == ([0.1, 0.5, 2], (5, 8, 4))
    assert (found.pending, found.pending_lines) == (({"x": 0.7},), (7,))
    origin = found.origin
    assert (origin.heading_lines, origin.delimiter, origin.decimal) == ((2, 3), ";", ",")
    assert (origin.encoding, origin.page) == (encoding, "")
    assert [(column.index, column.unit) for column in origin.columns][1:3] == [(1, "Å"), (2, "ms")]


def test_marked_rows_are_left_out_and_said_to_be(read):
    (found,) = read(TEXT)
    assert (found.columns[3]["role"], found.doubts) == ("exclude", ())
    assert found.origin.skipped[6] == "marked in column 4 ('Exclude')"
    assert "Skipped line 6: marked in column 4 ('Exclude')." in found.notes
    assert read(TEXT.replace("Exclude", "Cracked"), columns=[(4, "exclude")])[0].lines == found.lines


def test_the_page_of_a_workbook_is_named(tmp_path):
    book = openpyxl.Workbook()
    page = book.create_sheet("TMA")
    for row in [[], ["Pulse (s)", "GPC"], [1, 0.5]]:
        page.append(row)
    book.save(tmp_path / "a.xlsx")
    (found,) = read_curves(tmp_path / "a.xlsx")
    assert (found.origin.page, found.origin.heading_lines, found.lines) == ("TMA", (2,), (3,))


def test_cells_are_read_without_a_file(tmp_path):
    cells = [["Pulse (s)", "Site", "GPC"], *([x, site, "1"] for x in "31" for site in "ab")]
    source = Source([Row(line, row) for line, row in enumerate(cells, 1)])
    (found,) = read_curves(tmp_path / "unsaved.csv", source=source)
    assert (found.x.tolist(), found.map_lines) == ([1, 3], ((4, 5), (2, 3)))
