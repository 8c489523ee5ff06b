"""New sheets and new rows, which must read back as the films that were planned."""

import shlex

import pytest

from satcurve.app.analysis import Aim, Brief, Request, StepRange, assess_sheet, start_sheet, with_films
from satcurve.app.cli import build_parser, columns
from satcurve.app.document import Document
from satcurve.errors import InputError

ONE_DOSE = [
    StepRange("TMA dose", "dose", 0.05, 5),
    StepRange("TMA purge", "purge", 10, 10),
    StepRange("Water dose", "dose", 1, 1),
    StepRange("Water purge", "purge", 20, 20),
]
LONGER = [
    StepRange("Xy", "dose", 0.05, 5),
    StepRange("Soak", "hold", 1, 30),
    StepRange("First purge", "purge", 10, 10),
    StepRange("Gas on", "wait", 3, 3),
    StepRange("Plasma", "dose", 1, 20),
    StepRange("Second purge", "purge", 2, 20),
]


def planned(text, points, group=0, **asked):
    sheet, request = Document.parse(text.encode(), "sheet.csv"), Request(**asked)
    series = request.read(sheet.name, source=sheet.source)[group]
    return with_films(sheet, sheet.name, request, series, points).content.decode()


@pytest.mark.parametrize(
    ("text", "point", "added"),
    [
        (
            "No;Pulse (ms);T (°C);gpc;Note\n1;100;200;0,3;a\n2;500;200;0,8;a\n",
            {"pulse": 0.0625},
            ";62,5;200;;\n",
        ),
        ("pulse,gpc\n100 ms,0.3\n500 ms,0.8\n", {"pulse": 2}, "2000 ms,\n"),
        (
            "TMA (s),Cycles,Before (nm),After (nm)\n1,50,2,7\n2,50,2,8\n",
            {"pulse": 3, "cycles": 400},
            "3,400,,\n",
        ),
        ("TMA (s),Cycles,Inlet (nm),Outlet (nm)\n1,50,5,2\n2,50,5,4\n", {"pulse": 3}, "3,50,,\n"),
        ("TMA (s),X (mm),GPC\n1,0,1\n1,90,0.5\n2,0,1\n2,90,0.9\n", {"pulse": 3}, "3,0,\n3,90,\n"),
        (
            "recipe (s),gpc\n1-10-1-20,1\n2-10-1-20,1.1\n2-5-1-20,1.2\n",
            {"precursor_dose": 0.5, "precursor_purge": 7, "coreactant_dose": 1, "coreactant_purge": 20},
            "0.5-7-1-20,\n",
        ),
        (
            "Purge 2 (min),H2O (s),Purge 1 (s),TMA (ms),gpc\n1,1,10,100,1\n0.5,1,10,200,1.1\n",
            {"precursor_dose": 0.5, "precursor_purge": 10, "coreactant_dose": 1, "coreactant_purge": 15},
            "0.25,1,10,500,\n",
        ),
    ],
    ids=["units", "units in cells", "coupon", "wafer across", "wafer down", "packed", "steps"],
)
def test_a_film_is_written_as_the_sheet_writes_them(text, point, added):
    assert planned(text, [point]) == text + added


def test_a_film_joins_its_own_group_or_block():
    rows = [
        f"{pulse},{name},{pulse * size:g}\n" for name, size in (("A", 1), ("B", 2)) for pulse in (1, 2, 3)
    ]
    assert planned("pulse,sample,gpc\n" + "".join(rows), [{"pulse": 4}]).endswith("3,B,6\n4,A,\n")
    blocks = "pulse,gpc\n1,1\n2,2\n3,3\n\npulse,gpc\n1,2\n2,4\n3,6\n"
    assert planned(blocks, [{"pulse": 4}]) == blocks.replace("3,3\n", "3,3\n4,\n")


@pytest.mark.parametrize(
    ("text", "point"),
    [
        ("log10(pulse/s),gpc\n0,0.3\n1,0.8\n", {"pulse": 2}),
        ("pulse (s),pulses,gpc\n1,2,0.3\n1,4,0.8\n", {"pulse": 6}),
    ],
    ids=["a logarithm", "a total"],
)
def test_a_layout_that_would_be_misread_is_refused(text, point):
    with pytest.raises(InputError, match="add the rows yourself"):
        planned(text, [point])


@pytest.mark.parametrize(
    ("brief", "study", "first"),
    [
        (Brief(Aim.PULSE, ONE_DOSE), "curve", "5,10,1,20,100,"),
        (Brief(Aim.PULSE, ONE_DOSE, 30, True, "Å", delimiter=";"), "curve", "5,10,1,20,30,"),
        (Brief(Aim.ALD_WINDOW, ONE_DOSE), "surface", "5,10,1,20,100,100,"),
        (Brief(Aim.RECIPE, LONGER), "recipe", "5,30,10,3,20,20,100,"),
    ],
    ids=["pulse", "per cycle", "window", "recipe"],
)
def test_a_new_sheet_awaits_its_survey(light_fits, brief, study, first):
    sheet, request = start_sheet(brief, "new.csv")
    ((series, assessment),) = assess_sheet(request.read(sheet.name, source=sheet.source), request)
    assert ",".join(sheet.rows[2]) == first
    assert (assessment.summary["study"], series.doubts) == (study, ())
    assert len(series.pending) == len(sheet.rows) - 1 == len(assessment.learner.survey_left())


def test_a_new_sheet_of_wafers_starts_with_the_wafer_study_s_survey():
    sheet, request = start_sheet(Brief(Aim.WAFER, ONE_DOSE, positions=["10 mm", "90 mm"]), "new.csv")
    (wafers,) = request.read(sheet.name, source=sheet.source)
    assert (wafers.positions, wafers.position_unit, len(wafers.y)) == ((10, 90), "mm", 0)
    assert [point["x"] for point in wafers.pending] == pytest.approx([5, 5 / 12], abs=0.01)


def test_a_new_sheet_of_wafers_has_a_column_for_each_position():
    sheet, request = start_sheet(Brief(Aim.WAFER, ONE_DOSE, positions=["10 mm", "90 mm"]), "new.csv")
    (wafers,) = request.read(sheet.name, source=sheet.edited({(2, 5): 11, (2, 6): 9}).source)
    assert (wafers.x.tolist(), wafers.positions, wafers.maps.tolist()) == ([5], (10, 90), [[0.11, 0.09]])


@pytest.mark.parametrize(
    ("aim", "steps", "advice"),
    [
        (Aim.PULSE, LONGER, "exactly one dose"),
        (Aim.RECIPE, ONE_DOSE[1:], "at least one step to vary"),
        (Aim.RECIPE, ONE_DOSE * 2, "its own name"),
        (Aim.PULSE, [StepRange("TMA", "dose", 2, 1)], "the shortest first"),
    ],
)
def test_a_brief_that_makes_no_study_says_why(aim, steps, advice):
    with pytest.raises(InputError, match=advice):
        start_sheet(Brief(aim, steps), "new.csv")


def test_a_request_spells_the_options_that_made_it():
    def request(words):
        return columns.request(build_parser().parse_args(["fit", "sheet.csv", *words]))

    asked = request(
        shlex.split(
            "--column='-a=b=dose' --y GPC --ignore 3 --ignore 4 --precursor-dose TMA --sheet 2 --require 'n>=1.6' "
            "--held soak 2.5 --range precursor_purge 1 20 --range condition -20 80 --window 0.1 10 --min-purge 2"
        )
    )
    assert request(asked.options()) == asked
