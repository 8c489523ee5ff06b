"""The wafer study beside the curve study on the worst coupon, and requirements on the film."""

import time
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from satcurve.agent import Learner, WaferLearner
from satcurve.benchmarks import property_truths, wafer_truths
from satcurve.benchmarks.runner import Results, Runner, Table
from satcurve.benchmarks.wafer_truths import WINDOW, wafer

_PULSES = ["answered", "pulse is enough", "pulse over the shortest, median"]


def _groups(tuned_on: Iterable[str], held_out: Iterable[str]) -> Mapping[str, list[str]]:
    each = {kind: [kind] for kind in [*tuned_on, *held_out]}
    return {**each, "those tuned on": [*tuned_on], "those held out": [*held_out], "all": [*each]}


def _pulses(results: Results) -> list[str]:
    ratios = np.array([result["ratio"] for result in results if result["ratio"] is not None])
    answered = f"{len(ratios)} of {len(results)}"
    return (
        [answered, f"{np.mean(ratios >= 1):.0%}", f"{np.median(ratios):.2f}"]
        if ratios.size
        else [answered, "", ""]
    )


def wafers(runner: Runner) -> list[Table]:
    """Four films of five positions, against 4 and 12 coupons at the slowest. It uses a fifth of the seeds."""
    seeds = runner.seeds[: (len(runner.seeds) + 4) // 5]
    groups = _groups(wafer_truths.TUNED_ON, wafer_truths.HELD_OUT)
    runner.run(["wafer"], groups["all"], seeds)

    def row(name: str, results: Results) -> list[str]:
        return [name, f"{results.mean('error'):.3f}", results.share("holds"), *_pulses(results)]

    ours = {name: runner.get("wafer", kinds, seeds) for name, kinds in groups.items()}
    arms = ("worst coupon, 4 films", "worst coupon, 12 films")
    header = ["error of the log time", "interval holds", *_PULSES]
    return [
        Table(
            "Four films of five positions",
            ["reactor", *header, "non-uniformity's interval holds"],
            [[*row(name, results), results.share("evenness_holds")] for name, results in ours.items()],
        ),
        Table(
            "The curve study", ["films", *header], [row(a, runner.get(a, groups["all"], seeds)) for a in arms]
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


def _seconds(learner: Any, pulses: Iterable[float], films: Iterable[Any]) -> float:
    """The processor's, for the checked answer."""
    for pulse, growth in zip(pulses, films, strict=True):
        learner.add(pulse, growth)
    began = time.process_time()
    learner.posterior().summary()
    return time.process_time() - began


def wafer_speed(runner: Runner) -> list[Table]:
    """The answer for six films on square maps, over that for a curve through the same films' outlets."""
    pulses = [5, 1.2, 0.8, 0.6, 0.4, 0.2]
    rows = []
    for side in (3, 7, 21):
        axis = np.linspace(10, 190, side)
        positions = np.array([(x, y) for x in axis for y in axis])
        ours, curves = [], []
        for seed, kind in zip(runner.seeds, ("plug flow", "diffusion", "slow sites"), strict=False):
            case, rng = wafer(kind, seed, positions[:, 0], needs=1.0), np.random.default_rng(seed)
            films = np.array([case.measure(pulse, rng) for pulse in pulses])
            ours.append(_seconds(WaferLearner(WINDOW, positions, seed), pulses, films))
            curves.append(_seconds(Learner(WINDOW, seed=seed), pulses, films[:, -1]))
        seconds, curve = np.median(ours), np.median(curves)
        rows.append([str(len(positions)), f"{seconds:.1f} s", f"{curve:.1f} s", f"{seconds / curve:.1f}"])
    return [Table("Median processor times", ["positions", "wafer", "curve", "ratio"], rows)]
