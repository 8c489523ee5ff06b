import math
import threading
from contextlib import nullcontext

import numpy as np
import pytest

from satcurve.agent import read_campaign
from satcurve.agent.loop import callback
from satcurve.devices import Limits, Recipe
from satcurve.errors import LimitError, RecordError, SatcurveError, ToolError
from satcurve.plans import adaptive_scan
from satcurve.records import Journal, read_documents


def spoil(tool, doses):
    """Make the whole trace of these doses NaN, while the detector itself stays healthy."""
    run = tool.chamber.run

    def spoilt(recipe):
        played = run(recipe)
        return (
            played._replace(thickness=played.thickness * np.nan)
            if tool.chamber.recipes_run in doses
            else played
        )

    tool.chamber.run = spoilt


def test_a_nan_is_recorded_never_fitted_and_measured_again(rig):
    tool = rig()
    spoil(tool, {2, 3, 5})
    summary = tool.run()
    assert summary["n_measurements"] == 4
    assert all(math.isfinite(event["gpc"]) for event in tool.events("primary"))
    assert [(f["kind"], f["pulse_time"]) for f in tool.events("faults")] == [
        ("bad_reading", x) for x in (1, 1, 0.2)
    ]
    assert [w["code"] for w in summary["warnings"]].count("bad_reading") == 3


def test_retries_are_bounded(rig):
    tool = rig()
    spoil(tool, range(2, 99))
    with pytest.raises(ToolError, match=r"3 unusable readings in a row.*NaN"):
        tool.run()
    assert tool.chamber.recipes_run == 4
    assert tool.agent.summary()["stop_reason"] == "fault"
    assert "NaN" in tool.documents[-1][1]["reason"]


def test_a_dead_crystal_is_not_retried(rig):
    tool = rig(detector_fails_after=2)
    with pytest.raises(ToolError, match="crystal is dead"):
        tool.run()
    assert (tool.chamber.recipes_run, len(tool.pulses())) == (3, 2)
    with pytest.raises(ToolError, match="crystal is dead"):
        tool.run()
    assert tool.chamber.recipes_run == 3


def test_a_controller_that_never_finishes_times_out_and_is_stopped(rig, monkeypatch):
    tool = rig(pace=600)
    monkeypatch.setattr("satcurve.devices.Recipe.duration", 0.0)
    tool.reactor.timeout = 0.5
    with pytest.raises(ToolError, match="timeout"):
        tool.run()
    assert (tool.chamber.recipes_run, tool.pulses(), tool.reactor.is_running()) == (1, [], False)
    assert [fault["kind"] for fault in tool.events("faults")] == ["tool_fault"]


def test_an_open_interlock_allows_no_dose(rig):
    tool = rig()
    tool.reactor.interlock.put(False)
    with pytest.raises(ToolError, match="interlock is open"):
        tool.run()
    assert tool.chamber.recipes_run == 0


def test_an_interlock_that_opens_cuts_the_dose(rig):
    tool = rig(pace=600)
    start = tool.reactor.start_recipe
    tool.reactor.start_recipe = lambda recipe: (
        start(recipe),
        threading.Timer(0.02, tool.reactor.interlock.put, [False]).start(),
    )
    with pytest.raises(ToolError, match="interlock opened during a dose"):
        tool.run()
    assert (tool.chamber.recipes_run, tool.pulses(), tool.reactor.is_running()) == (1, [], False)


def test_the_reactor_stops_an_agent_that_ignores_its_limits(rig, monkeypatch):
    tool = rig()
    monkeypatch.setattr("satcurve.agent.Learner.next_pulse", lambda self: 9.0)
    with pytest.raises(LimitError, match="outside the limits"):
        tool.run()
    assert tool.chamber.recipes_run == 0


def test_the_total_dose_holds_across_a_resume_even_if_the_agent_ignores_it(rig, monkeypatch):
    monkeypatch.setattr("satcurve.agent.Campaign.limit_passed_by", lambda self, point: None)
    tool = rig(limits=Limits(max_pulse=8, max_total_dose=24.5))
    tool.run(budget=2)  # 4 cycles of 5 s and of 1 s
    with pytest.raises(LimitError, match="max_total_dose"):
        tool.RE(adaptive_scan(tool.reactor, tool.detector, tool.agent.campaign, budget=9))
    assert tool.chamber.recipes_run == 2


