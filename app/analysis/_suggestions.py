"""What to measure next by hand, for each study."""

from statistics import median_high
from typing import Any, NamedTuple

from satcurve.agent import CYCLES, Assessment, CouponSettings, FilmAssessment, StreamName
from satcurve.core.findings import Code, has_any
from satcurve.core.quantities import amount

MOST_SUGGESTED = 50


class Suggestion(NamedTuple):
    """Films to grow. Each of the ``points`` has the keys that a summary's ``pending`` rows have."""

    points: list[dict[str, float]]
    keys: dict[str, Any]  # of the JSON answer
    text: str


def suggest(assessment: Assessment, count: int | None = None) -> Suggestion | None:
    """``count`` films that are informative together, and with those on their way.

    The default is one film, or the whole survey if nothing is measured. A study that only describes its
    table suggests nothing.
    """
    choose = _CHOOSERS.get(assessment.summary["study"])
    if choose is None:
        return None
    if count is None:
        count = 1 if assessment.campaign.fitted else len(assessment.learner.survey_left())
    return choose(assessment, count)


def can_plan(assessment: Assessment) -> bool:
    """Whether its study has anything to suggest."""
    return assessment.summary["study"] in _CHOOSERS


def more_points_help(assessment: Assessment) -> bool:
    """They do not while growth is absent, or falls with the dose."""
    return not has_any(assessment.summary["warnings"], (Code.NON_MONOTONE, Code.NO_GROWTH))


def _next_pulses(assessment: Assessment, count: int) -> Suggestion:
    settings, summary = assessment.campaign.settings, assessment.summary
    if isinstance(settings, CouponSettings):
        return _next_films(assessment, count)
    pending = [point["pulse"] for point in summary["pending"]]
    pulses = [_as_set(pulse, settings) for pulse in _steering(assessment).next_pulses(count, pending=pending)]
    text = f"{', '.join(f'{pulse:g}' for pulse in pulses)} {summary['units']['x']}".strip()
    keys = {"next_pulse": pulses[0], "next_pulses": pulses}
    return Suggestion([{"pulse": pulse} for pulse in pulses], keys, _past_the_window(summary, text))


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
    return Suggestion(films, keys, _past_the_window(summary, text))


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
    keys = {"next_recipe": recipes[0], "next_recipes": recipes}
    return Suggestion(recipes, keys, "\n".join([order, *rows]))


def _next_points(assessment: Assessment, count: int) -> Suggestion:
    settings, unit = assessment.campaign.settings, assessment.campaign.x_unit
    pending = [(point["pulse"], point["condition"]) for point in assessment.summary["pending"]]
    points = [
        {"pulse": _as_set(pulse, settings), "condition": condition}
        for pulse, condition in assessment.learner.next_points(count, anywhere=True, pending=pending)
    ]
    texts = (f"{amount(point['pulse'], unit)} at {settings.spelled(point['condition'])}" for point in points)
    return Suggestion(points, {"next_point": points[0], "next_points": points}, ", ".join(texts))


def _as_set(pulse: float, settings: Any) -> float:
    return float(settings.allowed(_as_typed(pulse, settings.resolution)))


def _steering(assessment: Assessment) -> Any:
    """The learner that knows of any requirements."""
    return assessment.film if isinstance(assessment, FilmAssessment) else assessment.learner


def _as_typed(time: float, resolution: float) -> float:
    """Rounded as a person would set it, unless the valve's own step is known."""
    return time if resolution else float(f"{time:.3g}")


_CHOOSERS = {
    "curve": _next_pulses,
    "wafer": _next_pulses,
    "property": _next_pulses,
    "coupon": _next_films,
    "recipe": _next_recipes,
    "surface": _next_points,
}
