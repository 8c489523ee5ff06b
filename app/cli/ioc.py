"""Serve a simulated tool over EPICS, for the epics profile to talk to."""

import argparse

from satcurve.app.cli import options
from satcurve.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_profile(parser)
    parser.add_argument("--prefix", default="SATCURVE:", help="of every PV name (%(default)s)")
    parser.add_argument("--interface", default="127.0.0.1", help="the address to serve on (%(default)s)")
    parser.add_argument("--speed", type=float, default=200.0, help="how much faster than life (%(default)g)")
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="of the chamber's noise")


def main(args: argparse.Namespace) -> None:
    options.require("caproto", "epics")
    from satcurve.devices.crystal import loaded
    from satcurve.devices.sim import Chamber
    from satcurve.devices.sim.ioc import ToolIOC, serve
    from satcurve.profiles import load_profile
    from satcurve.profiles.rehearsal import step_table_of

    if not args.speed > 0:
        raise InputError(f"--speed is {args.speed:g}; give a number above zero")
    profile = load_profile(args.profile or "qcm")
    bare = profile.simulation.resonance or profile.detector.options.get("crystal_frequency", 6e6)
    mass_per_angstrom = 10 * profile.detector.options.get("density", 3.0)
    chamber = Chamber(profile.simulation, args.seed)
    ioc = ToolIOC(
        args.prefix,
        chamber,
        profile.recipe,
        lambda film: loaded(bare, film * mass_per_angstrom),
        args.speed,
        step_table_of(profile),
    )
    serve(
        ioc,
        args.interface,
        lambda: print(f"Serving {args.prefix}* on {args.interface}. Ctrl-C ends it.", flush=True),
    )
