"""The recipe study on the same loop as the curve, against a chamber in which purges matter."""

from dataclasses import replace

import pytest

from satcurve.agent import RecipeSettings, Settings, replay
from satcurve.devices import Recipe
from satcurve.devices.sim.reactions import Reactant
from satcurve.errors import InputError, LimitError
from satcurve.plans import adaptive_scan, saturation_campaign

RECIPE = Recipe(precursor_dose=1, precursor_purge=6, coreactant_dose=1.5, cycles=4, discard=1, settle=10)
WINDOWS = {"precursor_dose": (0.02, 2.0), "coreactant_purge": (2.0, 12.0)}
GASES = {"precursor": Reactant(rate=12.0, tail=0.4), "coreactant": Reactant(rate=8.0, tail=1.0)}


def run(tool, windows=WINDOWS, earlier=(), recipe=RECIPE, **settings):
    settings = RecipeSettings(windows, **{"budget": 12, **settings})
    shared = {"agent": tool.agent, "operator": tool.operator, "earlier": earlier}
    tool.RE(saturation_campaign(tool.reactor, tool.detector, settings, recipe, **shared))
    return tool.agent.summary()


def resume(tool, **changes):
    shared = {"agent": tool.agent, "operator": tool.operator}
    tool.RE(adaptive_scan(tool.reactor, tool.detector, tool.agent.campaign, **shared, **changes))
    return tool.agent.summary()


def codes(summary):
    return [warning["code"] for warning in summary["warnings"]]


def purposes(tool):
    return [event["purpose"] for event in tool.events("primary")]


def test_it_holds_the_other_steps_and_ends_by_measuring_its_answer(rig):
    tool, played = rig(**GASES, growth_noise=0.005), []
    play = tool.chamber.run
    tool.chamber.run = lambda recipe: played.append(recipe) or play(recipe)
    summary = run(tool)
    assert {(r.precursor_purge, r.coreactant_dose) for r in played} == {(6, 1.5)}
    assert purposes(tool)[-2:] == ["adaptive", "confirmation"]
    assert played[-1] == replace(RECIPE, **summary["recommended_recipe"])
    assert summary["confirmation"]["agrees"]
    assert summary["cycle_time"] == pytest.approx(played[-1].period)
    assert (summary["n_measurements"], summary["stop_reason"]) == (12, "budget")
    assert summary["chamber_time"] == pytest.approx(tool.chamber.clock)
    assert "recipe_not_measured" not in codes(summary)

    again = replay(tool.documents)
    assert (again.differing, again.assessment.summary) == (0, summary)


def test_an_answer_that_reads_wrong_is_withdrawn_and_resuming_learns_from_it(rig):
    tool = rig(**GASES, growth_noise=0.005, shift_after=11, shift=0.8)
    summary = run(tool)
    assert purposes(tool)[-1] == "confirmation"
    assert "not_confirmed" in codes(summary)
    assert (summary["verdict"], summary["recommended_recipe"], summary["cycle_time"]) == (
        "undetermined",
        None,
        None,
    )
    resume(tool, budget=14, confirm=False)
    assert len(tool.agent.campaign.study.readings(tool.agent.campaign)) == 14


def test_an_answer_that_was_not_measured_says_so(rig):
    tool = rig(**GASES, growth_noise=0.005)
    tool.operator.ask = lambda proposal: proposal if len(purposes(tool)) < 11 else None
    summary = run(tool, budget=30)
    assert summary["recommended_recipe"]
    assert "recipe_not_measured" in codes(summary)


def test_a_limit_on_time_leaves_room_for_the_confirmation(rig):
    tool = rig(**GASES, growth_noise=0.005)
    summary = run(tool, budget=40, max_time=1000.0)
    assert (summary["stop_reason"], purposes(tool)[-1]) == ("max_time", "confirmation")
    assert tool.chamber.clock <= 1000


def test_it_stops_once_precise_and_confirmed(rig):
    tool = rig(**GASES, growth_noise=0.005)
    summary = run(tool, budget=40, precision=0.5)
    assert (summary["stop_reason"], purposes(tool)[-1]) == ("precision", "confirmation")
    assert summary["n_measurements"] < 25


