"""The readings that test a recipe's fit at a tool: each reactant alone, and the answer itself."""

from collections.abc import Sequence
from statistics import fmean
from typing import TypedDict

from satcurve.agent.studies.recipe._posterior import RecipePosterior
from satcurve.agent.studies.recipe._settings import RecipeSettings
from satcurve.agent.vocabulary import Measurement, Point
from satcurve.core.findings import Caution, Code, warning

_LEAST_ALONE = 0.02  # of the full growth
_DECOMPOSES = "It decomposes, or air or co-reactant leaks in. Try a lower temperature, and check for leaks."
_FINDS_PRECURSOR = "Precursor leaks past its valve or comes off a cold spot. Check the valve and the lines."


class Control(TypedDict):
    growth: float
    share: float  # of the growth with every step at its longest
    grows: bool


class Confirmation(TypedDict):
    recipe: dict[str, float]
    reading: float
    expected: float
    agrees: bool


def reactants(settings: RecipeSettings) -> dict[str, list[str]]:
    """The steps that dose each reactant, by the name of its valve or valves, in the order of the cycle."""
    found: dict[str, list[str]] = {}
    for step in settings.steps.values():
        if step.valves:
            found.setdefault(" and ".join(step.valves), []).append(step.name)
    return found


def lone_reactant(settings: RecipeSettings, point: Point) -> str | None:
    """The one reactant that the recipe doses, if it leaves out all the others."""
    every = reactants(settings)
    dosed = [reactant for reactant, steps in every.items() if any(point.get(step) != 0 for step in steps)]
    return dosed[0] if len(dosed) == 1 < len(every) else None


def controls_left(settings: RecipeSettings, longest: Point, measured: Sequence[Measurement]) -> list[Point]:
    """For each reactant that has not been dosed alone, the longest recipe without the others."""
    every, done = reactants(settings), {lone_reactant(settings, m.point) for m in measured}
    return [
        {**longest, **{step: 0.0 for other, steps in every.items() if other != reactant for step in steps}}
        for reactant in every
        if reactant not in done and len(every) > 1
    ]


def controls(
    measured: Sequence[Measurement], posterior: RecipePosterior
) -> tuple[dict[str, Control], list[Caution]]:
    """What each reactant grows alone. Unlike the excess of a short purge, no purge removes that."""
    results: dict[str, Control] = {}
    warnings = []
    settings, full = posterior.space.settings, float(posterior.draws({}).mean())
    for place, reactant in enumerate(reactants(settings)):
        cause = _FINDS_PRECURSOR if place else _DECOMPOSES
        readings = [m for m in measured if lone_reactant(settings, m.point) == reactant]
        if not readings:
            continue
        growth = fmean(m.gpc for m in readings)
        error = fmean(m.error for m in readings) or posterior.noise
        grows = growth > max(3 * error / len(readings) ** 0.5, _LEAST_ALONE * full)
        results[reactant] = {"growth": growth, "share": growth / full, "grows": grows}
        if grows:
            message = f"The {reactant} alone gives {growth / full:.0%} of the growth, which no purge removes. {cause}"
            warnings.append(warning(Code.GROWS_ALONE, message))
    return results, warnings


def confirmation(
    measured: Sequence[Measurement], posterior: RecipePosterior
) -> tuple[Confirmation, list[Caution]]:
    """The last reading of the recommended recipe against a fit that has not seen it."""
    last = measured[-1]
    expected = float(posterior.draws(last.point, side_effects=True).mean())
    agrees = posterior.agrees(last.point, last.gpc, last.error)
    result: Confirmation = {
        "recipe": dict(last.point),
        "reading": last.gpc,
        "expected": expected,
        "agrees": agrees,
    }
    if agrees:
        return result, []
    suspect = "a purge" if last.gpc > expected else "a dose"
    message = (
        f"The recipe that the fit chose read {last.gpc:.3g} where {expected:.3g} was expected, so it is withdrawn: "
        f"{suspect} may be too short, or the chamber has changed. Resume with a larger budget."
    )
    return result, [warning(Code.NOT_CONFIRMED, message)]


def unconfirmed(recipe: Point, measured: Sequence[Measurement]) -> list[Caution]:
    if any(measurement.point == recipe for measurement in measured):
        return []
    message = (
        "This very recipe has not been measured. Run it once before relying on it, or resume the campaign."
    )
    return [warning(Code.RECIPE_NOT_MEASURED, message)]
