"""The loop inside a run: hear the operator, ask the agent, measure, and decide what a failure means."""

from bluesky import plan_stubs as bps
from bluesky.utils import MsgGenerator, RunEngineControlException

from satcurve.agent import Agent, Assessment
from satcurve.errors import LimitError, ReadingError, SatcurveError, ToolError
from satcurve.plans._measure import Bench
from satcurve.plans._operator import Operator
from satcurve.plans._streams import decision
from satcurve.plans._stubs import uninterrupted, wait_for


def measure_until_done(bench: Bench, agent: Agent, operator: Operator) -> MsgGenerator[None]:
    """Only an unusable reading is retried, and only a person's refused pulse is passed over."""
    failures = 0
    while True:
        assessment = yield from _next_step(bench, agent, operator)
        pulse, purpose, campaign = assessment.next_pulse, assessment.reason, assessment.campaign
        if pulse is None:
            return
        failure: SatcurveError | None
        if purpose == "manual" and (limit := campaign.limit_passed_by(pulse)):
            failure = yield from bench.refuse(f"it would pass {limit}", pulse_time=pulse, purpose=purpose)
        else:
            failure = yield from bench.measure(pulse, purpose)

        if failure is None:
            failures = 0
        elif isinstance(failure, ReadingError):
            failures += 1
            if failures > campaign.settings.retries:
                raise ToolError(
                    f"{failures} unusable readings in a row, the last because {failure}"
                ) from failure
        elif not (isinstance(failure, LimitError) and purpose == "manual"):
            raise failure


def _next_step(bench: Bench, agent: Agent, operator: Operator) -> MsgGenerator[Assessment]:
    """Record what a person asked for and what the agent decided, until a decision stands."""
    waiting: Assessment | None = None
    while True:
        yield from bps.checkpoint()
        approved = yield from uninterrupted(_record_requests(bench, agent, operator))
        assessment = yield from _assessment(agent)
        if approved and waiting and waiting.next_pulse == assessment.next_pulse and not operator.has_requests:
            return assessment
        yield from uninterrupted(bench.streams.decisions.record(**decision(assessment)))
        if operator.has_requests:
            continue
        if assessment.next_pulse is None or assessment.reason == "manual" or not operator.ask:
            return assessment
        waiting = assessment
        yield from wait_for(operator.propose(assessment.next_pulse))


def _record_requests(bench: Bench, agent: Agent, operator: Operator) -> MsgGenerator[bool]:
    """Returns whether one of them was an approval."""
    approved = False
    for request in operator.take():
        count = len(agent.campaign.measurements)
        if "measurement" in request and not 1 <= request["measurement"] <= count:
            yield from bench.refuse(f"there is no measurement {request['measurement']}; there are {count}")
        else:
            yield from bench.streams.operator.record(**request)
            approved |= request["action"] == "approve"
    return approved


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
