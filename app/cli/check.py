"""Try a profile without opening a valve: connect, listen to the detector, and show the limits and the worst case."""

import argparse
import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from satcurve.app.cli import options
from satcurve.errors import InputError

if TYPE_CHECKING:
    from satcurve.agent import Point, StudySettings
    from satcurve.devices import Condition, GrowthMonitor, Limits, Reactor, Recipe
    from satcurve.profiles import Profile

_MOMENT = 10.0  # s
_USUAL_GROWTH = 1.0  # Å a cycle


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_profile(parser)
    parser.add_argument(
        "--listen",
        type=float,
        metavar="SECONDS",
        help=f"how long to listen (up to {_MOMENT:g}); 0 for not at all",
    )
    parser.add_argument(
        "--growth",
        type=float,
        default=_USUAL_GROWTH,
        metavar="Å",
        help="the growth per cycle you expect (%(default)g)",
    )
    options.add_json(parser)


def worst_case(
    settings: "StudySettings", recipe: "Recipe", limits: "Limits", added: Sequence["Point"] = ()
) -> dict[str, float]:
    """Bounds that hold even if every point is the longest and every reading needs all its retries."""
    from satcurve.agent import study_of

    study = study_of(settings)
    points = [study.longest, *added]
    held = recipe.at(dict.fromkeys(study.axes, 0.0))
    held_dose = held.cycles * sum(held.doses.values())
    doses = (settings.budget + study.most_conditioning + len(added)) * (1 + settings.retries)
    if held_dose:
        doses = min(doses, int(limits.max_total_dose / held_dose))

    most = min(settings.max_dose or math.inf, limits.max_total_dose)
    longest_doses = [max(valve) for valve in zip(*map(study.doses, points), strict=True)]
    by_valve = [min(doses * recipe.cycles * longest, most) for longest in longest_doses]
    purging = max(study.cycle_time(point) - sum(study.doses(point)) for point in points)
    time = sum(by_valve) + doses * (held.duration + recipe.cycles * purging) + study.most_waiting
    return {
        "doses": doses,
        "dose": by_valve[0],
        "held_dose": doses * held_dose + sum(by_valve[1:]),
        "chamber_time": min(time, settings.max_time or math.inf),
    }


def describe(
    settings: "StudySettings", recipe: "Recipe", limits: "Limits", added: Sequence["Point"] = ()
) -> list[str]:
    from satcurve.agent import Campaign
    from satcurve.app.views.studies import VIEWS
    from satcurve.core.quantities import duration

    campaign = Campaign(settings)
    study, worst = campaign.study, worst_case(settings, recipe, limits, added)
    count = settings.budget + study.most_conditioning + len(added)
    low, high = recipe.at(study.shortest), recipe.at(study.longest)
    steps = [f"{a:g}" if a == b else "x" for (_, a), (_, b) in zip(low.steps, high.steps, strict=True)]
    usual = count * max(recipe.at(point).duration for point in [study.longest, *added]) + study.most_waiting
    first = "precursor" if len(study.doses(study.longest)) > 1 else recipe.studied
    lines = [
        f"Recipe: {recipe.cycles} cycles of {'-'.join(steps)} s, with {VIEWS[study.name].scope(campaign)}",
        f"Budget: {settings.budget} measurements and at most {study.most_conditioning} to condition, "
        f"within {duration(min(usual, worst['chamber_time']))} if no reading fails",
        f"Worst case, with every retry: {duration(worst['chamber_time'])} of chamber time, "
        f"{worst['dose']:g} s of {first} dose and {worst['held_dose']:g} s of the other",
    ]
    if worst["doses"] < count:
        lines.append(
            f"The other dose reaches max_total_dose after {worst['doses']} recipes; the campaign stops there."
        )
    return lines


def describe_condition(profile: "Profile", device: "Condition | None" = None) -> list[str]:
    """What the campaign will do with the slow setpoint, and what its ``device`` shows now."""
    if (condition := profile.condition) is None:
        return []
    low, high = condition.limits
    ending = "keeps its last setpoint" if condition.on_stop == "stay" else f"is sent to {condition.on_stop:g}"
    plan = f"Condition: never set outside {low:g} to {high:g}; however the run ends, it {ending}"
    if device is None:
        return [plan]
    advice = "" if profile.simulated else " Compare that with its controller's display."
    return [plan, f"{device.describe_state()} It was not moved.{advice}"]


def main(args: argparse.Namespace) -> None:
    from satcurve.profiles import build_condition, build_tool, load_profile

    if args.listen is not None and not 0 <= args.listen <= 3600:
        raise InputError(f"--listen is {args.listen:g}; give seconds, from 0 to 3600")
    if not 0 < args.growth < math.inf:
        raise InputError(f"--growth is {args.growth:g}; give the growth per cycle in Å, above zero")
    profile = load_profile(args.profile or "qcm")
    reactor, detector = build_tool(profile)
    condition = build_condition(profile, reactor)
    result, lines = examine(profile, reactor, detector, condition, args.listen, args.growth)
    options.show(args, result, lines)


def examine(
    profile: "Profile",
    reactor: "Reactor",
    detector: "GrowthMonitor",
    condition: "Condition | None" = None,
    seconds: float | None = None,
    growth: float = _USUAL_GROWTH,
) -> tuple[dict[str, Any], list[str]]:
    """The findings, as JSON and in words. ``seconds`` is how long to listen."""
    from satcurve.agent import study_of
    from satcurve.app.cli.baseline import hear
    from satcurve.devices import ask

    limits, settings = profile.limits, profile.settings()
    ask(reactor.check, reactor.timeout, "the reactor's check")
    ask(detector.check, reactor.timeout, f"{detector.name}'s check")
    reading = ask(detector.sample, reactor.timeout, f"{detector.name}'s sample")
    position = condition.check() if condition else None
    study = study_of(settings)
    shortest, longest = profile.recipe.at(study.shortest), profile.recipe.at(study.longest)
    for recipe in (shortest, longest):
        reactor.check_can_run(recipe)
    if seconds is None and reactor.simulated:  # A stand-in or a simulation costs no real time.
        seconds = max(profile.recipe.settle, _MOMENT)
    elif seconds is None:
        seconds = min(20 * detector.period, _MOMENT)
    heard, about_detector = hear(detector, seconds, shortest, longest, growth) if seconds else (None, [])
    identity = getattr(detector, "identity", "")
    result = {
        "simulated": profile.simulated,
        "reading": reading if math.isfinite(reading) else None,
        "reading_unit": detector.raw_unit,
        "identity": identity or None,
        "baseline": heard,
        "condition": position,
        "limits": asdict(limits),
        "worst_case": worst_case(settings, profile.recipe, limits),
    }
    kind = "simulated reactor" if reactor.simulated else "reactor"
    source = f" Source: {identity}." if identity else ""
    lines = [
        f"The {kind} is idle and its interlock is closed. No valve was opened.",
        f"The {detector.name} reads {reading:.8g} {detector.raw_unit}.{source}",
        *about_detector,
        f"Limits: pulses of {limits.min_pulse:g} to {limits.max_pulse:g} s, purges of {limits.min_purge:g} s or more, "
        f"and {limits.max_total_dose:g} s of dose through each valve",
        *describe(settings, profile.recipe, limits),
        *describe_condition(profile, condition),
    ]
    return result, lines
