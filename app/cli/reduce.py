"""Turn a QCM or ellipsometer log into gain per cycle."""

import argparse
from functools import partial
from pathlib import Path

from satcurve.app.cli import options
from satcurve.app.cli.columns import add_file_arguments
from satcurve.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("log", metavar="LOG", type=Path, help="the log: delimited text or xlsx")
    parser.add_argument(
        "--out", metavar="CSV", type=Path, help="write each block's growth for 'satcurve fit'"
    )
    options.add_json(parser)

    columns = parser.add_argument_group("columns", "by name or 1-based number; found by name if not given")
    clock = columns.add_mutually_exclusive_group()
    clock.add_argument("--time", metavar="COL", help="elapsed time, or time stamps")
    clock.add_argument(
        "--sample-period", metavar="SECONDS", type=float, help="from row to row, if no column holds the time"
    )
    columns.add_argument("--signal", metavar="COL", help="mass, thickness or crystal frequency")
    columns.add_argument("--time-unit", metavar="UNIT", help="ms, s, min or h, if the heading does not say")

    crystal = parser.add_argument_group("a frequency")
    crystal.add_argument("--overtone", metavar="N", type=int, help="its harmonic: 1, 3, 5 and so on")
    crystal.add_argument("--gain", choices=("fall", "rise"), help="what a shift does as the film grows")
    crystal.add_argument(
        "--sensitivity",
        metavar="NG",
        type=float,
        help="ng/cm2 per Hz of the fundamental (default: as for quartz)",
    )

    cycles = parser.add_argument_group("cycles", "give --valve or --period")
    source = cycles.add_mutually_exclusive_group()
    source.add_argument(
        "--valve",
        metavar="COL",
        action="append",
        help="the valve whose pulse starts a cycle, or a cycle counter; repeat it for each other valve",
    )
    source.add_argument("--period", metavar="SECONDS", type=float, help="the length of a cycle")
    cycles.add_argument("--start", metavar="SECONDS", type=float, help="with --period: when the cycles start")
    cycles.add_argument("--end", metavar="SECONDS", type=float, help="with --period: when they end")
    add_file_arguments(parser)


def main(args: argparse.Namespace) -> None:
    from satcurve.app.readers import logs
    from satcurve.app.readers.text import open_log

    if args.period is None and (args.start is not None or args.end is not None):
        raise InputError("--start and --end go with --period; a valve column shows when cycles start and end")
    if args.out and args.out.exists() and args.log.exists() and args.out.samefile(args.log):
        raise InputError(f"--out would overwrite the log {args.log}; name another file")
    traces = logs.read_traces(
        open_log(args.log, sheet=args.sheet, encoding=args.encoding, decimal=args.decimal),
        time=args.time,
        signal=args.signal,
        valves=args.valve or (),
        time_unit=args.time_unit,
        sample_period=args.sample_period,
        crystal=logs.Crystal(args.sensitivity, args.overtone, args.gain),
    )
    periodic = partial(logs.periodic_schedule, period=args.period, start=args.start, end=args.end)
    reduction = logs.reduce_log(traces, logs.valve_schedule if args.period is None else periodic)
    notes = list(reduction.notes)
    if args.out:
        notes.append(logs.write_table(args.out, reduction))
    elif len({block.recipe for block in reduction.blocks} - {None}) > 1:
        varied = "recipes" if reduction.blocks[0].steps else "pulse times"
        notes.append(f"The log holds several {varied}; --out writes them as a table for 'satcurve fit'.")
    for note in notes:
        options.note(f"note: {note}")
    print(logs.as_json(reduction) if args.json else logs.as_text(reduction))
