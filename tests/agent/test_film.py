"""Requirements on the film, over a curve, a wafer and a recipe."""

import json

import numpy as np
import pytest

from satcurve.agent import FilmLearner, Learner, RecipeLearner, Requirement, WaferLearner, followed_dose
from satcurve.agent.inference import levels, wafer
from satcurve.benchmarks import wafer_truths
from satcurve.errors import InputError

PULSES = np.array([2, 5, 10, 15, 20, 30, 45, 60])


@pytest.fixture(autouse=True)
def _lighter(light_fits, monkeypatch):
    monkeypatch.setattr(levels, "ATTEMPTS", (levels.QUICK,))
    monkeypatch.setattr(wafer, "ATTEMPTS", (wafer.QUICK,))


def resistivity(pulse):
    return 200 + 4000 * np.exp(-pulse / 8)  # 300 at 29.5 s


def learnt(require, law=resistivity, name="Resistivity", noise=0.03):
    film, rng = FilmLearner(Learner((1, 60)), require), np.random.default_rng(0)
    for pulse in PULSES:
        growth = -np.expm1(-pulse / 2) + 0.01 * rng.standard_normal()
        film.add(pulse, growth, properties={name: law(pulse) * np.exp(noise * rng.standard_normal())})
    return film


def codes(summary):
    return {caution["code"] for caution in summary["warnings"]} - {"poor_mixing"}


def test_a_limit_lengthens_the_pulse_and_draws_the_next_film_to_it():
    film = learnt(["resistivity<=300"])
    summary = json.loads(json.dumps(film.summary(), allow_nan=False))
    (entry,) = summary["requirements"]
    assert (summary["limited_by"], entry["verdict"], codes(summary)) == ("resistivity", "met", set())
    assert entry["time"]["low"] < 29.5 < entry["time"]["high"]
    assert 29.5 <= summary["recommended_pulse"] < 35
    assert 22 < film.next_pulse() < 40


def test_a_loose_limit_leaves_the_pulse_to_growth():
    film = learnt(["Resistivity<=3000"])
    summary = film.summary()
    assert summary["limited_by"] == "growth"
    assert summary["recommended_pulse"] == film.learner.posterior().summary()["recommended_pulse"]


def test_a_rising_property_that_is_negative_at_first_is_fitted_as_it_stands():
    summary = learnt(["Stress>=0"], lambda t: 100 - 600 * np.exp(-t / 10), "Stress").summary()
    assert 17.9 <= summary["recommended_pulse"] < 22


@pytest.mark.parametrize(
    ("limit", "law", "verdict", "code"),
    [
        (150, resistivity, "not_met", "requirement_unmet"),
        (700, lambda t: resistivity(t) + t**3 / 120, "undetermined", "non_monotone"),
        (300, lambda t: resistivity(t) if t > 40 else np.nan, "undetermined", "too_few_points"),
    ],
)
def test_no_pulse_is_given_that_may_not_meet_the_limit(limit, law, verdict, code):
    summary = learnt([f"Resistivity<={limit}"], law).summary()
    assert (summary["recommended_pulse"], summary["limited_by"]) == (None, "Resistivity")
    assert (summary["requirements"][0]["verdict"], codes(summary)) == (verdict, {code})


def test_a_limit_that_only_unsaturated_films_meet_gives_no_pulse():
    summary = learnt(["Resistivity>=3000"]).summary()
    assert (summary["recommended_pulse"], codes(summary)) == (None, {"requirement_unmet"})


@pytest.mark.parametrize(("law", "found"), [(resistivity, {"still_changing"}), (lambda t: 500, set())])
def test_with_no_limit_only_a_property_that_still_changes_is_a_warning(law, found):
    summary = learnt([], law).summary()
    assert (codes(summary), "requirements" in summary) == (found, False)
    assert summary["recommended_pulse"] < 9


