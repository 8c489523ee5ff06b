"""The surface study on the same loop, with a simulated heater."""

import time
from contextlib import suppress
from itertools import groupby

import pytest
from bluesky.utils import RunEngineInterrupted

from satcurve.agent import Settings, SurfaceSettings, replay
from satcurve.devices import Recipe
from satcurve.devices.sim import SimulatedCondition
from satcurve.devices.sim.thermal import Thermal
from satcurve.errors import InputError, LimitError, ToolError
from satcurve.plans import adaptive_scan, saturation_campaign

RECIPE = Recipe(cycles=4, discard=1, settle=10)


@pytest.fixture
def tool(rig):
    tool = rig(thermal=Thermal(start=100.0, ramp=10.0), growth_noise=0.01)
    tool.condition = SimulatedCondition(tool.chamber, limits=(20, 320), tolerance=1, settle=300, on_stop=50.0)
    return tool


def plan(tool, **settings):
    settings = SurfaceSettings(**{"window": (0.02, 5.0), "condition": (150, 250), "budget": 7, **settings})
    shared = {"condition": tool.condition, "agent": tool.agent, "operator": tool.operator}
    return saturation_campaign(tool.reactor, tool.detector, settings, RECIPE, **shared)


def returns_to_safety(tool):
    deadline = time.monotonic() + 30
    while tool.chamber.stage.setpoint != 50 and time.monotonic() < deadline:
        time.sleep(0.01)
    return tool.chamber.stage.setpoint == 50


def test_it_waits_conditions_and_records_the_read_back_at_each_move(tool):
    felt, play = [], tool.chamber.run
    tool.chamber.run = lambda recipe: felt.append(tool.chamber.stage.temperature) or play(recipe)
    tool.RE(plan(tool, max_moves=3))
    doses, summary = tool.events("doses"), tool.agent.summary()
    assert felt == [dose["condition"] for dose in doses] == [dose["condition_readback"] for dose in doses]
    visits = [list(visit) for _, visit in groupby(doses, key=lambda dose: dose["condition"])]
    assert 2 <= len(visits) <= 3
    for first, *rest in visits:
        assert (first["purpose"], first["wait"] >= 300) == ("conditioning", True)
        assert all(dose["purpose"] != "conditioning" and dose["wait"] == 0 for dose in rest)
    assert summary["chamber_time"] == pytest.approx(tool.chamber.clock)
    assert returns_to_safety(tool)

    again = replay(tool.documents)
    assert (again.differing, again.assessment.summary) == (0, summary)


@pytest.mark.parametrize(("given", "used"), [(None, 98), (500, 500)])
def test_a_move_is_weighed_against_the_tools_own_measurement(tool, given, used):
    tool.RE(plan(tool, budget=1, reading_time=given))
    assert tool.agent.campaign.settings.reading_time == used


def test_a_heater_that_never_settles_ends_the_run_with_no_dose(tool):
    tool.condition.timeout = 60
    with pytest.raises(ToolError, match="did not settle"):
        tool.RE(plan(tool))
    assert tool.chamber.recipes_run == 0
    assert [fault["kind"] for fault in tool.events("faults")] == ["tool_fault"]
    assert returns_to_safety(tool)


@pytest.mark.parametrize("how", ["stop", "abort", "halt", "resume"])
@pytest.mark.slow
def test_an_interruption_during_a_move(tool, how):
    tool.condition.pace, idle = 0.02, tool.condition.idle

    def pause_once():
        tool.condition.idle = idle
        tool.RE.request_pause()

    tool.condition.idle = pause_once
    with suppress(RunEngineInterrupted):
        tool.RE(plan(tool, budget=1))
    getattr(tool.RE, how)()
    assert returns_to_safety(tool)
    assert tool.chamber.recipes_run == (2 if how == "resume" else 0)

    tool.condition.pace = 0
    shared = {"condition": tool.condition, "agent": tool.agent}
    tool.RE(adaptive_scan(tool.reactor, tool.detector, tool.agent.campaign, **shared, budget=2))
    assert tool.agent.summary()["n_measurements"] == 2
    assert all(row["condition_readback"] == row["condition"] for row in tool.events("primary"))


def test_a_heater_that_strays_during_a_dose_is_a_warning_in_the_answer(tool):
    play = tool.chamber.run

    def cooling(recipe):
        played = play(recipe)
        if tool.chamber.recipes_run == 2:
            tool.chamber.jump_to(140)
        return played

    tool.chamber.run = cooling
    tool.RE(plan(tool, budget=2))
    (message,) = (w["message"] for w in tool.agent.summary()["warnings"] if w["code"] == "condition_strayed")
    assert message.startswith("Measurement 1: the condition read 140")
    assert tool.events("primary")[1]["condition_readback"] == 150


def test_a_move_that_would_pass_the_limit_on_time_is_not_made(tool):
    tool.RE(plan(tool, budget=40, max_moves=8, max_time=2500.0))
    assert tool.agent.summary()["stop_reason"] == "max_time"
    assert tool.chamber.clock <= 2500


def test_the_operator_can_ask_for_a_condition_but_not_one_out_of_range(tool):
    tool.operator.add(0.5, condition=200)
    tool.operator.add(0.5, condition=400)
    tool.RE(plan(tool, budget=1))
    assert [(row["pulse_time"], row["condition"]) for row in tool.events("primary")] == [(0.5, 200)]
    assert "give one from 150 to 250" in tool.events("faults")[0]["cause"]


def test_the_study_and_the_condition_must_fit_each_other(tool):
    with pytest.raises(LimitError, match="outside its limits"):
        tool.RE(plan(tool, condition=(150, 400)))
    with pytest.raises(InputError, match="does not move a condition"):
        tool.RE(
            saturation_campaign(
                tool.reactor, tool.detector, Settings((0.1, 1)), RECIPE, condition=tool.condition
            )
        )
    tool.condition = None
    with pytest.raises(InputError, match="give its positioner"):
        tool.RE(plan(tool))
    assert tool.documents == []


def test_a_reading_that_a_halt_rescues_keeps_the_heaters_doubt(tool):
    def stray_and_halt(message):
        if message.command == "trigger" and message.obj.name == "qcm":
            tool.chamber.jump_to(140)
            tool.RE.loop.create_task(tool.RE._halt_coro())

    tool.RE.msg_hook = stray_and_halt
    with pytest.raises(RunEngineInterrupted):
        tool.RE(plan(tool))
    (reading,) = tool.events("conditioning") + tool.events("primary")
    assert "the condition read 140" in reading["doubts"]
    assert returns_to_safety(tool)
