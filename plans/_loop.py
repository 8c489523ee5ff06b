"""The loop inside a run: hear the operator, ask the agent, measure, and decide what a failure means."""

from typing import Any

from bluesky import plan_stubs as bps
from bluesky.utils import MsgGenerator, RunEngineControlException

from satcurve.agent import Action, Agent, Assessment, Campaign, Purpose, StopReason, what_to_look_at
from satcurve.errors import InputError, LimitError, ReadingError, SatcurveError, ToolError
from satcurve.plans._measure import Apparatus
from satcurve.plans._operator import Operator, Request
from satcurve.plans._streams import decision
from satcurve.plans._stubs import uninterrupted, wait_for


def measure_until_done(apparatus: Apparatus, agent: Agent, operator: Operator) -> MsgGenerator[None]:
    """Only an unusable reading is retried, and only a person's refused point is passed over."""
    failures = 0
    while True:
        assessment = yield from _next_step(apparatus, agent, operator)
        point, purpose, campaign = assessment.next_point, assessment.reason, assessment.campaign
        if purpose == StopReason.FAULT:
            raise ToolError(f"nothing grows, even at the longest doses; {what_to_look_at(campaign)}")
        if point is None:
            return
        failure: SatcurveError | None
        if purpose == Purpose.MANUAL and (limit := campaign.limit_passed_by(point)):
            failure = yield from apparatus.refuse(f"it would pass {limit}", **point, purpose=purpose)
        else:
            failure = yield from apparatus.measure(point, purpose)

        if failure is None:
            failures = 0
        elif isinstance(failure, ReadingError):
            failures += 1
            if failures > campaign.settings.retries:
                raise ToolError(
                    f"{failures} unusable readings in a row, the last because {failure}"
                ) from failure
        elif not (isinstance(failure, LimitError) and purpose == Purpose.MANUAL):
            raise failure


def _next_step(apparatus: Apparatus, agent: Agent, operator: Operator) -> MsgGenerator[Assessment]:
    """Record what a person asked for and what the agent decided, until a decision stands."""
    waiting: Assessment | None = None
    while True:
        yield from bps.checkpoint()
        approved = yield from uninterrupted(_record_requests(apparatus, agent, operator))
        assessment = yield from _assessment(agent)
        if approved and waiting and waiting.next_point == assessment.next_point and not operator.has_requests:
            return assessment
        yield from uninterrupted(apparatus.streams.decisions.record(**decision(assessment)))
        if operator.has_requests:
            continue
        if assessment.next_point is None or assessment.reason == Purpose.MANUAL or not operator.ask:
            return assessment
        waiting = assessment
        yield from wait_for(operator.propose(assessment.next_point))


def _record_requests(apparatus: Apparatus, agent: Agent, operator: Operator) -> MsgGenerator[bool]:
    """Returns whether one of them was an approval."""
    approved = False
    for request in operator.take():
        try:
            event = _checked(request, agent.campaign)
        except InputError as error:
            yield from apparatus.refuse(str(error))
        else:
            yield from apparatus.streams.operator.record(**event)
            approved |= request.action == Action.APPROVE
    return approved


def _checked(request: Request, campaign: Campaign) -> dict[str, Any]:
    """The values of the request's event."""
    count = len(campaign.measurements)
    if request.measurement is not None and not 1 <= request.measurement <= count:
        raise InputError(f"there is no measurement {request.measurement}; there are {count}")
    point = campaign.study.completed(campaign, request.point) if request.point else {}
    return {"action": request.action, **point, "measurement": request.measurement, "reason": request.reason}


def _assessment(agent: Agent) -> MsgGenerator[Assessment]:
    try:
        return (yield from wait_for(agent.assessment()))
    except RunEngineControlException:
        raise
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        raise SatcurveError(
            f"the fit crashed ({cause}); every measurement is recorded and can be resumed"
        ) from error
