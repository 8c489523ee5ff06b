"""When a valve that is not seen open is called dead."""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from satcurve.devices import Recipe
from satcurve.devices._feedback import Feedback
from satcurve.errors import ToolError


def watch(feedback, recipe, dies_after=None, poll=0.05, request=0.002, outage=(0, 0), seed=0):
    """Look at the co-reactant valve through one recipe, as a reactor would, on a virtual clock."""
    rng, now = random.Random(seed), 0.0
    feedback.begin(recipe)
    while now < recipe.duration:
        if outage[0] < now < sum(outage):
            now = sum(outage)
        cycle, phase = divmod(now + rng.uniform(0, request) - recipe.settle, recipe.period)
        since = phase - recipe.precursor_dose - recipe.precursor_purge
        works = 0 <= cycle < (recipe.cycles if dies_after is None else dies_after)
        feedback.note(now, now + request, {"coreactant": works and 0.02 <= since < recipe.coreactant_dose})
        now += 4 * request + feedback.pause(poll)
    feedback.judge(0, now)


@settings(max_examples=40, deadline=None)
@given(
    dose=st.floats(0.001, 1),
    cycles=st.integers(1, 12),
    request=st.floats(0.001, 0.1),
    outage=st.tuples(st.floats(0, 10), st.floats(0, 10)),
    seed=st.integers(0, 999),
)
def test_a_valve_that_works_is_never_called_dead(dose, cycles, request, outage, seed):
    feedback, recipe = Feedback(0.02), Recipe(0.1, 0.5, dose, 0.5, cycles, 0, settle=1)
    for block in range(6):
        watch(feedback, recipe, request=request, outage=outage, seed=seed + block)


@pytest.mark.parametrize(("dose", "cycles"), [(1.0, 1), (0.1, 10), (0.05, 4)])
def test_a_dead_valve_is_found_in_one_recipe(dose, cycles):
    with pytest.raises(ToolError, match=f"coreactant valve was not seen open in the last {cycles} cycles"):
        watch(Feedback(0.02), Recipe(0.1, 1, dose, 1, cycles, 0, settle=1), dies_after=0)


def test_a_valve_that_dies_within_a_recipe_spoils_it():
    with pytest.raises(ToolError, match="in the last 6 cycles"):
        watch(Feedback(0.02), Recipe(0.1, 1, 1, 1, settle=1), dies_after=4)


def test_on_a_slow_link_the_evidence_adds_up_over_recipes():
    feedback, recipe = Feedback(0.02), Recipe(0.1, 1, 0.15, 1, settle=1)
    with pytest.raises(ToolError, match=r"in the last \d recipes, .* Exclude"):  # noqa: PT012
        for _ in range(9):
            watch(feedback, recipe, dies_after=0, request=0.03)


def test_pulses_too_short_to_judge_give_a_warning_once_they_have_never_shown():
    feedback, doubts = Feedback(0.02), []
    for _ in range(6):
        watch(feedback, Recipe(0.1, 1, 0.015, 1, settle=1), dies_after=0)
        doubts.append(feedback.doubt())
    assert doubts[0] == ""
    assert doubts[-1].startswith("valve_unseen: the coreactant valve was never seen open")
