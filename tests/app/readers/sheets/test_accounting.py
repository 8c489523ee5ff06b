"""Every column that varies is used, parts the rows, is shown to be harmless, or is a doubt in the answer."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from satcurve.app.readers.sheets import Curve, TemperatureSeries, read_curves
from satcurve.errors import InputError

X = [0.1, 0.2, 0.4, 0.8, 1.5, 3.0]
Y = [0.31, 0.54, 0.81, 1.02, 1.09, 1.1]
SLOW = [0.05, 0.1, 0.2, 0.37, 0.58, 0.86]
CYCLES = [1200, 200, 150, 120, 110, 110]
THICKNESS = [round(y * n, 6) for y, n in zip(Y, CYCLES, strict=True)]


def sheet(columns, delimiter=","):
    length = max(len(values) for values in columns.values() if isinstance(values, list))
    filled = [values if isinstance(values, list) else [values] * length for values in columns.values()]
    return "".join(delimiter.join(map(str, row)) + "\n" for row in [columns, *zip(*filled, strict=True)])


def curve(**more):
    return sheet({"Pulse (s)": X, "GPC (Å)": Y, **more})


def codes(series):
    return [doubt.code for doubt in series.doubts]


@pytest.mark.parametrize(
    "columns",
    [
        {"TMA (s)": X, "Cycle time (s)": [21 + x for x in X], "GPC": Y},
        {"Total time (s)": [200 * (21 + x) for x in X], "DEZ": X, "GPC": Y},
        {"Time (min)": [round(n * (21 + x) / 60, 2) for x, n in zip(X, CYCLES, strict=True)], "TDMAT [s]": X,
         "cycles": CYCLES, "GPC": Y},
        {"H2O pulse (s)": 1, "Hf(NMe2)4 (s)": X, "Purge (s)": 20, "GPC": Y},
        {"Pulse (s)": X, "Pulse (ms)": [1000 * x for x in X], "GPC": Y},
        {"Pulse (s)": X, "Exposure (L)": [5e4 * x for x in X], "GPC": Y},
        *({"TMA (s)": X, name: [200 * (x + 20) for x in X], "GPC": Y}
          for name in ("Runtime (s)", "Dose per run (s)", "Pulse + purge (s)", "Gesamtdauer (s)")),
        {"TMA pulse (150 °C)": X, "GPC at 150 °C (Å)": Y},
        {"Pulse (s)": X, "Precursor mass (g)": SLOW, "Å/cycle": Y},
        {"Growth run": [11, 12, 15, 16, 19, 22], "Pulse (s)": X, "Thickness (Å)": Y},
        {"Process": [f"{x}-5-1-5" for x in X], "TMA (s)": X, "GPC": Y},
        {"Pulse (s)": X, "Target GPC": 1.1, "Measured GPC": Y},
        {"Pulse (s)": X, "Growth temperature (°C)": [149.6, 150.2, 150, 151, 149.9, 150.4], "Growth (Å/cy)": Y},
        {"Pulse (s)": X, "GPC": Y, "Pressure (Torr)": [1.0, 1.01, 0.99, 1.0, 1.02, 1.0]},
        {"Sample": [*"abcdef"], "No.": [3, 1, 2, 9, 8, 7], "Pulse (s)": X, "GPC": Y, "Roughness (nm)": SLOW},
        {"Date": ["2025-03-01"] * 3 + ["2025-03-02"] * 3, "Pulse (s)": X, "GPC": Y, "Refractive index": SLOW},
        {"Pulse number": [1, 2, 3, 4, 5, 6], "Pulse (s)": X, "GPC": Y},
        {"Pulse (s)": X, "GPC": "", "Thickness": THICKNESS, "Cycles": CYCLES},
        *({"Pulse (s)": X, name: CYCLES, "Thickness (Å)": THICKNESS}
          for name in ("ALD cycle number", "# of cycles", "No. cycles", "N_cyc", "nCycles", "Cycle #", "Zyklen",
                       "Number of cycles (-)", "Cycles (count)")),
        {"Pulse (s)": X, "Cycles": ['"1,200"', *CYCLES[1:]], "Thickness (Å)": THICKNESS},
        {"Pulse (s)": X, "Cycles": ["1.200", *CYCLES[1:]], "Thickness (Å)": THICKNESS},
        *({name: [f"{np.log10(x):.9f}" for x in X], "GPC": Y}
          for name in ("log10 pulse (s)", "log10(dose/s)", "lg t [s]", "log10_pulse_s", "Pulse (log10 s)",
                       "log₁₀ dose (s)", "log10Dose")),
        {"ln(pulse (ms))": [f"{np.log(1000 * x):.9f}" for x in X], "GPC": Y},
    ],
    ids=lambda columns: "|".join(columns),
)  # fmt: skip
def test_columns_are_told_by_their_values_too(read, columns):
    (found,) = read(sheet(columns))
    assert (type(found), found.x.tolist(), found.y.tolist(), found.x_unit) == (Curve, X, Y, "s")
    assert codes(found) == []


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (curve(**{"Power (W)": [100, 150, 200, 250, 300, 350]}), "pooled"),
        (curve(Substrate=["Si", "Au", "glass", "Pt", "Cu", "W"]), "pooled"),
        (curve(batch=[1, 1, 1, 2, 2, 2]), "pooled"),
        (curve(status=["ok", "ok", "failed", "ok", "ok", "ok"]), "pooled"),
        (curve(gap=[5, 9, 5, 12, 7, 30]), "pooled"),
        (curve(use=["y", "y", "y", "n", "y", "y"]), "pooled"),
        (curve(**{"Cycle time (s)": [20, 30, 20, 30, 45, 23]}), "pooled"),
        (curve(**{"Temp (C)": [150, 150, 150, 150, 150, 200]}), "rows_left_out"),
        (sheet({"Pulse (s)": X + X, "GPC": Y + SLOW, "note": ["hot"] * 6 + ["cold"] * 6}), "pooled"),
        (sheet({"Pulse (s)": X + X, "GPC": Y + SLOW, "Date": ["1/3/25"] * 6 + ["2/3/25"] * 6}), "pooled"),
        (curve(se=["", *[0.1] * 5]), "errors_assumed"),
        (curve(SD=0.1), "errors_assumed"),
        (sheet({"pulse": [1000 * x for x in X], "GPC": Y}), "unit_assumed"),
        (sheet({"log dose (L)": X, "GPC": Y}), "unit_assumed"),
        (sheet({"foo": X, "bar": Y}), "columns_assumed"),
        (curve().partition("\n")[2], "columns_assumed"),
        (sheet({"Pulse (s)": 1, "Valve": X, "GPC": Y}), "columns_assumed"),
        (sheet({"Pulse (s)": 1, "Plasma power (W)": X, "GPC": Y}), "not_a_dose"),
        (sheet({"Heater": X, "GPC": Y}), "columns_assumed"),
        (sheet({"Valve": X, "Time (s)": [x + 21 for x in X], "GPC": Y}), "columns_assumed"),
        (sheet({"Cycle time (s)": X, "GPC": Y}), "not_a_dose"),
        (sheet({"Wait (s)": X, "GPC": [1.3, 1.2, 1.12, 1.1, 1.1, 1.1]}), "steps_assumed"),
        (sheet({"Pulse (s)": X, "Growth rate (nm/min)": Y}), "response_assumed"),
        (sheet({"Pulse (s)": X, "Cumulative mass": Y}), "response_assumed"),
        (
            sheet({"Pulse (s)": X, "Cycles": [50, 100, 150, 200, 250, 300], "Thickness": Y}),
            "response_assumed",
        ),
        (sheet({"Pulse (s)": X, "Native oxide (nm)": 1.8, "Thickness (nm)": Y}), "response_assumed"),
    ],
)
def test_a_guess_that_could_change_the_answer_is_a_doubt(read, text, code):
    (found,) = read(text)
    assert codes(found) == [code]


def test_each_option_that_a_doubt_offers_settles_it(read):
    assert codes(read(curve(batch=[1, 1, 1, 2, 2, 2]), ignore=["3"])[0]) == []
    assert [(c.name, codes(c)) for c in read(curve(batch=[1, 1, 1, 2, 2, 2]), group=3)] == [
        ("1", []),
        ("2", []),
    ]
    assert codes(read(curve(SD=0.1), error=3)[0]) == []
    assert codes(read(sheet({"foo": X, "bar": Y}), x=1, y=2)[0]) == []
    with pytest.raises(InputError, match="no column 'btach'; give --ignore"):
        read(curve(batch=1), ignore=["btach"])


@pytest.mark.parametrize("name", ["N", "Repeat", "Run", "循环数"])
def test_a_thickness_beside_an_unnamed_count_is_refused_with_the_option(read, name):
    text = sheet({"Pulse (s)": X, name: CYCLES, "Thickness": THICKNESS})
    with pytest.raises(InputError, match="give --cycles 2"):
        read(text)
    assert read(text, cycles=2)[0].y.tolist() == Y


@pytest.mark.parametrize("mark", ".,")
def test_thousands_among_hundreds_are_read_so_with_a_doubt(read, mark):
    (found,) = read(sheet({"Pulse (ms)": [100, 200, 400, 800, f"1{mark}500", f"3{mark}000"], "GPC": Y}, "\t"))
    assert (found.x.tolist(), codes(found)) == (X, ["unit_assumed"])


def test_a_gauge_whose_readings_repeat_by_chance_does_not_part_the_rows(read):
    x, y, pressure = np.random.default_rng(0).uniform(0.1, 1, (3, 300)).round(3).tolist()
    (found,) = read(sheet({"Pulse (s)": x, "GPC": y, "Pressure (Torr)": np.round(pressure, 2).tolist()}))
    assert (found.y.size, codes(found)) == (300, ["pooled"])


def test_a_growth_per_cycle_as_thick_as_a_film_is_refused(read):
    with pytest.raises(InputError, match="per cycle or a total"):
        read(sheet({"Pulse (s)": X, "cycles": CYCLES, "GPC (Å)": THICKNESS}))


@pytest.mark.parametrize(
    "name", ["Number of pulses", "# pulses", "pulse count", "n_doses", "TMA pulses", "Shots"]
)
def test_a_varying_count_of_pulses_multiplies_the_dose(read, name):
    (found,) = read(sheet({"TMA (ms)": [100, 200, 200, 200, 500, 500], name: [1, 1, 2, 4, 3, 6], "GPC": Y}))
    assert (found.x.tolist(), codes(found)) == (X, ["total_dose"])


def test_a_total_dose_is_not_multiplied_again(read):
    columns = {"Pulse (s)": 0.1, "Pulses": [1, 2, 4, 8, 15, 30], "Total dose (s)": X, "GPC": Y}
    assert [found.x.tolist() for found in read(sheet(columns))] == [X]
    assert [found.x.tolist() for found in read(sheet(columns), x=3)] == [X]


@pytest.mark.parametrize(
    "cell",
    [
        "{} ± 0.02",
        "{}±0.02",
        "{} +/- 0.02",
        "{} +- 0.02",
        "{}(2)",
        "{} (0.02)",
        "({} ± 0.02) Å",
        "{} Å ± 0.02 Å",
    ],
)
@pytest.mark.parametrize("delimiter", "\t,;")
def test_errors_are_read_from_the_cells_of_the_response(read, cell, delimiter):
    cells = [cell.format(f"{y:.2f}") for y in Y]
    text = sheet({"Pulse (ms)": [round(1000 * x) for x in X], "GPC (Å)": cells}, delimiter)
    (found,) = read(text.replace(".", ",") if delimiter == ";" else text)
    assert (found.x.tolist(), found.y.tolist(), found.error.tolist()) == (X, Y, [0.02] * 6)


def test_errors_in_percent_in_a_column_of_their_own_and_between_spaces(read):
    assert read("pulse,gpc\n1,2 ± 5%\n")[0].error == [0.1]
    assert read("pulse,gpc,error\n1,2,±0.1\n")[0].error == [0.1]
    assert read("pulse gpc\n1 2 ± 0.1\n2 3 ± 0.1\n")[0].error.tolist() == [0.1, 0.1]


def test_a_tab_separated_file_is_not_split_at_its_spaces(read):
    (found,) = read(sheet({"Sample": [f"run {n} 7" for n in range(6)], "Pulse (s)": X, "GPC": Y}, "\t"))
    assert (found.x.tolist(), found.y.tolist()) == (X, Y)


@pytest.mark.parametrize("encoding", ["utf-8", "shift-jis", "gbk", "big5", "euc-kr"])
def test_a_note_in_any_script_is_no_reason_to_refuse(read, encoding):
    text = sheet({"pulse_s": X, "gpc": Y, "note": ["再測定", "", "良好", "試料交換 2", "", "水温低下"]})
    (found,) = read(text.encode(encoding, errors="replace"))
    assert (found.x.tolist(), found.y.tolist(), codes(found)) == (X, Y, [])


FAST_ROWS = curve().partition("\n")[2]
SLOW_TABLE = sheet({"Pulse (s)": X, "GPC (Å)": SLOW})
SLOW_ROWS = SLOW_TABLE.partition("\n")[2]


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (f"# TMA\n{curve()}\n# H2O\n{SLOW_TABLE}", ["TMA", "H2O"]),
        (f"TMA series,\n{curve()},\nH2O series,\n{SLOW_TABLE}", ["TMA series", "H2O series"]),
        (f"150 °C\n{curve()}\n100 °C\n{SLOW_TABLE}".replace(",", "\t"), ["150 °C", "100 °C"]),
        (f"Pulse (s),GPC\nTMA,\n{FAST_ROWS}H2O,\n{SLOW_ROWS}", ["TMA", "H2O"]),
        (f"# TMA\n{curve()}# H2O\n{SLOW_TABLE}".replace("0.31\n", "0.31\n\n"), ["TMA", "H2O"]),
        (curve() + SLOW_TABLE, ["from line 2", "from line 9"]),
        ((curve() + SLOW_TABLE).replace(",", " "), ["from line 2", "from line 9"]),
        (f"{curve()}\n{SLOW_ROWS}", ["from line 2", "from line 9"]),
        (f"{curve()}# water\n{SLOW_ROWS}", ["from line 2", "water"]),
        (curve() + sheet({"GPC": SLOW, "H2O (ms)": [1000 * x for x in X]}), ["Pulse", "H2O"]),
        (sheet({"TMA (s)": X, "GPC": Y, "": "", "H2O (s)": X, "GPC ": SLOW}), ["TMA", "H2O"]),
        (sheet({"T_C": [150] * 6 + [200] * 6, "Pulse (s)": X + X, "GPC": Y + SLOW}), ["150", "200"]),
        (sheet({"T": [150.2, 149.9] * 3 + [200] * 6, "Pulse (s)": X + X, "GPC": Y + SLOW}), ["149.9", "200"]),
        (sheet({"RF (W)": [100] * 6 + [300] * 6, "Pulse (s)": X + X, "GPC": Y + SLOW}), ["100", "300"]),
        (sheet({"gap": [5] * 6 + [9] * 6, "Pulse (s)": X + X, "GPC": Y + SLOW}), ["5", "9"]),
        (
            sheet({"Precursor": ["DMAI"] * 6 + ["TMA"] * 6, "Pulse (s)": X + X, "GPC": Y + SLOW}),
            ["DMAI", "TMA"],
        ),
        (sheet({"Wafer": ["A", *[""] * 5, "B", *[""] * 5], "Pulse (s)": X + X, "GPC": Y + SLOW}), ["A", "B"]),
    ],
)
def test_two_curves_stay_two(read, text, names):
    found = read(text)
    assert [(c.name, c.x.tolist(), c.y.tolist()) for c in found] == [(names[0], X, Y), (names[1], X, SLOW)]


def test_days_of_one_campaign_stay_one_curve(read):
    (found,) = read("pulse (s),gpc\n0.1,0.31\n0.8,1.02\n3,1.1\n\n# Tuesday\n0.2,0.54\n0.4,0.81\n1.5,1.09\n")
    assert (found.y.tolist(), codes(found)) == (Y, [])


def test_naming_one_of_two_tables_side_by_side_does_not_mix_them(read):
    (found,) = read(sheet({"TMA (s)": X, "GPC": Y, "H2O (s)": X[::-1], "GPC ": SLOW}), y=2)
    assert (type(found), found.x.tolist(), found.y.tolist(), codes(found)) == (Curve, X, Y, [])


def test_pooling_temperatures_on_request_is_still_a_doubt(read):
    (found,) = read(
        sheet({"T (K)": [400] * 6 + [500] * 6, "Pulse (s)": X + X, "GPC": Y + SLOW}), group="none"
    )
    assert (found.y.size, codes(found)) == (12, ["pooled"])


@pytest.mark.parametrize(
    ("name", "unit"),
    [("Temperature (°C)", "°C"), ("T_C", "°C"), ("T (K)", "K"), ("Tsub [degC]", "°C"), ("Stage (℃)", "°C"),
     ("Deposition temp.", ""), ("T_dep", ""), ("T", ""), ("substrate T / °C", "°C"), ("temp_c", "°C"), ("t_c", "°C"),
     ("Setpoint (C)", "°C")],
)  # fmt: skip
@pytest.mark.parametrize("others", [{}, {"Pulse (s)": 1, "Purge (s)": 10}])
def test_a_temperature_is_never_a_dose(read, name, unit, others):
    (found,) = read(sheet({name: [100, 150, 200, 250, 300, 350], **others, "GPC": Y}))
    assert (type(found), found.x_unit, codes(found)) == (TemperatureSeries, unit, [])


def test_a_dose_series_and_a_temperature_series_in_one_sheet(read):
    columns = {"Temp": [200] * 6 + [100, 150, 250], "Pulse (s)": X + [1.5] * 3, "GPC": [*Y, 0.7, 1.0, 1.1]}
    doses, temperatures = read(sheet(columns))
    assert (type(doses), doses.y.tolist()) == (Curve, Y)
    assert (type(temperatures), temperatures.y.tolist()) == (TemperatureSeries, [0.7, 1.0, 1.09, 1.1])


def test_the_warnings_of_a_reduction_become_doubts(read):
    (found,) = read(
        curve(warnings=["drift: It drifts. | jump: A jump.", "", "drift: It drifts.", "", "", "odd"])
    )
    assert found.doubts == (
        ("drift", "At 0.1, 0.4 s: It drifts."),
        ("jump", "At 0.1 s: A jump."),
        ("sheet_warning", "At 3 s: odd"),
    )


HEADINGS = st.sampled_from(
    ["TMA (s)", "H2O pulse", "purge", "purge 2 (s)", "T (K)", "cycles", "pulses", "time", "Cycle time (s)", "power",
     "sample", "step", "recipe", "note", "log10 dose", "thickness", "error", "x", "foo", "warnings", "pressure"]
)  # fmt: skip
CELLS = st.sampled_from(
    ["0", "1", "2", "30", "150", "0.5", "", "purge1", "TMA", "1-5-2-9", "3 ± 1", "2 ms", "-1"]
)


@settings(max_examples=150)
@given(
    st.lists(st.tuples(HEADINGS, st.lists(CELLS, min_size=1, max_size=4)), min_size=1, max_size=4),
    st.integers(1, 9),
)
def test_any_sheet_gives_finite_series_or_a_message(tmp_path_factory, columns, length):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    cells = {name: [values[row % len(values)] for row in range(length)] for name, values in columns}
    path.write_text(sheet({**cells, "gpc (nm)": [row / 10 for row in range(length)]}), encoding="utf-8")
    try:
        found = read_curves(path)
    except InputError:
        return
    for series in found:
        inputs = [*series.times.values()] if hasattr(series, "times") else [series.x]
        assert np.isfinite([series.y, *inputs]).all()


@pytest.mark.parametrize(
    ("x", "y"),
    [
        (X + X, Y + SLOW),
        (X[::-1] + X[::-1], Y[::-1] + SLOW[::-1]),
        (X + X[::-1], Y + SLOW[::-1]),
        (X + [1.2 * x for x in X], Y + SLOW),
    ],
)
def test_unmarked_sweeps_that_disagree_are_a_doubt_whose_advice_parts_them(read, x, y):
    text = sheet({"Pulse (s)": x, "GPC": y})
    (pooled,) = read(text)
    assert codes(pooled) == ["pooled"]
    assert "lines 2, 8 disagree" in pooled.doubts[0].message
    assert codes(*read(text, group="none")) == []
    lines = text.splitlines()
    assert [found.y.tolist() for found in read("\n".join([*lines[:7], "", *lines[7:]]))] == [Y, SLOW]


def test_unmarked_sweeps_that_agree_are_replicates(read):
    (found,) = read(sheet({"Pulse (s)": X + X, "GPC": Y + [1.02 * y for y in Y]}))
    assert (found.y.size, codes(found)) == (12, [])


@pytest.mark.parametrize(
    ("heading", "x", "unit"),
    [
        ("dose/L", 3, "L"),
        ("Dose / L", 3, "L"),
        ("log10(dose/L)", 1000, "L"),
        ("Exposure Minutes Set", 180, "s"),
    ],
)
def test_a_unit_without_brackets(read, heading, x, unit):
    (found,) = read(sheet({heading: X, "GPC": Y}))
    assert (found.x[-1], found.x_unit, codes(found)) == (x, unit, [])


@pytest.mark.parametrize("heading", ["Substrate T", "wafer_T", "Heater T"])
def test_the_t_of_a_part_of_the_reactor_is_a_temperature(read, heading):
    (found,) = read(sheet({heading: [100, 150, 200, 250, 300, 350], "GPC": Y}))
    assert isinstance(found, TemperatureSeries)


def test_ald_cycles_may_be_abbreviated(read):
    (found,) = read(sheet({"Pulse (s)": X, "ALD cyc.": CYCLES, "Thickness (Å)": THICKNESS}))
    assert found.y.tolist() == pytest.approx(Y)


def test_a_hold_with_two_times_gives_a_curve_for_each(read):
    found = read(sheet({"Pulse (s)": X + X, "Soak (s)": [5] * 6 + [30] * 6, "GPC": SLOW + Y}))
    assert [(each.name, each.y.tolist()) for each in found] == [("5", SLOW), ("30", Y)]


def test_labels_that_differ_only_in_spelling_are_a_doubt_and_equal_titles_are_numbered(read):
    found = read(sheet({"Sample": ["Si"] * 6 + ["si"] * 6, "Pulse (s)": X + X, "GPC": Y + SLOW}))
    assert [codes(each) for each in found] == [["groups_assumed"]] * 2
    assert [each.name for each in read(f"# TMA\n{curve()}# TMA\n{SLOW_TABLE}")] == ["TMA (1)", "TMA (2)"]


def test_the_exposure_after_a_pulse_is_a_hold_and_no_second_dose(read):
    (found,) = read(sheet({"TMA pulse (s)": 0.1, "TMA exposure (s)": X, "GPC": Y}))
    assert [(step.kind, step.seconds) for step in found.cycle] == [("dose", 0.1), ("hold", 3)]
