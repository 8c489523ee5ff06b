import numpy as np
import pytest
from ophyd import Signal
from ophyd.sim import SynSignal

from satcurve.agent import Agent, Settings, replay
from satcurve.devices import Limits, Recipe
from satcurve.errors import InputError
from satcurve.plans import adaptive_scan, saturation_campaign, survey_scan


def test_survey_then_adaptive_equals_one_campaign(rig):
    whole = rig(growth_noise=0.05)
    whole.run(budget=6)
    parts = rig(growth_noise=0.05)
    settings, recipe = whole.agent.campaign.settings, Recipe(**whole.documents[0][1]["recipe"])
    (survey,) = parts.RE(survey_scan(parts.reactor, parts.detector, settings, recipe, agent=parts.agent))
    assert (len(parts.pulses()), parts.agent.summary()["stop_reason"]) == (3, "survey_done")
    parts.RE(adaptive_scan(parts.reactor, parts.detector, parts.agent.campaign, agent=parts.agent))
    assert parts.events("primary") == whole.events("primary")
    assert parts.agent.summary() == whole.agent.summary()
    assert parts.agent.campaign.resumes == survey


def test_a_labs_own_setpoint_and_detector_will_do(rig):
    tool, pulse = rig(), Signal(name="pulse", value=0.0)
    doses = []
    detector = SynSignal(
        lambda: doses.append(pulse.get()) or 40 * -np.expm1(-2 * pulse.get()), name="mass_gain"
    )
    doses.clear()
    tool.RE(saturation_campaign(pulse, detector, Settings((0.01, 5.0), budget=10), agent=tool.agent))
    assert doses == tool.pulses()
    assert tool.agent.summary()["saturation_time"]["median"] == pytest.approx(np.log(20) / 2, rel=0.05)


def test_either_dose_can_be_studied(rig):
    tool, recipes = rig(), []
    run = tool.chamber.run
    tool.chamber.run = lambda recipe: recipes.append(recipe) or run(recipe)
    recipe = Recipe(precursor_dose=0.7, studied="coreactant")
    tool.RE(saturation_campaign(tool.reactor, tool.detector, Settings((0.02, 5), budget=3), recipe))
    assert [(r.precursor_dose, r.coreactant_dose) for r in recipes] == [(0.7, 5), (0.7, 1), (0.7, 0.2)]


def test_each_decision_is_recorded_before_its_dose(rig):
    tool = rig(growth_noise=0.02)
    summary = tool.run(budget=6)
    decisions = tool.events("decisions")
    assert [d["next_pulse"] for d in decisions] == [*tool.pulses(), 0]
    assert [d["reason"] for d in decisions] == ["survey"] * 3 + ["adaptive"] * 3 + ["budget"]
    assert decisions[-1]["saturation_time"] == summary["saturation_time"]["median"]


def test_an_agent_that_is_also_subscribed_counts_each_measurement_once(rig):
    tool = rig()
    tool.RE.subscribe(tool.agent)
    assert tool.run()["n_measurements"] == tool.chamber.recipes_run == 4


def test_conditioning_waits_out_nucleation_and_is_not_fitted(rig):
    tool = rig(nucleation=24.0, growth_noise=0.005)
    summary = tool.run(conditioning=30)
    readings = [event["gpc"] for event in tool.events("conditioning")]
    assert readings[0] < 0.1
    assert 6 <= len(readings) < 15
    assert tool.events("primary")[0]["gpc"] == pytest.approx(1, abs=0.02)
    assert summary["n_measurements"] == 4
    assert "not_steady" not in [w["code"] for w in summary["warnings"]]


def test_conditioning_that_runs_out_withholds_the_answer_until_those_readings_are_excluded(rig):
    tool = rig(nucleation=20.0, growth_noise=0.005)

    def resumed():
        tool.RE(
            adaptive_scan(
                tool.reactor, tool.detector, tool.agent.campaign, agent=tool.agent, operator=tool.operator
            )
        )
        return tool.agent.summary()

    for summary in (tool.run(conditioning=3, budget=12), resumed()):
        assert "not_steady" in [w["code"] for w in summary["warnings"]]
        assert (summary["verdict"], summary["recommended_pulse"]) == ("undetermined", None)
    for number in (1, 2, 3):
        tool.operator.exclude(number, "still nucleating")
    assert resumed()["verdict"] == "saturated"


def test_a_manual_pulse_waits_for_conditioning(rig):
    tool = rig(nucleation=12.0, growth_noise=0.005)
    tool.operator.add(2.0)
    tool.run(conditioning=12, budget=1)
    assert [event["gpc"] for event in tool.events("primary")] == pytest.approx([0.95], abs=0.02)


