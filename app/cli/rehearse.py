"""Run a campaign through the real drivers, against stand-ins for the instruments."""

import argparse
from typing import TYPE_CHECKING

from satcurve.app.cli import check, options, outputs, run

if TYPE_CHECKING:
    from satcurve.profiles import Session


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_profile(parser)
    parser.add_argument(
        "--detector",
        metavar="DRIVER",
        help="in place of the profile's: sqm160, sqc310, stm2, qcm200, filmsense or log",
    )
    parser.add_argument(
        "--speed", type=float, default=100.0, help="at most this much faster than life (%(default)g)"
    )
    parser.add_argument("--faults", action="store_true", help="garble and lose replies, and cut connections")
    parser.add_argument("--budget", type=int, metavar="N", help="the most measurements")
    parser.add_argument("--seed", type=int, metavar="S", help="of the chamber, the faults and the agent")
    parser.add_argument("--approve", action="store_true", help="ask before each dose")
    options.add_data(parser)
    outputs.add_window(parser)
    options.add_json(parser)
    parser.set_defaults(
        yes=True, resume=None, earlier=[], add=[], exclude=[], sample=None, notes="A rehearsal"
    )


def main(args: argparse.Namespace) -> None:
    from satcurve.profiles import load_profile
    from satcurve.profiles.rehearsal import rehearsal

    outputs.check(args)
    profile = load_profile(args.profile or "qcm")
    seed = profile.settings(**options.settings(args)).seed
    with rehearsal(profile, args.detector, args.speed, args.faults, seed) as staged:
        served = staged.profile

        def get_ready(session: "Session") -> None:
            staged.adopt(session)
            _, lines = check.examine(served, session.reactor, session.detector, session.condition)
            options.note("\n".join(lines))

        options.note(
            f"Rehearsing with stand-ins: {served.reactor.driver} at {served.reactor.prefix} and "
            f"{served.detector.driver} at {served.detector.prefix}. No instrument of yours is touched."
        )
        run.carry_out(args, served, get_ready=get_ready)
    if args.faults:
        counts = staged.faults.counts
        options.note(
            f"Of {counts.total()} replies, {counts['garbled']} were garbled, {counts['lost']} were lost "
            f"and {counts['cut']} cut the connection."
        )
