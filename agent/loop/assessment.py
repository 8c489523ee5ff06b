"""What the agent makes of a campaign: the answer so far, and the next point or a reason to stop."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from satcurve.agent.record.campaign import Campaign
from satcurve.agent.vocabulary import MOST_SUPPLY_CHECKS, PULSE, Decision, Point, Purpose, StopReason
from satcurve.core.findings import Caution, Code, warning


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
    summary["warnings"] += [
        *campaign.doubts,
        *_doubts_of_readings(campaign),
        *_no_supply(campaign),
        *_faults(campaign),
    ]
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
    if campaign.supply.failed_checks >= MOST_SUPPLY_CHECKS:
        return Decision(None, StopReason.FAULT)
    if campaign.requested:
        decision = Decision(study.on_grid(campaign.requested[0]), Purpose.MANUAL)
    elif campaign.supply.alarm:
        return _within_limits(campaign, _supply_check(campaign))
    elif campaign.budget_used >= campaign.settings.budget:
        decision = Decision(None, StopReason.BUDGET)
    elif campaign.survey_only and not learner.survey_left():
        decision = Decision(None, StopReason.SURVEY_DONE)
    else:
        decision = study.decide(campaign, learner)
    if decision.point is None:
        return decision

    if first := study.conditioning(campaign, decision.point):
        decision = Decision(first, Purpose.CONDITIONING)
    if decision.reason == Purpose.MANUAL:  # If it passes a limit the plan refuses it, and the rest goes on.
        return decision
    return _within_limits(campaign, decision)


def _within_limits(campaign: Campaign, decision: Decision) -> Decision:
    limit = decision.point and campaign.limit_passed_by(decision.point)
    return Decision(None, limit) if limit else decision


def _supply_check(campaign: Campaign) -> Decision:
    """A repeat of a good point. While the film may still be nucleating, it counts as conditioning."""
    supply = campaign.supply
    good = [block.point for block in supply.known_good]
    point = campaign.study.supply_check(good, supply.last_blank, supply.failed_checks)
    nucleating = not supply.grew_in_run and supply.blocks_in_run < campaign.settings.nucleation_wait
    return Decision(point, Purpose.CONDITIONING if nucleating else Purpose.SUPPLY_CHECK)


def _no_supply(campaign: Campaign) -> list[Caution]:
    supply = campaign.supply
    left_out = [
        m.number for m in campaign.measurements if m.excluded and m.number in supply.dead | supply.in_doubt
    ]
    if not left_out:
        return []
    which = f"{_numbered(left_out)} grew nothing, and did not shape the answer."
    if supply.alarm:
        return [warning(Code.NO_SUPPLY, f"{which} Before you resume, {what_to_look_at(campaign)}.")]
    return [warning(Code.NO_SUPPLY, f"{which} Growth came back afterwards.")]


def what_to_look_at(campaign: Campaign) -> str:
    """For a person whose process has stopped growing, or never began."""
    advice = "check that each bottle is open and not empty, the line heaters, the valves and their air supply"
    if campaign.supply.has_grown:
        return f"{advice}, and the detector"
    return (
        f"{advice}, and that the detector reads growth as positive. "
        "If this film nucleates slowly, allow for that with the setting nucleation_wait"
    )


def _numbered(numbers: Sequence[int]) -> str:
    return f"Measurement{'s' if len(numbers) > 1 else ''} {', '.join(map(str, numbers))}"


def _doubts_of_readings(campaign: Campaign) -> list[Caution]:
    """One warning for each kind of doubt that the detector had about fitted readings, in its last words."""
    numbers, messages = defaultdict(list), {}
    for measurement in campaign.fitted:
        for line in measurement.doubts.splitlines():
            code, _, message = line.partition(": ")
            messages[code] = message
            numbers[code].append(measurement.number)
    found = []
    for code, message in messages.items():
        affected = numbers[code]
        which = "Every measurement" if len(affected) == len(campaign.fitted) else _numbered(affected)
        found.append(warning(code, f"{which}: {message}"))
    return found


def _faults(campaign: Campaign) -> list[Caution]:
    found = []
    for fault in campaign.faults:
        point = campaign.point_of(fault)
        at = f"At {campaign.spelled(point)}: " if any(point.values()) else ""
        found.append(warning(fault["kind"], f"{at}{fault['cause']}."))
    return found
