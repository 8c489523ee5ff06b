import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from satcurve.devices import Limits, Reactor, Recipe
from satcurve.devices.sim import Chamber, Physics, SimulatedReactor
from satcurve.errors import InputError, LimitError, ToolError

LIMITS = Limits(min_pulse=0.01, max_pulse=5, max_total_dose=60, min_purge=2, resolution=0.01)


def reactor():
    return SimulatedReactor(name="reactor", chamber=Chamber(Physics()), limits=LIMITS)


doses = st.one_of(st.floats(0, 8), st.integers(0, 800).map(lambda n: n / 100))
recipes = st.builds(
    Recipe,
    doses,
    st.floats(0, 9),
    doses,
    st.floats(1, 9),
    st.integers(3, 12),
    studied=st.sampled_from(["precursor", "coreactant"]),
)


@given(st.lists(recipes, max_size=8))
def test_no_sequence_of_recipes_gets_past_the_limits(recipes):
    device, ran = reactor(), []
    device.start_recipe = lambda recipe, start=device.start_recipe: (ran.append(recipe), start(recipe))
    for recipe in recipes:
        try:
            device.prepare(recipe)
        except LimitError:
            continue
        device.trigger().wait(10)
    for valve in ("precursor_dose", "coreactant_dose"):
        pulses = np.array([getattr(recipe, valve) for recipe in ran])
        assert ((pulses == 0) | ((pulses >= 0.01) & (pulses <= 5))).all()
        assert pulses == pytest.approx(pulses.round(2), abs=1e-5)
        assert pulses @ [recipe.cycles for recipe in ran] <= 60.0001
    assert all(min(recipe.precursor_purge, recipe.coreactant_purge) >= 2 for recipe in ran)


def test_one_prepare_allows_one_dose():
    device = reactor()
    device.prepare(Recipe())
    device.trigger().wait(10)
    with pytest.raises(ToolError, match="no recipe prepared"):
        device.trigger()
    assert device.chamber.recipes_run == 1


def test_a_refused_recipe_does_not_leave_the_last_one_armed():
    device = reactor()
    device.prepare(Recipe())
    with pytest.raises(LimitError):
        device.prepare(Recipe(precursor_dose=6))
    with pytest.raises(ToolError):
        device.trigger()


def test_a_driver_that_raises_still_has_its_valves_closed():
    device, closed = reactor(), []
    device.start_recipe = lambda recipe: 1 / 0
    device.close_valves = lambda: closed.append(True)
    device.prepare(Recipe())
    assert "ZeroDivisionError" in str(device.trigger().exception(10))
    assert closed


@pytest.mark.parametrize(
    "options",
    [{"precursor_dose": float("nan")}, {"settle": -1}, {"cycles": 2, "discard": 2}, {"studied": "purge"}],
)
def test_senseless_recipes_cannot_be_made(options):
    with pytest.raises(InputError, match=next(iter(options))):
        Recipe(**options)


def test_a_recipe_that_the_controller_drops_is_not_taken_for_a_finished_one():
    device = reactor()
    device.cycle_times = lambda recipe, started: Reactor.cycle_times(device, recipe, started)
    device.prepare(Recipe())
    assert "gave up after 0 of 10 cycles" in str(device.trigger().exception(10))
