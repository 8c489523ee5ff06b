import threading
import time

import pytest

from satcurve.agent import replay
from satcurve.errors import InputError
from satcurve.plans import Operator


def at_measurement(tool, number, action):
    def callback(name, doc):
        if name == "event" and "gpc" in doc["data"] and doc["seq_num"] == number:
            action()

    tool.RE.subscribe(callback)


def assert_replays(tool):
    again = replay(tool.documents)
    assert (again.decisions, again.differing) == (len(tool.events("decisions")), 0)
    assert again.assessment.summary == tool.agent.summary()


def test_each_pulse_can_be_approved_changed_or_declined(rig):
    tool, answers = rig(), iter([lambda x: x, lambda x: 0.8, lambda x: x, lambda x: None])
    tool.operator.ask = lambda proposal: next(answers)(proposal)
    summary = tool.run(budget=9)
    assert tool.pulses() == [5.0, 0.8, 0.2]
    assert [event["action"] for event in tool.events("operator")] == [
        "approve",
        "change",
        "approve",
        "finish",
    ]
    assert summary["stop_reason"] == "operator"
    assert_replays(tool)


def test_nothing_is_dosed_until_approved(rig):
    tool, dosed_when_asked = rig(), []
    tool.operator.ask = True

    def approve():
        while len(dosed_when_asked) < 4:
            time.sleep(0.02)
            if tool.operator.proposal is not None:
                dosed_when_asked.append(tool.chamber.recipes_run)
                tool.operator.approve()

    threading.Thread(target=approve, daemon=True).start()
    tool.run()
    assert dosed_when_asked == [0, 1, 2, 3]


def test_added_pulses_and_exclusions_are_recorded_and_replayed(rig):
    tool = rig(growth_noise=0.02)
    at_measurement(tool, 2, lambda: tool.operator.add(2.5))
    at_measurement(
        tool, 4, lambda: (tool.operator.exclude(1, "cold"), tool.operator.exclude(2, "door opened"))
    )
    at_measurement(tool, 5, lambda: tool.operator.include(1))
    at_measurement(tool, 6, lambda: tool.operator.add(0.0))
    summary = tool.run(budget=6)
    measurements = tool.agent.campaign.measurements
    assert [(m.pulse_time, m.purpose) for m in (measurements[2], measurements[6])] == [
        (2.5, "manual"),
        (0, "manual"),
    ]
    assert [m.excluded for m in measurements[:3]] == [None, "door opened", None]
    assert summary["n_measurements"] == 6
    assert_replays(tool)


@pytest.mark.parametrize("pulse", [8.5, 0.004, 7.0])
def test_no_manual_pulse_gets_past_the_limits(rig, pulse):
    tool = rig()
    at_measurement(tool, 1, lambda: tool.operator.add(pulse))
    tool.run(budget=3, max_dose=60.0 if pulse != 7 else 40.0)
    assert tool.pulses() == [5.0, 1.0, 0.2]
    assert tool.chamber.recipes_run == 3
    assert [(fault["kind"], fault["pulse_time"]) for fault in tool.events("faults")] == [("refused", pulse)]
    assert_replays(tool)


def test_excluding_a_measurement_that_does_not_exist_is_refused(rig):
    tool = rig()
    tool.operator.exclude(2, "too soon")
    assert tool.run()["n_measurements"] == 4
    assert "no measurement 2" in tool.events("faults")[0]["cause"]


@pytest.mark.parametrize(
    "request_",
    [lambda o: o.add(-1), lambda o: o.change(float("nan")), lambda o: o.exclude(1, " "), Operator.approve],
)
def test_senseless_requests_are_refused_at_once(request_):
    with pytest.raises(InputError):
        request_(Operator())


def test_a_request_that_a_failed_run_left_does_not_fall_on_the_next(rig, caplog):
    tool = rig()
    at_measurement(tool, 1, lambda: tool.pulses() == [5.0] and (tool.operator.change(7.0), 1 / 0))
    with pytest.raises(ZeroDivisionError):
        tool.run()
    tool.run(budget=2)
    assert tool.pulses() == [5.0, 5.0, 1.0]
    assert "ask again" in caplog.text


def test_a_second_change_corrects_the_first(rig):
    tool = rig()
    tool.operator.change(4.0)
    tool.operator.change(0.4)
    tool.run(budget=1)
    assert tool.pulses() == [0.4]


def test_a_proposal_is_given_as_in_any_release():
    operator = Operator(ask=True)
    for given in ({"pulse_time": 0.5}, {"point": {"pulse_time": 0.5}}):
        operator.propose(**given)
        assert operator.proposal == 0.5
    operator.propose({"pulse_time": 0.5, "condition": -20})
    assert operator.proposal == {"pulse_time": 0.5, "condition": -20}
