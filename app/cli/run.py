"""Run a campaign; with no arguments, a dry run on a simulated tool."""

import argparse
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Any

from satcurve.app.cli import dry_start, early_end, options, outlook, outputs
from satcurve.errors import InputError

if TYPE_CHECKING:
    from satcurve.agent import Campaign, Point, StudySettings
    from satcurve.app.views.window.attachment import Attachment
    from satcurve.devices import Recipe
    from satcurve.profiles import Profile, Session

_DEFAULT_PROFILE = "qcm"
_PACE = 1.0  # seconds that a simulated recipe takes while a person watches


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_profile(parser)
    options.add_data(parser)
    parser.add_argument("--resume", metavar="RUN", help="carry on from a recorded run; -1 is the last")
    parser.add_argument("--sample", help="a name, kept with the run")
    parser.add_argument("--notes", help="any text, kept with the run")
    parser.add_argument("--yes", action="store_true", help="do not ask before the first dose of a real tool")
    parser.add_argument(
        "--controls", action="store_const", const=True, help="for a recipe: also dose each reactant alone"
    )
    outputs.add_window(parser)
    options.add_json(parser)
    spend = parser.add_argument_group("when to stop")
    spend.add_argument("--budget", type=int, metavar="N", help="the most measurements")
    spend.add_argument("--precision", type=float, help="once the answer is known to this share, as 0.2")
    spend.add_argument("--max-time", type=float, metavar="SECONDS", help="before this much chamber time")
    spend.add_argument(
        "--max-dose", type=float, metavar="SECONDS", help="before this much open time of the valve"
    )
    spend.add_argument(
        "--overhead",
        type=float,
        metavar="SECONDS",
        help="favour short pulses: each costs its length plus this",
    )
    person = parser.add_argument_group("a person in the loop")
    person.add_argument("--approve", action="store_true", help="ask before each dose")
    person.add_argument(
        "--add",
        action="append",
        default=[],
        metavar="POINT",
        help="measure this too: a pulse, a recipe as 0.1-5-0.2-8 or as 'tma=0.1 soak=5', "
        "or a pulse and condition as '0.5 200'",
    )
    person.add_argument(
        "--exclude",
        nargs=2,
        action="append",
        default=[],
        metavar=("N", "REASON"),
        help="leave measurement N out",
    )
    person.add_argument(
        "--earlier", action="append", default=[], metavar="RUN", help="start from that run's measurements"
    )
    options.add_analysis(parser)


def main(args: argparse.Namespace) -> None:
    from satcurve.profiles import is_dry_run

    if args.owns_process and not args.resume and is_dry_run(args.profile or _DEFAULT_PROFILE):
        dry_start.load_libraries()

    from satcurve.agent import read_campaign
    from satcurve.records import Archive

    if args.resume and args.earlier:
        raise InputError("--resume keeps the old run's measurements already; leave out --earlier")
    outputs.check(args)
    previous = read_campaign(Archive(args.data, "none").journal(args.resume)) if args.resume else None
    carry_out(args, _profile(args, previous), previous)


def carry_out(
    args: argparse.Namespace,
    profile: "Profile",
    previous: "Campaign | None" = None,
    get_ready: "Callable[[Session], None]" = lambda session: None,
) -> None:
    import signal

    from satcurve.agent import study_of
    from satcurve.app.views import prompts
    from satcurve.app.views.console import Console
    from satcurve.devices import Recipe
    from satcurve.profiles import TERMINATE, Session

    changes = options.settings(args)
    settings = previous.settings.changed(**changes) if previous else profile.settings(**changes)
    added = [prompts.typed_point(text, study_of(settings).axes) for text in args.add]
    # A resumed dry run must not meet the same noise a second time.
    seed = [settings.seed, len(previous.rows("doses"))] if previous else settings.seed
    with early_end.fault_as_json(args):
        session = Session(profile, args.data, seed)
    with session, early_end.fault_as_json(args, session):
        session.RE.context_managers = [session.stopping_on(signal.SIGINT, *TERMINATE)]
        session.mirror.only_on_closing = True
        get_ready(session)
        session.journal.claim()
        try:
            if previous:
                session.check_resume(args.resume, **changes)
            _queue_requests(args, session, previous, added)
            if not (profile.simulated or args.yes):
                recipe = Recipe(**previous.start["recipe"]) if previous else profile.recipe
                prompts.confirm(_plan_in_words(session, settings, recipe, added))
            md = {key: value for key in ("sample", "notes") if (value := getattr(args, key))}
            if previous:
                plan = session.resume(args.resume, md=md, **changes)
            else:
                plan = session.campaign(earlier=args.earlier, md=md, **changes)
            session.RE.subscribe(Console())
            view = _open_window(args, session)
            _execute(args, session, plan)
        finally:
            session.journal.release()
    if view and args.screenshot:
        view.screenshot(args.screenshot)
    elif view and not args.json and not view.window.is_closed:
        options.note("Close the window, or press Ctrl-C, to leave.")
        view.wait()


