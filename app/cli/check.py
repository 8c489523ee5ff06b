"""Try a profile without opening a valve: connect, read, and show the limits and the worst case."""

import argparse
import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING

from satcurve.app.cli import options

if TYPE_CHECKING:
    from satcurve.agent import Settings
    from satcurve.devices import Limits, Recipe


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_profile(parser)
    options.add_json(parser)


def worst_case(
    settings: "Settings", recipe: "Recipe", limits: "Limits", added: Sequence[float] = ()
) -> dict[str, float]:
    """Bounds that hold even if every pulse is the longest and every reading needs all its retries."""
    held, held_dose = recipe.with_pulse(0), recipe.held_dose
    doses = (settings.budget + settings.conditioning + len(added)) * (1 + settings.retries)
    doses = min(doses, int(limits.max_total_dose / held_dose)) if held_dose else doses
    longest = max([settings.domain.longest, *added])
    dose = min(doses * recipe.cycles * longest, settings.max_dose or math.inf, limits.max_total_dose)
    time = min(dose + doses * held.duration, settings.max_time or math.inf)
    return {"doses": doses, "dose": dose, "held_dose": doses * held_dose, "chamber_time": time}


def describe(
    settings: "Settings", recipe: "Recipe", limits: "Limits", added: Sequence[float] = ()
) -> list[str]:
    from satcurve.app.views.wording import duration

    worst, count = (
        worst_case(settings, recipe, limits, added),
        settings.budget + settings.conditioning + len(added),
    )
    steps = [f"{length:g}" if valve != recipe.studied else "x" for valve, length in recipe.steps]
    usual = count * recipe.with_pulse(max([settings.domain.longest, *added])).duration
    lines = [
        f"Recipe: {recipe.cycles} cycles of {'-'.join(steps)} s, with the {recipe.studied} dose x "
        f"from {settings.domain.shortest:g} to {settings.domain.longest:g} s",
        f"Budget: {settings.budget} measurements after at most {settings.conditioning} to condition, "
        f"within {duration(min(usual, worst['chamber_time']))} if no reading fails",
        f"Worst case, with every retry: {duration(worst['chamber_time'])} of chamber time, "
        f"{worst['dose']:g} s of {recipe.studied} dose and {worst['held_dose']:g} s of the other",
    ]
    if worst["doses"] < count:
        lines.append(
            f"The other dose reaches max_total_dose after {worst['doses']} recipes; the campaign stops there."
        )
    return lines


def main(args: argparse.Namespace) -> None:
    from satcurve.errors import SatcurveError, ToolError
    from satcurve.profiles import build_tool, load_profile

    profile = load_profile(args.profile or "qcm")
    reactor, detector = build_tool(profile)
    try:
        reactor.check()
        detector.check()
        reading = detector.sample()
    except SatcurveError:
        raise
    except Exception as error:
        raise ToolError(
            f"the tool does not answer ({type(error).__name__}: {error}); check the connection"
        ) from error
    limits, settings = profile.limits, profile.settings()
    result = {
        "simulated": profile.simulated,
        "reading": reading,
        "reading_unit": detector.raw_unit,
        "limits": asdict(limits),
        "worst_case": worst_case(settings, profile.recipe, limits),
    }
    lines = [
        f"The {'simulated ' * profile.simulated}reactor is idle and its interlock is closed. No valve was opened.",
        f"The {detector.name} reads {reading:.8g} {detector.raw_unit}.",
        f"Limits: pulses of {limits.min_pulse:g} to {limits.max_pulse:g} s, purges of {limits.min_purge:g} s or more, "
        f"and {limits.max_total_dose:g} s of dose through each valve",
        *describe(settings, profile.recipe, limits),
    ]
    options.show(args, result, lines)
