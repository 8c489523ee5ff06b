"""What a person, or their script, is told when a run does not reach its end."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

from satcurve.app.cli import explain, options
from satcurve.errors import InputError, SatcurveError

if TYPE_CHECKING:
    from satcurve.agent import Campaign
    from satcurve.profiles import Session


class Aborted(SatcurveError):
    """A person ended the run, so it is no fault."""


def note(session: "Session") -> None:
    """The state of the valves, and how to carry on."""
    if (campaign := _campaign_so_far(session)) is None:
        return
    shut = _valves_shut(session, campaign)
    if shut:
        options.note("The valves are confirmed shut.")
    elif shut is not None:
        options.note("The valves are NOT confirmed shut. Check the tool by hand.")
    is_rehearsal = session.reactor.simulated and not session.profile.simulated
    resuming = (
        "" if is_rehearsal else f" `satcurve run --resume {str(campaign.uid)[:8]}` carries on from them."
    )
    options.note(f"The run ended early with {len(campaign.measurements)} measurements.{resuming}")


@contextmanager
def fault_as_json(args: argparse.Namespace, session: "Session | None" = None) -> Iterator[None]:
    """With ``--json``, print the cause of a fault and the answer so far. Bad input is no fault."""
    try:
        yield
    except Exception as error:
        campaign = _campaign_so_far(session) if session and args.json else None
        if args.json and (campaign or not isinstance(error, InputError)):
            fault = {
                "uid": campaign.uid if campaign else None,
                "stop_reason": "interrupted" if isinstance(error, Aborted) else "fault",
                "cause": explain(error),
                "valves_confirmed_shut": _valves_shut(session, campaign) if session else None,
            }
            answer = _answer_so_far(session, campaign) if session and campaign else {}
            with suppress(OSError):  # Standard error and the exit status must still tell of it.
                options.show(args, answer | fault, [])
        raise


def _campaign_so_far(session: "Session") -> "Campaign | None":
    from satcurve.agent import read_campaign

    try:
        campaign = session.agent.campaign
    except InputError:  # It failed before it began.
        return None
    with suppress(SatcurveError):  # A journal that failed kept its last documents from the agent.
        campaign = read_campaign(session.archive.journal(str(campaign.uid)))
    return campaign


def _answer_so_far(session: "Session", campaign: "Campaign") -> dict[str, Any]:
    from satcurve.agent import assess

    with suppress(Exception):  # The fit may be what failed.
        return session.agent.summary() if session.agent.campaign.stop else assess(campaign).summary
    return {}


def _valves_shut(session: "Session", campaign: "Campaign | None") -> bool | None:
    """None if this run has not dosed, and so knows nothing of them."""
    if not session.reactor.confirmed_shut:
        return False
    return True if campaign and any(stream == "doses" for stream, _ in campaign.records) else None
