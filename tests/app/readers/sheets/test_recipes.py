"""Sheets in which the steps of a cycle are varied in turn."""

import pytest

from satcurve.app.readers.sheets import Curve, Recipes
from satcurve.errors import InputError

STEPS = ("precursor_dose", "precursor_purge", "coreactant_dose", "coreactant_purge")
BASE = (1, 10, 2, 30)
SERIES = (
    {0.1: 0.5, 0.3: 0.9, 3: 1},
    {1: 1.3, 3: 1.1, 20: 1},
    {0.2: 0.4, 0.6: 0.8, 5: 1},
    {2: 1.5, 8: 1.1, 60: 1},
)
ROWS = [(*BASE[:n], time, *BASE[n + 1 :], y) for n, series in enumerate(SERIES) for time, y in series.items()]


def rows(found):
    return sorted(zip(*(found.times[step].tolist() for step in STEPS), found.y.tolist(), strict=True))


def codes(series):
    return [doubt.code for doubt in series.doubts]


def columns(header, order=(0, 1, 2, 3)):
    return f"{header},GPC\n" + "".join(",".join(str(row[n]) for n in (*order, 4)) + "\n" for row in ROWS)


def listed(header, names):
    lines = (
        f"{name},{t},{y}\n" for name, series in zip(names, SERIES, strict=True) for t, y in series.items()
    )
    return f"{header},GPC\n{''.join(lines)}"


@pytest.mark.parametrize(
    ("header", "order"),
    [
        ("precursor_dose (s),precursor_purge (s),coreactant_dose (s),coreactant_purge (s)", (0, 1, 2, 3)),
        ("Co-reactant purge (s),Co-reactant dose (s),Precursor purge (s),Precursor dose (s)", (3, 2, 1, 0)),
        ("dose1_s,purge1_s,dose2_s,purge2_s", (0, 1, 2, 3)),
        ("Pulse 2,Pulse 1,Purge 2,Purge 1", (2, 0, 3, 1)),
        ("dose_A,dose_B,purge_A,purge_B", (0, 2, 1, 3)),
        ("t1,t2,t3,t4", (0, 1, 2, 3)),
        ("t_1 (s),t_3 (s),t_2 (s),t_4 (s)", (0, 2, 1, 3)),
        ("TMA (s),Purge (s),H2O (s),Purge (s)", (0, 1, 2, 3)),
        ("H₂O [s],N2 [s],TMA [s],N2 [s]", (2, 3, 0, 1)),
        ("TMA pulse,Purge,Water pulse,Purge.1", (0, 1, 2, 3)),
        ("O3 pulse,Hf pulse,O3 purge,Hf purge", (2, 0, 3, 1)),
        ("BTBAS dose (s),Ar purge (s),N2 plasma (s),Post-plasma purge (s)", (0, 1, 2, 3)),
        ("Plasma time (s),Pre-plasma purge (s),Metal dose (s),Pump (s)", (2, 1, 0, 3)),
        ("Reactant A (s),Purge A (s),Reactant B (s),Purge B (s)", (0, 1, 2, 3)),
        ("tmaPulse,tmaPurge,h2oPulse,h2oPurge", (0, 1, 2, 3)),
        ("Pulszeit TMA (s),Spülzeit TMA (s),Pulszeit Wasser (s),Spülzeit Wasser (s)", (0, 1, 2, 3)),
    ],
)
def test_a_column_for_each_step(read, header, order):
    (found,) = read(columns(header, order))
    assert (rows(found), found.held, codes(found)) == (sorted(ROWS), {}, [])


def test_steps_that_only_their_order_tells_apart_are_a_doubt_until_named(read):
    text = columns("Cu(acac)2 (s),Purge (s),HQ (s),Purge (s)")
    (found,) = read(text)
    assert (rows(found), codes(found)) == (sorted(ROWS), ["steps_assumed"])
    (found,) = read(columns("d,c,b,a", (3, 2, 1, 0)), steps=dict(zip(STEPS, "abcd", strict=True)))
    assert (rows(found), codes(found)) == (sorted(ROWS), [])


@pytest.mark.parametrize(
    ("heading", "spelling"),
    [
        ("recipe (s)", "{0}-{1}-{2}-{3}"),
        ("Sequence", "{0}/{1}/{2}/{3} s"),
        ("Timing", "{0}s - {1}s - {2}s - {3}s"),
        ("ALD", "{0}:{1}:{2}:{3}"),
        ("t1-t2-t3-t4 (s)", "{0}\u2013{1}\u2013{2}\u2013{3}"),
        ("Recipe", '"({0}, {1}, {2}, {3})"'),
        ("Recipe (TMA/H2O/purge 1/purge 2)", "{0}/{2}/{1}/{3} s"),
    ],
)
def test_a_column_of_recipes(read, heading, spelling):
    (found,) = read(f"{heading},GPC\n" + "".join(f"{spelling.format(*row)},{row[4]}\n" for row in ROWS))
    assert (rows(found), codes(found)) == (sorted(ROWS), [])


def test_recipes_with_decimal_commas_and_a_film_on_its_way(read):
    (found,) = read(
        "Recipe (TMA/purge/H2O/purge);GPC\n0,1-9-1-20;0,3\n0,4-9-1-20;0,8\n1-9-1-5;1,2\n0,2-9-1-8;\n"
    )
    assert found.times["precursor_dose"].tolist() == [0.1, 0.4, 1]
    assert found.pending == ({"precursor_dose": 0.2, "coreactant_purge": 8},)