@pytest.mark.slow
def test_non_uniformity_can_be_required_down_to_the_tilt_and_no_further():
    case, rng = wafer_truths.wafer("plug flow", 0, needs=1.0), np.random.default_rng(0)
    learner, tilt = WaferLearner((0.05, 5), wafer_truths.LINE), case.non_uniformity(5)
    for pulse in (5, 0.4, 0.8, 1.0, 1.3, 2):
        learner.add(pulse, case.measure(pulse, rng))
    summary = FilmLearner(learner, [f"non-uniformity<={100 * tilt + 1:.2f}%"]).summary()
    assert summary["limited_by"] == "non_uniformity"
    assert case.non_uniformity(summary["recommended_pulse"]) <= tilt + 0.01
    assert summary["non_uniformity"]["median"] <= tilt + 0.01
    assert FilmLearner(learner, [f"non_uniformity<={tilt / 4}"]).summary()["recommended_pulse"] is None


@pytest.mark.slow
def test_a_recipe_gets_the_dose_that_the_limit_needs_and_purges_to_match():
    learner = RecipeLearner({"coreactant_dose": (1, 60), "coreactant_purge": (1, 30)})
    film, rng = FilmLearner(learner, ["Resistivity<=300"]), np.random.default_rng(0)

    def growth(dose, purge):
        return -np.expm1(-dose / 2) + 0.03 * dose * np.exp(-purge / 2)

    for dose, purge in [
        *((d, 30) for d in (1, *PULSES)),
        *((d, p) for d in (10, 60) for p in (1, 3, 6, 10, 15)),
    ]:
        measured = {
            "Resistivity": resistivity(dose) * np.exp(0.03 * rng.standard_normal()) if purge == 30 else None
        }
        times = {"coreactant_dose": dose, "coreactant_purge": purge}
        film.add(times, growth(dose, purge) + 0.005 * rng.standard_normal(), properties=measured)
    summary = film.summary()
    dose, purge = summary["recommended_recipe"].values()
    assert dose == pytest.approx(31, abs=2.5)
    assert growth(dose, purge) < 1.025
    assert purge < 20
    assert 22 < film.next_recipe()["coreactant_dose"] < 40


@pytest.mark.parametrize(
    ("law", "followed"),
    [
        (lambda metal, plasma: resistivity(plasma), "plasma"),
        (lambda metal, plasma: 2 - np.exp(-metal), "metal"),
        (lambda metal, plasma: np.where(metal == 3, 500 + 0 * plasma, np.nan), "plasma"),
        (lambda metal, plasma: resistivity(plasma) * (1 + 1 / metal), None),
        (lambda metal, plasma: 500 + 0 * metal, None),
    ],
)
def test_a_property_is_given_to_a_dose_only_if_the_films_single_one_out(law, followed):
    metal, plasma = np.transpose(
        [*((dose, 60) for dose in (0.1, 0.3, 0.6, 1, 2)), *((3, dose) for dose in PULSES)]
    )
    values = law(metal, plasma) * np.exp(np.random.default_rng(0).normal(0, 0.03, len(metal)))
    assert followed_dose({"metal": metal, "plasma": plasma}, values) == followed


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        (" O (at%) <= 2.5% ", ("O (at%)", "<=", 2.5)),
        ("n≥1.6e0", ("n", ">=", 1.6)),
        *((f"Non-uniformity<={limit}", ("non_uniformity", "<=", 0.03)) for limit in ("3%", "3", "0.03")),
    ],
)
def test_a_requirement_is_read_as_people_write_it(text, parts):
    assert Requirement.parse(text) == parts


@pytest.mark.parametrize(
    "text", ["R<300", "<=3", "R<=nan", "R<=1e999", "non_uniformity>=2%", "non_uniformity<=2%"]
)
def test_a_requirement_that_cannot_be_judged_is_refused(text):
    with pytest.raises(InputError):
        FilmLearner(Learner((1, 60)), [text])