@pytest.mark.parametrize("valve", ["precursor", "coreactant"])
def test_either_valves_limit_ends_a_campaign_cleanly_and_can_be_raised(rig, valve):
    tool = rig(limits=Limits(max_pulse=8, max_total_dose=10))
    summary = tool.run(window=(0.02, 2.0 if valve == "precursor" else 0.2))
    assert (summary["stop_reason"], summary["n_measurements"]) == ("max_dose", 2)
    tool.reactor.limits = Limits(max_pulse=8, max_total_dose=100)
    tool.RE(adaptive_scan(tool.reactor, tool.detector, tool.agent.campaign, agent=tool.agent))
    assert tool.agent.summary()["stop_reason"] == "budget"


def test_runs_of_another_recipe_or_detector_are_not_mixed_in(rig):
    tool = rig()
    tool.run()
    other, settings = tool.agent.campaign, Settings((0.02, 5))
    with pytest.raises(InputError, match="other doses or purges"):
        tool.RE(
            saturation_campaign(
                tool.reactor, tool.detector, settings, Recipe(coreactant_dose=2), earlier=[other]
            )
        )
    tool.detector.name = "ellipsometer"
    with pytest.raises(InputError, match="another detector"):
        tool.RE(adaptive_scan(tool.reactor, tool.detector, other))


def test_a_shift_is_caught_without_reference_pulses_too(rig):
    summary = rig(growth_noise=0.02, shift_after=7, shift=0.8).run(budget=16)
    assert "chamber_shifted" in [w["code"] for w in summary["warnings"]]


@pytest.mark.parametrize(("shift", "verdict"), [(1.0, "saturated"), (0.8, "undetermined")])
def test_a_shifted_chamber_gives_a_warning_and_no_pulse(rig, shift, verdict):
    tool = rig(growth_noise=0.02, shift_after=9, shift=shift)
    summary = tool.run(budget=20, reference_every=5)
    assert len({e["pulse_time"] for e in tool.events("primary") if e["purpose"] == "reference"}) == 1
    assert ("chamber_shifted" in [w["code"] for w in summary["warnings"]]) == (shift != 1)
    assert (summary["verdict"], summary["recommended_pulse"] is None) == (verdict, shift != 1)


@pytest.mark.parametrize(
    ("limit", "key"), [({"max_dose": 30.0}, "dose"), ({"max_time": 700.0}, "chamber_time")]
)
def test_a_campaign_stops_short_of_a_limit(rig, limit, key):
    tool = rig(growth_noise=0.05)
    summary = tool.run(budget=50, **limit)
    ((name, value),) = limit.items()
    assert summary["stop_reason"] == tool.events("decisions")[-1]["reason"] == name
    assert 0.7 * value < summary[key] <= value
    assert summary["chamber_time"] == pytest.approx(tool.chamber.clock)


def test_a_campaign_stops_once_precise(rig):
    summary = rig(growth_noise=0.01).run(budget=40, precision=0.2)
    time = summary["saturation_time"]
    assert (summary["stop_reason"], summary["verdict"]) == ("precision", "saturated")
    assert summary["n_measurements"] < 20
    assert 0.8 * time["median"] <= time["low"] < time["high"] <= 1.2 * time["median"]


def test_earlier_runs_start_a_campaign_off_for_free(rig):
    first = rig(growth_noise=0.02)
    first.run()
    second = rig(growth_noise=0.02)
    summary = second.run(earlier=[first.agent.campaign], budget=2)
    assert [event["purpose"] for event in second.events("primary")] == ["adaptive"] * 2
    assert summary["n_measurements"] == 6
    assert replay(second.documents).assessment.summary == summary
    with pytest.raises(InputError, match="share measurements"):
        second.run(earlier=[first.agent.campaign] * 2)
    with pytest.raises(InputError, match="share measurements"):
        second.run(earlier=[first.agent.campaign, second.agent.campaign])


def test_the_agent_says_when_it_has_seen_nothing():
    with pytest.raises(InputError, match="no campaign yet"):
        Agent().summary()


def test_simulated_measurements_never_reach_a_real_campaign(rig):
    dry = rig()
    dry.run()
    real = rig()
    real.reactor.simulated = False
    for plan in (
        real.plan(earlier=[dry.agent.campaign]),
        adaptive_scan(real.reactor, real.detector, dry.agent.campaign),
    ):
        with pytest.raises(InputError, match="only one is simulated"):
            real.RE(plan)
    assert real.chamber.recipes_run == 0
