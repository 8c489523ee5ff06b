import math

import pytest
from bluesky import RunEngine
from bluesky_adaptive import optimize_in_run
from bluesky_adaptive.protocols import CanRegisterSuggestions, OptimizationProblem, Optimizer
from ophyd.sim import SynAxis, SynSignal

from satcurve.agent import Learner
from satcurve.agent.adaptive import SaturationOptimizer
from satcurve.errors import InputError

pytestmark = pytest.mark.usefixtures("light_fits")

WINDOW = (0.02, 5.0)


def growth(pulse):
    return 1.1 * (1 - math.exp(-pulse / 0.3))


def test_it_finds_the_saturation_time_under_optimize_in_run():
    valve = SynAxis(name="valve")
    detector = SynSignal(lambda: growth(valve.position), name="growth")
    engine, rows = RunEngine(context_managers=[]), []
    engine.subscribe(lambda name, doc: rows.append(doc["data"]), "event")

    def evaluate(ids, suggestions):
        return [{"_id": i, "growth": row["growth"]} for i, row in zip(ids, rows[-len(ids) :], strict=True)]

    optimizer = SaturationOptimizer(Learner(WINDOW), parameter="valve", outcome="growth")
    assert isinstance(optimizer, Optimizer)
    assert isinstance(optimizer, CanRegisterSuggestions)
    engine(
        optimize_in_run(
            OptimizationProblem(optimizer, [valve], [detector], evaluate), iterations=4, n_points=3
        )
    )

    summary = optimizer.learner.posterior().summary()
    assert (summary["n_measurements"], summary["verdict"]) == (12, "saturated")
    assert summary["saturation_time"]["median"] == pytest.approx(0.3 * math.log(20), rel=0.15)
    ((_, parameters, outcomes),) = optimizer.get_best_points()
    pulses = [row["valve_setpoint"] for row in rows if "valve_setpoint" in row]
    assert parameters["valve"] == min(pulse for pulse in pulses if pulse >= summary["recommended_pulse"])
    assert outcomes["growth"] == growth(parameters["valve"])


def test_suggestions_are_the_learners_with_new_ids_each_time():
    optimizer = SaturationOptimizer(Learner(WINDOW))
    points = optimizer.suggest() + optimizer.suggest(2)
    first, second = Learner(WINDOW).next_pulses(2)
    assert [point["pulse_time"] for point in points] == [first, first, second]
    assert len({point["_id"] for point in points}) == 3


def test_a_point_is_placed_by_its_own_pulse_before_its_id():
    optimizer = SaturationOptimizer(Learner(WINDOW))
    asked, chosen = optimizer.register_suggestions([{"pulse_time": 0.1}, {"pulse_time": 0.2}])
    optimizer.ingest(
        [
            {"_id": chosen["_id"], "gpc": 0.5, "gpc_error": 0.01},
            {"_id": asked["_id"], "pulse_time": 0.11, "gpc": 0.3},
            {"pulse_time": 0.4, "gpc": 1.0},
        ]
    )
    data = optimizer.learner.posterior().data
    assert (data.x.tolist(), data.y.tolist(), data.error.tolist()) == (
        [0.11, 0.2, 0.4],
        [0.3, 0.5, 1.0],
        [0, 0.01, 0],
    )
    assert optimizer.get_best_points() == []


@pytest.mark.parametrize(
    ("point", "message"),
    [
        ({"_id": 7, "gpc": 1.0}, "neither 'pulse_time' nor"),
        ({"pulse_time": 1.0, "mass": 1.0}, "no 'gpc', only pulse_time, mass"),
        ({"pulse_time": 1.0, "gpc": math.nan}, "check the detector"),
    ],
)
def test_an_unusable_outcome_is_refused(point, message):
    with pytest.raises(InputError, match=message):
        SaturationOptimizer(Learner(WINDOW)).ingest([point])


@pytest.mark.parametrize(
    "bad", [{"_id": 9, "gpc": 1.0}, {"pulse_time": 1.0, "gpc": math.nan}, {"_id": 0, "gpc": 0.9}, {"_id": 1}]
)
def test_a_batch_is_taken_whole_or_not_at_all(bad):
    optimizer = SaturationOptimizer(Learner(WINDOW))
    optimizer.register_suggestions([{"pulse_time": 0.1}, {"pulse_time": 0.2}])
    with pytest.raises(InputError):
        optimizer.ingest([{"_id": 0, "gpc": 0.3}, bad])
    optimizer.ingest([{"_id": 0, "gpc": 0.31}, {"_id": 1, "gpc": 0.5}])
    assert optimizer.learner.posterior(quick=True).data.y.tolist() == [0.31, 0.5]


def test_an_id_counts_once_and_points_without_one_always():
    optimizer = SaturationOptimizer(Learner(WINDOW))
    own, anonymous = {"_id": 0, "pulse_time": 0.1, "gpc": 0.3}, {"pulse_time": 0.2, "gpc": 0.5}
    optimizer.ingest([own, own, anonymous])
    optimizer.ingest([own, anonymous])
    with pytest.raises(InputError, match="_id 0 already has another outcome"):
        optimizer.ingest([{**own, "gpc": 0.4}])
    assert optimizer.learner.posterior(quick=True).data.y.tolist() == [0.3, 0.5, 0.5]
    assert optimizer.suggest()[0]["_id"] != 0