@pytest.mark.parametrize("cvd", [0.0, 0.1])
def test_the_controls_tell_decomposition_from_a_short_purge(rig, cvd):
    tool = rig(**GASES, growth_noise=0.005, cvd=cvd)
    summary = run(tool, budget=6, controls=True)
    controls = [e for e in tool.events("primary") if e["purpose"] == "control"]
    assert [(e["precursor_dose"], e["coreactant_dose"]) for e in controls] == [(2, 0), (0, 1.5)]
    assert summary["controls"]["precursor"]["growth"] == pytest.approx(2 * cvd, abs=0.02)
    assert [control["grows"] for control in summary["controls"].values()] == [bool(cvd), False]
    assert ("grows_alone" in codes(summary)) == bool(cvd)


def test_the_operator_speaks_in_steps(rig):
    tool, proposals = rig(**GASES), []

    def ask(proposal):
        proposals.append(proposal)
        return {**proposal, "precursor_dose": 0.3} if len(proposals) == 1 else None

    tool.operator.ask = ask
    tool.operator.add(coreactant_purge=5)
    for refused in ({"pulse_time": 0.5}, {"coreactant_dose": 1.0}, {"coreactant_purge": 0.5}):
        tool.operator.add(refused)
    run(tool)
    assert list(proposals[0]) == ["precursor_dose", "precursor_purge", "coreactant_dose", "coreactant_purge"]
    first, second = tool.events("primary")
    assert (first["precursor_dose"], first["coreactant_purge"], second["precursor_dose"]) == (2, 5, 0.3)
    causes = [fault["cause"] for fault in tool.events("faults")]
    for cause, words in zip(
        causes, ("has no pulse_time", "held at 1.5", "shorter than min_purge"), strict=True
    ):
        assert words in cause


def test_a_resumed_run_is_held_to_the_tools_recipe_and_limits(rig):
    tool = rig(**GASES)
    run(tool, {**WINDOWS, "coreactant_purge": (0.01, 2.5)}, budget=1)
    with pytest.raises(InputError, match="leave out `held`"):
        resume(tool, budget=2, held={"coreactant_dose": 0.123})
    resume(tool, budget=2, min_purge=0.0)
    assert tool.agent.campaign.settings.min_purge == tool.reactor.limits.min_purge > 0


def test_the_reactors_shortest_purge_binds_the_agent(rig):
    tool = rig(**GASES)
    run(tool, {**WINDOWS, "coreactant_purge": (0.01, 2.5)}, budget=1)
    assert tool.agent.campaign.study.shortest["coreactant_purge"] == tool.reactor.limits.min_purge
    with pytest.raises(LimitError, match="outside the limits"):
        run(tool, {**WINDOWS, "coreactant_dose": (0.1, 9.0)})


def test_either_valves_total_ends_the_campaign(rig):
    tool = rig(**GASES)
    summary = run(tool, {**WINDOWS, "precursor_dose": (0.02, 0.5)}, max_dose=13.0)
    assert (summary["stop_reason"], tool.chamber.recipes_run) == ("max_dose", 2)  # 6 s of co-reactant each


def test_the_dose_is_counted_on_the_valve_that_is_varied(rig):
    tool = rig(**GASES)
    summary = run(tool, {"coreactant_dose": (0.1, 3.0)}, budget=3)
    varied = [event["coreactant_dose"] for event in tool.events("doses")]
    assert summary["dose"] == pytest.approx(RECIPE.cycles * sum(varied))


def test_only_runs_that_held_the_same_steps_are_inherited(rig):
    tool = rig(**GASES)
    run(tool, budget=2)
    first = tool.agent.campaign
    assert run(tool, earlier=[first], budget=1)["n_measurements"] == 3
    with pytest.raises(InputError, match="other doses or purges"):
        run(tool, earlier=[first], recipe=replace(RECIPE, coreactant_dose=1))
    with pytest.raises(InputError, match="other doses or purges"):
        tool.RE(
            saturation_campaign(tool.reactor, tool.detector, Settings((0.02, 2)), RECIPE, earlier=[first])
        )


def test_a_setting_of_another_study_is_named(rig):
    tool = rig(**GASES)
    run(tool, budget=1)
    with pytest.raises(InputError, match="no setting 'window'"):
        resume(tool, window=(0.1, 1))
