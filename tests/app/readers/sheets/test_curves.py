import csv

import numpy as np
import pytest

from satcurve.app.readers.sheets import read_curves
from satcurve.errors import InputError

X, Y = [0.0, 0.5, 2.0], [0.1, 0.7, 0.85]


@pytest.mark.parametrize(
    "text",
    [
        "pulse_s,gpc\n0,0.1\n0.5,0.7\n2,0.85",
        "sep=;\nGPC;Pulse\n0,1;0\n0,7;0,5\n0,85;2\n;\n",
        'pulse,gpc\n0,"0,1"\n"0,5","0,7"\n2,"0,85"\n',
        "Run 3 at 150 C\nTemperature,150\n\nt,gpc\n(ms),(Å)\n0,0.1\n500,0.7\n\n2000,0.85\nEnd of data\n",
        "t,gpc\n# ms,nm\n0,0.1\n500,0.7\n2000,0.85\n",
        "t\tgpc\nms\tnm\nTMA\tby XRR\n0\t0.1\n500\t0.7\n2000\t0.85\n",
        "# gpc pulse_ms\n0.1 0\n0.7 500  # again\n# 0.2 900\n0.85 2000\n",
        "Growth per cycle (Å) Pulse time (ms)\n0,1 0\n0,7 500\n0,85 2000\n",
        "growth per cycle   pulse time\n0.1 0\n0.7\t0.5\n0.85 2\n",
        "#,Pulse time / ms,Purge (s),GPC,\n1,0,20,0.1,\n2,500,20,0.7,\n3,2000,20,0.85,\n",
        ",,\n,pulse,gpc\n,0,0.1\n,0.5,0.7\n,2,0.85\n",
        "| pulse | gpc |\n|---|---|\n| 0 | 0.1 |\n| 0.5 | 0.7 |\n| 2 | 0.85 |\n",
        "pulse,gpc\n0 ms,0.1 Å\n500 ms,0.7 Å\n2000 ms,0.85 Å\n",
        "pulse\uff08ms\uff09,gpc\n0,0.1\n500,0.7\n2 000,8.5E-1\n",
        "pulse (s),gpc\n0,0.1\n500 ms,0.7\n2 s,0.85\n",
        "pulse\tgpc\n0 ms\t0.1 Å\n500 ms\t0.7 Å\n2000 ms\t0.85 Å\n",
        "pulse, gpc\n0 ms, 0.1 Å\n500 ms, 0.7 Å\n2000 ms, 0.85 Å\n",
        "T,cycles\n150,200\n\npulse,gpc\n0,0.1\n0.5,0.7\n2,0.85\n",
        "gpc,ms\n0.1,0\n0.7,500\n0.85,2000\n",
        "pulse_ms_TMA,gpc\n0,0.1\n500,0.7\n2000,0.85\n",
        "when,time,gpc\n1:00 5/24/19,0,0.1\n2:00 5/24/19,0.5,0.7\n3:00 5/24/19,2,0.85\n",
        "pulse,gpc\n-,-\n0,0.1\n0.5,0.7\npulse,gpc\n2,0.85\n",
        "id,pulse,gpc\na,0,0.1\nb,0.5,0.7\nc,2,0.85\nTotal,2.5,1.65\n",
        "pulse,thickness (nm),cycles\n0,10,100\n0.5,140,200\n2,85,100\n",
        "pulse,gpc,thickness,cycles\n0,0.1,10,100\n0.5,0.7,140,200\n2,0.85,85,100\n",
    ],
)
def test_saved_forms_give_the_same_curve(read, text):
    (curve,) = read(text)
    assert (curve.x.tolist(), curve.y.tolist(), curve.x_unit) == (X, Y, "s")


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("pulse,gpc\n0,0.1\n0.5,0.7\n2,0.85\n", "to be in seconds"),
        ("x,y\n0,0.1\n1,\n0.5,0.7\n2,0.85\n", "line 3: no response yet"),
        ("x,y\n0,0.1\n#1,5\n0.5,0.7\n2,0.85\n", "line 3: comment"),
        ("x,y,status\n0,0.1,\n1,nan,excluded\n0.5,0.7,ok\n2,0.85,\n", "line 3: status is 'excluded'"),
    ],
)
def test_what_is_assumed_or_skipped_is_noted(read, text, note):
    (curve,) = read(text)
    assert (curve.x.tolist(), curve.y.tolist(), curve.error) == (X, Y, None)
    assert note in " ".join(curve.notes)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x,y\n-1,2\n2,3\n", r"line 2, column 1 \('x'\): -1 is a negative pulse.*--x"),
        ("x,y\n1,abc\n2,3\n3,4\n", r"line 2, column 2 \('y'\): 'abc' is not.*--y"),
        ("x,y\nnan,nan\n2,3\n3,4\n", "line 2, column 1.*'nan'"),
        ("O.5,1\n2,3\n3,4\n", "line 1, column 1: 'O.5'"),
        ("x,y\n1,2\n2,1e999\n", "line 3, column 2.*finite"),
        ("x,y\n1,2\n#DIV/0!,3\n", "line 3, column 1.*DIV"),
        ("x,y\n1,2\n,3\n", "line 3, column 1.*empty"),
        ("x,y\n1,2\n2;3\n3,4\n", "line 3, column 1"),
        ("x,y\n1,2\nsecond try\n3,4\n", "line 3: 'second try'"),
        ("x,y\n0,5,1,2\n1,1,4\n", "line 2: 4 cells under 2 columns"),
        ("x y state\n1 0.1 7 a\n2 0.2 8 a\n", "--x and --y"),
        ("x\ty\tstate\n1\t0.1\t7\ta\n2\t0.2\t8\ta\n", "line 2: 4 cells under 3 columns"),
        ("x y se\n1 2 3\n2 3\n3 4 5\n", "line 3.*which is empty"),
        ('x,y,note\n1,2,"a\n2,3,b\n3,4,c\n', "line 2.*quotation mark"),
        ("x\ty\n1,250\t2\n3\t4\n", "line 2, column 1.*1.25 or 1250.*--decimal"),
        ("x;y\n1,5;2\n2.5;4\n", "line 2, column 1.*--decimal"),
        ("pulse,gpc\n1,1\n500 ms,2\n", "line 3, column 1.*one unit"),
        ("TMA pulse,H2O pulse,gpc\n1,2,3\n", "'TMA pulse' or 'H2O pulse'.*--x"),
        ("1,2,3\n4,5,6\n", "--x and --y"),
        ("GPC,TMA\nvalue,open\n1,2\n", "--x and --y"),
        ("growth per cycle pulse time\n1 2\n3 4\n", "--x and --y"),
        ("x,y,se\n1,2,-1\n", "negative error"),
        ("x,gpc (nm),error (Å)\n1,2,1\n", "not in the unit.*--error"),
        ("x,thickness,cycles\n1,2,0\n", "line 2, column 3.*--cycles"),
        ("x,growth (nm),cycles\n1,2,100\n", "--cycles 3.*--cycles none"),
        ("Dear all\nno numbers yet\nsorry\n", "cannot tell which columns"),
        ("x,y (Å)\n1,2\n".encode() + b"3,4 \xb5\n", "line 3, column 2.*not a finite"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", r"old \.xls"),
        (b"PK\x03\x04 cut short", "not a readable xlsx"),
        pytest.param("1,2\n" * 100_001, "limit of 100,000 rows", id="too long"),
    ],
)
def test_bad_input_is_named(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_paths_that_are_not_tables(tmp_path):
    with pytest.raises(InputError, match="No such file"):
        read_curves(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="folder"):
        read_curves(tmp_path)


def test_a_file_past_the_size_limit_is_refused_unread(read, monkeypatch):
    monkeypatch.setattr("satcurve.app.readers.text._source.MAX_BYTES", 5)
    with pytest.raises(InputError, match="larger than the limit"):
        read(b"\0" * 6)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "\ufeff\n\n",
        "# to do\n",
        "pulse (s),gpc\n",
        "pulse gpc\n",
        "x,y\n1,\n2,\n",
        "x,y\n1\n2\n3\n",
        "x y\n1\n2\n",
    ],
)
def test_a_table_with_no_measurements_is_one_empty_curve(read, text):
    (curve,) = read(text)
    assert curve.x.size == curve.y.size == 0