def test_recipes_that_look_out_of_order_or_are_not_four_times(read):
    assert codes(read("recipe,gpc\n1-2-10-30,1\n2-2-10-30,1.1\n")[0]) == ["steps_assumed"]
    with pytest.raises(InputError, match=r"line 2, column 1.*1-5-10-2-5-30 is not four times"):
        read("recipe,gpc\n1-5-10-2-5-30,1\n2-5-10-2-5-30,1.1\n")


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("step,time_s", ["dose1", "purge1", "dose2", "purge2"]),
        ("Parameter,Value", ["TMA pulse (s)", "TMA purge (s)", "H2O pulse (s)", "H2O purge (s)"]),
        ("Series,Duration (s)", ["Precursor", "Precursor purge", "Plasma", "Plasma purge"]),
    ],
)
def test_a_list_of_steps_and_times(read, header, names):
    (found,) = read(listed(header, names), held=dict(zip(STEPS, BASE, strict=True)))
    assert (rows(found), codes(found)) == (sorted(ROWS), [])


def test_a_time_that_is_held_beside_a_list_is_not_the_lists(read):
    text = "Step,Value,Purge (s),gpc\ndose1,0.1,9,0.3\ndose1,1,9,1\ndose2,0.2,9,0.4\ndose2,2,9,1\n"
    (found,) = read(text, held={"precursor_dose": 1, "coreactant_dose": 2})
    assert (found.times["precursor_dose"].tolist(), found.held["precursor_purge"]) == ([0.1, 1, 1, 1], 9)


def test_held_times_that_a_list_omits_are_where_its_series_meet(read):
    text = (
        "step,time (s),gpc\npurge1,5,2\npurge1,20,2\npurge1,80,2\npurge2,10,3\npurge2,30,2\npurge2,90,1.7\n"
    )
    (found,) = read(text)
    assert codes(found) == ["held_assumed"]
    assert "co-reactant purge at 30 s" in found.doubts[0].message
    assert found.times["coreactant_purge"][found.times["precursor_purge"] == 5] == [30]


def test_an_empty_cell_in_a_step_is_refused_until_its_time_is_given(read):
    text = "TMA (s),H2O (s),gpc\n1,2,1\n2,,1.1\n1,4,1.2\n"
    with pytest.raises(InputError, match=r"line 3, column 2.*--held coreactant_dose"):
        read(text)
    assert read(text, held={"coreactant_dose": 2})[0].times["coreactant_dose"].tolist() == [2, 4, 2]


def test_series_with_titles_or_labels_are_one_study(read):
    header, *lines = columns("dose1,purge1,dose2,purge2").splitlines(keepends=True)
    stacked = "".join(
        f"\n{step} series\n{header}{''.join(lines[3 * n : 3 * n + 3])}" for n, step in enumerate(STEPS)
    )
    labelled = f"sample,{header}" + "".join(f"S{n // 3},{line}" for n, line in enumerate(lines))
    for text in (stacked, labelled):
        (found,) = read(text)
        assert (rows(found), codes(found)) == (sorted(ROWS), [])


@pytest.mark.parametrize(
    "header", ["Purge time (s)", "t_purge", "N2 (s)", "# Purge series\nTime (s)", "パージ (s)"]
)
def test_a_purge_alone(read, header):
    (found,) = read(f"{header},gpc\n2,1.2\n5,1.1\n10,1.1\n")
    assert (type(found), [*found.times], codes(found)) == (Recipes, ["precursor_purge"], [])


def test_constant_steps_are_held_and_one_purge_follows_both_doses(read):
    (found,) = read("TMA (ms),H2O (ms),purge (s),gpc\n100,500,8,1\n200,500,8,1.1\n200,900,8,1.2\n")
    assert found.times["coreactant_dose"].tolist() == [0.5, 0.5, 0.9]
    assert found.held == {"precursor_purge": 8, "coreactant_purge": 8}
    assert codes(read("TMA (s),purge (s),gpc\n1,8,1\n2,8,1.1\n2,4,1.2\n")[0]) == ["one_purge"]


def test_naming_one_dose_fits_its_own_series_and_says_what_is_left_out(read):
    (found,) = read(columns("dose1,purge1,dose2,purge2"), x="dose2")
    assert (type(found), found.x.tolist(), found.y.tolist()) == (Curve, [0.2, 0.6, 5], [0.4, 0.8, 1])
    assert set(codes(found)) == {"rows_left_out"}


def test_a_third_dose_is_a_step_unless_the_two_to_study_are_named(read):
    text = "TMA (s),H2O (s),DEZ (s),gpc\n1,1,1,1\n2,1,1,1.1\n3,1,1,1.1\n1,2,1,1.2\n1,1,2,1.5\n"
    assert [*read(text)[0].times] == ["precursor_dose", "coreactant_dose", "dez"]
    (found,) = read(text, steps={"precursor_dose": 1, "coreactant_dose": 2})
    assert (found.y.size, codes(found)) == (4, ["rows_left_out"])


def test_the_windows_export_reads_back(read):
    header = (
        ",".join(f"{step} (s)" for step in STEPS)
        + ",gpc (Å/cycle),gpc_error (Å/cycle),number,purpose,status,note"
    )
    lines = [
        f"{','.join(map(str, row))},0.01,{n},{'survey' if n < 5 else 'adaptive'},fitted,"
        for n, row in enumerate(ROWS)
    ]
    (found,) = read("\n".join([header, *lines, "1,1,1,1,9,0.01,13,manual,excluded,a draught"]))
    assert (rows(found), codes(found), set(found.error)) == (sorted(ROWS), [], {0.01})


def test_headings_alone_are_a_recipe_study_of_the_steps_asked_for(read):
    (found,) = read("dose 1 (s),purge 1 (s),dose 2 (s),purge 2 (s),gpc\n", vary=STEPS[:3])
    assert ([*found.times], found.y.size) == ([*STEPS[:3]], 0)
