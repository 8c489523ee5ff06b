"""The benchmarks of Navabi and Takoudis (arXiv:2606.26577), beside the figures that they report."""

import numpy as np
from scipy.optimize import minimize
from scipy.stats import multivariate_normal

from satcurve.agent import Learner
from satcurve.benchmarks import figures
from satcurve.benchmarks.runner import Results, Runner, Table
from satcurve.benchmarks.trials import SHOWN_LEVELS
from satcurve.benchmarks.truths import FAMILIES, REGIMES, truth

# Saturation error, the same with random pulses, first N under 0.05, and lateness of the 95% time.
_REPORTED = {
    "langmuir": ("0.026", "0.061", "13", "1.58"),
    "michaelis_menten": ("0.025", "0.044", "10", "1.35"),
    "sips": ("0.033", "0.089", "16", "1.43"),
    "elovich": ("0.036", "0.065", "15", "1.51"),  # 0.065 is from the stated ratio of 1.8
    "kww": ("0.025", "0.041", "7", "1.45"),
}
_REPORTED_NOISE_FREE = {
    "langmuir": "≤ 0.002",
    "michaelis_menten": "0.000",
    "sips n=1.3": "0.001",
    "sips n=2": "0.006",
    "sips n=4": "0.118",
    "elovich": "0.011 to 0.022",
    "kww": "≤ 0.002",
}


def first_under(results: Results, bound: float = 0.05) -> str:
    return next(
        (str(n) for n, error in results.learning("saturation_error").items() if error < bound), "never"
    )


def recovery(runner: Runner) -> list[Table]:
    """The paper's method: recovery, active against random, and level-wise errors."""
    runner.run(["paper", "random"], FAMILIES)
    rows, levels = [], []
    for family, reported in _REPORTED.items():
        active, random = runner.get("paper", family), runner.get("random", family)
        ours = (
            f"{active.mean('saturation_error'):.3f}",
            f"{random.mean('saturation_error'):.3f}",
            first_under(active),
            f"{active.mean('time_errors')[-1]:.2f}",
        )
        rows.append(
            [
                family,
                *(f"{a} ({b})" for a, b in zip(ours, reported, strict=True)),
                f"{active.mean('plateau'):.3f}",
            ]
        )
        pairs = zip(active.mean("response_errors"), active.mean("time_errors"), strict=True)
        levels.append([family, *(f"{response:+.3f} / {time:+.2f}" for response, time in pairs)])
    both = Results(runner.get("paper", FAMILIES) + runner.get("random", FAMILIES))
    figures.learning_curves(runner, ["paper", "random"], "active-against-random")
    figures.level_errors(runner, "paper")
    bad = f"{both.column('bad_draws').sum()} of {both.column('draws').sum():,} final draws are not monotone from zero"
    header = [
        "family",
        "saturation error",
        "with random pulses",
        "first N under 0.05",
        "95% time late by (s)",
        "plateau",
    ]
    return [
        Table(f"The paper's method, with the paper's figures in brackets; {bad}", header, rows),
        Table(
            "Its errors by level: response / pulse time (s)",
            ["family", *(f"{x:.0%}" for x in SHOWN_LEVELS)],
            levels,
        ),
    ]


def regimes(runner: Runner) -> list[Table]:
    """The 15 noise-free regimes."""
    arms, one = ["paper", "random walk", "default"], runner.seeds[:1]
    runner.run(arms, REGIMES, one)
    rows = [
        [
            name,
            _REPORTED_NOISE_FREE.get(name) or _REPORTED_NOISE_FREE[name.split()[0]],
            *(f"{runner.get(arm, name, one).mean('error_in_window'):.4f}" for arm in arms),
        ]
        for name in REGIMES
    ]
    return [
        Table(
            "Saturation error without noise, at the levels inside the window",
            ["regime", "reported", *arms],
            rows,
        )
    ]


def _gaussian_process(x: np.ndarray, y: np.ndarray, grid: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Draws under an RBF kernel of length 1.5 s, with amplitude and noise by maximum marginal likelihood."""

    def kernel(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return np.exp(-0.5 * (np.subtract.outer(a, b) / 1.5) ** 2)

    def covariance(logs: np.ndarray) -> np.ndarray:
        return np.exp(logs[0]) * kernel(x, x) + np.exp(logs[1]) * np.eye(len(x))

    logs = minimize(
        lambda logs: -multivariate_normal.logpdf(y, cov=covariance(logs)), [0, -4], bounds=[(-9, 3)] * 2
    ).x
    cross = np.exp(logs[0]) * kernel(grid, x)
    gain = cross @ np.linalg.inv(covariance(logs))
    spread = np.exp(logs[0]) * kernel(grid, grid) - gain @ cross.T
    return rng.multivariate_normal(gain @ y, spread, 600, check_valid="ignore")


def gaussian_process(runner: Runner) -> list[Table]:
    """A stationary Gaussian process against the I-splines, on eight noisy points."""
    case = truth("langmuir", 0)
    x, grid = np.array([0.005, 0.1, 0.3, 0.7, 1.2, 2.0, 3.5, 5.0]), np.linspace(0, 5, 101)
    monotone: dict[str, list[float]] = {}
    for seed in runner.seeds[:10]:
        rng = np.random.default_rng(seed)
        y = np.array([case.measure(pulse, rng) for pulse in x])
        draws = {"Gaussian process": _gaussian_process(x, y, grid, rng)}
        for method in ("paper", "default"):
            learner = Learner(case.window, method, seed)
            for point in zip(x, y, strict=True):
                learner.add(*point)
            draws[method] = learner.posterior().draws(grid)
        for name, bundle in draws.items():
            monotone.setdefault(name, []).append(float(np.mean((np.diff(bundle) >= -1e-12).all(axis=1))))
    figures.bundles(runner, grid, draws, (x, y), case)
    rows = [[name, f"{np.mean(shares):.1%}"] for name, shares in monotone.items()]
    return [Table("Monotone draws on eight noisy Langmuir points", ["model", "monotone"], rows)]
