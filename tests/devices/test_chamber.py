from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from satcurve.devices import Recipe
from satcurve.devices.sim import Chamber, Physics, Reactant
from satcurve.errors import InputError

ALUMINA = Physics(precursor=Reactant(10.0, 0.4), coreactant=Reactant(4.0, 0.6, 0.05, 4.0))


def gains(chamber, recipe):
    played = chamber.run(recipe)
    return np.diff(np.interp(np.array(played.cycle_times) - 0.25, played.times, played.thickness))


@pytest.mark.parametrize(
    ("rates", "tails", "published"),
    [
        ((85.68, 17.14), (0.2, 0.2), 1.088),
        ((10.76, 2.153), (3, 10), 0.641),
        ((0.5608, 89.10), (0.2, 0.2), 0.432),
        ((337.5, 738.6), (0.2, 0.2), 2.183),
    ],
)
def test_the_four_processes_of_paulson_et_al(rates, tails, published):
    precursor, coreactant = map(Reactant, rates, tails)
    chamber = Chamber(Physics(precursor=precursor, coreactant=coreactant))
    assert chamber.steady_growth(Recipe(1, 1, 1, 1)) == pytest.approx(published, abs=0.002)


def test_walls_and_a_leak_agree_with_a_general_solver():
    def pressure(since, dose, tail):
        return dose / (dose + tail) * np.exp(-max(since - dose, 0) / tail)

    def slopes(time, state):
        since = (time - 1.3) % 4
        a = 10 * pressure(time % 4, 0.3, 0.4)
        b = 4 * (0.95 * pressure(since, 0.7, 0.6) + 0.05 * pressure(since, 0.7, 4) + 0.01)
        return [a * (1 - state[0]) - b * state[0], a * (1 - state[0])]

    film = solve_ivp(slopes, (0, 16), [0, 0], t_eval=[12, 16], max_step=0.02, rtol=1e-6).y[1]
    leaky = replace(ALUMINA, coreactant=replace(ALUMINA.coreactant, leak=0.01))
    assert Chamber(leaky).steady_growth(Recipe(0.3, 1, 0.7, 2)) == pytest.approx(np.diff(film)[0], rel=1e-3)


@pytest.mark.parametrize("recipe", [Recipe(0.1, 1.9, 0.5, 2.5), Recipe(1, 20, 2, 30)])
def test_a_run_settles_at_the_steady_growth(recipe):
    chamber = Chamber(replace(ALUMINA, cvd=0.05, dead_time=0.01))
    assert gains(chamber, recipe)[-1] == pytest.approx(chamber.steady_growth(recipe), rel=1e-6)


def test_with_the_other_steps_ample_a_recipe_grows_as_the_curve_does():
    chamber = Chamber(replace(ALUMINA, plateau=1.1, dead_time=0.01))
    assert chamber.steady_growth(Recipe(0.1, 100, 10, 100)) == pytest.approx(chamber.growth(np.array(0.1)))


def test_one_reactant_alone_tells_decomposition_and_a_leak_from_a_short_purge():
    hasty = Recipe(1, 1, 1, 1)
    leaky = replace(ALUMINA, coreactant=replace(ALUMINA.coreactant, leak=0.02))
    assert Chamber(ALUMINA).steady_growth(hasty) > 1.2
    for physics, grows in [
        (ALUMINA, False),
        (leaky, True),
        (replace(ALUMINA, cvd=0.1), True),
        (Physics(cvd=0.1), True),
    ]:
        alone = gains(Chamber(physics), replace(hasty, coreactant_dose=0))[-1]
        assert alone > 0.05 if grows else abs(alone) < 1e-6
        assert Chamber(physics).steady_growth(replace(hasty, precursor_dose=0)) == 0


def test_heat_outlasts_its_recipe_and_decays_with_its_time_constant():
    chamber = Chamber(Physics(plateau=0, heating=-2, heating_decay=8))
    chamber.run(Recipe(1, 1, 0, 1, cycles=1, discard=0))
    played = chamber.run(Recipe(settle=30))
    expected = -16 * (1 - np.exp(-1 / 8)) * np.exp(-(played.times[:60] - 61) / 8)
    assert played.thickness[:60] == pytest.approx(expected)


def test_a_warm_up_ends():
    played = Chamber(Physics(plateau=0, warm_up=5, warm_up_decay=4)).run(Recipe())
    assert np.interp([4, 100], played.times, played.thickness) == pytest.approx([3.16, 5], abs=0.01)


def test_a_surface_with_memory_follows_a_new_recipe_slowly():
    chamber = Chamber(Physics(memory=3))
    before, after = chamber.growth(np.array([5, 0.5]))
    chamber.run(Recipe(5))
    expected = after + (before - after) * np.exp(-np.arange(1, 11) / 3)
    assert gains(chamber, Recipe(0.5)) == pytest.approx(expected)


@pytest.mark.parametrize(
    "build",
    [
        lambda: Physics(precursor=Reactant(1)),
        lambda: replace(ALUMINA, kinetics="kww"),
        lambda: Chamber(ALUMINA, kinetics=np.tanh),
        lambda: Reactant(0),
        lambda: Reactant(1, wall_share=2),
        lambda: Physics(heating_decay=0),
    ],
)
def test_settings_that_make_no_sense_are_refused(build):
    with pytest.raises(InputError, match="give"):
        build()