def _plan_in_words(
    session: "Session", settings: "StudySettings", recipe: "Recipe", added: "list[Point]"
) -> list[str]:
    from satcurve.agent import study_of

    profile = session.profile
    at_most = [{**study_of(settings).longest, **point} for point in added]
    lines = outlook.describe_limits(profile.limits)
    lines += outlook.describe(settings, recipe, profile.limits, at_most)
    lines += outlook.describe_condition(profile, session.condition)
    if profile.notify:
        lines.append(f"Notifications go to {', '.join(map(str, profile.notify.recipients))}")
    return lines


def _open_window(args: argparse.Namespace, session: "Session") -> "Attachment | None":
    if not (args.screenshot or outputs.shows_window(args)):
        return None
    from satcurve.app.views.window.attachment import Attachment
    from satcurve.devices.sim import SimulatedReactor

    view = Attachment(session.RE, session.operator, seen=not args.screenshot)
    if not args.screenshot:
        session.operator.ask = args.approve  # In the window; closing it moves the question to the terminal.
        if isinstance(reactor := session.reactor, SimulatedReactor) and not reactor.pace:
            reactor.pace = _PACE
            view.window.closed.connect(lambda: setattr(reactor, "pace", 0.0))
    return view


def _execute(args: argparse.Namespace, session: "Session", plan: Any) -> None:
    from bluesky.utils import RunEngineInterrupted

    from satcurve.app.views import wording
    from satcurve.profiles import harmless_outputs

    with harmless_outputs():
        try:
            with redirect_stdout(sys.stderr):  # The RunEngine prints there.
                session.RE(plan)
        except (Exception, SystemExit) as error:
            early_end.note(session)
            if isinstance(error, RunEngineInterrupted):  # A signal comes as SystemExit.
                raise early_end.Aborted("the run was aborted from the window") from None
            raise
    summary, uid = session.agent.summary(), session.agent.campaign.uid
    recorded = f"Recorded as run {str(uid)[:8]} in {session.archive.folder}; `satcurve replay -1` replays it."
    options.show(args, {**summary, "uid": uid}, [*wording.answer(summary), recorded])


def _profile(args: argparse.Namespace, previous: "Campaign | None") -> "Profile":
    """A resumed run reads its profile's file again, since the limits may have changed."""
    from satcurve.profiles import load_profile, validated

    if args.profile or previous is None:
        return load_profile(args.profile or _DEFAULT_PROFILE)
    if "profile" not in previous.start or Path(args.resume).is_file():
        raise InputError("give --profile as well, to say which tool is to carry on that run")
    recorded = validated(previous.start["profile"])
    try:
        return load_profile(recorded.source)
    except InputError as error:
        if recorded.simulated and not Path(recorded.source).exists():
            return recorded
        raise InputError(f"{error}\nGive the run's profile with --profile.") from None


def _queue_requests(
    args: argparse.Namespace, session: "Session", previous: "Campaign | None", added: "list[Point]"
) -> None:
    from satcurve.app.views import prompts

    for number, reason in args.exclude:
        if not number.isdecimal():
            raise InputError(
                f"--exclude was given {number!r}; give the measurement's number, then the reason"
            )
        count = len(previous.measurements) if previous else 0
        if not args.earlier and not 1 <= int(number) <= count:
            raise InputError(
                f"there is no measurement {number} to exclude; the run given to --resume has {count}"
            )
        session.operator.exclude(int(number), reason)
    for point in added:
        session.operator.add(point)
    if args.approve:
        session.operator.ask = prompts.ask
