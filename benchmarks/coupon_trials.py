"""One simulated sheet of eight coupons, and how near its answer came to the truth."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from satcurve.agent import (
    CYCLES,
    PULSE,
    Campaign,
    Film,
    Learner,
    LinearitySettings,
    Record,
    Settings,
    assess,
    coupon_settings,
)
from satcurve.benchmarks.coupon_truths import WINDOW, Coupons, coupons

if TYPE_CHECKING:
    from satcurve.benchmarks.trials import Result, Trial

Sheet = list[tuple[Film, float]]  # each film with its thickness

_COUNTS = (100, 150, 200, 300)  # that a lab might choose
_FILMS = 8
_LINEARITY_COUNTS = np.array([0.125, 0.25, 0.5, 0.75, 1, 1.5, 2, 3])
_WRONG_GROWTH, _WRONG_LEVEL = 0.05, 0.9


def _campaign(settings: Any, rows: Sequence[Mapping[str, float]]) -> Campaign:
    records = tuple(Record("primary", {**row, "gpc_error": 0.0, "purpose": "table"}) for row in rows)
    return Campaign(settings, order_known=False, records=records, stop={})


def _of_sheet(sheet: Sheet, seed: int, plain: bool = False) -> Campaign:
    """As `satcurve fit` takes it, or as a ``plain`` curve of thickness over cycles."""
    rows = [{PULSE: pulse, CYCLES: cycles, "gpc": thickness / cycles} for (pulse, cycles), thickness in sheet]
    if plain:
        return _campaign(Settings(WINDOW, seed=seed), rows)
    counts = [row[CYCLES] for row in rows]
    return _campaign(coupon_settings(counts, window=WINDOW, unit="nm", seed=seed), rows)


def _holds(estimate: Mapping[str, float], truth: float) -> bool:
    return bool(estimate["low"] <= truth <= estimate["high"])


def _score(campaign: Campaign, case: Coupons, cycles: float) -> "Result":
    """A wrong answer has growth that is well off and outside its interval, a short pulse, or a false verdict."""
    summary = assess(campaign).summary
    steady, codes = case.steady, [warning["code"] for warning in summary["warnings"]]
    error = abs(summary["plateau"]["median"] / steady.plateau - 1)
    result = {"error": error, "holds": _holds(summary["plateau"], steady.plateau), "cycles": cycles}
    wrong = error > _WRONG_GROWTH and not result["holds"]
    if time := summary.get("saturation_time"):
        result["time_error"] = abs(time["median"] / steady.saturation_time - 1)
        result["time_holds"] = _holds(time, steady.saturation_time)
        flat = steady.last_doubling <= summary["last_doubling"]["tolerance"]
        wrong |= summary["verdict"] == ("not_saturated" if flat else "saturated")
        if pulse := summary["recommended_pulse"]:
            wrong |= float(steady.curve(pulse)) < _WRONG_LEVEL * steady.plateau
        result["answered"] = pulse is not None
    if "offset" in summary:
        result["offset_holds"] = _holds(summary["offset"], case.offset)
        result["delay_holds"] = _holds(summary["nucleation_cycles"], case.delay)
    warned = summary["rejected"] or not {"offset_not_measured", "not_linear"}.isdisjoint(codes)
    return {**result, "silently_wrong": wrong and not warned, "warned": warned, "codes": codes}


def _one_count(cycles: int) -> list[Film]:
    return [Film(pulse, cycles) for pulse in np.geomspace(2 * WINDOW[0], WINDOW[1], _FILMS)]


def _curve_and_line(cycles: int) -> list[Film]:
    """Six pulses at one count, and the longest again at half and at twice that."""
    curve = [Film(pulse, cycles) for pulse in np.geomspace(2 * WINDOW[0], WINDOW[1], _FILMS - 2)]
    return [*curve, Film(WINDOW[1], cycles // 2), Film(WINDOW[1], 2 * cycles)]


def _planned(trial: "Trial", plan: Callable[[int], list[Film]], plain: bool = False) -> "Result":
    case, rng = coupons(trial.case, trial.seed), trial.rng
    sheet = [(film, case.measure(film.pulse, film.cycles, rng)) for film in plan(int(rng.choice(_COUNTS)))]
    return _score(_of_sheet(sheet, trial.seed, plain), case, sum(film.cycles for film, _ in sheet))


def _suggested(trial: "Trial") -> "Result":
    """A curve's survey at one count, then the study's own films, one at a time."""
    case, rng = coupons(trial.case, trial.seed), trial.rng
    cycles = int(rng.choice(_COUNTS))
    survey = [Film(pulse, cycles) for pulse in Learner(WINDOW).survey_left()]
    sheet = [(film, case.measure(film.pulse, film.cycles, rng)) for film in survey]
    while len(sheet) < _FILMS:
        campaign = _of_sheet(sheet, trial.seed)
        (film,) = campaign.study.learner(campaign.fitted).next_films(1)
        sheet.append((film, case.measure(film.pulse, film.cycles, rng)))
    result = _score(_of_sheet(sheet, trial.seed), case, sum(film.cycles for film, _ in sheet))
    return {**result, "films": [film for film, _ in sheet]}


def _linearity(trial: "Trial") -> "Result":
    case, rng = coupons(trial.case, trial.seed), trial.rng
    counts = (rng.choice(_COUNTS) * _LINEARITY_COUNTS).astype(int).tolist()
    rows = [{CYCLES: cycles, "gpc": case.measure(WINDOW[1], cycles, rng)} for cycles in counts]
    return _score(_campaign(LinearitySettings(unit="nm", seed=trial.seed), rows), case, sum(counts))


ARMS: dict[str, Callable[["Trial"], "Result"]] = {
    "suggested films": _suggested,
    "a lab's plan": partial(_planned, plan=_curve_and_line),
    "a lab's plan, as thickness over cycles": partial(_planned, plan=_curve_and_line, plain=True),
    "one cycle count": partial(_planned, plan=_one_count),
    "thickness against cycles": _linearity,
}
