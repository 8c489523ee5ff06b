"""An empty bottle ends any study within four blocks, and shapes no answer. A process that is only slow does not."""

from dataclasses import replace

import pytest

from satcurve.agent import RecipeSettings, Settings, SurfaceSettings, replay
from satcurve.devices import Recipe
from satcurve.devices.sim import SimulatedCondition
from satcurve.devices.sim.reactions import Reactant
from satcurve.devices.sim.thermal import Thermal
from satcurve.errors import ToolError
from satcurve.plans import adaptive_scan, saturation_campaign

RECIPE = Recipe(cycles=6, discard=1, settle=10)
NOISE = {"growth_noise": 0.03, "read_noise": 0.03}
STUDIES = {
    "curve": (Settings((0.02, 3.0), budget=10), {}),
    "recipe": (
        RecipeSettings({"precursor_dose": (0.02, 2.0), "coreactant_purge": (2.0, 12.0)}, budget=10),
        {"precursor": Reactant(rate=12.0, tail=0.4), "coreactant": Reactant(rate=8.0, tail=1.0)},
    ),
    "surface": (
        SurfaceSettings((0.02, 3.0), (150, 250), budget=10, max_moves=3),
        {"thermal": Thermal(start=150.0, ramp=10.0)},
    ),
}


def tool_for(rig, study, **physics):
    tool = rig(**STUDIES[study][1] | NOISE | physics)
    tool.shared = {"agent": tool.agent, "operator": tool.operator}
    if study == "surface":
        tool.shared["condition"] = SimulatedCondition(
            tool.chamber, limits=(20, 320), tolerance=1, on_stop="stay"
        )
    return tool


def start(tool, study, **changes):
    settings = replace(STUDIES[study][0], **changes)
    tool.RE(saturation_campaign(tool.reactor, tool.detector, settings, RECIPE, **tool.shared))
    return tool.agent.summary()


def resume(tool):
    tool.RE(adaptive_scan(tool.reactor, tool.detector, tool.agent.campaign, **tool.shared))
    return tool.agent.summary()


def nucleate_after(tool, blocks):
    play = tool.chamber.run

    def run(recipe):
        if tool.chamber.recipes_run == blocks:
            tool.chamber.refill()
        return play(recipe)

    tool.chamber.run = run


def messages(summary):
    return {warning["code"]: warning["message"] for warning in summary["warnings"]}


@pytest.mark.parametrize("study", STUDIES)
@pytest.mark.parametrize("alive_for", [0, 6])
def test_an_empty_bottle_stops_the_run_and_a_refill_resumes_it(rig, study, alive_for):
    tool = tool_for(rig, study, empty_after={"precursor": alive_for})
    with pytest.raises(ToolError, match="each bottle is open and not empty"):
        start(tool, study)
    assert alive_for < tool.chamber.recipes_run <= alive_for + 4
    summary = tool.agent.summary()
    assert summary["stop_reason"] == "fault"
    assert "Before you resume" in messages(summary)["no_supply"]
    assert summary["n_measurements"] == sum(event["gpc"] > 0.1 for event in tool.events("primary"))
    assert replay(tool.documents).differing == 0

    tool.chamber.refill()
    summary = resume(tool)
    assert (summary["stop_reason"], summary["n_measurements"]) == ("budget", 9)  # The tenth was the check.
    assert not {"not_steady", "chamber_shifted", "outlier"} & set(messages(summary))
    assert min(measurement.gpc for measurement in tool.agent.campaign.fitted) > 0.1


def test_resuming_with_the_bottle_still_empty_costs_two_blocks(rig):
    tool = tool_for(rig, "curve", empty_after={"coreactant": 4})
    with pytest.raises(ToolError):
        start(tool, "curve")
    before = tool.chamber.recipes_run
    with pytest.raises(ToolError, match="nothing grows"):
        resume(tool)
    assert tool.chamber.recipes_run == before + 2


def test_conditioning_does_not_put_the_stop_off(rig):
    tool = tool_for(rig, "curve", empty_after={"precursor": 0})
    with pytest.raises(ToolError, match="nucleation_wait"):
        start(tool, "curve", conditioning=12)
    assert tool.chamber.recipes_run == 4


@pytest.mark.parametrize("study", STUDIES)
def test_a_profile_can_wait_for_slow_nucleation(rig, study):
    tool = tool_for(rig, study, empty_after={"precursor": 0})
    nucleate_after(tool, 6)
    summary = start(tool, study, nucleation_wait=10, budget=5)
    assert (summary["stop_reason"], summary["n_measurements"]) == ("budget", 5)
    assert "no_supply" not in messages(summary)


@pytest.mark.parametrize(("bare_for", "nucleation_wait"), [(1, 0), (5, 8)])
def test_a_fresh_surface_may_nucleate_again_on_resuming(rig, bare_for, nucleation_wait):
    first = tool_for(rig, "curve")
    start(first, "curve", budget=4, conditioning=4, nucleation_wait=nucleation_wait)
    tool = tool_for(rig, "curve", empty_after={"precursor": 0})
    nucleate_after(tool, bare_for)
    tool.RE(adaptive_scan(tool.reactor, tool.detector, first.agent.campaign, **tool.shared, budget=6))
    assert [event["purpose"] for event in tool.events("primary")] == ["adaptive"] * 2


def test_a_dead_time_is_no_fault_and_its_readings_are_fitted(rig):
    tool = tool_for(rig, "curve", dead_time=0.9)
    summary = start(tool, "curve")
    fitted = tool.agent.campaign.fitted
    assert summary["stop_reason"] == "budget"
    assert sum(measurement.gpc < 0.1 for measurement in fitted) >= 2
    assert len(fitted) >= 8
    assert "no_supply" not in messages(summary)
