"""What a detector's artefacts do to a campaign, and how true its standard errors are."""

from dataclasses import replace
from typing import Any

import numpy as np

from satcurve.agent import Learner, Settings
from satcurve.agent.checks.conditioning import is_steady
from satcurve.benchmarks.runner import Results, Runner, Table
from satcurve.benchmarks.trials import ARTEFACTS, Result
from satcurve.devices._growth import Growth, measured_growth
from satcurve.devices.sim import Chamber
from satcurve.profiles import load_profile

_PLATEAU_ERROR = 0.03
_LEAST_REACHED = 0.9
_LONGEST_PULSE = 1.5  # over the 95% time
_HARMLESS = {"outlier", "soft_saturation"}  # warnings that would not put a reader off the answer
_READINGS = 20
_UNSETTLED = ("memory of 3 cycles", "memory of 5 cycles", "heat, +2 Å/s over 40 s")
_REFERENCE, _AT_LONGEST = 0.5, 0.25  # seconds, and a share of the other pulses: about as the agent chooses
_REGIMES = {
    "the qcm profile's": {},
    "growth noise alone": {"read_noise": 0.0},
    "read noise alone, 0.2 Å": {"growth_noise": 0.0, "jitter": 0.0, "read_noise": 0.2},
    "0.02 Å a cycle and 0.1 Å a sample": {"growth_noise": 0.02, "read_noise": 0.1},
    "the qcm profile's, with heat": {"heating": 2.0},
}


def artefacts(runner: Runner) -> list[Table]:
    """How often a campaign on the qcm profile is wrong with no warning, for each artefact."""
    arms = ["steady chamber", *ARTEFACTS]
    runner.run(arms, ["qcm"], runner.half)
    header = [
        "artefact",
        "wrong",
        "and no warning",
        "warned",
        "plateau error: mean",
        "worst",
        "pulse over 95% time",
    ]
    return [Table("Artefacts", header, [[arm, *_row(runner.get(arm, "qcm", runner.half))] for arm in arms])]


def settling(runner: Runner) -> list[Table]:
    """How often readings are doubted as not settled, in campaigns that are played with no fit."""
    rows = []
    for name in ("steady chamber", *_UNSETTLED):
        played = np.array([_campaign(ARTEFACTS.get(name, {}), seed) for seed in runner.seeds])
        doubted, errors = played[..., 0], played[..., 1]
        warned = f"{np.count_nonzero(doubted.any(axis=1))} of {len(played)}"
        rows.append([name, warned, f"{doubted.mean():.1%}", f"{np.sqrt(np.mean(errors**2)):.3f}"])
    header = ["chamber", "campaigns with not_settled", "readings with it", "RMS error of a reading (Å)"]
    return [Table("Settling", header, rows)]


def standard_errors(runner: Runner) -> list[Table]:
    """The spread of readings' errors over their stated errors."""
    rows = []
    for name, physics in _REGIMES.items():
        scores = [[_scores(physics, seed, fresh) for seed in runner.half] for fresh in (False, True)]
        rows.append([name, *(f"{np.sqrt(np.mean(np.square(each))):.2f}" for each in scores)])
    return [Table("Standard errors", ["noise", "in a campaign", "each reading alone"], rows)]


def _is_wrong(result: Result) -> bool:
    """A pulse is judged against the self-limiting growth."""
    if abs(result["plateau_error"]) > _PLATEAU_ERROR:
        return True
    if result["pulse_ratio"] is None:
        return result["verdict"] == "not_saturated" and result["wrong_verdict"]
    too_long = result["pulse_ratio"] > _LONGEST_PULSE and result["interval_too_late"]
    return bool(too_long or result["limited_reached"] < _LEAST_REACHED)


def _row(results: Results) -> list[str]:
    wrong = np.array([_is_wrong(result) for result in results])
    warned = np.array([bool(set(result["codes"]) - _HARMLESS) for result in results])
    errors = results.column("plateau_error")
    ratios = [result["pulse_ratio"] for result in results if result["pulse_ratio"] is not None]
    return [
        *(f"{share.mean():.0%}" for share in (wrong, wrong & ~warned, warned)),
        f"{errors.mean():+.1%}",
        f"{np.abs(errors).max():.1%}",
        f"{np.median(ratios):.2f}" if ratios else "–",
    ]


class _Tool:
    """The qcm profile's chamber with other ``physics``, and the reduction of its traces."""

    def __init__(self, physics: dict[str, Any], seed: int) -> None:
        self.profile = load_profile("qcm")
        self._chamber = Chamber(replace(self.profile.simulation, **physics), seed)
        self._last: Growth | None = None

    def measure(self, pulse: float, fresh: bool = False) -> tuple[Growth, float]:
        """A reading, and how far it is off. A ``fresh`` one knows nothing of the recipes before."""
        recipe = self.profile.recipe.with_pulse(pulse)
        times, film, ends = self._chamber.run(recipe)
        self._last = measured_growth(
            recipe, np.array(ends), times, film, "qcm", None if fresh else self._last
        )
        return self._last, self._last.value - self._chamber.steady_growth(recipe)


def _random_pulses(settings: Settings, count: int, rng: np.random.Generator) -> np.ndarray:
    shortest, longest = np.log(settings.window)
    return np.exp(rng.uniform(shortest, longest, count))


def _scores(physics: dict[str, float], seed: int, fresh: bool) -> list[float]:
    """The error over the stated error, for readings at random pulses."""
    tool = _Tool({"nucleation": 0.0, **physics}, seed)
    pulses = _random_pulses(tool.profile.settings(), _READINGS, np.random.default_rng(seed))
    return [off / growth.error for growth, off in (tool.measure(pulse, fresh) for pulse in pulses)]


def _campaign(physics: dict[str, Any], seed: int) -> list[tuple[bool, float]]:
    """For each reading after conditioning, whether it was doubted as not settled, and how far it is off."""
    tool, rng = _Tool(physics, seed), np.random.default_rng([seed, 1])
    settings = tool.profile.settings()
    longest = settings.window[1]
    conditioning: list[dict[str, float]] = []
    while len(conditioning) < settings.conditioning and not is_steady(conditioning):
        growth, _ = tool.measure(longest)
        conditioning.append({"gpc": growth.value, "gpc_error": growth.error})

    pulses = _random_pulses(settings, settings.budget, rng)
    pulses[rng.random(pulses.size) < _AT_LONGEST] = longest
    pulses[settings.reference_every - 1 :: settings.reference_every] = _REFERENCE
    survey = Learner.from_settings(settings).survey_left()
    pulses[: len(survey)] = survey
    readings = map(tool.measure, pulses)
    return [(any(doubt.code == "not_settled" for doubt in growth.doubts), off) for growth, off in readings]