def test_a_window_outside_the_limits_is_refused_before_a_run_opens(rig):
    tool = rig()
    with pytest.raises(LimitError):
        tool.run(window=(0.02, 9.0))
    assert tool.documents == []


def test_a_crashed_fit_loses_nothing(rig, monkeypatch):
    tool, assess = rig(), callback.assess

    def crash(campaign, previous=None):
        return assess(campaign) if len(campaign.measurements) < 3 else 1 / 0

    with monkeypatch.context() as patch:
        patch.setattr(callback, "assess", crash)
        with pytest.raises(SatcurveError, match=r"fit crashed.*ZeroDivisionError"):
            tool.run()
    tool.RE(adaptive_scan(tool.reactor, tool.detector, read_campaign(tool.documents), agent=tool.agent))
    assert tool.agent.summary()["n_measurements"] == tool.chamber.recipes_run == 4


def test_a_listener_that_raises_does_not_stop_the_campaign(rig):
    tool = rig()
    tool.agent.subscribe(lambda assessment: 1 / 0)
    assert tool.run()["n_measurements"] == 4


def test_a_callback_that_raises_at_any_document_loses_no_measurement(rig, tmp_path):
    for index in range(1, 16):
        tool, seen = rig(), []
        tool.RE.subscribe(Journal(tmp_path / str(index)))
        tool.RE.subscribe(
            lambda name, doc, seen=seen, index=index: 1 / (seen.append(name) or len(seen) - index)
        )
        with pytest.raises(ZeroDivisionError):
            tool.run()
        (journal,) = (tmp_path / str(index)).rglob("*.jsonl")
        assert len(read_campaign(read_documents(journal)).measurements) == tool.chamber.recipes_run
    assert tool.chamber.recipes_run >= 2


def test_a_journal_that_cannot_be_written_stops_the_run_before_the_next_dose(rig, tmp_path, monkeypatch):
    tool = rig()
    tool.RE.subscribe(Journal(tmp_path))

    def fsync(descriptor):
        if len(tool.events("doses")) == 3:
            raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", fsync)
    with pytest.raises(RecordError, match="No space left"):
        tool.run()
    assert tool.chamber.recipes_run == 2


def test_a_second_campaign_is_refused_without_touching_the_tool(rig, tmp_path):
    running, tool = Journal(tmp_path), rig()
    running.claim()
    tool.RE.subscribe(Journal(tmp_path))
    tool.reactor.close_valves = tool.reactor.start_recipe = lambda *_: pytest.fail("the tool was touched")
    with pytest.raises(RecordError, match="another campaign is running"):
        tool.run()
    assert not list(tmp_path.rglob("*.jsonl"))


def test_a_recipe_that_someone_else_started_is_left_running(rig):
    tool = rig()

    def start_another(proposal):
        tool.reactor.pace = 600
        tool.reactor.start_recipe(Recipe())
        return proposal

    tool.operator.ask = start_another
    for _ in ("during a campaign", "before one"):
        with pytest.raises(ToolError, match="already running"):
            tool.run()
        assert (tool.reactor.is_running(), tool.events("doses")) == (True, [])


@pytest.mark.parametrize("crystal_ok", [True, False])
def test_a_detector_that_holds_its_value_part_way_is_never_fitted(rig, crystal_ok):
    tool = rig(read_noise=0.01)
    run, tool.detector.noiseless = tool.chamber.run, False

    def frozen(recipe):
        played = run(recipe)
        if tool.chamber.recipes_run == 2:
            late = played.times > played.cycle_times[2 if crystal_ok else -2] + 5
            played.thickness[late], tool.chamber.detector_ok = played.thickness[late][0], crystal_ok
        return played

    tool.chamber.run = frozen
    with nullcontext() if crystal_ok else pytest.raises(ToolError):
        tool.run()
    assert ("frozen" if crystal_ok else "crystal is dead") in tool.events("faults")[0]["cause"]
    assert [e["gpc"] for e in tool.events("primary")] == pytest.approx(
        tool.chamber.growth(np.array(tool.pulses())), abs=0.05
    )


def test_a_fault_ahead_of_a_dose_is_not_counted_as_one(rig):
    tool = rig()
    tool.RE.subscribe(lambda name, doc: tool.pulses() and tool.reactor.interlock.put(False))
    with pytest.raises(ToolError, match="interlock is open"):
        tool.run()
    assert len(tool.agent.campaign.rows("doses")) == len(tool.agent.campaign.faults) == 1
