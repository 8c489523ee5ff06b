"""The wafer study beside the curve study on the worst coupon, and requirements on the film."""

import time
import tracemalloc
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from satcurve.agent import Learner, WaferLearner
from satcurve.benchmarks import property_truths, wafer_truths
from satcurve.benchmarks.runner import Results, Runner, Table
from satcurve.benchmarks.wafer_trials import score
from satcurve.benchmarks.wafer_truths import WINDOW, square_map

_PULSES = ["answered", "pulse is enough", "pulse over the shortest, median"]
_TIMES = ["error of the log time", "interval holds", *_PULSES]
_ALL = "**all**"
_MAP_PULSES = (5, 1.2, 0.8, 0.6, 0.4, 0.2)  # for a wafer that needs 1 s
_MAP_SIDES = (7, 14, 21)


def _groups(tuned_on: Iterable[str], held_out: Iterable[str]) -> Mapping[str, list[str]]:
    return {
        "**those held out**": [*held_out],
        **{kind: [kind] for kind in held_out},
        "**those tuned on**": [*tuned_on],
        **{kind: [kind] for kind in tuned_on},
        _ALL: [*held_out, *tuned_on],
    }


def _pulses(results: Results) -> list[str]:
    ratios = np.array([result["ratio"] for result in results if result["ratio"] is not None])
    answered = f"{len(ratios)} of {len(results)}"
    return (
        [answered, f"{np.mean(ratios >= 1):.0%}", f"{np.median(ratios):.2f}"]
        if ratios.size
        else [answered, "", ""]
    )


def _times(results: Results) -> list[str]:
    return [f"{results.mean('error'):.3f}", results.share("holds"), *_pulses(results)]


def wafers(runner: Runner) -> list[Table]:
    """Four films of five positions, on a fifth of the seeds; against 4 and 12 coupons at the slowest, on a tenth."""
    seeds = runner.seeds[: (len(runner.seeds) + 4) // 5]
    groups = _groups(wafer_truths.TUNED_ON, wafer_truths.HELD_OUT)
    runner.run(["wafer"], groups[_ALL], seeds)
    ours = {name: runner.get("wafer", kinds, seeds) for name, kinds in groups.items()}
    arms, fewer = ("wafer", "worst coupon, 4 films", "worst coupon, 12 films"), seeds[: (len(seeds) + 1) // 2]
    return [
        Table(
            "Four films of five positions",
            ["reactor", *_TIMES, "non-uniformity's interval holds"],
            [[name, *_times(results), results.share("evenness_holds")] for name, results in ours.items()],
        ),
        Table(
            "Beside the curve study",
            ["study", *_TIMES],
            [[arm, *_times(runner.get(arm, groups[_ALL], fewer))] for arm in arms],
        ),
    ]


def requirements(runner: Runner) -> list[Table]:
    """Eight films, with a limit on a property or on non-uniformity. It uses a fifth of the seeds."""
    seeds = runner.seeds[: (len(runner.seeds) + 4) // 5]
    rows = []
    for name, kinds in _groups(property_truths.TUNED_ON, property_truths.HELD_OUT).items():
        beyond = runner.get("limit out of reach", kinds, seeds)
        rows.append([name, *_pulses(runner.get("limit on a property", kinds, seeds)), _pulses(beyond)[0]])
    evened = runner.get("limit on non-uniformity", wafer_truths.REACTORS, seeds[: (len(seeds) + 3) // 4])
    rows.append(["non-uniformity, all reactors", *_pulses(evened), ""])
    return [Table("Eight films", ["limit on", *_PULSES, "answered though out of reach"], rows)]


def _answered(learner: Any, films: Iterable[Any]) -> tuple[dict[str, Any], float]:
    """The checked answer, and the processor's seconds for it."""
    for pulse, growth in zip(_MAP_PULSES, films, strict=True):
        learner.add(pulse, growth)
    began = time.process_time()
    summary = learner.posterior().summary()
    return summary, time.process_time() - began


def _large_map(kind: str, seed: int, side: int) -> dict[str, Any]:
    (positions, case), rng = square_map(kind, seed, side), np.random.default_rng(seed)
    films = np.array([case.measure(pulse, rng) for pulse in _MAP_PULSES])
    summary, seconds = _answered(WaferLearner(WINDOW, positions, seed), films)
    _, curve_seconds = _answered(Learner(WINDOW, seed=seed), films[:, case.times.argmax()])
    return {**score(summary, case.times.max()), "seconds": seconds, "curve_seconds": curve_seconds}


def _peak_megabytes(seed: int, side: int) -> float:
    """In a run of its own, since tracing takes time."""
    tracemalloc.start()
    try:
        _large_map("plug flow", seed, side)
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def wafer_speed(runner: Runner) -> list[Table]:
    """The answer for six films on square maps, beside that for a curve through the same films' slowest points."""
    seed = runner.seeds[0]
    maps = {
        side**2: Results(_large_map(kind, seed, side) for kind in wafer_truths.REACTORS)
        for side in _MAP_SIDES
    }
    peaks = {side**2: _peak_megabytes(seed, side) for side in _MAP_SIDES}
    fewest, rows = min(maps), []
    for points, results in maps.items():
        seconds = results.column("seconds")
        typical, curve = np.median(seconds), np.median(results.column("curve_seconds"))
        longer = typical / np.median(maps[fewest].column("seconds"))
        rows.append(
            [
                str(points),
                f"{typical:.1f} s ({seconds.max():.1f} s)",
                f"{typical / curve:.1f}",
                f"{peaks[points]:.0f} MB",
                f"{points / fewest:.0f}, {longer:.1f} and {peaks[points] / peaks[fewest]:.1f}",
            ]
        )
    header = [
        "points",
        "median time (longest)",
        "over a curve's",
        "peak memory",
        "points, time and memory over the first row's",
    ]
    answers = [[str(points), *_times(results)] for points, results in maps.items()]
    return [Table("The cost of a large map", header, rows), Table("Its answer", ["points", *_TIMES], answers)]
