"""What to measure next by hand, for each study: as keys of the JSON answer, and as text."""

from typing import Any

from satcurve.agent import Assessment
from satcurve.core.quantities import amount


def _next_pulses(assessment: Assessment, count: int) -> tuple[dict[str, Any], str]:
    settings, summary = assessment.campaign.settings, assessment.summary
    pulses = [
        settings.allowed(_as_typed(pulse, settings.resolution))
        for pulse in assessment.learner.next_pulses(
            count, pending=[point["pulse"] for point in summary["pending"]]
        )
    ]
    text = f"{', '.join(f'{pulse:g}' for pulse in pulses)} {summary['units']['x']}".strip()
    if summary["verdict"] == "not_saturated":
        longer = amount(2 * summary["window"][1], summary["units"]["x"])
        text = f"{longer}, past this window (or within it: {text})"
    return {"next_pulse": pulses[0], "next_pulses": pulses}, text


def _next_recipes(assessment: Assessment, count: int) -> tuple[dict[str, Any], str]:
    """The held steps are included, so that each recipe can be run as it stands."""
    settings = assessment.campaign.settings
    recipes = []
    pending = [{step: point[step] for step in settings.windows} for point in assessment.summary["pending"]]
    for times in assessment.learner.next_recipes(count, pending=pending):
        typed = {step: _as_typed(time, settings.resolution) for step, time in times.items()}
        whole = {**settings.held_times, **settings.allowed(typed)}
        recipes.append({step: whole[step] for step in settings.steps if step in whole})
    order = ", ".join(settings.steps[step].in_words for step in recipes[0])
    rows = [f"  {'-'.join(f'{time:g}' for time in recipe.values())} s" for recipe in recipes]
    return {"next_recipe": recipes[0], "next_recipes": recipes}, "\n".join([order, *rows])


def _next_points(assessment: Assessment, count: int) -> tuple[dict[str, Any], str]:
    settings, unit = assessment.campaign.settings, assessment.campaign.x_unit
    pending = [(point["pulse"], point["condition"]) for point in assessment.summary["pending"]]
    points = [
        {"pulse": settings.allowed(_as_typed(pulse, settings.resolution)), "condition": condition}
        for pulse, condition in assessment.learner.next_points(count, anywhere=True, pending=pending)
    ]
    texts = (f"{amount(point['pulse'], unit)} at {settings.spelled(point['condition'])}" for point in points)
    return {"next_point": points[0], "next_points": points}, ", ".join(texts)


def _as_typed(time: float, resolution: float) -> float:
    """Rounded as a person would set it, unless the valve's own step is known."""
    return time if resolution else float(f"{time:.3g}")


SUGGESTIONS = {"curve": _next_pulses, "recipe": _next_recipes, "surface": _next_points}
