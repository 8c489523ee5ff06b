"""One campaign of any study in a chamber that scatters, wanders or fades, as real ones do.

The figures follow ALDBot's repeats (Alghalayini et al., Digital Discovery 2026): scatter of about 10% of the growth,
a correlation of 0.5 from one run to the next, and a fall of about 15% over a campaign.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from satcurve.agent import (
    CONDITION,
    PULSE,
    Campaign,
    Point,
    RecipeSettings,
    Settings,
    SurfaceSettings,
    WaferSettings,
    assess,
    map_keys,
)
from satcurve.benchmarks import recipe_truths, surface_truths, wafer_truths
from satcurve.benchmarks.recipe_trials import share_held
from satcurve.benchmarks.truths import truth

if TYPE_CHECKING:
    from satcurve.benchmarks.trials import Result, Trial

Summary = Mapping[str, Any]


class Chamber(NamedTuple):
    noise: float = 0.0  # as a share of the plateau
    scatter: float = 0.0  # as a share of the growth
    likeness: float = 0.0  # the correlation of each error with the one before
    fade: float = 0.0  # the share of the growth that is lost by the last reading


CHAMBERS = {
    "3% noise": Chamber(noise=0.03),
    "3% noise, fade of 15%": Chamber(noise=0.03, fade=0.15),
    "3% noise, errors alike": Chamber(noise=0.03, likeness=0.5),
    "scatter of 10%": Chamber(scatter=0.1),
    "scatter of 10%, alike, and the fade": Chamber(scatter=0.1, likeness=0.5, fade=0.15),
}


class Case(NamedTuple):
    settings: Any
    plateau: float
    growth: Callable[[Point], Any]  # a number, or one for each position
    holds: Callable[[Summary], float]  # the share of the times whose interval holds
    is_good: Callable[[Summary], bool | None]  # None with no recommendation


def _within(interval: Mapping[str, float], time: float) -> bool:
    return bool(interval["low"] <= time <= interval["high"])


def _of_one_pulse(settings: Any, plateau: float, growth: Callable[[float], Any], needed: float) -> Case:
    return Case(
        settings,
        plateau,
        lambda point: growth(point[PULSE]),
        lambda summary: _within(summary["saturation_time"], needed),
        lambda summary: summary["recommended_pulse"] and bool(summary["recommended_pulse"] >= needed),
    )


def _curve(kind: str, seed: int) -> Case:
    case = truth(kind, seed)
    return _of_one_pulse(Settings(case.window, seed=seed), case.plateau, case.curve, case.saturation_time)


def _wafer(kind: str, seed: int) -> Case:
    case = wafer_truths.wafer(kind, seed)
    settings = WaferSettings(wafer_truths.WINDOW, tuple(wafer_truths.LINE), seed=seed)
    return _of_one_pulse(settings, float(case.table[-1].mean()), case.growth, float(case.times.max()))


def _recipe(kind: str, seed: int) -> Case:
    case = recipe_truths.process(kind, seed)

    def is_good(summary: Summary) -> bool | None:
        recipe = summary["recommended_recipe"]
        return recipe and bool(case.losses(recipe).max() <= 1)

    settings = RecipeSettings(case.windows, seed=seed, confirm=False)
    return Case(settings, case.plateau, case.at, partial(share_held, truth=case), is_good)


def _surface(kind: str, seed: int) -> Case:
    case = surface_truths.process(kind, seed)

    def holds(summary: Summary) -> float:
        curves = summary["conditions"]
        return float(
            np.mean([_within(c["saturation_time"], case.saturation_time(c["condition"])) for c in curves])
        )

    def is_good(summary: Summary) -> bool | None:
        if (pulse := summary["recommended_pulse"]) is None:
            return None
        conditions = np.linspace(summary["ald_window"]["low"], summary["ald_window"]["high"], 21)
        return bool(pulse >= max(map(case.saturation_time, conditions)))

    window = surface_truths.WINDOW
    settings = SurfaceSettings(window, case.condition, seed=seed, trend=case.trend, reconditioning=0)
    return Case(settings, 1.0, lambda point: case.growth(point[PULSE], point[CONDITION]), holds, is_good)


def _campaign(trial: Trial, make: Callable[[str, int], Case], chamber: Chamber) -> Result:
    case, rng = make(trial.case, trial.seed), trial.rng
    campaign, error = Campaign(case.settings), rng.standard_normal()
    while point := (assessment := assess(campaign)).next_point:
        error = chamber.likeness * error + np.sqrt(1 - chamber.likeness**2) * rng.standard_normal()
        left = 1 - chamber.fade * campaign.budget_used / (case.settings.budget - 1)
        growth = np.asarray(case.growth(point)) * left
        reading = _read(growth, case.plateau, chamber, error, rng)
        campaign = campaign.plus(
            "primary", {**point, **reading, "gpc_error": 0.0, "purpose": assessment.reason}
        )
    summary = assessment.summary
    return {
        "holds": None if summary["rejected"] else case.holds(summary),
        "good": case.is_good(summary),
        "codes": [warning["code"] for warning in summary["warnings"]],
    }


def _read(
    growth: np.ndarray, plateau: float, chamber: Chamber, error: float, rng: np.random.Generator
) -> dict[str, Any]:
    """The positions of a wafer share the chamber's ``error``, in proportion, and each has its own read noise."""
    if not growth.ndim:
        return {"gpc": float(growth + error * np.hypot(chamber.noise * plateau, chamber.scatter * growth))}
    film = growth * (1 + error * np.hypot(chamber.noise, chamber.scatter))
    film = film + wafer_truths.POINT_NOISE * plateau * rng.standard_normal(len(film))
    return {"gpc": float(film.mean()), **map_keys(film)}


def arm(study: str, chamber: str) -> str:
    return f"{study} with {chamber}"


ARMS: dict[str, Callable[[Trial], Result]] = {
    arm(study, name): partial(_campaign, make=make, chamber=chamber)
    for study, make in {"curve": _curve, "recipe": _recipe, "surface": _surface, "wafer": _wafer}.items()
    for name, chamber in CHAMBERS.items()
}