def test_options_settle_what_is_ambiguous(read):
    text = "a\tb\tc\n1,250\t2\t3\n"
    assert read(text, x="A", y=3, decimal="comma")[0].x == [1.25]
    assert read("pulse,150,200\n1,2,3\n", y="200")[0].y == [3]
    assert read("x;y\n2 099,569;1\n")[0].x == [2099.569]
    assert read(text, x="1", y="c", decimal="point")[0].x == [1250]
    assert read("x,рост\n1,2\n".encode("cp1251"), encoding="cp1251")[0].y_label == "рост"
    with pytest.raises(InputError, match=r"no column 'd'; give --y .* 3 'c'"):
        read(text, x=1, y="d")


@pytest.mark.parametrize(
    ("heading", "x", "unit"),
    [
        ("Pulse time [min]", 120, "s"),
        ("dose, ms", 0.002, "s"),
        ("pulseMs", 0.002, "s"),
        ("Exposure time in µs", 2e-6, "s"),
        ("Pulse (TMA) (ms)", 0.002, "s"),
        ("Exposure (Torr s)", 2, "Torr s"),
        ("pressure_mbar", 2, "mbar"),
        ("dose pressure", 2, ""),
    ],
)
def test_times_become_seconds_and_other_inputs_keep_their_unit(read, heading, x, unit):
    (curve,) = read(f"gpc\t{heading}\n1\t2\n")
    assert (curve.x[0], curve.x_unit) == (x, unit)


