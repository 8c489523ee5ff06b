"""One simulated campaign, and how near its answer came to the truth."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from satcurve.agent import Agent, Campaign, Learner, Posterior, Settings, assess
from satcurve.benchmarks import (
    closed_trials,
    coupon_trials,
    prior_draws,
    recipe_trials,
    surface_trials,
    unsteady_trials,
    wafer_trials,
)
from satcurve.benchmarks.random_walk import RandomWalkLearner
from satcurve.benchmarks.truths import Truth, truth

Result = dict[str, Any]

BUDGET = 20
PRECISION, PRECISION_BUDGET = 0.25, 40
OVERHEAD = 1.0
SHOWN_LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)
ARTEFACTS: dict[str, dict[str, Any]] = {
    "warm-up of 40 Å over 12 s": {"warm_up": 40, "warm_up_decay": 12, "nucleation": 0},
    "warm-up of 10 Å over 600 s": {"warm_up": 10, "warm_up_decay": 600},
    "heat, +2 Å/s over 10 s": {"heating": 2},
    "heat, -2 Å/s over 10 s": {"heating": -2},
    "heat, +2 Å/s over 40 s": {"heating": 2, "heating_decay": 40},
    "memory of 3 cycles": {"memory": 3},
    "memory of 5 cycles": {"memory": 5},
    "CVD adding 20%": {"cvd": 0.07},
    "5 MHz crystal, 5% of samples at 0 Hz": {"resonance": 5e6, "dropout_rate": 0.05},
}


class Trial(NamedTuple):
    arm: str  # a key of ARMS
    case: str  # a truth's name, a profile's or a calibration design's
    seed: int

    def run(self) -> Result:
        return ARMS[self.arm](self)

    @property
    def rng(self) -> np.random.Generator:
        """The same noise for every arm."""
        return np.random.default_rng([self.seed, 1, *self.case.encode()])


def _saturation_error(posterior: Posterior, case: Truth) -> float:
    pulses, growth = case.levels
    return float(np.sqrt(np.mean((posterior.mean(pulses) - growth) ** 2)))


def _cvd_score(cvd: Mapping[str, Any], case: Truth) -> Result:
    share, time = cvd["share"], cvd["self_limiting_time"]
    true_share, true_time = 1 - case.without_cvd.plateau / case.plateau, case.without_cvd.saturation_time
    return {
        "share_holds": share["low"] <= true_share <= share["high"],
        "time_holds": time["low"] <= true_time <= time["high"],
        "relative_error": abs(time["median"] / true_time - 1),
    }


def score(posterior: Posterior, summary: Mapping[str, Any], case: Truth) -> Result:
    time, true_time = summary["saturation_time"], case.saturation_time
    grid = np.r_[0, np.geomspace(case.window[0] / 10, case.window[1], 300)]
    draws = posterior.draws(grid)
    flat = case.last_doubling <= summary["last_doubling"]["tolerance"]
    return {
        "saturation_error": _saturation_error(posterior, case),
        "time": time["median"],
        "time_error": time["median"] - true_time,
        "relative_error": abs(time["median"] / true_time - 1),
        "holds": time["low"] <= true_time <= time["high"],
        "width": time["high"] - time["low"],
        "plateau": summary["plateau"]["median"],
        "verdict": summary["verdict"],
        "wrong_verdict": summary["verdict"] == ("not_saturated" if flat else "saturated"),
        "reaches": (pulse := summary["recommended_pulse"]) is not None and pulse >= true_time,
        "reached": None if pulse is None else float(case.curve(pulse)) / case.plateau,
        "codes": [warning["code"] for warning in summary["warnings"]],
        "cvd": _cvd_score(cvd, case) if (cvd := summary["possible_cvd"]) else None,
        "bad_draws": int(np.sum((np.diff(draws) < -1e-12).any(axis=1) | (draws[:, 0] != 0))),
        "draws": len(draws),
        "n": summary["n_measurements"],
    }


def _final(learner: Learner, case: Truth) -> Result:
    return score(learner.posterior(), learner.posterior().summary(), case)


def _learn(trial: Trial, make: Callable[..., Learner], batch: int = 1) -> Result:
    """The learning curve follows the fit that steers; the final score, the checked one."""
    case, rng = truth(trial.case, trial.seed), trial.rng
    learner, dose, steps = make(case.window, seed=trial.seed), 0.0, []
    for count in range(batch, BUDGET + 1, batch):
        for pulse in learner.next_pulses(batch):
            learner.add(pulse, case.measure(pulse, rng))
            dose += pulse
        if not learner.survey_left():
            steering = learner.posterior(quick=True)
            late = float(np.median(steering.crossings(0.95))) - case.saturation_time
            steps.append(
                {
                    "n": count,
                    "saturation_error": _saturation_error(steering, case),
                    "time_error": late,
                    "dose": dose,
                }
            )
    result, posterior = {**_final(learner, case), "steps": steps, "dose": dose}, learner.posterior()
    pulses = np.array([case.pulse_for(level) for level in SHOWN_LEVELS])
    result["response_errors"] = (posterior.mean(pulses) - SHOWN_LEVELS).tolist()
    result["time_errors"] = (
        [np.median(posterior.crossings(level)) for level in SHOWN_LEVELS] - pulses
    ).tolist()
    if not case.noise:
        pulses, growth = case.levels[:, case.levels[0] >= case.window[0]]
        result["error_in_window"] = float(np.sqrt(np.mean((posterior.mean(pulses) - growth) ** 2)))
    return result


def _grid(trial: Trial, spacing: Callable[..., np.ndarray]) -> Result:
    case, rng = truth(trial.case, trial.seed), trial.rng
    learner, pulses = Learner(case.window, seed=trial.seed), spacing(*case.window, BUDGET)
    for pulse in pulses:
        learner.add(pulse, case.measure(pulse, rng))
    return {**_final(learner, case), "dose": float(pulses.sum())}


def _spiked(trial: Trial) -> Result:
    """One reading, at a random turn, is off by 0.4 to 2 plateaus. A twin learner gets it unspoilt."""
    case, rng = truth(trial.case, trial.seed), trial.rng
    turn, size = rng.integers(BUDGET), rng.choice([-1, 1]) * rng.uniform(0.4, 2)
    spiked, clean = (Learner(case.window, seed=trial.seed) for _ in range(2))
    for count in range(BUDGET):
        pulse = spiked.next_pulse()
        reading = case.measure(pulse, rng)
        clean.add(pulse, reading)
        spiked.add(pulse, reading + size * (count == turn))
        if count == turn:
            spike = (pulse, reading + size)
    result, twin = _final(spiked, case), _final(clean, case)
    unmoved = abs(result["time"] - twin["time"]) < twin["width"] / 2
    return {**result, "unmoved": unmoved, "named": spike in spiked.posterior().outliers}


def _stopping(trial: Trial) -> Result:
    case, rng = truth(trial.case, trial.seed), trial.rng
    campaign = Campaign(Settings(case.window, seed=trial.seed, precision=PRECISION, budget=PRECISION_BUDGET))
    while (pulse := (assessment := assess(campaign)).next_pulse) is not None:
        reading = {
            "pulse_time": pulse,
            "gpc": case.measure(pulse, rng),
            "gpc_error": 0.0,
            "purpose": assessment.reason,
        }
        campaign = campaign.plus("primary", reading)
    return {
        **score(assessment.posterior, assessment.summary, case),
        "stopped_early": assessment.reason == "precision",
    }


def _at_tool(trial: Trial, **physics: Any) -> Result:
    """Through a RunEngine and a shipped profile's devices, with its drift, spikes and nucleation."""
    from bluesky import RunEngine

    from satcurve.devices.sim import Chamber
    from satcurve.plans import saturation_campaign
    from satcurve.profiles import build_tool, load_profile

    profile = load_profile(trial.case)
    profile = replace(profile, simulation=replace(profile.simulation, **physics))
    (reactor, detector), agent = build_tool(profile, trial.seed), Agent()
    plan = saturation_campaign(
        reactor, detector, profile.settings(seed=trial.seed), profile.recipe, agent=agent
    )
    RunEngine(context_managers=[])(plan)
    assessment, growth = agent.assessment().result(), reactor.chamber.growth
    height = float(growth(np.array(profile.campaign.window[1])))
    case = Truth(lambda x: growth(np.asarray(x)), profile.campaign.window, height=height)
    pulse = assessment.summary["recommended_pulse"]
    self_limiting = Chamber(replace(profile.simulation, cvd=0.0)).growth
    limited_height = float(self_limiting(np.array(profile.campaign.window[1])))
    needed = Truth(lambda x: self_limiting(np.asarray(x)), profile.campaign.window, height=limited_height)
    return {
        **score(assessment.posterior, assessment.summary, case),
        "plateau_error": assessment.summary["plateau"]["median"] / height - 1,
        "interval_too_late": assessment.summary["saturation_time"]["low"] > needed.saturation_time,
        "pulse_ratio": None if pulse is None else pulse / needed.saturation_time,
        "limited_reached": None if pulse is None else float(needed.curve(pulse)) / limited_height,
    }


ARMS: dict[str, Callable[[Trial], Result]] = {
    **{name: partial(_learn, make=partial(Learner, method=name)) for name in ("default", "paper", "random")},
    "random walk": partial(_learn, make=RandomWalkLearner),
    "batches of 4": partial(_learn, make=Learner, batch=4),
    "cost-aware": partial(_learn, make=partial(Learner, overhead=OVERHEAD)),
    "even grid": partial(_grid, spacing=np.linspace),
    "log grid": partial(_grid, spacing=np.geomspace),
    "spiked": _spiked,
    "stopping": _stopping,
    "steady chamber": _at_tool,
    "growth falls 15%": partial(_at_tool, shift_after=16, shift=0.85),
    **{name: partial(_at_tool, **physics) for name, physics in ARTEFACTS.items()},
    **recipe_trials.ARMS,
    **surface_trials.ARMS,
    **closed_trials.ARMS,
    **coupon_trials.ARMS,
    **wafer_trials.ARMS,
    **unsteady_trials.ARMS,
    "CVD adds 20%": partial(_at_tool, cvd=0.07),
    "calibration": lambda trial: prior_draws.ranked(trial.case, trial.seed),
}
