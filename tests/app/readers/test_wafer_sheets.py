"""Sheets of wafers in each layout, and sheets of a property alone."""

import numpy as np
import pytest

from satcurve.app.readers.sheets import Curve, Property, Wafers, read_curves
from satcurve.errors import InputError

NAN = np.nan
WIDE = "TMA (s),Cycles,Inlet (nm),Centre (nm),Outlet (nm)\n0.2,100,9,2,0\n1,100,,10,8\n3,200,22,21,20\n0.5,100,,,\n"


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "a.csv").write_text(text, encoding="utf-8")
        return read_curves(tmp_path / "a.csv", **options)

    return read


def test_a_column_a_position(read):
    (wafers,) = read(WIDE)
    assert (wafers.positions, wafers.y_unit, wafers.doubts) == (("Inlet", "Centre", "Outlet"), "nm/cycle", ())
    np.testing.assert_allclose(wafers.maps, [[0.09, 0.02, 0], [NAN, 0.1, 0.08], [0.11, 0.105, 0.1]])
    assert [point["x"] for point in wafers.pending] == [0.5]
    assert [column["role"] for column in wafers.columns] == ["dose", "cycles", *3 * ["position"]]


def test_a_faulty_cell_is_named_by_its_own_column(read):
    with pytest.raises(InputError, match=r"line 3, column 5 .*'8x8'"):
        read(WIDE.replace(",8\n", ",8x8\n"))


def test_naming_one_of_the_columns_fits_it_alone(read):
    assert type(read(WIDE, y="Outlet")[0]) is Curve


@pytest.mark.parametrize(
    ("headings", "given", "positions"),
    [
        ("GPC 10 mm,GPC 50 mm", "", (10, 50)),
        ("GPC P1 (Å),GPC P2 (Å)", "", ("GPC P1", "GPC P2")),
        ("A,B", "AB", ("A", "B")),
    ],
)
def test_other_columns_of_positions_and_their_saved_roles(read, headings, given, positions):
    text = f"Pulse (s),{headings}\n0.2,1,0.2\n1,1.1,0.9\n3,1.1,1.05\n"
    (first,) = read(text, columns=[(name, "position") for name in given], save_columns=True)
    (again,) = read(text)
    assert (first.positions, again.positions, again.doubts) == (positions, positions, ())


def test_a_row_a_point_with_repeated_films_repeated_points_and_a_stage_that_wanders(read):
    rows = [(1, 0, 1.0), (1, 50, 0.6), (1, 100, 0.2), (1, 0.01, 1.2), (3, 0, 1.1), (3, 100.02, 1.0)]
    rows += [(3, 0, 1.2), (3, 100, 1.1)]
    (wafers,) = read("Pulse (s),X (mm),GPC (Å)\n" + "".join(f"{p},{x},{y}\n" for p, x, y in rows))
    assert (wafers.positions, wafers.position_unit, wafers.x.tolist()) == ((0, 50, 100), "mm", [1, 3, 3])
    np.testing.assert_allclose(wafers.maps, [[1.1, 0.6, 0.2], [1.1, NAN, 1.0], [1.2, NAN, 1.1]])
    assert any("Averaged" in note for note in wafers.notes)


def test_wafers_at_two_temperatures_are_two_studies(read):
    rows = [
        f"{t},{p},{site},{p * t / 900}\n" for t in (150, 250) for p in (1, 2, 3, 4) for site in ("a", "b")
    ]
    found = read("Temperature (°C),Pulse (s),Site,GPC\n" + "".join(rows))
    assert [(type(each), each.maps.shape) for each in found] == [(Wafers, (4, 2))] * 2


def test_a_point_with_no_position_is_refused(read):
    with pytest.raises(InputError, match=r"line 3.*no position"):
        read("Pulse (s),X (mm),GPC\n1,0,1\n1,,1\n1,90,1\n2,0,1\n2,90,1\n")


def as_csv(values):
    points = "".join(f"{x},{x},2.1,{value},1.63,0.01\n" for x, value in zip((-4, 0, 4), values, strict=True))
    return f"X (cm),Y (cm),MSE,Thickness # 1 (nm),n of Cauchy @ 632.8 nm,Thickness # 1 (nm) Error\n{points}"


