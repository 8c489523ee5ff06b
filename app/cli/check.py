"""Try a profile without opening a valve: connect, read, and show the limits and the worst case."""

import argparse
from dataclasses import asdict
from typing import TYPE_CHECKING

from satcurve.app.cli import options

if TYPE_CHECKING:
    from satcurve.agent import Settings
    from satcurve.devices import Recipe


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_profile(parser)
    options.add_json(parser)


def worst_case(settings: "Settings", recipe: "Recipe") -> dict[str, float]:
    """Bounds that hold even if every pulse is the longest and every reading needs all its retries."""
    doses = (settings.budget + settings.conditioning) * (1 + settings.retries)
    dose = min(doses * recipe.cycles * settings.domain.longest, settings.max_dose or float("inf"))
    time = min(dose + doses * recipe.with_pulse(0).duration, settings.max_time or float("inf"))
    return {"doses": doses, "dose": dose, "chamber_time": time}


def describe(settings: "Settings", recipe: "Recipe") -> list[str]:
    from satcurve.app.wording import duration

    worst = worst_case(settings, recipe)
    steps = [f"{length:g}" if valve != recipe.studied else "x" for valve, length in recipe.steps]
    usual = (settings.budget + settings.conditioning) * recipe.with_pulse(settings.domain.longest).duration
    return [
        f"Recipe: {recipe.cycles} cycles of {'-'.join(steps)} s, with the {recipe.studied} dose x "
        f"from {settings.domain.shortest:g} to {settings.domain.longest:g} s",
        f"Budget: {settings.budget} measurements after at most {settings.conditioning} to condition, "
        f"within {duration(min(usual, worst['chamber_time']))} if no reading fails",
        f"Worst case, with every retry: {duration(worst['chamber_time'])} of chamber time "
        f"and {worst['dose']:g} s of {recipe.studied} dose",
    ]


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
        "worst_case": worst_case(settings, profile.recipe),
    }
    lines = [
        f"The {'simulated ' * profile.simulated}reactor is idle and its interlock is closed. No valve was opened.",
        f"The {detector.name} reads {reading:.8g} {detector.raw_unit}.",
        f"Limits: pulses of {limits.min_pulse:g} to {limits.max_pulse:g} s, purges of {limits.min_purge:g} s or more, "
        f"and {limits.max_total_dose:g} s of dose through each valve",
        *describe(settings, profile.recipe),
    ]
    options.show(args, result, lines)
