"""What to measure next by hand, for each study: as keys of the JSON answer, and as text."""

from statistics import median_high
from typing import Any

from satcurve.agent import CYCLES, Assessment, CouponSettings, FilmAssessment, StreamName
from satcurve.core.quantities import amount

Suggestion = tuple[dict[str, Any], str]


def _next_pulses(assessment: Assessment, count: int) -> Suggestion:
    settings, summary = assessment.campaign.settings, assessment.summary
    if isinstance(settings, CouponSettings):
        return _next_films(assessment, count)
    pending = [point["pulse"] for point in summary["pending"]]
    pulses = [_as_set(pulse, settings) for pulse in _steering(assessment).next_pulses(count, pending=pending)]
    text = f"{', '.join(f'{pulse:g}' for pulse in pulses)} {summary['units']['x']}".strip()
    return {"next_pulse": pulses[0], "next_pulses": pulses}, _past_the_window(summary, text)


def _next_films(assessment: Assessment, count: int) -> Suggestion:
    """Pulses, each with the cycles to grow its film for."""
    settings, summary = assessment.campaign.settings, assessment.summary
    pending = [(point["pulse"], point.get("cycles")) for point in summary["pending"]]
    planned = _for_a_requirement(assessment, count, pending) or assessment.learner.next_films(
        count, pending=pending
    )
    films = [{"pulse": _as_set(pulse, settings), "cycles": cycles} for pulse, cycles in planned]
    pulses = [film["pulse"] for film in films]
    doses = (f"{pulse:g} {summary['units']['x']}".strip() for pulse in pulses)
    text = ", ".join(f"{dose} for {film['cycles']} cycles" for dose, film in zip(doses, films, strict=True))
    keys = {"next_pulse": pulses[0], "next_pulses": pulses, "next_film": films[0], "next_films": films}
    return keys, _past_the_window(summary, text)


def _for_a_requirement(assessment: Assessment, count: int, pending: list[Any]) -> list[tuple[float, int]]:
    """Films of the usual cycles, if a requirement sets the pulse."""
    if not isinstance(assessment, FilmAssessment):
        return []
    pulses = assessment.film.deciding_pulses(count, [pulse for pulse, _ in pending])
    return [
        (pulse, int(median_high(row[CYCLES] for row in assessment.campaign.rows(StreamName.PRIMARY))))
        for pulse in pulses
    ]


def _past_the_window(summary: dict[str, Any], text: str) -> str:
    if summary["verdict"] != "not_saturated":
        return text
    return (
        f"{amount(2 * summary['window'][1], summary['units']['x'])}, past this window (or within it: {text})"
    )


def _next_recipes(assessment: Assessment, count: int) -> Suggestion:
    """The held steps are included, so that each recipe can be run as it stands."""
    settings = assessment.campaign.settings
    recipes = []
    pending = [{step: point[step] for step in settings.windows} for point in assessment.summary["pending"]]
    for times in _steering(assessment).next_recipes(count, pending=pending):
        typed = {step: _as_typed(time, settings.resolution) for step, time in times.items()}
        whole = {**settings.held_times, **settings.allowed(typed)}
        recipes.append({step: whole[step] for step in settings.steps if step in whole})
    order = ", ".join(settings.steps[step].in_words for step in recipes[0])
    rows = [f"  {'-'.join(f'{time:g}' for time in recipe.values())} s" for recipe in recipes]
    return {"next_recipe": recipes[0], "next_recipes": recipes}, "\n".join([order, *rows])


def _next_points(assessment: Assessment, count: int) -> Suggestion:
    settings, unit = assessment.campaign.settings, assessment.campaign.x_unit
    pending = [(point["pulse"], point["condition"]) for point in assessment.summary["pending"]]
    points = [
        {"pulse": _as_set(pulse, settings), "condition": condition}
        for pulse, condition in assessment.learner.next_points(count, anywhere=True, pending=pending)
    ]
    texts = (f"{amount(point['pulse'], unit)} at {settings.spelled(point['condition'])}" for point in points)
    return {"next_point": points[0], "next_points": points}, ", ".join(texts)


def _as_set(pulse: float, settings: Any) -> float:
    return float(settings.allowed(_as_typed(pulse, settings.resolution)))


def _steering(assessment: Assessment) -> Any:
    """The learner that knows of any requirements."""
    return assessment.film if isinstance(assessment, FilmAssessment) else assessment.learner


def _as_typed(time: float, resolution: float) -> float:
    """Rounded as a person would set it, unless the valve's own step is known."""
    return time if resolution else float(f"{time:.3g}")


SUGGESTIONS = {
    "curve": _next_pulses,
    "wafer": _next_pulses,
    "property": _next_pulses,
    "coupon": _next_films,
    "recipe": _next_recipes,
    "surface": _next_points,
}