def test_errors_follow_the_response(read):
    (curve,) = read("pulse,pulse error,thickness (Å),error (Å),cycles\n1,0.5,100,4,200\n")
    assert (curve.y[0], curve.error[0], curve.y_unit) == (0.5, 0.02, "Å/cycle")
    assert read("x,y,error (%)\n1,50,4\n")[0].error == [2]


def test_several_curves_are_not_pooled_unasked(read):
    text = "x,y,sample\n" + "".join(f"{x},{x * n},s{n}\n" for n in (10, 2) for x in (1, 2, 3))
    assert [(c.name, c.y[-1]) for c in read(text)] == [("s2", 6), ("s10", 30)]
    assert [c.x.size for c in read(text, group="none")] == [6]
    assert [c.x.size for c in read(text.replace("sample", "replicate"))] == [6]
    with pytest.raises(InputError, match=r"line 8, column 3.*group is empty"):
        read(text + "4,4,\n")


def test_published_curves(reference_data):
    with (reference_data / "ald" / "INDEX.csv").open(encoding="utf-8") as index:
        for entry in csv.DictReader(index):
            path = reference_data / "ald" / f"{entry['curve']}.csv"
            (curve,) = read_curves(path)
            assert np.array_equal(np.c_[curve.x, curve.y], np.loadtxt(path, delimiter=",", skiprows=1))


@pytest.mark.parametrize(
    ("name", "labels", "groups", "points"),
    [
        ("R_Puromycin", ("conc", "rate"), 2, 23),
        ("R_DNase", ("conc", "density"), 11, 176),
        ("NIST_Misra1a", ("x", "y"), 1, 14),
        ("NIST_BoxBOD", ("x", "y"), 1, 6),
        ("pygaps_MOF_5_Zn_C2H6_298K", ("pressure", "loading"), 1, 19),
        ("drc_ryegrass", ("conc", "rootl"), 1, 24),
    ],
)
def test_curves_from_other_fields(reference_data, name, labels, groups, points):
    curves = read_curves(reference_data / "other" / f"{name}.csv")
    assert {(c.x_label, c.y_label, c.x_unit) for c in curves} == {(*labels, "")}
    assert (len(curves), sum(c.x.size for c in curves)) == (groups, points)
