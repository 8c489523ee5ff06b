"""Show campaigns live, from the documents that a 0MQ proxy sends."""

import argparse
import threading
from collections.abc import Callable, Iterator
from typing import Any

from satcurve.app.cli import options, outputs

Documents = Iterator[tuple[str, dict[str, Any]]]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("address", metavar="ADDRESS", help="the proxy's out address, as 127.0.0.1:5578")
    options.add_data(parser)
    outputs.add_window(parser)
    parser.add_argument(
        "--once", action="store_true", help="stay in the terminal, and end with the first run"
    )
    parser.add_argument("--json", action="store_true", help="like --once, with the result as one JSON object")


def main(args: argparse.Namespace) -> None:
    from satcurve.app.readers.runs import follow
    from satcurve.records import Subscriber

    outputs.check(args)
    subscriber = Subscriber(args.address)
    if subscriber.answered():
        options.note(f"Watching {args.address}.")
    else:
        options.note(f"Nothing answers at {args.address} yet; it must be the proxy's out address. Waiting.")
    documents = _in_terminal(follow(subscriber, args.data), args)
    if args.screenshot or (not (args.once or args.json) and outputs.shows_window(args)):
        _in_window(documents, args.screenshot)
    else:
        for _ in documents:
            pass


def _in_terminal(documents: Documents, args: argparse.Namespace) -> Documents:
    """Pass the documents on, printing each measurement, and the answer at each stop."""
    from satcurve.agent import CampaignReader, assess
    from satcurve.app.views import wording
    from satcurve.app.views.console import Console

    console, reader = Console(), CampaignReader()
    for name, doc in documents:
        console(name, doc)
        list(reader.read(name, doc))
        if name == "stop" and reader.campaign:
            summary = assess(reader.campaign).summary
            options.show(args, {**summary, "uid": reader.campaign.uid}, wording.answer(summary))
        yield name, doc
        if name == "stop" and (args.once or args.json or args.screenshot):
            return


def _in_window(documents: Documents, screenshot: str | None) -> None:
    from satcurve.app.views import window

    def relay(callback: Callable[[str, Any], None]) -> None:
        for name, doc in documents:
            callback(name, doc)

    def subscribe(callback: Callable[[str, Any], None]) -> None:
        threading.Thread(target=relay, args=(callback,), daemon=True).start()

    window.show_documents(subscribe, screenshot)
