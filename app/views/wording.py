"""A summary in an engineer's words. The terminal, the window and the report all use these."""

import math
from collections.abc import Callable, Mapping
from typing import Any

Summary = Mapping[str, Any]

STOP_REASONS = {
    "budget": "the budget is used",
    "precision": "the saturation time is known to the precision asked for",
    "max_time": "the next measurement would pass the limit on chamber time",
    "max_dose": "the next measurement would pass the limit on total dose",
    "survey_done": "the survey is done",
    "operator": "the operator ended it",
    "interrupted": "it was interrupted",
    "fault": "of a fault",
}

_NO_FIGURES = {
    "too_few_points",
    "non_monotone",
    "no_growth",
    "plateau_not_measured",
    "chamber_shifted",
    "not_steady",
}


def amount(value: float, unit: str = "", rounding: Callable[[float], int] = round) -> str:
    """To three significant figures, with no exponent for everyday sizes."""
    if value:
        step = 10.0 ** (math.floor(math.log10(abs(value))) - 2)
        value = rounding(round(value / step, 6)) * step
    return f"{value:.6g} {unit}".strip()


def interval(estimate: Mapping[str, float], unit: str) -> str:
    low, high = amount(estimate["low"]), amount(estimate["high"], unit)
    return f"{amount(estimate['median'], unit)} (95% interval {low} to {high})"


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.3g} s"
    minutes = round(seconds / 60)
    return f"{minutes // 60} h {minutes % 60} min" if minutes >= 60 else f"{minutes} min"


def recommended(summary: Summary) -> str:
    """Rounded up, like the figure itself."""
    return amount(summary["recommended_pulse"], summary["units"]["x"], math.ceil)


def headline(summary: Summary) -> str:
    if summary["verdict"] == "saturated":
        what = "a pulse of " if summary["units"]["x"] == "s" else ""
        return f"Saturated. Use {what}{recommended(summary)}."
    if summary["verdict"] == "not_saturated":
        return f"Not saturated by {amount(summary['window'][1], summary['units']['x'])}. No pulse is recommended."
    return "Undetermined. No pulse is recommended."


def facts(summary: Summary) -> list[tuple[str, str]]:
    """``(label, text)`` pairs. Figures that a warning makes meaningless are left out."""
    x_unit, y_unit, time = summary["units"]["x"], summary["units"]["y"], summary["saturation_time"]
    codes = {warning["code"] for warning in summary["warnings"]}
    found = []
    if time["median"] is not None and not codes & _NO_FIGURES:
        level, end = f"{time['level'] * 100:g}%", amount(summary["window"][1], x_unit)
        flat = summary["verdict"] == "saturated"
        if flat:
            sure = f"reaches {level} of the plateau with {summary['confidence'] * 100:g}% confidence"
            found.append(("Recommended pulse", f"{recommended(summary)}, which {sure}"))
        if summary["verdict"] != "not_saturated":
            found.append(
                (f"{level} saturation" + ("" if flat else ", if it saturates"), interval(time, x_unit))
            )
        found.append(("Plateau" if flat else f"Growth at {end}", interval(summary["plateau"], y_unit)))
        growth, chance = summary["last_doubling"], summary["probability_saturated"]
        odds = (
            "over 99%" if chance > 0.99 else "under 1%" if chance < 0.01 else f"{math.floor(100 * chance)}%"
        )
        text = f"{growth['median']:.1%} ({odds} likely to be within {growth['tolerance'] * 100:g}%"
        text += (
            "; a verdict needs 90% either way)"
            if summary["verdict"] == "undetermined" and chance < 0.9
            else ")"
        )
        found.append(("Gain over the last doubling", text))
    found.append(("Measurements", str(summary["n_measurements"])))
    if summary.get("chamber_time"):
        found.append(
            (
                "Spent",
                f"{duration(summary['chamber_time'])} of chamber time, {duration(summary['dose'])} of dose",
            )
        )
    if summary.get("stop_reason"):
        found.append(("Stopped because", STOP_REASONS[summary["stop_reason"]]))
    return found


def answer(summary: Summary) -> list[str]:
    """The closing answer, as lines for a terminal."""
    rows = facts(summary)
    width = max(len(label) for label, _ in rows)
    return [
        headline(summary),
        *(f"  {label:{width}}  {text}" for label, text in rows),
        *(f"Warning [{warning['code']}]: {warning['message']}" for warning in summary["warnings"]),
    ]
