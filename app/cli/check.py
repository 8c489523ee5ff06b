"""Try a profile without opening a valve: connect, listen to the detector, and show the limits and the worst case."""

import argparse
import math
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from satcurve.app.cli import options
from satcurve.app.cli.outlook import describe, describe_condition, describe_limits, worst_case
from satcurve.errors import InputError

if TYPE_CHECKING:
    from satcurve.devices import Condition, GrowthMonitor, Reactor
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


def main(args: argparse.Namespace) -> None:
    from satcurve.profiles import build_condition, build_tool, load_profile, owning, try_notifications

    if args.listen is not None and not 0 <= args.listen <= 3600:
        raise InputError(f"--listen is {args.listen:g}; give seconds, from 0 to 3600")
    if not 0 < args.growth < math.inf:
        raise InputError(f"--growth is {args.growth:g}; give the growth per cycle in Å, above zero")
    profile = load_profile(args.profile or "qcm")
    with owning(profile, "`satcurve check`"):
        reactor, detector = build_tool(profile)
        condition = build_condition(profile, reactor)
        result, lines = examine(profile, reactor, detector, condition, args.listen, args.growth)
    try:
        notified = try_notifications(profile)
    except InputError:
        options.note("\n".join(lines))  # What was found of the tool still holds.
        raise
    options.show(args, {**result, "notified": bool(notified)}, [*lines, *notified])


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
    study = study_of(settings)
    shortest, longest = profile.recipe.at(study.shortest), profile.recipe.at(study.longest)
    for recipe in (shortest, longest):
        reactor.check_can_run(recipe)
    ask(reactor.check, reactor.timeout, "the reactor's check")
    ask(detector.check, reactor.timeout, f"{detector.name}'s check")
    reading = ask(detector.sample, reactor.timeout, f"{detector.name}'s sample")
    position = condition.check() if condition else None
    if seconds is None and reactor.simulated:  # A stand-in or a simulation costs no real time.
        seconds = max(profile.recipe.settle, _MOMENT)
    elif seconds is None:
        seconds = min(20 * detector.period, _MOMENT)
    heard, about_detector = hear(detector, seconds, shortest, longest, growth) if seconds else (None, [])
    identity = getattr(detector, "identity", "")
    worst = worst_case(settings, profile.recipe, limits)
    feedback = list(ask(reactor.valve_feedback, reactor.timeout, "valve_feedback"))
    result = {
        "simulated": profile.simulated,
        "reading": reading if math.isfinite(reading) else None,
        "reading_unit": detector.raw_unit,
        "identity": identity or None,
        "baseline": heard,
        "condition": position,
        "limits": asdict(limits),
        "worst_case": worst.as_table(),
        "worst_open_times": worst.open_times,
        "feedback": feedback,
    }
    kind = "simulated reactor" if reactor.simulated else "reactor"
    source = f" Source: {identity}." if identity else ""
    lines = [
        f"The {kind} is idle and its interlock is closed. No valve was opened.",
        *([] if profile.simulated else _about_feedback(list(longest.doses), feedback)),
        f"The {detector.name} reads {reading:.8g} {detector.raw_unit}.{source}",
        *about_detector,
        *describe_limits(limits),
        *describe(settings, profile.recipe, limits),
        *describe_condition(profile, condition),
    ]
    return result, lines


def _about_feedback(valves: list[str], shown: list[str]) -> list[str]:
    unshown = [valve for valve in valves if valve not in shown]
    if not unshown:
        return []
    return [
        f"It has no feedback from {' or '.join(unshown)}, so a valve that fails shows only in the growth."
    ]
