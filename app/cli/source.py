"""The options that say where a recorded run is, for the commands that read one."""

import argparse
from typing import Any

from satcurve.app.cli import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """All but the positional ``run``, and ``--x`` and ``--y``, which a table shares."""
    parser.add_argument(
        "--stream", metavar="NAME", help="the stream that holds those keys (default: primary)"
    )
    options.add_data(parser)
    parser.add_argument(
        "--catalog",
        metavar="URL_OR_NAME",
        help="read the run from a Tiled URL, a databroker profile, or 'embedded': the data folder's",
    )


def read(run: str, args: argparse.Namespace) -> list[tuple[str, dict[str, Any]]]:
    from satcurve.app.readers.runs import as_campaign, load_documents

    documents = load_documents(run, args.data, args.catalog)
    return as_campaign(documents, args.x, args.y, args.stream, args.window)
