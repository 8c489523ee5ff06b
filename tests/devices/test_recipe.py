"""Any cycle as a recipe, and the limits against a checker that plays it tick by tick."""

import json
import tomllib
from dataclasses import asdict, replace
from importlib import resources

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from satcurve.core import Step
from satcurve.devices import Limits, Recipe
from satcurve.errors import InputError, LimitError
from satcurve.profiles._profile import validated

LONG = [
    Step("tma", "dose", 0.25, valve="precursor", pulses=3, gap=1),
    Step("soak", "hold", 10),
    Step("purge_1", "purge", 20),
    Step("mix", "dose", 0.5, valve=("water", "ozone")),
    Step("purge_2", "purge", 20),
    Step("gas_on", "wait", 3),
    Step("plasma", "dose", 5),
    Step("purge_3", "purge", 5),
]
LIMITS = Limits(1, 100, compatible=[("ozone", "water")], valves={"plasma": {"max_pulse": 30}})


def test_the_four_times_make_the_usual_cycle():
    recipe = Recipe(0.5, 4, 0, 6, 5, 1, 30, "coreactant")
    assert [(step.name, step.seconds) for step in recipe.sequence] == list(asdict(recipe).items())[:4]
    assert recipe.steps == (("precursor", 0.5), (None, 4), ("coreactant", 0), (None, 6))
    assert Recipe(cycle=recipe.sequence, cycles=5, discard=1, settle=30, studied="coreactant_dose") == recipe
    assert replace(recipe, precursor_dose=2).doses == {"precursor": 2, "coreactant": 0}
    assert "cycle" not in recipe.as_table()


def test_a_long_cycle_counts_every_pulse_and_gap():
    recipe = Recipe(cycle=LONG)
    assert recipe.period == 66.25
    assert recipe.doses == {"precursor": 0.75, "water": 0.5, "ozone": 0.5, "plasma": 5}
    assert [(each.start, each.valves) for each in recipe.timeline if each.valves] == [
        *[(start, ("precursor",)) for start in (0, 1.25, 2.5)],
        (32.75, ("water", "ozone")),
        (56.25, ("plasma",)),
    ]
    assert recipe.at({"soak": 1, "pulse_time": 1, "condition": 150}).period == 59.5


@pytest.mark.parametrize(("studied", "step"), [("", "tma"), ("mix", "mix"), ("ozone", "mix")])
def test_the_studied_dose_goes_by_its_step_or_its_valve(studied, step):
    changed = set(Recipe(cycle=LONG, studied=studied).with_pulse(0.7).sequence) - set(LONG)
    assert [(each.name, each.seconds) for each in changed] == [(step, 0.7)]


@pytest.mark.parametrize("recipe", [Recipe(0.5), Recipe(cycle=LONG, studied="plasma")])
def test_a_recipe_comes_back_from_json(recipe):
    for table in (asdict(recipe), recipe.as_table()):
        assert {Recipe(**json.loads(json.dumps(table)))} == {recipe}


def test_a_profile_lists_its_cycle_and_its_valves():
    table = tomllib.loads(resources.files("satcurve.profiles").joinpath("ideal.toml").read_text())
    table["recipe"] = Recipe(cycle=LONG).as_table()
    table["limits"] |= {"compatible": [["water", "ozone"]], "valves": {"plasma": {"max_pulse": 30}}}
    profile = validated(table)
    assert (profile.recipe.sequence, profile.limits.of("plasma").max_pulse) == (tuple(LONG), 30)


