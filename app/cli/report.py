"""Write one HTML page about a run or a table, for the lab notebook."""

import argparse
import shlex
from dataclasses import replace
from pathlib import Path

from satcurve.app.cli import columns, fit, options, outputs, source

_DOCUMENTS = (".jsonl", ".json", ".msgpack")
_NOT_REPEATED = ("owns_process", "main", "run", "json", "save_columns")
_REPEATABLE = ("column", "require", "ignore", "held", "range")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run", metavar="RUN_OR_TABLE", help="a run, as for replay; or a table, as for fit")
    parser.add_argument("--out", metavar="FILE", required=True, help="the page to write, such as report.html")
    source.add_arguments(parser)
    options.add_json(parser)
    columns.add_arguments(parser)
    options.add_analysis(parser)


def main(args: argparse.Namespace) -> None:
    outputs.check_file("--out", args.out, ".html", ".htm")
    if _is_table(Path(args.run)):
        _report_table(args)
    else:
        _report_run(args)


def _is_table(path: Path) -> bool:
    """No uid or scan id has a suffix, so a missing table is still told from a run."""
    return path.suffix.lower() not in _DOCUMENTS and (bool(path.suffix) or path.is_file())


def _report_run(args: argparse.Namespace) -> None:
    from satcurve.agent import assess, read_campaign
    from satcurve.app.views import wording
    from satcurve.app.views.report.figure import Subject
    from satcurve.app.views.report.page import write_page

    campaign = read_campaign(source.read(args.run, args), **options.settings(args))
    assessment = assess(replace(campaign, stop=campaign.stop or {"exit_status": "abort"}))
    uid = str(campaign.uid)
    lasting = args.run if Path(args.run).is_file() else uid  # -1 will mean another run tomorrow
    remarks = [] if campaign.stop else ["The run has no recorded end: it was cut off, or is still going."]
    write_page([Subject.of(assessment)], args.out, f"run {uid[:8]}", _command(lasting, args), remarks)
    lines = [wording.headline(assessment.summary), f"Wrote {args.out}."]
    options.show(args, {**assessment.summary, "uid": uid}, lines)


def _report_table(args: argparse.Namespace) -> None:
    from satcurve.app.analysis import notes_of
    from satcurve.app.views import wording
    from satcurve.app.views.report.figure import Subject
    from satcurve.app.views.report.page import write_page

    found = fit.assess_file(args.run, args)
    subjects = [Subject.of(assessment, series.name) for series, assessment in found]
    remarks = notes_of(finding.series for finding in found)
    write_page(subjects, args.out, Path(args.run).name, _command(args.run, args), remarks)
    groups = [{"group": subject.name, **subject.assessment.summary} for subject in subjects]
    if found[0].name is None:
        result, lines = subjects[0].assessment.summary, [wording.headline(groups[0])]
    else:
        result = {"groups": groups, "columns": groups[0].get("columns", [])}
        lines = [f"Group {g['group']!r}: {wording.headline(g)}" for g in groups]
    options.show(args, result, [*lines, f"Wrote {args.out}."])


def _command(run: str, args: argparse.Namespace) -> str:
    """The command that writes this page again. A catalog's address may hold a key, so it is left out."""
    words = ["satcurve", "report", run]
    for name, value in {**vars(args), "catalog": args.catalog and "CATALOG"}.items():
        if name not in _NOT_REPEATED and value is not None:
            for entry in value if name in _REPEATABLE else [value]:
                words.append(f"--{name.replace('_', '-')}")
                words += map(str, entry if isinstance(entry, list) else [entry])
    return shlex.join(words)
