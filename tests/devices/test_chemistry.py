"""The chamber in longer cycles, against closed forms and a general solver."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from satcurve.core import Step
from satcurve.devices import Limits, Recipe
from satcurve.devices.sim import Chamber, Physics, Reactant, SimulatedQCM, SimulatedReactor
from satcurve.errors import InputError, LimitError

WATER = Reactant(4.0, 0.6, 0.05, 1.0)
ALUMINA = Physics(precursor=Reactant(10.0, 0.4), coreactant=WATER)
RING = Physics(
    reactants={
        "a": Reactant(6, 0.3, follows=["c"], adds=0.7, cvd_with={"b": 0.5}),
        "b": Reactant(3, 0.5, follows=["a"], adds=0.4),
        "c": Reactant(1, 0.2, follows=["b"], adds=-0.1),
    }
)


def recipe_of(*steps, **options):
    """Each step is a dose's valve or another step's kind, its seconds, and any pulses and gap."""
    cycle = []
    for number, (what, seconds, *repeats) in enumerate(steps):
        kind, valve = (what, None) if what in ("hold", "purge", "wait") else ("dose", what)
        cycle.append(Step(f"step {number}", kind, seconds, valve, *repeats))
    return Recipe(cycle=cycle, **options)


def growth(physics, *steps):
    return Chamber(physics).steady_growth(recipe_of(*steps))


def last_gain(chamber, recipe):
    played = chamber.run(recipe)
    return np.diff(np.interp(np.array(played.cycle_times) - 0.25, played.times, played.thickness))[-1]


AMPLE_WATER = [("purge", 60), ("coreactant", 10), ("purge", 60)]
ABC = [("a", 0.3), ("purge", 0.7), ("b", 0.5), ("purge", 1.5), ("c", 2), ("purge", 3)]


@pytest.mark.parametrize("times", [(0.1, 1.9, 0.5, 2.5), (1, 1, 1, 4), (0.02, 20, 0.1, 30)])
def test_a_wait_changes_nothing_of_the_two_half_reactions(times):
    steps = zip(["precursor", "purge", "coreactant", "purge"], times, strict=True)
    usual = Chamber(ALUMINA).steady_growth(Recipe(*times))
    assert growth(ALUMINA, *steps, ("wait", 7)) == pytest.approx(usual, rel=2e-3)


def test_three_reactants_agree_with_a_general_solver():
    def pressure(time, start, dose, tail):
        return dose / (dose + tail) * np.exp(-max((time - start) % 8 - dose, 0) / tail)

    def slopes(time, state):
        a, b, c = pressure(time, 0, 0.3, 0.3), pressure(time, 1, 0.5, 0.5), pressure(time, 3, 2, 0.2)
        to_a, to_b, to_c = 6 * a * state[2], 3 * b * state[0], c * state[1]
        return [to_a - to_b, to_b - to_c, to_c - to_a, 0.7 * to_a + 0.4 * to_b - 0.1 * to_c + 0.5 * a * b]

    film = solve_ivp(slopes, (0, 48), [0, 0, 1, 0], t_eval=[40, 48], max_step=0.05, rtol=1e-6).y[3]
    assert growth(RING, *ABC) == pytest.approx(np.diff(film)[0], rel=2e-3)
    assert last_gain(Chamber(RING), recipe_of(*ABC)) == pytest.approx(growth(RING, *ABC), rel=1e-4)


@pytest.mark.parametrize(("dose", "hold"), [(0.1, 3), (0.1, 500), (0.5, 2), (0.5, 40)])
def test_a_hold_uses_up_its_charge_by_second_order_kinetics(dose, hold):
    rate, tail, demand = 0.8, 1.0, 0.2

    def slopes(time, state):
        free, pressure = state
        return [-rate * pressure * free, -rate * pressure * free * demand / tail]

    trapped = dose / (dose + tail)
    free, left = solve_ivp(slopes, (0, hold), [np.exp(-rate * trapped * dose), trapped], rtol=1e-8).y[:, -1]
    physics = replace(ALUMINA, precursor=Reactant(rate, tail, demand=demand))
    expected = 1 - free * np.exp(-rate * left * tail)
    assert growth(physics, ("precursor", dose), ("hold", hold), *AMPLE_WATER) == pytest.approx(expected, 3e-3)


def test_repeated_pulses_add_up_less_their_dead_time():
    physics = replace(ALUMINA, dead_time=0.01)
    assert growth(physics, ("precursor", 0.05, 3, 1), *AMPLE_WATER) == pytest.approx(1 - np.exp(-1.2), 1e-4)


def test_two_precursors_share_the_sites_by_their_rates_or_by_who_comes_first():
    physics = Physics(
        precursor=Reactant(9, follows="coreactant"),
        coreactant=WATER,
        reactants={"blocker": Reactant(3, follows="coreactant", adds=0.2)},
    )
    assert growth(physics, (("precursor", "blocker"), 5), *AMPLE_WATER) == pytest.approx(0.8, 1e-4)
    blocked = growth(physics, ("blocker", 0.2), ("purge", 5), ("precursor", 5), *AMPLE_WATER)
    assert blocked == pytest.approx(0.2 + 0.8 * np.exp(-0.6), 1e-4)


def test_a_wait_matters_to_a_gas_that_takes_time_to_arrive():
    physics = replace(ALUMINA, precursor=Reactant(10, lead_in=2))
    before = growth(physics, ("wait", 1), ("precursor", 0.1), *AMPLE_WATER)
    assert before == pytest.approx(1 - np.exp(np.expm1(-1.05 / 2)), 1e-4)
    assert growth(physics, ("precursor", 0.1), *AMPLE_WATER, ("wait", 1)) == pytest.approx(before)


@pytest.mark.parametrize(
    ("physics", "recipe", "valve"),
    [
        (Physics(), Recipe(), "coreactant"),
        (ALUMINA, Recipe(), "precursor"),
        (RING, recipe_of(*ABC), "b"),
        (RING, recipe_of(("a", 1), ("purge", 5), (("b", "c"), 2), ("purge", 5)), "c"),
    ],
)
def test_a_supply_runs_out_and_is_refilled(physics, recipe, valve):
    chamber = Chamber(replace(physics, empty_after={valve: 1}))
    gains = [last_gain(chamber, recipe), last_gain(chamber, recipe)]
    chamber.refill()
    full = chamber.steady_growth(recipe)
    assert [*gains, last_gain(chamber, recipe)] == pytest.approx([full, 0, full], abs=1e-3)
    assert full > 0.3


@pytest.mark.parametrize("turn", range(7))
def test_a_qcm_reads_a_cycle_wherever_it_begins(turn):
    steps = [("a", 0.2, 2, 0.5), ("hold", 4), ("purge", 5), ("b", 1), ("purge", 6), ("c", 3), ("purge", 5)]
    recipe = recipe_of(*steps[turn:], *steps[:turn], cycles=6)
    chamber = Chamber(replace(RING, transient=2.0, read_noise=0.01, drift=0.2), seed=turn)
    reactor = SimulatedReactor(name="reactor", chamber=chamber, limits=Limits(5, 100))
    qcm = SimulatedQCM(name="qcm", reactor=reactor, density=3.0)
    qcm.stage()
    reactor.prepare(recipe)
    reactor.trigger().wait(30)
    qcm.trigger().wait(30)
    assert qcm.growth.get() == pytest.approx(chamber.steady_growth(recipe), abs=0.02)


def test_a_valve_with_no_reactant_is_refused():
    reactor = SimulatedReactor(name="reactor", chamber=Chamber(ALUMINA), limits=Limits(20, 1000))
    with pytest.raises(LimitError, match="ozone"):
        reactor.prepare(recipe_of(("ozone", 1), *AMPLE_WATER))


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"reactants": {"precursor": WATER}}, "give it once"),
        ({"reactants": {"ozone": Reactant(1, follows=["tma"])}}, "ozone names tma"),
        ({"precursor": Reactant(1, adds=0)}, "no reactant adds"),
        ({"empty_after": {"water": 0}}, "empty_after names water"),
    ],
)
def test_a_chemistry_that_makes_no_sense_is_refused(changes, complaint):
    with pytest.raises(InputError, match=complaint):
        replace(ALUMINA, **changes)
