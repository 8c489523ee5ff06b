"""Write a commented profile for your reactor and detector."""

import argparse
from pathlib import Path

from satcurve.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        nargs="?",
        type=Path,
        default=Path("tool.toml"),
        help="a new file (%(default)s)",
    )
    parser.add_argument(
        "--reactor",
        default="modbus",
        metavar="DRIVER",
        help="modbus (the default), epics, simulated or file.py:Class",
    )
    parser.add_argument(
        "--detector",
        metavar="DRIVER",
        help="sqm160 (the default), sqc310, stm2, qcm200, filmsense, log, epics, simulated or file.py:Class",
    )
    parser.add_argument("--reactor-at", default="", metavar="PREFIX", help="its address, as tcp://host:502")
    parser.add_argument("--detector-at", default="", metavar="PREFIX", help="its port, address or file")
    parser.add_argument(
        "--kind", choices=("qcm", "ellipsometer"), help="of a detector that may be either (qcm)"
    )
    source = parser.add_mutually_exclusive_group()
    source.add_argument("--study", default="curve", help="curve (the default), recipe, surface or wafer")
    source.add_argument(
        "--like",
        metavar="PROFILE",
        help="take the study and cycle of a shipped profile, such as hold or plasma",
    )


def main(args: argparse.Namespace) -> None:
    from satcurve.profiles import starter_profile

    detector = args.detector or ("simulated" if args.reactor == "simulated" else "sqm160")
    addresses = args.reactor_at, args.detector_at
    text = starter_profile(args.study, args.reactor, detector, args.kind, addresses, args.like)
    try:
        with args.file.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{args.file} exists already; name another file, or remove it") from None
    print(
        f"Wrote {args.file}. Set its addresses, recipe and limits, then try `satcurve rehearse --profile {args.file}`."
    )
