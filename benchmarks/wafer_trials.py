"""One simulated study of a wafer or of a film's property, and how near its answer came to the truth."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from satcurve.agent import FilmLearner, Learner, WaferLearner
from satcurve.benchmarks.property_truths import film
from satcurve.benchmarks.wafer_truths import LINE, WINDOW, wafer

if TYPE_CHECKING:
    from satcurve.benchmarks.trials import Result, Trial

FILMS, FILMS_FOR_A_LIMIT = 4, 8


def score(summary: Mapping[str, Any], needed: float) -> Result:
    """How near an answer came to the pulse that was ``needed``."""
    time, pulse = summary["saturation_time"], summary["recommended_pulse"]
    return {
        "error": abs(np.log(time["median"] / needed)),
        "holds": time["low"] <= needed <= time["high"],
        "ratio": pulse and pulse / needed,
        "codes": [warning["code"] for warning in summary["warnings"]],
    }


def _mapped(trial: Trial) -> Result:
    case, rng = wafer(trial.case, trial.seed), trial.rng
    learner = WaferLearner(WINDOW, LINE, trial.seed)
    for _ in range(FILMS):
        pulse = learner.next_pulse()
        learner.add(pulse, case.measure(pulse, rng))
    summary = learner.posterior().summary()
    evenness = summary["non_uniformity"]
    true_evenness = case.non_uniformity(summary["recommended_pulse"] or WINDOW[1])
    return {
        **score(summary, case.times.max()),
        "evenness_holds": evenness["low"] <= true_evenness <= evenness["high"],
    }


def _coupon(trial: Trial, films: int) -> Result:
    """The curve study, told where the slowest position is."""
    case, rng = wafer(trial.case, trial.seed), trial.rng
    learner = Learner(WINDOW, seed=trial.seed)
    for _ in range(films):
        pulse = learner.next_pulse()
        learner.add(pulse, case.measure(pulse, rng)[case.times.argmax()])
    return score(learner.posterior().summary(), case.times.max())


def _limited(trial: Trial, reachable: bool) -> Result:
    case, rng = film(trial.case, trial.seed, reachable), trial.rng
    learner = FilmLearner(Learner(case.window, seed=trial.seed), [case.requirement])
    for _ in range(FILMS_FOR_A_LIMIT):
        pulse = learner.next_pulse()
        growth, value = case.measure(pulse, rng)
        learner.add(pulse, growth, properties={"value": value})
    pulse = learner.summary()["recommended_pulse"]
    return {"ratio": pulse and pulse / case.shortest}


def _evened(trial: Trial) -> Result:
    """The limit is one percentage point above the wafer's own tilt, which is often more than saturation gives."""
    case, rng = wafer(trial.case, trial.seed), trial.rng
    limit = case.non_uniformity(WINDOW[1]) + 0.01
    learner = FilmLearner(WaferLearner(WINDOW, LINE, trial.seed), [f"non_uniformity<={limit}"])
    for _ in range(FILMS_FOR_A_LIMIT):
        pulse = learner.next_pulse()
        learner.add(pulse, case.measure(pulse, rng))
    pulses = np.geomspace(case.times.max(), WINDOW[1], 400)
    shortest = next(pulse for pulse in pulses if case.non_uniformity(pulse) <= limit)
    pulse = learner.summary()["recommended_pulse"]
    return {"ratio": pulse and pulse / shortest}


ARMS: dict[str, Callable[[Trial], Result]] = {
    "wafer": _mapped,
    "worst coupon, 4 films": partial(_coupon, films=4),
    "worst coupon, 12 films": partial(_coupon, films=12),
    "limit on a property": partial(_limited, reachable=True),
    "limit out of reach": partial(_limited, reachable=False),
    "limit on non-uniformity": _evened,
}
