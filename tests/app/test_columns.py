"""How `satcurve fit` shows, asks for and keeps the roles of a sheet's columns, and what it then concludes."""

import io
import json
import shlex
import shutil
import sys
from pathlib import Path

import pytest

from satcurve.agent.inference import recipe as recipe_model
from satcurve.app.cli import main

pytestmark = pytest.mark.usefixtures("light_fits")

SHEETS = Path(__file__).parents[1] / "fixtures" / "sheets"
CHECKED = recipe_model.ATTEMPTS
UNSURE = "pulse (s),gpc,gap\n0.1,0.3,5\n0.4,0.8,9\n1,1.05,4\n3,1.1,12\n"


@pytest.fixture
def say(capsys):
    """Runs `fit`, and returns its output and its notes."""

    def say(*arguments, code=0):
        assert main(["fit", *map(str, arguments)]) == code
        return capsys.readouterr()

    return say


@pytest.fixture
def fit(say):
    return lambda *arguments: json.loads(say(*arguments, "--json").out, parse_constant=pytest.fail)


@pytest.fixture
def typing(monkeypatch):
    """Makes the test a terminal, at which these lines are typed."""

    def typing(text):
        monkeypatch.setattr(sys, "stdin", io.StringIO(text))
        monkeypatch.setattr(sys.stdin, "isatty", lambda: True)
        monkeypatch.setattr(sys.stderr, "isatty", lambda: True)

    return typing


@pytest.fixture
def checked_recipes(monkeypatch):
    """For conclusions that a light fit of a recipe cannot be trusted with."""
    monkeypatch.setattr(recipe_model, "ATTEMPTS", CHECKED)


@pytest.fixture
def two_responses(tmp_path):
    return Path(shutil.copy(SHEETS / "gpc_by_se.csv", tmp_path))


def codes(summary):
    return {warning["code"] for warning in summary["warnings"]}


def column(summary, heading):
    return next(
        (entry["role"], entry["source"]) for entry in summary["columns"] if entry["heading"] == heading
    )


@pytest.mark.parametrize(
    ("name", "plateau", "unit", "roles"),
    [
        ("before_and_after", 0.11, "nm/cycle", "dose cycles initial_thickness thickness"),
        ("seed_layer", 0.11, "nm/cycle", "dose cycles initial_thickness thickness"),
        ("stage_coordinates", 1.1, "Å", "position position dose growth"),
        ("min_and_max", 0.11, "nm/cycle", "dose cycles thickness ignore ignore"),
    ],
)
def test_sheets_that_need_no_option(fit, name, plateau, unit, roles):
    summary = fit(SHEETS / f"{name}.csv")
    assert (summary["verdict"], summary["units"]["y"]) == ("saturated", unit)
    assert codes(summary) <= ({"offset_not_measured"} if name == "min_and_max" else set())
    assert summary["plateau"]["median"] == pytest.approx(plateau, rel=0.02)
    assert summary["saturation_time"]["median"] == pytest.approx(0.9, rel=0.08)
    assert " ".join(entry["role"] for entry in summary["columns"]) == roles


def test_a_script_gets_the_options_that_choose_between_two_responses(fit, say):
    path = SHEETS / "gpc_by_se.csv"
    options = say(path, code=1).err.partition("; give ")[2].split(" or ")
    assert len(options) == 2
    for option in options:
        summary = fit(path, *shlex.split(option))
        assert (summary["saturation_time"]["median"], codes(summary)) == (pytest.approx(0.9, rel=0.08), set())


def test_films_on_their_way_are_not_suggested_again(fit, say):
    arguments = SHEETS / "pending_rows.csv", "--window", 0.1, 10, "--resolution", 0.05, "--next", 3
    summary = fit(*arguments)
    assert summary["pending"] == [{"pulse": 1.4}, {"pulse": 0.15}, {"pulse": 0.8}]
    assert len({*summary["next_pulses"]} - {1.4, 0.15, 0.8}) == 3
    assert "allows for 3 rows with no result yet" in say(*arguments).out


