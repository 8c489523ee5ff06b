"""One simulated study of a surface, and how near its answer came to the truth."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from satcurve.agent import (
    CONDITION,
    PULSE,
    Campaign,
    Learner,
    Purpose,
    StopReason,
    SurfaceLearner,
    SurfacePosterior,
    SurfaceSettings,
    assess,
)
from satcurve.benchmarks.surface_truths import WINDOW, Process, process

if TYPE_CHECKING:
    from satcurve.benchmarks.trials import Result, Trial

JUDGED = 17  # conditions, evenly over the range
CAMPAIGNS, CAMPAIGN_BUDGET = 5, 12


def _curves(case: Process, summaries: Sequence[Mapping[str, Any]], visited: Sequence[float]) -> list[Result]:
    """The score of a curve's summary at each judged condition."""
    scores = []
    for c, summary in zip(np.linspace(*case.condition, JUDGED), summaries, strict=True):
        time, true_time, doubling = summary["saturation_time"], case.saturation_time(c), case.last_doubling(c)
        scores.append(
            {
                "saturates": doubling <= 0.1,
                "clear_cvd": doubling >= 0.15 and case.cvd_share(c) >= 0.25,
                "visited": bool(np.isclose(c, visited, rtol=0, atol=0.01 * np.ptp(case.condition)).any()),
                "error": abs(np.log(time["median"] / true_time)),
                "width": np.log(time["high"] / time["low"]),
                "holds": time["low"] <= true_time <= time["high"],
                "called_saturated": summary["verdict"] == "saturated",
            }
        )
    return scores


def _window(case: Process, summary: Mapping[str, Any]) -> Result | None:
    found, truth = summary["ald_window"], case.window
    if found is None:
        return None
    edges = []
    for edge, true_edge in ((found["low_edge"], truth.low), (found["high_edge"], truth.high)):
        place, cause = true_edge.place[0], true_edge.cause[0] or None
        edges.append(
            {
                "open": cause is None,
                "holds": edge["low"] <= place <= edge["high"],
                "error": abs(edge["median"] - place) / np.ptp(case.condition),
                "cause_right": edge["cause"] == cause,
            }
        )
    needed = max(map(case.saturation_time, np.linspace(found["low"], found["high"], 21)))
    return {
        "edges": edges,
        "inside": [truth.low.place[0] <= found["low"], found["high"] <= truth.high.place[0]],
        "pulse_serves": summary["recommended_pulse"] >= needed,
    }


def score(case: Process, posterior: SurfacePosterior) -> Result:
    summary = posterior.summary()
    summaries = [posterior.summary_at(c) for c in np.linspace(*case.condition, JUDGED)]
    return {
        "curves": _curves(case, summaries, posterior.evidence.visited),
        "window": _window(case, summary),
        "codes": [warning["code"] for warning in summary["warnings"]],
    }


def _surface(trial: Trial) -> Result:
    case, rng = process(trial.case, trial.seed), trial.rng
    learner, conditions = SurfaceLearner(WINDOW, case.condition, trial.seed, trend=case.trend), []
    for _ in range(learner.settings.budget):
        x, c = learner.next_point()
        learner.add(x, c, case.measure(x, c, rng))
        conditions.append(c)
    stays = [c for c, _ in itertools.groupby(conditions)]
    turns = np.count_nonzero(np.diff(np.sign(np.diff(stays))))
    return {**score(case, learner.posterior()), "moves": len(stays), "turns": turns}


def _separate(trial: Trial) -> Result:
    """Between two campaigns the log times are interpolated, and it saturates if both do."""
    case, rng = process(trial.case, trial.seed), trial.rng
    visited = np.linspace(*case.condition, CAMPAIGNS).tolist()
    found: list[Mapping[str, Any]] = []
    for c in visited:
        learner = Learner(WINDOW, seed=trial.seed)
        for _ in range(CAMPAIGN_BUDGET):
            x = learner.next_pulse()
            learner.add(x, case.measure(x, c, rng))
        found.append(learner.posterior().summary())

    def between(c: float) -> dict[str, Any]:
        logs = {
            key: np.log([one["saturation_time"][key] for one in found]) for key in ("median", "low", "high")
        }
        saturated = np.interp(c, visited, [one["verdict"] == "saturated" for one in found]) > 0.999
        return {
            "saturation_time": {key: np.exp(np.interp(c, visited, values)) for key, values in logs.items()},
            "verdict": "saturated" if saturated else "undetermined",
        }

    return {"curves": _curves(case, [between(c) for c in np.linspace(*case.condition, JUDGED)], visited)}


def _shifted(trial: Trial, factor: float) -> Result:
    """Growth changes by ``factor`` at a random turn in the middle half, and the run goes on to its budget."""
    case, rng = process(trial.case, trial.seed), trial.rng
    settings = SurfaceSettings(WINDOW, case.condition, seed=trial.seed, trend=case.trend, reconditioning=0)
    campaign, first = Campaign(settings), rng.integers(settings.budget // 4, 3 * settings.budget // 4)
    while point := (assessment := assess(campaign)).next_point:
        reading = case.measure(point[PULSE], point[CONDITION], rng)
        reading *= factor if campaign.budget_used >= first else 1
        campaign = campaign.plus(
            "primary", {**point, "gpc": reading, "gpc_error": 0.0, "purpose": assessment.reason}
        )
    return {
        "codes": [warning["code"] for warning in assessment.summary["warnings"]],
        "checks": sum(measurement.purpose == Purpose.SUPPLY_CHECK for measurement in campaign.measurements),
        "stopped": assessment.reason == StopReason.FAULT,
    }


SHIFTS = {"steady surface": 1.0, "surface that falls 15%": 0.85}
ARMS: dict[str, Callable[[Trial], Result]] = {
    "surface": _surface,
    "separate campaigns": _separate,
    **{name: partial(_shifted, factor=factor) for name, factor in SHIFTS.items()},
}
