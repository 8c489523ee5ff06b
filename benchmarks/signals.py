"""What a detector's artefacts do to a campaign, and how true its standard errors are."""

from dataclasses import replace

import numpy as np

from satcurve.benchmarks.runner import Results, Runner, Table
from satcurve.benchmarks.trials import ARTEFACTS, Result

_PLATEAU_ERROR = 0.03
_LEAST_REACHED = 0.9
_LONGEST_PULSE = 1.5  # over the 95% time
_HARMLESS = {"outlier", "soft_saturation"}  # warnings that would not put a reader off the answer
_READINGS = 20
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


def _scores(physics: dict[str, float], seed: int, fresh: bool) -> list[float]:
    """Readings at random pulses. A ``fresh`` reduction knows nothing of the recipes before."""
    from satcurve.devices._growth import measured_growth
    from satcurve.devices.sim import Chamber
    from satcurve.profiles import load_profile

    profile, rng = load_profile("qcm"), np.random.default_rng(seed)
    chamber = Chamber(replace(profile.simulation, nucleation=0.0, **physics), seed)  # type: ignore[arg-type]
    scores, growth = [], None
    shortest, longest = np.log(profile.settings().window)
    for pulse in np.exp(rng.uniform(shortest, longest, _READINGS)):
        recipe = profile.recipe.with_pulse(pulse)
        times, film, ends = chamber.run(recipe)
        growth = measured_growth(recipe, np.array(ends), times, film, "qcm", None if fresh else growth)
        scores.append((growth.value - chamber.steady_growth(recipe)) / growth.error)
    return scores
