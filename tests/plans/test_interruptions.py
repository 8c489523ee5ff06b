"""Every kind of interruption, at every message of a measurement."""

import asyncio
import time
from contextlib import suppress

import numpy as np
import pytest
from bluesky.utils import RunEngineInterrupted

from satcurve.agent import Settings
from satcurve.core import Step
from satcurve.devices import Recipe
from satcurve.plans import adaptive_scan, saturation_campaign

BUDGET = 2
SEVEN_STEPS = [
    Step("tma", "dose", 1, valve="precursor"),
    Step("soak", "hold", 5),
    Step("purge_1", "purge", 10),
    Step("water", "dose", 0.5, valve="coreactant", pulses=3, gap=0.5),
    Step("purge_2", "purge", 10),
    Step("plasma", "dose", 2),
    Step("purge_3", "purge", 10),
]


@pytest.fixture(params=["four steps", "seven steps"])
def rig(rig, request):
    if request.param == "four steps":
        return rig

    def with_seven_steps(**options):
        tool, recipe = rig(**options), Recipe(cycle=SEVEN_STEPS, cycles=4, discard=1, settle=10)
        tool.plan = lambda budget=4: saturation_campaign(
            tool.reactor, tool.detector, Settings((0.02, 5.0), budget=budget), recipe, agent=tool.agent
        )
        return tool

    return with_seven_steps


def interrupt_at(tool, index, request, ticks):
    """Make the request ``ticks`` turns of the event loop into the message, so that some land inside it."""
    seen = []

    async def later():
        for _ in range(ticks):
            await asyncio.sleep(0)
        if tool.RE.state == "running":
            await request()

    def hook(message):
        seen.append(message.command)
        if len(seen) == index + 1:
            tool.task = tool.RE.loop.create_task(later())

    tool.RE.msg_hook = hook
    return seen


@pytest.fixture
def commands(rig):
    """Of an undisturbed run, up to the end of its first measurement."""
    tool, seen = rig(), []
    tool.RE.msg_hook = lambda message: seen.append(message.command)
    tool.run(budget=BUDGET)
    return seen[: seen.index("collect") + 3]


def assert_sound(tool):
    """Each reading is that of its own, finished dose; every dose is on record; nothing still runs."""
    readings = tool.events("primary")
    assert [r["gpc"] for r in readings] == pytest.approx(
        tool.chamber.growth(np.array(tool.pulses())), abs=1e-6
    )
    assert len(set(tool.pulses())) == len(readings) == len(tool.agent.campaign.measurements)
    assert len(readings) <= tool.chamber.recipes_run <= len(tool.events("doses"))
    assert not tool.reactor.is_running()
    if "plasma" in (
        spent := tool.reactor.spent
    ):  # Each valve is charged for the same recipes, with its repeats.
        assert spent["coreactant"] / 1.5 == spent["plasma"] / 2 >= 4 * tool.chamber.recipes_run
    assert tool.RE.state == "idle"


@pytest.mark.parametrize("ticks", [0, 3])
@pytest.mark.parametrize("how", ["pause", "suspend"])
@pytest.mark.slow
def test_a_campaign_carries_on_as_if_nothing_happened(rig, commands, how, ticks):
    assert len(commands) > 25
    for index in range(len(commands)):
        tool = rig(pace=0.01)

        async def suspend(engine=tool.RE):
            engine.request_suspend(lambda: asyncio.sleep(0.001))

        seen = interrupt_at(tool, index, tool.RE._request_pause_coro if how == "pause" else suspend, ticks)
        if how == "pause":
            with pytest.raises(RunEngineInterrupted):
                tool.RE(tool.plan(budget=BUDGET))
            tool.RE.resume()
        else:
            tool.RE(tool.plan(budget=BUDGET))
            assert "_start_suspender" in seen
        assert_sound(tool)
        assert tool.pulses() == [5.0, 1.0], f"at {commands[index]} ({index})"
        assert tool.chamber.recipes_run == len(tool.events("doses")) == BUDGET
        assert sum(name == "event_page" for name, _ in tool.documents) == BUDGET


@pytest.mark.parametrize("paused_first", [False, True])
@pytest.mark.parametrize("how", ["stop", "abort", "halt"])
@pytest.mark.slow
def test_an_ended_campaign_accounts_for_every_dose_and_resumes(rig, commands, how, paused_first):
    kept_after_dose = []
    for index in range(commands.index("open_run") + 1, len(commands)):
        tool = rig(pace=0.01)
        direct = {
            "stop": tool.RE._stop_coro,
            "abort": lambda e=tool.RE: e._abort_coro(""),
            "halt": tool.RE._halt_coro,
        }
        interrupt_at(tool, index, tool.RE._request_pause_coro if paused_first else direct[how], 0)
        with suppress(RunEngineInterrupted):
            tool.RE(tool.plan(budget=BUDGET))
        if paused_first:
            getattr(tool.RE, how)()
        assert_sound(tool)
        assert tool.documents[-1][0] == "stop"
        assert tool.documents[-1][1]["exit_status"] == ("success" if how == "stop" else "abort")
        if index > commands.index("trigger") + 1:
            kept_after_dose.append(len(tool.pulses()) == 1)

        tool.RE.msg_hook = None
        tool.RE(adaptive_scan(tool.reactor, tool.detector, tool.agent.campaign, agent=tool.agent))
        assert_sound(tool)
        assert tool.pulses() == [5.0, 1.0]
        reported = [w for w in tool.agent.summary()["warnings"] if w["code"] == "cut_short"]
        assert len(tool.events("doses")) == BUDGET + len(reported)
    assert all(kept_after_dose)


@pytest.mark.parametrize("how", ["stop", "abort", "halt"])
def test_ending_a_run_shuts_the_valves_in_the_middle_of_a_dose(rig, commands, how):
    tool = rig(pace=600)

    async def pause_once_dosing():
        while not tool.reactor.is_running():
            await asyncio.sleep(0.001)
        await tool.RE._request_pause_coro()

    interrupt_at(tool, commands.index("trigger"), pause_once_dosing, 0)
    with pytest.raises(RunEngineInterrupted):
        tool.RE(tool.plan())
    assert tool.reactor.is_running(), "a pause lets the controller finish its cycles"
    getattr(tool.RE, how)()
    assert not tool.reactor.is_running()
    assert tool.pulses() == []
    assert [w["code"] for w in tool.agent.summary()["warnings"]] == ["too_few_points", "cut_short"]


@pytest.mark.parametrize("while_", ["paused", "suspended"])
def test_a_halt_keeps_a_reading_that_finished_while_the_plan_was_held(rig, commands, while_):
    tool = rig(pace=0.05)

    async def hold():
        while not tool.chamber.recipes_run:
            await asyncio.sleep(0.001)
        if while_ == "paused":
            await tool.RE._request_pause_coro()
        else:
            tool.RE.request_suspend(halt_once_finished)

    async def halt_once_finished():
        while tool.reactor.is_running():
            await asyncio.sleep(0.001)
        await tool.RE._halt_coro()
        await asyncio.sleep(60)

    interrupt_at(tool, commands.index("trigger"), hold, 0)
    with pytest.raises(RunEngineInterrupted):
        tool.RE(tool.plan())
    if while_ == "paused":
        while tool.reactor.is_running():
            time.sleep(0.01)
        tool.RE.halt()
    assert_sound(tool)
    assert tool.pulses() == [5.0]
    assert tool.documents[-1][1]["num_events"]["primary"] == 1
