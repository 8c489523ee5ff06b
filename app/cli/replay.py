"""Put a recorded run through the agent again, or re-analyse it with other settings."""

import argparse

from satcurve.app.cli import options, outputs, source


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
    from satcurve.app.cli import analysis
    from satcurve.app.views import window, wording
    from satcurve.app.views.console import Console

    outputs.check(args)
    documents = source.read(args.run, args)
    overrides = options.settings(args)
    if not overrides:
        console = Console()
        for name, doc in documents:
            console(name, doc)
    replay = analysis.replay(documents, **overrides)
    if replay.differing:
        options.note(
            f"{replay.differing} of {replay.decisions} decisions differ from those recorded, as they may with "
            "another version or processor. The answer below rests on the recorded measurements."
        )
    elif replay.decisions:
        options.note(
            f"All {replay.decisions} decisions match those recorded (one before each dose, and the stop)."
        )
    summary = replay.assessment.summary
    options.show(args, {**summary, "uid": replay.assessment.campaign.uid}, wording.answer(summary))
    if args.plot:
        from satcurve.app.views.report.figure import Study, save_figure

        save_figure([Study.of_run(replay.assessment)], args.plot)
    if args.screenshot or (not args.json and outputs.shows_window(args)):
        window.show_replay(documents, args.screenshot, **overrides)
