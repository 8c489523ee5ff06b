"""An edit of a workbook keeps all else in it, and leaves no formula with a stale result."""

import io
import re
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl.chart import Reference, ScatterChart
from openpyxl.styles import Font
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.formula import ArrayFormula
from openpyxl.worksheet.table import Table

from satcurve.app.document import Document
from satcurve.app.document._formulas import Cell, recalculated
from satcurve.errors import InputError

DATA = "xl/worksheets/sheet1.xml"


def parts(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def workbook(formula="=C{n}/B{n}", prepare=lambda book: None, rewrite=lambda xml: xml):
    """Three films, with a chart, a macro and a second worksheet. Each formula has the saved result 7."""
    book = openpyxl.Workbook()
    page = book.active
    page.append(["Pulse (s)", "Cycles", "After (nm)", "GPC (nm)", "Note"])
    for n, pulse in enumerate([0.1, 0.5, 2], 2):
        page.append([pulse, 100, 2 * n, formula.format(n=n)])
        page.cell(n, 3).number_format, page.cell(n, 3).font = "0.00", Font(italic=True)
    chart = ScatterChart()
    chart.add_data(Reference(page, 3, 2, 3, 4))
    page.add_chart(chart, "G2")
    notes = book.create_sheet("My notes")
    notes["A1"], notes["A2"], notes["A3"] = 1.5, "=SUM(Sheet!D:D)", "=A1*2"
    prepare(book)
    book.save(saved := io.BytesIO())
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, part in (parts(saved.getvalue()) | {"xl/vbaProject.bin": b"\0macro"}).items():
            part = re.sub(rb"</f><v ?/>|</f><v></v>", b"</f><v>7</v>", part)
            archive.writestr(name, rewrite(part) if name == DATA else part)
    return Document.parse(content.getvalue(), "films.xlsx")


def opened(document, results=False):
    return openpyxl.load_workbook(io.BytesIO(document.content), data_only=results)


def cells(document):
    return {
        (c.row, c.column - 1): c.value for row in opened(document).active for c in row if c.value is not None
    }


@settings(max_examples=15)
@given(
    st.dictionaries(
        st.tuples(st.integers(2, 7), st.sampled_from([0, 4, 6])),
        st.sampled_from([0.25, 3, "=1+1", "<b>&amp;", "@SUM(A1)", "Ω"]),
        min_size=1,
    )
)
def test_an_edit_changes_only_its_own_cells(changes):
    before = workbook()
    after = before.edited(changes)
    assert cells(after) == cells(before) | changes
    assert all(opened(after).active.cell(line, column + 1).data_type != "f" for line, column in changes)
    assert parts(after.content) | {DATA: b""} == parts(before.content) | {DATA: b""}
    assert after.cell(3, 3) == "7"


def test_formulas_follow_an_edit_on_every_worksheet():
    after = workbook().edited({(2, 2): "5,5"})
    assert [after.cell(line, 3) for line in (2, 3)] == ["0.055", "7"]
    assert [cell.value for cell in opened(after, results=True)["My notes"]["A"]] == [1.5, 14.055, 7]
    page = opened(after).active
    assert (page["D2"].value, page["C2"].number_format, page["C2"].font.italic) == ("=C2/B2", "0.00", True)


def test_a_columns_formula_reaches_a_new_row_only_with_its_inputs():
    planned = workbook().appended([{0: 4, 1: 200}, {0: 8, 1: 200}])
    assert planned.cell(6, 3) == ""
    measured = planned.edited({(6, 2): 22})
    assert (measured.cell(5, 3), measured.cell(6, 3), cells(measured)[6, 3]) == ("", "0.11", "=C6/B6")


def with_table(book):
    book.active.add_table(Table(displayName="Films", ref="A1:E4"))


def with_name(book):
    book.defined_names["oxide"] = DefinedName("oxide", attr_text="'My notes'!$A$1")


def with_array(book):
    book.active["D2"] = ArrayFormula("D2:D4", "=C2:C4/B2:B4")
    book.active["D3"] = book.active["D4"] = 7


def shared(xml):
    xml = xml.replace(b"<f>C2/B2</f>", b'<f t="shared" ref="D2:D4" si="0">C2/B2</f>')
    return re.sub(rb"<f>C[34]/B[34]</f>", b'<f t="shared" si="0"/>', xml)


def terse(xml):
    """With a prefix on every element, and no place stated for any row or cell."""
    return re.sub(rb"<(/?)(?=\w)", rb"<\1x:", re.sub(rb' r="\w+"', b"", xml)).replace(b"xmlns=", b"xmlns:x=")


@pytest.mark.parametrize(
    ("made", "result"),
    [
        ({"formula": "=Films[[#This Row],[After (nm)]]/B{n}", "prepare": with_table}, "0.1"),
        ({"formula": "=(C{n}-oxide)/B{n}", "prepare": with_name}, "0.085"),
        ({"rewrite": shared}, "0.1"),
        ({"rewrite": terse}, "0.1"),
        ({"formula": "=VLOOKUP(A{n},A:C,3)"}, "="),
        ({"formula": '=INDIRECT("C3")'}, "="),
        ({"prepare": with_array}, ""),
    ],
    ids=["table", "name", "shared", "terse", "lookup", "indirect", "array"],
)
def test_a_result_is_worked_out_or_dropped(made, result):
    assert workbook(**made).edited({(3, 2): 10}).cell(3, 3) == result


@pytest.mark.parametrize(
    ("formula", "result"),
    [
        ("=-A1^2+2*3-8/4/2", 9),
        ("=(A1+A2)*1e-1", 0.5),
        ("=AVERAGE(A1:A4)+SUM(A1:A4,1)+COUNT(A:A)", 10.5),
        ('=IF(A4="","",1/A4)', ""),
        ("=IF(A2>=3,MAX(A1:A2),0)", 3),
        ("=IFERROR(A1/A4,-1)+IFERROR(A3*2,-1)", -2),
        ("=ROUND(A1/16,2)", 0.13),
        ("=A1*5%", None),
        ('=A1&"nm"', None),
        ("=A1+B1", None),
        ("=A1+A1:A2", None),
    ],
)
def test_arithmetic_is_a_spreadsheets(formula, result):
    values = {Cell("s", 1, 1): 2, Cell("s", 2, 1): 3, Cell("s", 3, 1): "text"}
    here = Cell("s", 1, 2)
    assert recalculated(values, {here: formula}, [here]) == {here: result}


def test_what_would_damage_a_workbook_is_refused():
    def with_a_total(book):
        with_table(book)
        book.active["A6"], book.active["C6"] = "Mean", 6

    sheet = workbook(prepare=with_a_total)
    with pytest.raises(InputError, match="D2 holds a formula"):
        sheet.edited({(2, 3): 1})
    with pytest.raises(InputError, match="A1 is the heading of an Excel table"):
        sheet.edited({(1, 0): "Dose"})
    with pytest.raises(InputError, match=r"row 6 of films\.xlsx is in the way"):
        sheet.appended([{0: 1}, {0: 2}])
    protected = workbook(prepare=lambda book: book.active.protection.enable())
    assert "protected" in protected.edited({(2, 0): 1}).obstacle
