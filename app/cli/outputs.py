"""The options that ask for a window or a picture, for the commands that offer them."""

import argparse
import os
from pathlib import Path

from satcurve.app.cli import options
from satcurve.app.views import window
from satcurve.errors import InputError


def add_window(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--no-gui", action="store_true", help="stay in the terminal")
    parser.add_argument(
        "--screenshot", metavar="PNG", help="save the window as it ends, without showing it; needs no display"
    )


def add_plot(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--plot", metavar="FILE", help="save a figure for a paper: .png, .svg or .pdf")


def check(args: argparse.Namespace) -> None:
    """Refuse a file that could not be written, before any time or precursor is spent."""
    if getattr(args, "plot", None):
        check_file("--plot", args.plot, ".png", ".svg", ".pdf")
    if getattr(args, "screenshot", None):
        window.check_screenshot(args.screenshot)


def check_file(option: str, path: str, *suffixes: str) -> None:
    if Path(path).suffix.lower() not in suffixes:
        raise InputError(f"{option} is {path}; give a name that ends in {' or '.join(suffixes)}")
    if Path(path).is_dir() or not os.access(Path(path).parent, os.W_OK):
        raise InputError(f"cannot write {path}; give a file in a folder that exists and is writable")


def shows_window(args: argparse.Namespace) -> bool:
    """Whether to open one. If one is wanted and cannot open, this says so."""
    if args.no_gui or args.screenshot:
        return False
    if reason := window.unavailable():
        options.note(f"No window: {reason}. Carrying on in the terminal.")
    return reason is None