def as_text(values):
    names = ("Average", "Min", "Max", "Std. Dev.", "% Range", "% Uniformity")
    rows = [f"{name}\t2.1\t7.7\t1.6" for name in names]
    rows += [f"({x},{x})\t2.1\t{value}\t1.63" for x, value in zip((-4, 0, 4), values, strict=True)]
    return "\r\n".join(["\tMSE\tThickness # 1 (nm)\tn of Cauchy @ 632.8 nm", *rows, ""])


def test_exports_of_maps_with_a_sheet_of_their_recipes(read, tmp_path):
    (tmp_path / "w1.csv").write_text(as_csv([10, 6, 1]))
    (tmp_path / "w2.txt").write_text(as_text([11, 10.5, 10]), newline="")
    (wafers,) = read("Map,Pulse (s),Cycles\nw1.csv,0.3,100\nw2.txt,2,100\n,1,100\n")
    assert (wafers.positions, wafers.position_unit, wafers.doubts) == (((-4, -4), (0, 0), (4, 4)), "cm", ())
    np.testing.assert_allclose(wafers.maps, [[0.1, 0.06, 0.01], [0.11, 0.105, 0.1]])
    assert {column.name: values.tolist() for column, values in wafers.properties.items()} == {
        "Refractive index": [1.63, 1.63]
    }
    assert [point["x"] for point in wafers.pending] == [1]
    with pytest.raises(InputError, match=r"cannot read .*w3\.csv"):
        read("Map,Pulse (s),Cycles\nw1.csv,0.3,100\nw3.csv,2,100\n")


def test_a_property_alone_is_no_growth_and_is_not_divided(read):
    (found,) = read("Pulse (s),Cycles,Resistivity (µΩ cm)\n1,100,900\n2,200,500\n4,100,300\n")
    assert (type(found), found.y.tolist(), found.y_label) == (Property, [900, 500, 300], "Resistivity")
    assert found.columns[2]["role"] == "property"


def test_a_required_column_is_a_property_and_must_exist(read):
    text = "Pulse (s),GPC,Foo\n1,0.5,9\n2,0.9,\n4,1,3\n"
    assert [column.name for column in read(text, required=["foo"])[0].properties] == ["Foo"]
    with pytest.raises(InputError, match="no column 'Bar'; give --require"):
        read(text, required=["Bar"])


def test_a_distance_in_a_heading_is_no_unit_and_a_mean_is_no_position(read):
    assert read("Pulse (s),GPC 10 mm,GPC 50 mm\n1,1,0.5\n2,1,1\n")[0].y_unit == ""
    (wafers,) = read("Pulse (s),Inlet (nm),Outlet (nm),Mean (nm)\n1,10,4,7\n2,10,8,9\n")
    assert (wafers.positions, wafers.doubts, wafers.columns[3]["role"]) == (("Inlet", "Outlet"), (), "ignore")


def test_polar_coordinates_become_x_and_y(read):
    points = "".join(
        f"{pulse},{r},{angle},1\n" for pulse in (1, 2) for r, angle in [(0, 0), (50, 90), (50, 180)]
    )
    (wafers,) = read(f"Pulse (s),R (mm),Theta (deg),GPC\n{points}")
    assert (wafers.positions, wafers.position_unit) == (((-50, 0), (0, 0), (0, 50)), "mm")


def test_a_map_may_have_a_failed_point_or_no_index(read, tmp_path):
    (tmp_path / "w1.csv").write_text(as_csv([10, "NaN", 1]).replace("n of", "k of"))
    (tmp_path / "w2.csv").write_text(as_csv([11, 10.5, 10]))
    (wafers,) = read("Map,Pulse (s)\nw1.csv,0.3\nw2.csv,2\n")
    np.testing.assert_allclose(wafers.maps, [[10, NAN, 1], [11, 10.5, 10]])
    np.testing.assert_allclose(*wafers.properties.values(), [NAN, 1.63])
    assert "Left out 1 of the points in w1.csv: the fit failed there." in wafers.notes


def test_a_property_below_its_limit_of_detection_counts_as_that_limit(read):
    (found,) = read("Pulse (s),GPC,Cl (at%)\n1,0.5,4\n2,0.9,<0.3\n4,1,< 0.3\n")
    assert [values.tolist() for values in found.properties.values()] == [[4, 0.3, 0.3]]
    assert any("below a limit" in note for note in found.notes)
