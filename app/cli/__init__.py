"""The ``satcurve`` command.

Each command is a module with ``add_arguments`` and ``main``. It imports nothing heavy outside
``main``, so that ``--help`` answers at once.
"""

import argparse
import gc
import importlib
import io
import logging
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib.metadata import version

from satcurve.errors import SatcurveError

_COMMANDS = (
    "run",
    "replay",
    "watch",
    "runs",
    "open",
    "fit",
    "report",
    "reduce",
    "init",
    "check",
    "rehearse",
    "ioc",
    "bench",
)


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="satcurve",
        description="Find an ALD process's saturating pulse, its whole recipe or its ALD window, in few measurements. "
        "`satcurve run` starts a dry run of one dose, and `satcurve run --profile recipe` one of a whole recipe. "
        "With no automation, `satcurve open` starts a sheet of films in a window.",
    )
    parser.add_argument("--version", action="version", version=f"satcurve {version('satcurve')}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name in _COMMANDS:
        module = importlib.import_module(f"satcurve.app.cli.{name}")
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(command)
        command.set_defaults(main=module.main)
    return parser


class _Notes(logging.Handler):
    """satcurve's own warnings, a line each. Libraries' logs of failures we report anyway are left out."""

    def emit(self, record: logging.LogRecord) -> None:
        if record.name.startswith("satcurve"):
            cause = f" ({record.exc_info[1]!r})" if record.exc_info else ""
            _say(f"note: {record.getMessage()}{cause}")


def _say(line: str) -> None:
    with suppress(OSError):  # The terminal may be gone.
        print(line, file=sys.stderr)


def _encoding_for(stream: io.TextIOWrapper) -> str:
    """Windows would write a pipe or a file in its ANSI code page, which has no σ and may have no Å."""
    is_chosen = "PYTHONIOENCODING" in os.environ
    return "utf-8" if sys.platform == "win32" and not is_chosen else stream.encoding


def main(argv: Sequence[str] | None = None) -> int:
    gc.set_threshold(20_000)  # At the usual 700, a tenth of the imports' time goes on looking for garbage.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=_encoding_for(stream), errors="backslashreplace")
    args = build_parser().parse_args(argv, argparse.Namespace(owns_process=argv is None))
    notes = _Notes(logging.WARNING)
    logging.root.addHandler(notes)
    try:
        args.main(args)
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except Exception as error:
        if os.environ.get("SATCURVE_DEBUG"):
            raise
        _say(f"satcurve: {explain(error)}")
        return 1
    finally:
        logging.root.removeHandler(notes)
    return 0


def explain(error: Exception) -> str:
    """The cause and the fix, as the command words them."""
    if isinstance(error, SatcurveError):
        return str(error)
    if isinstance(error, OSError) and error.filename:
        return f"cannot use {error.filename} ({error.strerror}); check the path"
    return f"unexpected {type(error).__name__}: {error} (set SATCURVE_DEBUG=1 to see where)"
