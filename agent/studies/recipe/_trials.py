"""The readings that test a recipe's fit at a tool: each reactant alone, and the answer itself."""

from collections.abc import Sequence
from statistics import fmean
from typing import TypedDict

from satcurve.agent.studies.recipe._posterior import RecipePosterior
from satcurve.agent.studies.recipe._settings import DOSE_STEPS
from satcurve.agent.vocabulary import Measurement, Point
from satcurve.core.findings import Caution, Code, warning

_LEAST_ALONE = 0.02  # of the full growth
_CAUSES = {
    "precursor": "It decomposes, or air or co-reactant leaks in. Try a lower temperature, and check for leaks.",
    "coreactant": "Precursor leaks past its valve or comes off a cold spot. Check the valve and the lines.",
}


class Control(TypedDict):
    growth: float
    share: float  # of the growth with every step at its longest
    grows: bool


class Confirmation(TypedDict):
    recipe: dict[str, float]
    reading: float
    expected: float
    agrees: bool


def lone_dose(point: Point) -> str | None:
    """The reactant that the recipe doses, if it leaves out the other."""
    dosed = [step for step in DOSE_STEPS if point.get(step) != 0]
    return dosed[0].removesuffix("_dose") if len(dosed) == 1 else None


def controls_left(longest: Point, measured: Sequence[Measurement]) -> list[Point]:
    done = {lone_dose(measurement.point) for measurement in measured}
    points = [{**longest, step: 0.0} for step in reversed(DOSE_STEPS)]
    return [point for point in points if lone_dose(point) not in done]


def controls(
    measured: Sequence[Measurement], posterior: RecipePosterior
) -> tuple[dict[str, Control], list[Caution]]:
    """What each reactant grows alone. Unlike the excess of a short purge, no purge removes that."""
    results: dict[str, Control] = {}
    warnings = []
    full = float(posterior.draws({}).mean())
    for reactant, cause in _CAUSES.items():
        readings = [m for m in measured if lone_dose(m.point) == reactant]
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
    expected = float(posterior.draws(last.point).mean())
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