def test_a_survey_that_is_under_way_is_not_suggested_again(fit, tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("pulse (s),gpc\n10,\n2,\n")
    pulses = fit(path, "--window", 0.1, 10)["next_pulses"]
    assert (pulses[0], {10, 2} & {*pulses}) == (0.4, set())


def test_the_mapping_is_in_the_terminal_the_json_and_the_report(fit, say, tmp_path):
    path, page = tmp_path / "a.csv", tmp_path / "a.html"
    path.write_text(UNSURE.replace("gap", "<b>=gap"))
    option = "--column", "<b>=gap=ignore"
    assert fit(path, *option)["columns"] == [
        {"heading": "pulse (s)", "role": "dose", "unit": "s", "source": "guessed"},
        {"heading": "gpc", "role": "growth", "unit": "", "source": "guessed"},
        {"heading": "<b>=gap", "role": "ignore", "unit": "", "source": "given"},
    ]
    assert say(path, *option).out.splitlines()[-1].split() == ["<b>=gap", "ignore", "given"]
    assert main(["report", str(path), "--out", str(page), *option]) == 0
    text = page.read_text(encoding="utf-8")
    assert "&lt;b&gt;=gap</td><td>ignore</td>" in text
    assert "--column &#39;&lt;b&gt;=gap=ignore&#39;" in text


def test_a_terminal_is_asked_until_it_gives_one_of_the_answers(say, typing, two_responses):
    typing("7\n2\n")
    out, err = say(two_responses)
    assert "2) column 3 ('GPC SE (Å)'): growth" in err
    assert '--column "GPC SE (Å)=growth"' in err
    assert out.splitlines()[-1].split()[-3:] == ["growth", "Å", "given"]
    typing("")
    assert "could be the response; give" in say(two_responses, code=1).err


def test_a_column_with_no_sure_role_is_asked_about_or_named_in_a_warning(fit, say, typing, tmp_path):
    path = tmp_path / "a.csv"
    path.write_text(UNSURE)
    summary = fit(path)
    assert column(summary, "gap") == ("unknown", "guessed")
    assert any("'gap'" in warning["message"] for warning in summary["warnings"])
    typing("\n")
    assert "Warning [pooled]" in say(path).out
    typing("1\n")
    assert "Warning [pooled]" not in say(path).out


def test_saved_roles_are_used_again_until_others_are_given(fit, two_responses):
    first = fit(two_responses, "--y", 3, "--save-columns")
    again = fit(two_responses)
    assert (column(again, "GPC SE (Å)"), column(again, "Pulse (s)")) == (
        ("growth", "saved"),
        ("dose", "guessed"),
    )
    assert again | {"columns": None} == first | {"columns": None}
    other = fit(two_responses, "--column", "GPC XRR=growth")
    assert [column(other, f"GPC {name} (Å)")[0] for name in ("XRR", "SE")] == ["growth", "ignore"]


def test_saved_roles_follow_their_headings_and_a_change_is_a_warning(fit, two_responses):
    fit(two_responses, "--y", 3, "--save-columns")
    header, *rows = two_responses.read_text(encoding="utf-8").splitlines()
    two_responses.write_text(
        "\n".join([f"Operator,{header}", *(f"A,{row}" for row in rows)]), encoding="utf-8"
    )
    summary = fit(two_responses)
    assert (column(summary, "GPC SE (Å)"), codes(summary)) == (("growth", "saved"), {"columns_changed"})
    assert "new: 'Operator'" in summary["warnings"][0]["message"]
    fit(two_responses, "--save-columns")
    assert codes(fit(two_responses)) == set()


@pytest.mark.parametrize(
    "options", ["--y 3 --cycles 2", "--cycles 2 --error none --x 1", "--cycles none --ignore 4"]
)
def test_the_short_forms_are_saved_as_they_were_meant(fit, tmp_path, options):
    path = tmp_path / "a.csv"
    path.write_text("t,cycles,rate,err\n0.1,10,0.3,0.01\n0.4,10,0.8,0.01\n1,10,1.05,0.02\n3,10,1.1,0.01\n")
    first = fit(path, *options.split(), "--save-columns")
    assert fit(path) | {"columns": None} == first | {"columns": None}


@pytest.mark.parametrize(
    ("text", "message"),
    [("roles = [", "cannot read the roles"), ("roles = 1", "needs a list of headings"),
     ('headings = []\n[roles]\ngpc = "grwoth"', "the role 'grwoth'; choose from")],
)  # fmt: skip
def test_a_damaged_file_of_roles_is_named(say, two_responses, text, message):
    two_responses.with_name("gpc_by_se.csv.columns.toml").write_text(text)
    assert message in say(two_responses, code=1).err


def test_a_column_option_needs_its_role(say, two_responses):
    assert 'as in "Pulse (s)=dose"' in say(two_responses, "--column", "GPC SE", code=1).err


def needs(summary):
    return {step: found["time"]["median"] for step, found in summary["steps"].items()}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "held"), [("hold_step", {"hold": 30}), ("three_reactants", {"o2_plasma": 20, "purge_3": 20})]
)
def test_steps_that_are_held_count_in_the_cycle(fit, checked_recipes, name, held):
    summary = fit(SHEETS / f"{name}.csv")
    recipe = summary["recommended_recipe"]
    assert [*recipe] == ["precursor_dose", "precursor_purge", "coreactant_dose", "coreactant_purge"]
    assert needs(summary)["precursor_dose"] == pytest.approx(0.9, rel=0.1)
    assert summary["cycle_time"] == pytest.approx(sum(recipe.values()) + sum(held.values()))
    assert summary["next_recipe"].items() >= held.items()


@pytest.mark.slow
def test_a_plasmas_preparation_is_no_dose(fit, checked_recipes):
    summary = fit(SHEETS / "plasma_prep.csv")
    assert column(summary, "plasma_prep_ms") == ("wait", "guessed")
    assert [step["kind"] for step in summary["cycle"]] == ["dose", "purge", "wait"]
    assert needs(summary)["precursor_dose"] == pytest.approx(0.12, rel=0.15)
    assert "wait_matters" not in codes(summary)


def test_any_step_takes_a_range_by_its_name(fit, say, tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("TMA (s),Soak (s),Purge (s),gpc\n")
    ranges = "--range", "precursor_dose", 0.1, 2, "--range", "soak", 1, 60, "--held", "precursor_purge", 20
    first = fit(path, *ranges)["next_recipe"]
    assert [*first.items()][:3] == [("precursor_dose", 2), ("soak", 60), ("precursor_purge", 20)]
    assert [*fit(path, *ranges[:8])["next_recipe"]] == ["precursor_dose", "soak"]  # No purge is made up.
    assert "coreactant_purge, soak" in say(path, *ranges, "--range", "hold", 1, 9, code=1).err
