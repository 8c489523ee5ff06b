"""Put a recorded run through the agent again, or re-analyse it with other settings."""

import argparse
from importlib.metadata import version
from typing import TYPE_CHECKING

from satcurve.app.cli import options, outputs, source

if TYPE_CHECKING:
    from satcurve.agent import Replay


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "run", metavar="RUN", help="a uid or its prefix, a scan id, -1, or a file of documents"
    )
    parser.add_argument(
        "--x", metavar="KEY", help="the pulse time's key, in a run that satcurve did not make"
    )
    parser.add_argument("--y", metavar="KEY", help="the response's key, likewise")
    source.add_arguments(parser)
    outputs.add_window(parser)
    outputs.add_plot(parser)
    options.add_json(parser)
    options.add_analysis(parser)


def main(args: argparse.Namespace) -> None:
    from satcurve.agent import replay
    from satcurve.app.views import window, wording
    from satcurve.app.views.console import Console

    outputs.check(args)
    documents = source.read(args.run, args)
    overrides = options.settings(args)
    if not overrides:
        console = Console()
        for name, doc in documents:
            console(name, doc)
    again = replay(documents, **overrides)
    if again.decisions:
        options.note(_comparison(again))
    summary = again.assessment.summary
    options.show(args, {**summary, "uid": again.assessment.campaign.uid}, wording.answer(summary))
    if args.plot:
        from satcurve.app.views.report.figure import Subject, save_figure

        save_figure([Subject.of(again.assessment)], args.plot)
    if args.screenshot or (not args.json and outputs.shows_window(args)):
        window.show_replay(documents, args.screenshot, **overrides)


def _comparison(again: "Replay") -> str:
    if not again.differing:
        return f"All {again.decisions} decisions match those recorded (one before each dose, and the stop)."
    then, now = again.assessment.campaign.start["satcurve"].get("version"), version("satcurve")
    if then == now:
        cause = "as they may with another processor or other versions of the libraries"
    else:
        cause = f"because satcurve {then} recorded the run and satcurve {now} made them again"
    return (
        f"{again.differing} of {again.decisions} decisions differ from those recorded, {cause}. "
        "The answer below rests on the recorded measurements."
    )
