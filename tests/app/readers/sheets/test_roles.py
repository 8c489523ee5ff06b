"""The role that each column gets, however a lab spells it, and what follows from the roles."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from satcurve.app.readers.sheets import Curve, CycleSeries, Question, Recipes, read_curves
from satcurve.core.cycle import cycle_time
from satcurve.errors import InputError

X = [0.1, 0.2, 0.4, 0.8, 1.5, 3.0]
GROWN = np.array([3.1, 5.4, 8.1, 10.2, 10.9, 11.0])  # nm, in 100 cycles
GPC = GROWN / 100
UNDER = np.array([1.8, 2.1, 24.6, 1.7, 25.3, 2.0])
INDEX = [1.54, 1.56, 1.58, 1.62, 1.64, 1.65]


def sheet(header, *columns, delimiter=","):
    length = max(np.size(values) for values in columns)
    cells = [
        [f"{v:.6g}" if isinstance(v, float) else str(v) for v in np.broadcast_to(c, length)] for c in columns
    ]
    body = "".join(delimiter.join(row) + "\n" for row in zip(*cells, strict=True))
    return header.replace("|", delimiter) + "\n" + (body.replace(".", ",") if delimiter == ";" else body)


def roles(series):
    return " ".join(column["role"] for column in series.columns)


def codes(series):
    return [doubt.code for doubt in series.doubts]


@pytest.mark.parametrize("delimiter", ",;")
@pytest.mark.parametrize(
    "header",
    [
        "Pulse (s)|Cycles|Initial thickness (nm)|Final thickness (nm)",
        "Dose [s]|# cycles|Thickness before [nm]|Thickness after [nm]",
        "pulse_s|n_cycles|d_before_nm|d_after_nm",
        "pulse_s|cycles|pre_thickness_nm|post_thickness_nm",
        "TMA (s)|Cycles|Pre-dep (nm)|Post-dep (nm)",
        "TMA (s)|Cycles|Before (nm)|After (nm)",
        "TMA (s)|Cycles|initial|final",
        "TMA (s)|Cycles|Seed layer|Thickness",
        "TMA (s)|Cycles|Start thickness (nm)|End thickness (nm)",
        "TMA (s)|Cycles|Thickness (before) (nm)|Thickness (after) (nm)",
        "TMA (s)|Cycles|Thickness (before)|Thickness (after)",
        "TMA (s)|Cycles|Thickness before ALD (nm)|Thickness after ALD (nm)",
        "TMA (s)|Cycles|d0 (nm)|d (nm)",
        "TMA (s)|Cycles|t_i (nm)|t_f (nm)",
        "TMA (s)|Cycles|Seed (nm)|Total thickness (nm)",
        "TMA (s)|Cycles|Al2O3 seed layer thickness (nm)|Thickness (nm)",
        "TMA (s)|Cycles|Underlayer (nm)|Stack (nm)",
        "TMA (s)|Cycles|Native oxide (nm)|Thickness SE (nm)",
        "TMA (s)|Cycles|Substrate oxide (nm)|Measured thickness (nm)",
        "TMA (s)|Cycles|Bare wafer (nm)|Coated wafer (nm)",
        "TMA (s)|Cycles|Seed (nm)|Seed + film (nm)",
        "tmaPulse_s|nCycles|initialThickness_nm|finalThickness_nm",
        "Pulszeit (s)|Zyklen|Dicke vorher (nm)|Dicke nachher (nm)",
        "Pulsdauer (s)|Zyklenzahl|Anfangsdicke (nm)|Enddicke (nm)",
        "Durée de pulse (s)|Nombre de cycles|Épaisseur initiale (nm)|Épaisseur finale (nm)",
        "Pulso (s)|Ciclos|Espesor inicial (nm)|Espesor final (nm)",
        "パルス時間 (s)|サイクル数|初期膜厚 (nm)|膜厚 (nm)",
    ],
)
def test_what_lay_under_the_film_is_subtracted(read, header, delimiter):
    (found,) = read(sheet(header, X, 100, UNDER, UNDER + GROWN, delimiter=delimiter))
    assert (roles(found), codes(found)) == ("dose cycles initial_thickness thickness", [])
    assert (found.y, found.films.thickness) == (pytest.approx(GPC), pytest.approx(GROWN))
    assert found.films.subtracted


def test_the_two_thicknesses_may_differ_in_unit_and_come_in_any_order(read):
    (found,) = read(sheet("After (nm)|Before (Å)|Cycles|Pulse (s)", UNDER + GROWN, 10 * UNDER, 100, X))
    assert (found.y, found.y_unit) == (pytest.approx(GPC), "nm/cycle")


def test_a_thickness_that_is_already_the_films_own_loses_nothing(read):
    header = "Pulse (s)|Cycles|Before (nm)|After (nm)|Net thickness (nm)"
    (found,) = read(sheet(header, X, 100, UNDER, UNDER + GROWN, GROWN))
    assert (found.y, codes(found), found.films.subtracted) == (pytest.approx(GPC), [], False)
    (found,) = read(sheet("Pulse (s)|Cycles|Seed (nm)|Thickness (nm)", X, 100, 10.0, GROWN))
    assert (found.y, codes(found)) == (pytest.approx(GPC), ["response_assumed"])


@pytest.mark.parametrize("heading", ["SiN (nm)", "SiO2 (nm)", "Подслой (nm)"])
def test_another_length_beside_a_thickness_is_a_doubt_whose_option_subtracts_it(read, heading):
    text = sheet(f"Pulse (s)|Cycles|{heading}|Thickness (nm)", X, 100, 10.0, 10 + GROWN)
    (found,) = read(text)
    assert f'--column "{heading}=initial_thickness"' in found.doubts[0].message
    assert len(found.questions) == 1
    (found,) = read(text, columns=[(heading, "initial_thickness")])
    assert (found.y, codes(found), found.questions) == (pytest.approx(GPC), [], ())


def test_a_thickness_that_may_or_may_not_include_what_lay_under_it_is_a_doubt(read):
    (found,) = read(sheet("Pulse (s)|Native oxide (nm)|Al2O3 thickness (nm)", X, 1.5, GROWN))
    assert (found.y, codes(found)) == (pytest.approx(GROWN - 1.5), ["response_assumed"])
    (found,) = read(sheet("Pulse (s)|Thickness 1 (nm)|Thickness 2 (nm)", X, 1.5, GROWN), y=3)
    assert "did not subtract column 2" in found.doubts[0].message


def test_what_an_anneal_left_is_a_property(read):
    (found,) = read(
        sheet("Pulse (s)|Thickness before anneal (nm)|Thickness after anneal (nm)", X, GROWN, 0.9 * GROWN)
    )
    assert (roles(found), codes(found)) == ("dose thickness property", [])


def test_a_film_with_no_initial_thickness_is_refused(read):
    text = sheet("Pulse (s)|Before (nm)|After (nm)", X, ["", *[2] * 5], GROWN + 2)
    with pytest.raises(InputError, match=r'line 2, column 2.*--column "Before \(nm\)=ignore"'):
        read(text)


@pytest.mark.parametrize(
    "pair",
    ["X (mm)|Y (mm)", "x|y", "x_mm|y_mm", "Stage X|Stage Y", "X [cm]|Y [cm]", "X (µm)|Y (µm)", "pos_x|pos_y",
     "X position (mm)|Y position (mm)", "x-coordinate|y-coordinate", "xPos|yPos"],
)  # fmt: skip
def test_coordinates_are_never_fitted(read, pair):
    x, y = [4.79, 5.12, 4.88, 5.22, 4.87, 5.04], [4.82, 4.81, 5.15, 5.15, 5.04, 5.25]
    (found,) = read(sheet(f"{pair}|Pulse (s)|GPC (nm)", x, y, X, GPC))
    assert (roles(found), found.x.tolist(), codes(found)) == ("position position dose growth", X, [])
    with pytest.raises(InputError, match="which column holds the pulse time"):
        read(sheet(f"{pair}|Thickness (nm)", x, y, GROWN))


def test_coupons_far_apart_are_a_doubt_and_a_map_is_of_wafers(read):
    (found,) = read(sheet("Position (mm)|Pulse (s)|GPC", [0, 150, 20, 90, 0, 40], X, GPC))
    assert codes(found) == ["pooled"]
    found = read(sheet("X (mm)|Y (mm)|Pulse (s)|GPC", 0, [0] * 6 + [80] * 6, X + X, [*GPC, *GPC**2]))
    assert [(each.positions, each.x.tolist()) for each in found] == [((0, 80), X)]


def test_a_column_for_each_position_is_a_wafer_and_one_alone_is_a_doubt(read):
    text = sheet("TMA (s)|Cycles|Inlet (nm)|Outlet (nm)", X, 100, GROWN, GROWN**2 / 11)
    assert read(text)[0].positions == ("Inlet", "Outlet")
    (found,) = read(text, columns=[("Inlet", "thickness")])
    assert (roles(found), codes(found)) == ("dose cycles thickness position", ["other_positions"])


@pytest.mark.parametrize(
    "trio",
    ["thickness_nm|thickness_min|thickness_max", "Thickness (nm)|Min (nm)|Max (nm)", "d_nm|d_min|d_max",
     "Mean thickness (nm)|Minimum thickness (nm)|Maximum thickness (nm)", "thk_avg|thk_min|thk_max",
     "Thickness (nm)|Thickness (min)|Thickness (max)", "Dicke (nm)|Dicke min|Dicke max",
     "Thickness (nm)|Thickness min (nm)|Thickness max (nm)", "Mean (nm)|Min (nm)|Max (nm)",
     "thicknessMean|thicknessMin|thicknessMax", "Thickness (nm)|min|max", "t_nm|t_min|t_max"],
)  # fmt: skip
def test_the_least_and_the_most_of_a_film_are_no_curve_and_no_time(read, trio):
    (found,) = read(sheet(f"pulse_s|cycles|{trio}", X, 100, GROWN, 0.9 * GROWN, 1.1 * GROWN))
    assert (roles(found), codes(found)) == ("dose cycles thickness ignore ignore", [])
    assert found.y == pytest.approx(GPC)


@pytest.mark.parametrize(
    "pair",
    ["GPC XRR (Å)|GPC SE (Å)", "GPC (XRR)|GPC (SE)", "gpc_xrr|gpc_se", "XRR GPC|SE GPC", "GPC (Å)|GPC SE (Å)",
     "Thickness XRR (nm)|Thickness SE (nm)", "XRR (nm)|SE (nm)", "GPC QCM|GPC ellipsometry"],
)  # fmt: skip
def test_two_ways_of_measuring_are_a_question(read, pair):
    text = sheet(f"Pulse (s)|{pair}", X, 10 * GPC, 10.2 * GPC)
    with pytest.raises(Question) as asked:
        read(text)
    assert [entry.number for entry, _ in asked.value.answers] == [2, 3]
    for (entry, word), scale in zip(asked.value.answers, (10, 10.2), strict=True):
        (found,) = read(text, columns=[(entry.handle, word)])
        assert (found.y, found.error, codes(found)) == (pytest.approx(scale * GPC), None, [])


def test_se_is_an_error_where_it_is_small_and_the_response_where_there_is_no_other(read):
    assert read(sheet("Pulse (s)|GPC (Å)|GPC SE (Å)", X, 10 * GPC, 0.02))[0].error.tolist() == [0.02] * 6
    assert roles(*read(sheet("Pulse (s)|GPC SE (Å)", X, 10 * GPC))) == "dose growth"


@pytest.mark.parametrize(
    "heading",
    ["n at 633 nm", "n @ 632.8 nm", "n (633 nm)", "n_633nm", "n633", "n(632.8)",
     "n", "Refractive index", "RI", "Index",
     "Index at 550 nm", "Brechungsindex", "Indice de réfraction", "Resistivity (µΩ cm)", "rho (uOhm cm)",
     "Density (g/cm3)", "C (at%)", "Rs (ohm/sq)", "Roughness (nm)", "Wet etch rate (nm/min)"],
)  # fmt: skip
def test_a_property_is_never_growth_in_silence(read, heading):
    (found,) = read(sheet(f"Pulse (s)|{heading}|GPC", X, INDEX, GPC))
    assert (roles(found), [values.tolist() for values in found.properties.values()]) == (
        "dose property growth",
        [INDEX],
    )
    alone = sheet(f"Pulse (s)|{heading}", X, INDEX)
    assert roles(*read(alone)) == "dose property"
    assert codes(*read(alone, y=2)) == ["response_assumed"]


def test_a_response_that_no_heading_names_is_a_doubt_unless_it_rises_from_near_zero(read):
    assert codes(*read(sheet("Pulse (s)|nf", X, INDEX))) == ["response_assumed"]
    assert codes(*read(sheet("Pulse (s)|nf", X, GPC))) == []


def test_a_wavelength_is_no_unit(read):
    assert read(sheet("Pulse (s)|n at 633 nm", X, INDEX), y=2)[0].y_unit == ""


@pytest.mark.parametrize(
    ("header", "kinds"),
    [
        ("TMA (s)|Hold (s)|Purge 1 (s)|H2O (s)|Purge 2 (s)", "dose hold purge dose purge"),
        ("TMA pulse (s)|Soak time (s)|N2 (s)|H2O pulse (s)|N2 (s)", "dose hold purge dose purge"),
        ("TMA pulse (s)|TMA exposure (s)|Purge (s)|H2O pulse (s)|H2O exposure (s)|Purge (s)",
         "dose hold purge dose hold purge"),
        ("dose1_s|dwell_s|purge1_s|dose2_s|purge2_s", "dose hold purge dose purge"),
        ("Puls TMA (s)|Haltezeit (s)|Spülzeit 1 (s)|Puls Wasser (s)|Spülzeit 2 (s)", "dose hold purge dose purge"),
        ("TMA (s)|Purge 1 (s)|H2O (s)|Purge 2 (s)|O2 plasma (s)|Purge 3 (s)", "dose purge dose purge dose purge"),
        ("Dose A (s)|Purge A (s)|Dose B (s)|Purge B (s)|Dose C (s)|Purge C (s)", "dose purge dose purge dose purge"),
        ("TMA (s)|Purge (s)|DEZ (s)|Purge (s)|H2O (s)|Purge (s)", "dose purge dose purge dose purge"),
        ("TMA (s)|Purge (s)|H2O (s)|Purge (s)|Hacac (s)|Purge (s)", "dose purge dose purge dose purge"),
        ("t1 (s)|t2 (s)|t3 (s)|t4 (s)|t5 (s)|t6 (s)", "dose purge dose purge dose purge"),
        ("BTBAS (s)|Purge 1 (s)|Gas stabilisation (s)|Plasma (s)|Purge 2 (s)", "dose purge wait dose purge"),
        ("TMA (s)|Purge 1 (s)|O2 pre-flow (s)|RF on (s)|Purge 2 (s)", "dose purge wait dose purge"),
        ("TMA (s)|Purge 1 (s)|Pre-plasma delay (s)|Plasma (s)|Purge 2 (s)", "dose purge wait dose purge"),
        ("TMA (s)|Purge 1 (s)|Throttle (s)|Plasma (s)|Purge 2 (s)", "dose purge wait dose purge"),
        ("A dose (s)|A purge (s)|B + C dose (s)|B + C purge (s)|B dose 2 (s)|B purge 2 (s)",
         "dose purge dose purge dose purge"),
    ],
)  # fmt: skip
@pytest.mark.parametrize("is_packed", [False, True])
def test_every_step_is_in_the_cycle(read, header, kinds, is_packed):
    held = [7.0, 11.0, 2.0, 13.0, 17.0][: header.count("|") - 1]
    last = [4, 9, 30, 30, 30, 30]
    text = sheet(f"{header}|GPC", X, *held, last, GPC)
    if is_packed and not (
        "exposure" in header or "Throttle" in header
    ):  # These are told by their columns' order.
        names = header.replace(" (s)", "").replace("_s", "").replace("-", " ").replace("|", "/")
        recipes = ["-".join(map(str, [x, *held, purge])) + " s" for x, purge in zip(X, last, strict=True)]
        text = sheet(f"Recipe ({names})|GPC", recipes, GPC)
    (found,) = read(text)
    assert (" ".join(step.kind for step in found.cycle), codes(found)) == (kinds, [])
    assert [step.seconds for step in found.cycle] == [3, *held, 30]
    assert [*found.times] == [found.cycle[0].name, found.cycle[-1].name]


def test_the_usual_steps_keep_their_names_in_a_longer_cycle(read):
    header = "TMA (s)|Hold (s)|Purge (s)|H2O (s)|Hold (s)|Purge (s)|O2 plasma (s)|Purge (s)|GPC"
    (found,) = read(sheet(header, X, X[::-1], 9, 2, 5, 9, 20, 9, GPC))
    names = "precursor_dose hold precursor_purge coreactant_dose hold_2 coreactant_purge o2_plasma purge"
    assert " ".join(step.name for step in found.cycle) == names


def test_pulses_that_are_held_count_in_the_cycle_and_times_outside_it_do_not(read):
    header = "TMA (s)|TMA pulses|Purge 1 (s)|H2O (s)|Purge 2 (s)|Stabilisation (min)|Anneal (s)|Integration (s)|GPC"
    (found,) = read(sheet(header, X, 3, X[::-1], 2, 10, 10, 60, 5, GPC))
    assert (type(found), cycle_time(found.cycle)) == (Recipes, 3 * 3 + 3 + 2 + 10)


def test_a_count_that_multiplies_no_fitted_dose_is_accounted_for(read):
    text = sheet("TMA (s)|H2O (s)|H2O pulses|GPC", X + X, 1, [1] * 6 + [3] * 6, [*GPC, *2 * GPC])
    assert [found.name for found in read(text, x=1)] == ["1", "3"]


@pytest.mark.parametrize(
    "header",
    ["Cycles|Thickness (nm)", "Number of ALD cycles|d (nm)", "Zyklen|Schichtdicke (nm)", "n_cycles|film_nm",
     "Cycle number|Thickness SE (nm)", "N|Thickness (nm)"],
)  # fmt: skip
@pytest.mark.parametrize(
    "others", [{}, {"Pulse (s)": 1, "T (°C)": 200}, {"Deposition time (min)": [0, 10, 25, 50, 100]}]
)
def test_thickness_against_cycles_is_a_series_of_its_own(read, header, others):
    cycles, thickness = [0, 20, 50, 100, 200], [1.5, 3.7, 7.0, 12.5, 23.5]
    stated = [(1, "cycles")] if header.startswith("N|") else []
    (found,) = read(sheet("|".join([header, *others]), cycles, thickness, *others.values()), columns=stated)
    assert (type(found), found.x.tolist(), found.y.tolist(), codes(found)) == (
        CycleSeries,
        cycles,
        thickness,
        [],
    )


@pytest.mark.parametrize("mark", ["", "-", "?", "TBD", "pending"])
def test_a_row_with_no_result_is_a_film_on_its_way(read, mark):
    text = sheet("Pulse (ms)|Cycles|Thickness (nm)", [100, 200, 400], 100, GROWN[:3])
    (found,) = read(f"{text}1400,200,{mark}\n150,,{mark}\n,300,{mark}\n")
    assert (found.y.size, found.pending) == (3, ({"x": 1.4, "cycles": 200}, {"x": 0.15}))


def test_a_film_on_its_way_joins_only_its_own_series(read):
    text = (
        sheet("T (°C)|Pulse (s)|GPC", [150] * 6 + [200] * 6, X + X, [*GPC, *GPC]) + "151,5,\n200,7,\n300,9,\n"
    )
    assert [found.pending for found in read(text)] == [({"x": 5},), ({"x": 7},)]
    assert [point["condition"] for point in read(text, condition=1)[0].pending] == [151, 200, 300]
    (found,) = read("recipe (s),gpc\n1-10-2-30,1\n2-10-2-5,1.2\n3-10-2-9,\n3-99-2-9,\n")
    assert found.pending == ({"precursor_dose": 3, "coreactant_purge": 9},)


def test_roles_alone_read_a_sheet_whose_headings_say_nothing(read):
    words = ["position", "dose", "cycles", "initial_thickness", "thickness", "error", "property", "ignore"]
    text = sheet("a|b|c|d|e|f|g|h", 5, X, 100, UNDER, UNDER + GROWN, 0.1, INDEX, [3, 9, 4, 1, 1, 7])
    (found,) = read(text, columns=zip("abcdefgh", words, strict=True))
    assert (roles(found), {column["source"] for column in found.columns}) == (" ".join(words), {"given"})
    assert (found.y, found.error.tolist(), codes(found)) == (pytest.approx(GPC), [0.001] * 6, [])


def test_naming_the_cycles_does_not_divide_a_growth_per_cycle(read):
    (found,) = read(sheet("Pulse (s)|N|GPC (nm)", X, 100, GPC), columns=[("N", "cycles")])
    assert found.y == pytest.approx(GPC)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ([("GPC", "grwoth")], "is no role.*growth"),
        ([("GCP", "growth")], "no column 'GCP'"),
        ([("GPC", "growth"), (2, "error")], "given twice"),
        ([(1, "growth"), (2, "growth")], "each given as the response"),
    ],
)
def test_a_bad_role_is_named(read, columns, message):
    with pytest.raises(InputError, match=message):
        read(sheet("Pulse (s)|GPC", X, GPC), columns=columns)


def test_a_response_of_text_is_not_taken_for_a_list_of_steps(read):
    with pytest.raises(InputError, match="'purge' is not a finite number"):
        read(sheet("Pulse (s)|Cycles|GPC", X, 100, "purge"))


WORDS = (
    "Pulse Purge Hold Wait Plasma TMA H2O Time Total Cycles Pulses Thickness GPC Growth Initial Final Seed Net Min Max "
    "SE Error Std Index n Roughness X Y Position Edge Temperature Power Pressure Flow Sample Run Date Note Rate Foo d0"
)
UNITS = ["", "", " (s)", " (ms)", "_min", " (nm)", " (Å)", " (mm)", " (°C)", " (W)", " (%)", " (Torr)"]
HEADINGS = st.builds(
    lambda words, unit: " ".join(words) + unit,
    st.lists(st.sampled_from(WORDS.split()), min_size=1, max_size=2, unique=True),
    st.sampled_from(UNITS),
)
CELLS = st.sampled_from([0, 0.02, 0.5, 1, 1.6, 2, 3, 9.5, 50, 100, 150, 200, -40])
VALUES = st.one_of(
    CELLS,
    st.lists(CELLS, min_size=6, max_size=6),
    st.lists(st.sampled_from(["a", "b", "", 1, 2]), min_size=6, max_size=6),
    st.builds(np.multiply, st.sampled_from([X, GROWN]), st.sampled_from([0.01, 0.9, 1, 20])),
)
BASES = [
    {"Pulse (s)": X, "GPC (Å)": 10 * GPC},
    {
        "TMA (s)": X,
        "Cycles": [200, 200, 100, 100, 50, 50],
        "Thickness (nm)": GPC * [200, 200, 100, 100, 50, 50],
    },
    {"TMA (s)": X, "Purge 1 (s)": [9, 3, 20, 9, 5, 9], "H2O (s)": 1, "Purge 2 (s)": 10, "GPC (Å)": 10 * GPC},
]


USED = {
    "dose",
    "hold",
    "purge",
    "wait",
    "pulses",
    "cycles",
    "growth",
    "thickness",
    "initial_thickness",
    "error",
}


def what_is_fitted(found):
    fields = ("name", "x", "x_unit", "times", "held", "cycle", "y", "y_unit", "error")
    return [(type(series), *(repr(getattr(series, field, None)) for field in fields)) for series in found]


@settings(derandomize=True, database=None, deadline=None, max_examples=100)
@given(base=st.sampled_from(BASES), heading=HEADINGS, values=VALUES, place=st.integers(0, 5))
def test_a_new_column_leaves_the_answer_as_it_was_or_is_named_in_it(
    tmp_path_factory, base, heading, values, place
):
    """A column that changes what is fitted is refused by name, named in a doubt, or has a role that says how."""
    path = tmp_path_factory.getbasetemp() / "added.csv"
    path.write_text(sheet("|".join(base), *base.values()), encoding="utf-8")
    before = read_curves(path)
    columns = [*base.items()]
    place = min(place, len(columns))
    columns.insert(place, (heading, values))
    path.write_text(
        sheet("|".join(name for name, _ in columns), *(cells for _, cells in columns)), encoding="utf-8"
    )
    try:
        found = read_curves(path)
    except InputError as error:
        assert heading in str(error) or heading.split(" (")[0] in str(error)  # noqa: PT017
        return
    if what_is_fitted(found) == what_is_fitted(before):
        return
    for series in found:
        is_doubted = any(f"column {place + 1}" in doubt.message for doubt in series.doubts)
        role = series.columns[place]["role"]
        parts_rows = role in ("group", "condition", "position") and (
            series.name or not isinstance(series, Curve)
        )
        is_used = role in USED
        assert is_doubted or parts_rows or is_used
