"""Turn a QCM or ellipsometer log into gain per cycle."""

import argparse
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from satcurve.app.cli import columns, options
from satcurve.errors import InputError

if TYPE_CHECKING:
    from satcurve.app.readers.logs import Reduction, Trace

_OF_A_PLAN = ("column", "held", "cycles", "pulse_gap", "density", "plan_sheet")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("log", metavar="LOG", type=Path, help="the log: delimited text or xlsx")
    parser.add_argument(
        "--out",
        metavar="FILE",
        type=Path,
        help="write a table for 'satcurve fit': a new CSV, or the plan filled in",
    )
    options.add_json(parser)

    named = parser.add_argument_group("columns", "by name or 1-based number; found by name if not given")
    clock = named.add_mutually_exclusive_group()
    clock.add_argument("--time", metavar="COL", help="elapsed time, or time stamps")
    clock.add_argument(
        "--sample-period", metavar="SECONDS", type=float, help="from row to row, if no column holds the time"
    )
    named.add_argument("--signal", metavar="COL", help="mass, thickness or crystal frequency")
    named.add_argument("--time-unit", metavar="UNIT", help="ms, s, min or h, if the heading does not say")

    crystal = parser.add_argument_group("a frequency")
    crystal.add_argument("--overtone", metavar="N", type=int, help="its harmonic: 1, 3, 5 and so on")
    crystal.add_argument("--gain", choices=("fall", "rise"), help="what a shift does as the film grows")
    crystal.add_argument(
        "--sensitivity",
        metavar="NG",
        type=float,
        help="ng/cm2 per Hz of the fundamental (default: as for quartz)",
    )

    cycles = parser.add_argument_group("cycles", "give --valve, --period or --plan")
    source = cycles.add_mutually_exclusive_group()
    source.add_argument(
        "--valve",
        metavar="COL",
        action="append",
        help="the valve whose pulse starts a cycle, or a cycle counter; repeat it for each other valve",
    )
    source.add_argument("--period", metavar="SECONDS", type=float, help="the length of a cycle")
    source.add_argument(
        "--plan",
        metavar="SHEET",
        type=Path,
        help="a sheet whose rows with no result ran as one batch, in order",
    )
    cycles.add_argument(
        "--start", metavar="SECONDS", type=float, help="when the cycles of --period or --plan start"
    )
    cycles.add_argument("--end", metavar="SECONDS", type=float, help="when they end")

    plan = parser.add_argument_group("with --plan", "for what the sheet leaves open")
    plan.add_argument(
        "--column", action="append", metavar="COL=ROLE", help="a column's role, as for 'satcurve fit'"
    )
    plan.add_argument("--held", action="append", nargs=2, metavar=("STEP", "SECONDS"), help="a step's time")
    plan.add_argument("--cycles", metavar="N", type=int, help="the cycles of each block")
    plan.add_argument(
        "--pulse-gap", metavar="SECONDS", type=float, help="between the pulses of a repeated dose"
    )
    plan.add_argument(
        "--density", metavar="G_PER_CM3", type=float, help="to turn a mass into a thickness, or back"
    )
    plan.add_argument(
        "--plan-sheet", metavar="NAME", help="the worksheet, if the plan's workbook has several"
    )
    columns.add_file_arguments(parser)


def main(args: argparse.Namespace) -> None:
    from satcurve.app.readers import logs
    from satcurve.app.readers.text import open_log

    if args.period is None and args.plan is None and (args.start is not None or args.end is not None):
        raise InputError(
            "--start and --end go with --period or --plan; a valve column shows when cycles start and end"
        )
    if args.plan is None and (given := [name for name in _OF_A_PLAN if getattr(args, name) is not None]):
        raise InputError(f"--{given[0].replace('_', '-')} goes with --plan; give that, or leave it out")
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
    reduction, notes = _by_plan(traces, args) if args.plan else _by_cycles(traces, args)
    for note in (*reduction.notes, *notes):
        options.note(f"note: {note}")
    print(logs.as_json(reduction) if args.json else logs.as_text(reduction))


def _by_cycles(traces: "list[Trace]", args: argparse.Namespace) -> "tuple[Reduction, list[str]]":
    from satcurve.app.readers import logs

    periodic = partial(logs.periodic_schedule, period=args.period, start=args.start, end=args.end)
    reduction = logs.reduce_log(traces, logs.valve_schedule if args.period is None else periodic)
    notes = []
    if args.out:
        notes.append(logs.write_table(args.out, reduction))
    elif len({block.recipe for block in reduction.blocks} - {None}) > 1:
        varied = "recipes" if reduction.blocks[0].steps else "pulse times"
        notes.append(f"The log holds several {varied}; --out writes them as a table for 'satcurve fit'.")
    return reduction, notes


def _by_plan(traces: "list[Trace]", args: argparse.Namespace) -> "tuple[Reduction, list[str]]":
    from satcurve.app.analysis import Request
    from satcurve.app.batch import fill_from_log, read_plan
    from satcurve.app.document import SheetFile

    file_format = {"sheet": args.plan_sheet} if args.plan_sheet else {}
    request = Request(roles=columns.roles(args), held=columns.held(args), file_format=file_format)
    file = SheetFile(args.plan, **file_format)
    document = file.read()
    if args.out and (args.out.suffix.lower() in (".xlsx", ".xlsm")) != bool(document.source.page):
        raise InputError(
            f"--out is written as {args.plan.name} is; give it a name that ends in {args.plan.suffix}"
        )
    given = {name: getattr(args, name) for name in ("cycles", "pulse_gap", "density", "start", "end")}
    filling = fill_from_log(read_plan(document, args.plan, request), traces, **given)
    if not args.out:
        return filling.reduction, ["Nothing was written; --out writes the sheet with these results."]
    file.save_as(filling.document, args.out)
    return filling.reduction, [f"{filling.summary}, and wrote the sheet to {args.out}."]
