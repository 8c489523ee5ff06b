"""The options that say where a recorded run is, for the commands that read one."""

import argparse
from typing import Any

from satcurve.app.cli import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """All but the positional ``run``, and ``--x`` and ``--y``, which a table shares."""
    options.add_data(parser)


def read(run: str, args: argparse.Namespace) -> list[tuple[str, dict[str, Any]]]:
    from satcurve.app.sources import load_documents

    return load_documents(run, args.data)