@pytest.mark.parametrize(
    ("make", "complaint"),
    [
        (lambda: Recipe(1.0, cycle=LONG), "both a cycle and precursor_dose"),
        (lambda: Recipe(cycle=[]), "has no dose"),
        (lambda: Recipe(cycle=LONG * 2), "two steps of the cycle are named tma"),
        (lambda: Recipe(cycle=LONG, studied="soak"), "'tma' or 'mix' or 'plasma'"),
        (lambda: Recipe(cycle=[*LONG, Step("w", "dose", 1, "water")], studied="water"), "'mix' or 'w'"),
        (lambda: Limits(1, 1, compatible=["water", "ozone"]), "give pairs of valves"),
        (lambda: Limits(1, 1, valves={"plasma": {"min_purge": 2}}), "limits of the plasma valve"),
        (lambda: Limits(1, 1, valves={"plasma": {"min_pulse": 2}}), "for the plasma valve, min_pulse is 2"),
    ],
)
def test_what_makes_no_sense_is_explained(make, complaint):
    with pytest.raises(InputError, match=complaint):
        make()


@pytest.mark.parametrize(
    ("limits", "cycle", "complaint"),
    [
        (replace(LIMITS, compatible=()), LONG, "opens the water and ozone valves together"),
        (replace(LIMITS, valves={}), LONG, "a plasma dose of 5 s"),
        (LIMITS, LONG[:-1], "after plasma and before tma"),
        (LIMITS, LONG[:2] + LONG[3:], "after tma and before mix"),
        (LIMITS, [replace(LONG[0], pulses=5, gap=0), *LONG[1:]], "open for 1.25 s, past max_pulse"),
        (LIMITS, [replace(LONG[0], pulses=41), *LONG[1:]], "open for 102.5 s in all"),
    ],
)
def test_a_refusal_names_the_steps(limits, cycle, complaint):
    LIMITS.check(Recipe(cycle=LONG), {})
    with pytest.raises(LimitError, match=complaint):
        limits.check(Recipe(cycle=cycle), {})


def is_safe(cycle, cycles, longest, total, min_purge, pairs):
    """Play the cycles a second at a time."""
    ticks = []
    for step in cycle:
        for pulse in range(step.pulses):
            ticks += [(set(), None)] * int(step.gap if pulse else 0)
            ticks += [(set(step.valves), step.name if step.kind == "purge" else None)] * int(step.seconds)
    for valve in "abc":
        trace = "".join("#" if valve in valves else " " for valves, _ in ticks * cycles)
        if trace.count("#") > total or "#" * (longest[valve] + 1) in trace:
            return False
    ticks *= 2
    for first, (earlier, _) in enumerate(ticks):
        for last in range(first, len(ticks)):
            clash = any(a != b and {a, b} not in pairs for a in earlier for b in ticks[last][0])
            purges = [name for _, name in ticks[first:last] if name]
            if clash and max(map(purges.count, purges), default=0) < min_purge:
                return False
    return True


@st.composite
def cycles(draw):
    steps = []
    for number in range(draw(st.integers(1, 4))):
        valves = draw(st.sampled_from(["a", "b", "c", "a", "b", "ab", "bc"]))
        seconds, pulses, gap = draw(st.integers(0, 3)), draw(st.integers(1, 2)), draw(st.integers(0, 1))
        steps.append(Step(f"dose {number}", "dose", seconds, tuple(valves), pulses, gap))
        for kind in draw(st.lists(st.sampled_from(["purge", "purge", "hold", "wait"]), max_size=2)):
            steps.append(Step(f"step {len(steps)}", kind, draw(st.integers(0, 4))))
    turn = draw(st.integers(0, len(steps)))
    return steps[turn:] + steps[:turn]


@settings(max_examples=400)
@given(cycles(), st.lists(st.sampled_from(["ab", "cb", "ac"]), max_size=2), st.integers(2, 6))
def test_a_cycle_is_refused_just_when_playing_it_breaks_a_limit(cycle, pairs, own):
    limits = Limits(4, 20, min_purge=2, compatible=list(map(tuple, pairs)), valves={"b": {"max_pulse": own}})
    try:
        limits.check(Recipe(cycle=cycle, cycles=3), {})
        allowed = True
    except LimitError:
        allowed = False
    assert allowed == is_safe(cycle, 3, {"a": 4, "b": own, "c": 4}, 20, 2, list(map(set, pairs)))
