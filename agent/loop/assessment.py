"""What the agent makes of a campaign: the answer so far, and the next point or a reason to stop."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from satcurve.agent.record.campaign import Campaign
from satcurve.agent.vocabulary import PULSE, Decision, Point, Purpose, StopReason
from satcurve.core.findings import Caution, warning


@dataclass(frozen=True, eq=False)
class Assessment:
    """Until it is `final`, the posterior and summary come from the quick fit and are provisional."""

    campaign: Campaign
    learner: Any  # these two are the study's own
    posterior: Any
    summary: dict[str, Any]
    next_point: Point | None
    reason: str  # the purpose of the next point, or why there is none

    @property
    def final(self) -> bool:
        return self.next_point is None

    @property
    def next_pulse(self) -> float | None:
        return None if self.next_point is None else self.next_point.get(PULSE)


def assess(campaign: Campaign, previous: Assessment | None = None) -> Assessment:
    """A pure function of ``campaign``. ``previous`` only saves fitting the same data twice."""
    study = campaign.study
    if previous and _inputs(previous.campaign) == _inputs(campaign):
        learner = previous.learner
    else:
        learner = study.learner(study.readings(campaign))
    point, reason = _decide(campaign, learner)
    if campaign.stop is not None and point is not None:
        failed = campaign.stop.get("exit_status") == "fail"
        point, reason = None, StopReason.FAULT if failed else StopReason.INTERRUPTED
    posterior = learner.posterior(quick=point is not None)

    summary = study.summary(campaign, posterior)
    summary["warnings"] += [*campaign.doubts, *_doubts_of_readings(campaign), *_faults(campaign)]
    summary["study"] = study.name
    summary["units"] = {"x": campaign.x_unit, "y": campaign.y_unit}
    if campaign.order_known:
        summary["chamber_time"] = campaign.time_spent
        summary["dose"] = campaign.dose_spent
        summary["stop_reason"] = reason.value if point is None else None
    return Assessment(campaign, learner, posterior, summary, point, reason.value)


def _inputs(campaign: Campaign) -> object:
    return campaign.settings, campaign.study.readings(campaign)


def _decide(campaign: Campaign, learner: Any) -> Decision:
    study = campaign.study
    if campaign.finished_by_operator:
        return Decision(None, StopReason.OPERATOR)
    if campaign.requested:
        decision = Decision(study.on_grid(campaign.requested[0]), Purpose.MANUAL)
    elif campaign.budget_used >= campaign.settings.budget:
        decision = Decision(None, StopReason.BUDGET)
    elif campaign.survey_only and not learner.survey_left():
        decision = Decision(None, StopReason.SURVEY_DONE)
    else:
        decision = study.decide(campaign, learner)
    if decision.point is None:
        return decision

    point = decision.point
    if first := study.conditioning(campaign, point):
        point = first
        decision = Decision(first, Purpose.CONDITIONING)
    if decision.reason == Purpose.MANUAL:  # If it passes a limit the plan refuses it, and the rest goes on.
        return decision
    limit = campaign.limit_passed_by(point)
    return Decision(None, limit) if limit else decision


def _doubts_of_readings(campaign: Campaign) -> list[Caution]:
    """One warning for each kind of doubt that the detector had about fitted readings, in its last words."""
    numbers, messages = defaultdict(list), {}
    for measurement in campaign.fitted:
        for line in measurement.doubts.splitlines():
            code, _, message = line.partition(": ")
            messages[code] = message
            numbers[code].append(str(measurement.number))
    found = []
    for code, message in messages.items():
        affected = numbers[code]
        if len(affected) == len(campaign.fitted):
            which = "Every measurement"
        elif len(affected) == 1:
            which = f"Measurement {affected[0]}"
        else:
            which = f"Measurements {', '.join(affected)}"
        found.append(warning(code, f"{which}: {message}"))
    return found


def _faults(campaign: Campaign) -> list[Caution]:
    found = []
    for fault in campaign.faults:
        point = campaign.point_of(fault)
        at = f"At {campaign.spelled(point)}: " if any(point.values()) else ""
        found.append(warning(fault["kind"], f"{at}{fault['cause']}."))
    return found
