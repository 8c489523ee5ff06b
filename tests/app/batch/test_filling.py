import csv
from pathlib import Path

import openpyxl
import pytest

from satcurve.benchmarks.closed_tool import Block

PULSES, GROWTHS = (2, 0.1, 0.7), (36, 9, 30)
BLOCKS = [
    Block([(True, pulse), (False, 4), (True, 0.5), (False, 5)], 10, growth, 60)
    for pulse, growth in zip(PULSES, GROWTHS, strict=True)
]
STEPS = "TMA (s),Purge 1 (s),H2O (s),Purge 2 (s)"
REDUCE = "reduce", "log.txt", "--plan", "sheet.csv", "--out", "out.csv"


def write_sheet(results="Cycles,GPC (ng/cm2)", cells="10,"):
    rows = [f"{pulse},4,0.5,5,{cells}" for pulse in PULSES]
    Path("sheet.csv").write_text("\n".join([f"{STEPS},{results}", *rows]), "utf-8")


def column(place):
    return [row[place] for row in csv.reader(Path("out.csv").read_text("utf-8").splitlines())][1:]


@pytest.mark.parametrize(
    ("reports", "heading", "options", "scale"),
    [
        ("frequency", "GPC (ng/cm²/cycle)", [], 1),
        ("thickness", "GPC (Å/cycle)", [], 1 / 30),
        ("mass", "Thickness (nm)", ["--density", 3], 10 / 300),
        ("mass", "gpc", [], 1),
    ],
)
def test_results_are_in_the_sheets_unit(command, logged, reports, heading, options, scale):
    logged(BLOCKS, reports)
    write_sheet(f"Cycles,{heading}")
    result = command(*REDUCE, *options)
    assert [float(cell) / scale for cell in column(5)] == pytest.approx(GROWTHS, abs=0.4)
    assert ([block["line"] for block in result["blocks"]], result["warnings"]) == ([2, 3, 4], [])


def test_nothing_else_in_the_sheet_changes(command, logged):
    logged(BLOCKS)
    head = (
        "Run 7\r\nTMA (ms);N2 (s);H2O (s);N2 (s);Cycles;Masse (ng/cm²);Note\r\n3000;4;0,5;5;10;361,0;März\r\n"
    )
    rows = [f"{1000 * pulse:g};4;0,5;5;10;;x\r\n" for pulse in PULSES]
    Path("sheet.csv").write_bytes("".join([head, *rows]).encode("cp1252"))
    command(*REDUCE, "--column", "Masse=thickness")
    written = Path("out.csv").read_bytes().decode("cp1252").removeprefix(head).splitlines(keepends=True)
    results = [row.split(";")[5] for row in written]
    assert [row.replace(result, "") for row, result in zip(written, results, strict=True)] == rows
    assert [float(result.replace(",", ".")) / 10 for result in results] == pytest.approx(GROWTHS, abs=0.4)
    assert "." not in "".join(results)


@pytest.mark.slow
def test_a_workbook_gets_numbers_errors_and_warnings(command, logged):
    logged([BLOCKS[0], BLOCKS[1]._replace(growth=0), BLOCKS[2]])
    book = openpyxl.Workbook()
    book.active.append([*STEPS.split(","), "Cycles", "GPC", "GPC error", "warnings"])
    for pulse in PULSES:
        book.active.append([pulse, 4, 0.5, 5, 10])
    book.save("sheet.xlsx")
    assert "ends in .xlsx" in command("reduce", "log.txt", "--plan", "sheet.xlsx", "--out", "out.csv")
    command("reduce", "log.txt", "--plan", "sheet.xlsx", "--out", "out.xlsx")
    growths, errors, warnings = openpyxl.load_workbook("out.xlsx").active.iter_cols(6, 8, 2, values_only=True)
    assert growths == pytest.approx((36, 0, 30), abs=0.4)
    assert all(0 < error < 0.3 for error in errors)
    assert [bool(cell) for cell in warnings] == [False, True, False]
    assert warnings[1].startswith("grew_nothing: ")


@pytest.mark.slow
def test_options_stand_for_what_the_sheet_leaves_open(command, logged):
    thrice = [(True, 0.2), (False, 1), (True, 0.2), (False, 1), (True, 0.2)]
    logged([block._replace(lines=[*block.lines[:2], *thrice, (False, 5)]) for block in BLOCKS])
    Path("sheet.csv").write_text(
        "TMA (s),H2O (s),H2O pulses,gpc\n" + "".join(f"{p},0.2,3,\n" for p in PULSES)
    )
    assert "--held precursor_purge SECONDS --held coreactant_purge SECONDS" in command(*REDUCE)
    options = ["--held", "precursor_purge", 4, "--held", "coreactant_purge", 5]
    assert "--cycles N" in command(*REDUCE, *options)
    assert "--pulse-gap SECONDS" in command(*REDUCE, *options, "--cycles", 10)
    assert not Path("out.csv").exists()
    command(*REDUCE, *options, "--cycles", 10, "--pulse-gap", 1)
    assert list(map(float, column(3))) == pytest.approx(GROWTHS, abs=0.4)


@pytest.mark.parametrize(
    ("results", "cells", "advice"),
    [
        ("Cycles,GPC (Å)", "10,", "--density"),
        ("Cycles,GPC", "25,", "has no block of the plan"),
        ("Cycles,GPC", "2,", "too few"),
        ("Cycles,GPC", "10,1", "plans no film"),
        ("Cycles,Inlet (nm),Outlet (nm)", "10,,", "one growth for each film"),
        ("Cycles,Before (nm),After (nm)", "10,2,", "sheet of coupons"),
    ],
)
def test_a_sheet_that_the_log_cannot_fill_is_refused(command, logged, results, cells, advice):
    logged(BLOCKS)
    write_sheet(results, cells)
    assert advice in command(*REDUCE)
    assert not Path("out.csv").exists()


@pytest.mark.slow
def test_results_beside_others_of_no_known_unit_are_in_doubt(command, logged):
    logged(BLOCKS)
    write_sheet("Cycles,GPC")
    Path("sheet.csv").write_text(Path("sheet.csv").read_text() + "\n3,4,0.5,5,10,1.1")
    assert [warning["code"] for warning in command(*REDUCE)["warnings"]] == ["unit_assumed"]
