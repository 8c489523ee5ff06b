"""What `satcurve fit` concludes from thicknesses and their cycle counts."""

import json
import shutil
from pathlib import Path

import pytest

from satcurve.app.cli import main

SHEETS = Path(__file__).parents[1] / "fixtures" / "sheets"


@pytest.fixture
def fit(capsys):
    def fit(*arguments):
        assert main(["fit", *map(str, arguments), "--json"]) == 0
        return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)

    return fit


@pytest.mark.parametrize(
    ("name", "growth", "key", "truth"),
    [("native_oxide", 0.11, "offset", 1.5), ("nucleation_delay", 0.05, "nucleation_cycles", 40)],
)
def test_coupons_of_several_cycle_counts_give_steady_growth(fit, name, growth, key, truth):
    summary = fit(SHEETS / f"{name}.csv", "--next", 2)
    assert (summary["study"], summary["verdict"], summary["units"]["y"]) == (
        "coupon",
        "saturated",
        "nm/cycle",
    )
    assert summary["plateau"]["median"] == pytest.approx(growth, rel=0.03)
    assert summary["saturation_time"]["median"] == pytest.approx(0.9, rel=0.08)
    assert summary[key]["median"] == pytest.approx(truth, rel=0.15)
    assert [film["pulse"] for film in summary["next_films"]] == summary["next_pulses"]
    assert all(film["cycles"] >= 1 for film in summary["next_films"])


def test_the_film_that_would_show_the_offset_is_suggested_until_it_is_on_its_way(fit, tmp_path):
    path = Path(shutil.copy(SHEETS / "min_and_max.csv", tmp_path))
    film = fit(path)["next_film"]
    assert film["cycles"] > 100
    with path.open("a") as file:
        print(film["pulse"], film["cycles"], ",,", sep=",", file=file)
    assert fit(path)["next_film"] != film


@pytest.mark.slow
def test_another_method_fits_thickness_over_cycles(fit):
    assert fit(SHEETS / "native_oxide.csv", "--method", "random")["study"] == "curve"


def test_thickness_against_cycles_gives_growth_and_no_pulse(fit):
    summary = fit(SHEETS / "thickness_against_cycles.csv")
    assert summary["growth_per_cycle"]["median"] == pytest.approx(0.05, rel=0.03)
    assert summary["nucleation_cycles"]["median"] == pytest.approx(40, abs=5)
    assert summary["recommended_pulse"] is None


def test_an_even_slope_is_no_steady_range(fit):
    summary = fit(SHEETS / "even_slope.csv")
    assert summary["steady_range"] is None
    assert summary["slope"]["per_degree"]["median"] == pytest.approx(-0.003, rel=0.03)
