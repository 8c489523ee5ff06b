"""How well the default method does, and what each of its options gains or costs."""

import importlib.util
import logging

import numpy as np

from satcurve.benchmarks import figures, prior_draws, trials
from satcurve.benchmarks.paper import first_under
from satcurve.benchmarks.runner import Results, Runner, Table
from satcurve.benchmarks.truths import ALDENV, FAMILIES, SHAPES

logger = logging.getLogger(__name__)

_ACCURACY = ["time error (s)", "interval holds", "its width (s)", "saturation error"]


def _accuracy(results: Results) -> list[str]:
    return [
        f"{np.abs(results.column('time_error')).mean():.2f}",
        results.share("holds"),
        f"{results.mean('width'):.2f}",
        f"{results.mean('saturation_error'):.3f}",
    ]


_TRUST = [
    "median time error",
    "interval holds",
    "pulse recommended",
    "and it reaches 95%",
    "least reached",
    "wrong verdict",
]


def _trust(results: Results) -> list[str]:
    recommended = Results(result for result in results if result["reached"] is not None)
    return [
        f"{np.median(results.column('relative_error')):.0%}",
        results.share("holds"),
        f"{len(recommended) / len(results):.0%}",
        recommended.share("reaches") if recommended else "–",
        f"{recommended.column('reached').min():.1%}" if recommended else "–",
        f"{results.mean('wrong_verdict'):.1%}",
    ]


def methods(runner: Runner) -> list[Table]:
    """The default method against the paper's and the random-walk prior, on the five families."""
    arms = ["default", "random walk", "paper"]
    runner.run(arms, FAMILIES)
    figures.learning_curves(runner, arms, "methods")

    def row(arm: str, families: list[str]) -> list[str]:
        results = runner.get(arm, families)
        firsts = ", ".join(first_under(runner.get(arm, family)) for family in families)
        return [*_accuracy(results), firsts, results.share("reaches")]

    header = [*_ACCURACY, "first N under 0.05", "recommends a pulse that reaches 95%"]
    return [
        Table(
            "Five families pooled", ["method", *header], [[arm, *row(arm, list(FAMILIES))] for arm in arms]
        ),
        Table(
            "The default method by family",
            ["family", *header],
            [[name, *row("default", [name])] for name in FAMILIES],
        ),
    ]


def shapes(runner: Runner) -> list[Table]:
    """Other shapes and aldenv's processes, in windows of 1 to 200 s with 0.5% to 10% noise."""
    runner.run(["default"], SHAPES)
    groups = {name: runner.get("default", name) for name in SHAPES}
    if importlib.util.find_spec("aldenv"):
        groups["aldenv's seven"] = runner.get("default", ALDENV, runner.half)
    else:
        logger.warning("aldenv is not installed, so its processes are left out; it is in the `bench` extra.")
    groups["all"] = Results(result for results in groups.values() for result in results)
    rows = [[name, *_trust(results), results.warned("poor_mixing")] for name, results in groups.items()]
    return [Table("The default method on other curves", ["shape", *_TRUST, "poor_mixing"], rows)]


def cvd(runner: Runner) -> list[Table]:
    """How often possible CVD is named, with and without any, and how true its figures are."""
    with_cvd = {
        "qcm, CVD adds 20%": runner.get("CVD adds 20%", "qcm", runner.half),
        "CVD tail": runner.get("default", "CVD tail"),
    }
    rows = []
    for name, results in with_cvd.items():
        silent = np.mean([not result["holds"] and not result["codes"] for result in results])
        named = Results(result["cvd"] for result in results if result["cvd"])
        accuracy = ["–"] * 3
        if named:
            error = np.median(named.column("relative_error"))
            accuracy = [named.share("share_holds"), named.share("time_holds"), f"{error:.0%}"]
        rows.append([name, results.warned("possible_cvd"), f"{silent:.0%}", *accuracy])
    header = [
        "curves",
        "possible_cvd",
        "interval misses with no warning",
        "share's interval holds",
        "self-limiting time's holds",
        "its median error",
    ]
    alarms = [runner.get("default", name).warned("possible_cvd") for name in FAMILIES]
    return [Table("With CVD", header, rows), Table("False alarms of possible_cvd", list(FAMILIES), [alarms])]


