import csv
import html
import re
from pathlib import Path

import pytest

from satcurve.app.analysis import Request
from satcurve.app.batch import read_plan, write_run_sheet
from satcurve.app.document import Document
from satcurve.benchmarks.closed_tool import Block

CURVE = "TMA (ms),Purge 1 (s),H2O (s),Purge 2 (s),Cycles,GPC (ng/cm2)\n"


def tables(page, kind):
    found = re.findall(rf'<table class="{kind}">.*?</thead>(.*?)</table>', page, re.DOTALL)
    cells = [[re.findall("<td>(.*?)</td>", row) for row in table.split("</tr>")[:-1]] for table in found]
    return [[[html.unescape(re.sub("<.*?>", "", cell)) for cell in row] for row in table] for table in cells]


def brief(table):
    return [" ".join(filter(None, row[1:4])) for row in table]


@pytest.fixture
def page_of(tmp_path):
    def page_of(text, saved=None, **request):
        plan = read_plan(
            Document.parse(text.encode(), "sheet.csv"), tmp_path / "sheet.csv", Request(**request)
        )
        write_run_sheet(plan, tmp_path / "page.html", saved and Document.parse(saved.encode(), "sheet.csv"))
        return (tmp_path / "page.html").read_text("utf-8")

    return page_of


def test_a_film_is_a_table_in_seconds_that_loops_to_its_first_step(page_of):
    page = page_of(CURVE + "15,25,0.02,30,39,\n")
    (table,) = tables(page, "recipe")
    assert [row[0] for row in table] == list("01234567")
    assert brief(table)[3:] == ["pulse ? 0.015", "wait 25", "pulse ? 0.02", "wait 30", "goto 3 39"]
    assert "TMA: pulse for 0.015 s" in page
    assert "takes 36 min" in page
    assert "no vendor's file format" in page


@pytest.mark.parametrize(
    ("sheet", "given", "lines"),
    [
        ("pulse (s),gpc\n0.5,\n", {}, "pulse ? 0.5; wait ?; pulse ? ?; wait ?; goto 3 ?"),
        (
            "pulse (s),gpc\n0.5,\n",
            {"held": {"precursor_purge": 8, "coreactant_dose": 1}},
            "pulse ? 0.5; wait 8; pulse ? 1; wait ?; goto 3 ?",
        ),
        ("Pressure (Torr),gpc\n0.1,1\n0.2,2\n0.5,\n", {}, "pulse ? ?; wait ?; pulse ? ?; wait ?; goto 3 ?"),
        ("recipe (s),gpc\n1-10-2-30,\n", {}, "pulse ? 1; wait 10; pulse ? 2; wait 30; goto 3 ?"),
        (
            "TMA (s);H2O (s);Purge (s);Cycles;gpc\n0,1;0,2;10;1.200;\n",
            {},
            "pulse ? 0.1; wait 10; pulse ? 0.2; wait 10; goto 3 1200",
        ),
        (
            CURVE + "100,8,1,9,20,12\n400,8,1,9,20,30\n200,,,,,\n",
            {},
            "pulse ? 0.2; wait 8; pulse ? 1; wait 9; goto 3 20",
        ),
        (
            "TMA (s),Pulses,Soak (s),Purge 1 (s),Plasma prep (s),O2 plasma (s),Purge 2 (s),gpc\n0.1,2,30,9,3,5,7,\n",
            {},
            "stopvalve shut; pulse ? 0.1; wait ?; pulse ? 0.1; wait 30; stopvalve open; wait 9; wait 3; "
            "pulse ? 5; wait 7; goto 3 ?",
        ),
    ],
    ids=["one dose", "held", "no time", "packed", "one purge", "as above", "hold, pulses and wait"],
)
def test_what_the_sheet_does_not_give_is_a_blank(page_of, sheet, given, lines):
    assert "; ".join(brief(tables(page_of(sheet, **given), "recipe")[0])[3:]) == lines


def test_a_surface_has_its_temperatures_and_is_no_single_batch(page_of):
    sheet = "T (°C),pulse (s),gpc\n120,1,0.3\n120,4,0.8\n240,1,1\n240,4,1.1\n150,2,\n210,0.5,\n"
    page = page_of(sheet, roles=[("T", "condition")])
    assert [brief(table)[1] for table in tables(page, "recipe")] == ["heater ? 150", "heater ? 210"]


@pytest.mark.parametrize(
    ("sheet", "places"),
    [
        ("TMA (s),Cycles,Inlet (nm),Outlet (nm)\n3,100,11,10\n1,100,,\n", ["Inlet (nm)", "Outlet (nm)"]),
        (
            "TMA (s),Cycles,Position (mm),Thickness (nm)\n3,100,0,11\n3,100,90,10\n1,100,0,\n1,100,90,\n",
            ["Thickness (nm) at 0", "Thickness (nm) at 90"],
        ),
    ],
    ids=["a column each", "a row each"],
)
def test_a_wafer_is_one_film_with_room_for_each_position(page_of, sheet, places):
    page = page_of(sheet)
    assert len(tables(page, "recipe")) == 1
    assert re.findall('<p class="result">(.*?)</p>', page)[:-1] == places


def test_text_stays_text(page_of):
    saved = "<i>pulse</i> (s),Sample,gpc <script>\n1,=cmd<b>,1\n"
    page = page_of(saved + "2,=cmd<b>,\n", saved, roles=[("1", "dose"), ("2", "group"), ("3", "growth")])
    assert not re.search("<script|<i>|cmd<b>", page)
    assert tables(page, "rows") == [[["2", "'=cmd<b>", ""]]]


@pytest.mark.slow
def test_the_batch_can_be_typed_in_and_its_log_fills_the_new_rows(command, logged):
    """Only the page passes from the plan to the tool."""
    sheet = Path("sheet.csv")
    sheet.write_text(
        CURVE + "100,4,0.5,4,12,9.3\n400,4,0.5,4,12,25\n1000,4,0.5,4,12,34\n3000,4,0.5,4,12,36\n"
    )
    before = sheet.read_bytes()
    pulses = command("fit", sheet, "--next", 4, "--run-sheet", "run.html")["next_pulses"]
    assert sheet.read_bytes() == before
    page = Path("run.html").read_text("utf-8")
    *films, batch = tables(page, "recipe")
    assert [float(film[3][3]) for film in films] == pulses

    blocks = []
    for place, (_, instruction, first, cycles, *_) in enumerate(batch):
        if instruction == "goto":
            lines = [(row[1] == "pulse", float(row[3])) for row in batch[int(first) : place]]
            blocks.append(
                Block(lines, int(cycles), 36 * (1 - 0.05 ** lines[0][1]), float(batch[place + 1][3]))
            )
    logged(blocks)
    sheet.write_text(sheet.read_text() + "".join(",".join(row) + "\n" for row in tables(page, "rows")[0]))
    command("reduce", "log.txt", "--plan", sheet, "--out", sheet)
    filled = [float(row[-1]) for row in list(csv.reader(sheet.read_text().splitlines()))[5:]]
    assert filled == pytest.approx([block.growth for block in blocks], abs=0.36)


def test_a_run_sheet_needs_a_page_and_something_to_grow(command):
    Path("sheet.csv").write_text("T (°C),gpc\n100,1\n150,1.1\n200,1.1\n250,1.4\n", "utf-8")
    assert "ends in .html" in command("fit", "sheet.csv", "--run-sheet", "sheet.csv")
    assert "no film to suggest" in command("fit", "sheet.csv", "--run-sheet", "run.html")
