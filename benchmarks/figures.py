"""The benchmark's figures, saved beside its tables."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from satcurve.benchmarks.runner import Runner
from satcurve.benchmarks.trials import SHOWN_LEVELS
from satcurve.benchmarks.truths import FAMILIES, Truth

_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#555555")  # safe for colour-blind readers


def learning_curves(runner: Runner, arms: Sequence[str], name: str) -> None:
    figure = Figure(figsize=(13, 3), layout="constrained")
    for axes, family in zip(figure.subplots(1, len(FAMILIES), sharey=True), FAMILIES, strict=True):
        for arm, colour in zip(arms, _COLOURS, strict=False):
            errors = runner.get(arm, family).learning("saturation_error")
            axes.semilogy(list(errors), list(errors.values()), color=colour, label=arm)
        axes.axhline(0.05, color="grey", linestyle="--", label="read noise")
        axes.set(title=family, xlabel="measurements", xticks=[5, 10, 15, 20])
    figure.axes[0].set_ylabel("mean saturation error")
    figure.axes[-1].legend()
    figure.savefig(runner.out / f"{name}.png", dpi=110)


def level_errors(runner: Runner, arm: str) -> None:
    figure = Figure(figsize=(9, 3.2), layout="constrained")
    panels = {"response_errors": "response error", "time_errors": "pulse-time error (s)"}
    for axes, (key, label) in zip(figure.subplots(1, 2), panels.items(), strict=True):
        for family, colour in zip(FAMILIES, _COLOURS, strict=True):
            errors = runner.get(arm, family).column(key)
            axes.errorbar(
                SHOWN_LEVELS, errors.mean(axis=0), errors.std(axis=0), color=colour, capsize=2, label=family
            )
        axes.set(xlabel="saturation level", ylabel=label)
    axes.legend()
    figure.savefig(runner.out / "level-errors.png", dpi=110)


def bundles(
    runner: Runner,
    grid: np.ndarray,
    draws: dict[str, np.ndarray],
    points: tuple[np.ndarray, np.ndarray],
    case: Truth,
) -> None:
    figure = Figure(figsize=(11, 3.2), layout="constrained")
    for axes, (name, bundle) in zip(figure.subplots(1, len(draws), sharey=True), draws.items(), strict=True):
        axes.plot(grid, bundle[:25].T, color=_COLOURS[0], alpha=0.3, linewidth=0.7)
        axes.plot(grid, case.curve(grid), color="black")
        axes.plot(*points, "o", color=_COLOURS[1])
        axes.set(title=name, xlabel="pulse (s)")
    figure.axes[0].set_ylabel("growth per cycle")
    figure.savefig(runner.out / "gaussian-process.png", dpi=110)