def calibration(runner: Runner) -> list[Table]:
    """The checked fit on curves drawn from its own prior."""
    seeds = range(runner.seeds.start, runner.seeds.start + len(runner.seeds) * 5 // 2)
    rows = []
    for design in prior_draws.DESIGNS:
        results = runner.get("calibration", design, seeds)
        mixed = results.column("mixed")
        shares = prior_draws.held(results.column("ranks")[mixed])
        rows.append([design, str(len(results)), str(np.sum(~mixed)), *(f"{share:.0%}" for share in shares)])
    header = ["data", "fits", "flagged", *prior_draws.READ_OUTS]
    return [Table("How often an unflagged fit's 95% interval holds", header, rows)]


def spikes(runner: Runner) -> list[Table]:
    """One wild reading in twenty."""
    spiked, clean = runner.get("spiked", FAMILIES, runner.half), runner.get("default", FAMILIES, runner.half)
    header = ["readings", *_ACCURACY, "time moves under half a width", "named as an outlier"]
    rows = [
        ["one spike", *_accuracy(spiked), spiked.share("unmoved"), spiked.share("named")],
        ["none", *_accuracy(clean), "–", clean.warned("outlier")],
    ]
    return [Table("A spike of 0.4 to 2 plateaus, five families pooled", header, rows)]


def stopping(runner: Runner) -> list[Table]:
    """Stopping once the saturation time is known well enough."""
    rows = []
    for name, cases, seeds in (
        ("five families", FAMILIES, runner.half),
        ("other shapes", SHAPES, runner.half[::2]),
    ):
        results = runner.get("stopping", cases, seeds)
        early = Results(result for result in results if result["stopped_early"])
        after = (
            [f"{early.mean('n'):.0f}", early.share("holds"), early.share("reaches")] if early else ["–"] * 3
        )
        rows.append([name, results.share("holds"), results.share("stopped_early"), *after])
    header = [
        "curves",
        "interval holds",
        "stopped early",
        "after N",
        "then the interval holds",
        "and the pulse reaches 95%",
    ]
    return [Table(f"Precision {trials.PRECISION:g} with a budget of {trials.PRECISION_BUDGET}", header, rows)]


def dose(runner: Runner) -> list[Table]:
    """Precursor spent by adaptive and cost-aware campaigns, against 20-point grids."""
    grids = {name: runner.get(name, FAMILIES, runner.half) for name in ("even grid", "log grid")}
    rows = [
        [name, *_accuracy(results), f"{results.mean('dose'):.1f}", "–", "–"]
        for name, results in grids.items()
    ]
    for arm in ("default", "cost-aware"):
        results = runner.get(arm, FAMILIES, runner.half)
        matches = [_to_match(results, grid) for grid in grids.values()]
        rows.append([arm, *_accuracy(results), f"{results.mean('dose'):.1f}", *matches])
    header = ["design", *_ACCURACY, "dose (s)", *(f"to match the {name}" for name in grids)]
    return [
        Table(
            f"Dose for each cycle over 20 measurements; cost-aware has overhead {trials.OVERHEAD:g} s",
            header,
            rows,
        )
    ]


def _to_match(results: Results, grid: Results) -> str:
    """The dose by which both the time and the curve are as accurate as the grid's."""
    time, curve = results.learning("time_error"), results.learning("saturation_error")
    for n, spent in results.learning("dose").items():
        if time[n] <= np.abs(grid.column("time_error")).mean() and curve[n] <= grid.mean("saturation_error"):
            return f"{spent:.1f} s in {n}"
    return "not in 20"


def batches(runner: Runner) -> list[Table]:
    """Batches of four against one pulse at a time."""
    rows = [[arm, *_accuracy(runner.get(arm, FAMILIES))] for arm in ("default", "batches of 4")]
    return [Table("Twenty measurements, five families pooled", ["design", *_ACCURACY], rows)]


def devices(runner: Runner) -> list[Table]:
    """Whole campaigns through the simulated QCM and ellipsometer."""
    rows = []
    for arm, seeds in (("steady chamber", runner.seeds), ("growth falls 15%", runner.half)):
        runner.run([arm], ("qcm", "ellipsometer"), seeds)
        for profile in ("qcm", "ellipsometer"):
            results = runner.get(arm, profile, seeds)
            rows.append([f"{profile}, {arm}", *_trust(results), results.warned("chamber_shifted")])
    return [Table("Through the devices", ["profile", *_TRUST, "chamber_shifted"], rows)]
