"""What the agent makes of a campaign: the answer so far, and the next pulse or a reason to stop."""

from dataclasses import dataclass
from typing import Any

from satcurve.agent._campaign import Campaign
from satcurve.agent._summary import warning
from satcurve.agent.curve import _stability
from satcurve.agent.curve._learner import Learner
from satcurve.agent.curve._posterior import Posterior

_LEAST_FOR_PRECISION = 8  # with fewer measurements the noise level is a guess


@dataclass(frozen=True, eq=False)
class Assessment:
    """Until it is `final`, the posterior and summary come from the quick fit and are provisional."""

    campaign: Campaign
    learner: Learner
    posterior: Posterior
    summary: dict[str, Any]
    next_pulse: float | None
    reason: str  # the purpose of the next pulse, or why there is none

    @property
    def final(self) -> bool:
        return self.next_pulse is None


def assess(campaign: Campaign, previous: Assessment | None = None) -> Assessment:
    """A pure function of ``campaign``. ``previous`` only saves fitting the same data twice."""
    if previous and (previous.campaign.settings, previous.campaign.fitted) == (
        campaign.settings,
        campaign.fitted,
    ):
        learner = previous.learner
    else:
        learner = Learner.from_settings(campaign.settings)
        for measurement in campaign.fitted:
            learner.add(measurement.pulse_time, measurement.gpc, measurement.error)
    pulse, reason = _decide(campaign, learner)
    if campaign.stop is not None and pulse is not None:
        pulse, reason = None, "fault" if campaign.stop.get("exit_status") == "fail" else "interrupted"
    posterior = learner.posterior(quick=pulse is not None)
    summary = _summary(campaign, posterior)
    if "foreign" not in campaign.start:  # What a table or another's run spent, and why it ended, is unknown.
        summary |= {"chamber_time": campaign.time_spent, "dose": campaign.dose_spent}
        summary["stop_reason"] = reason if pulse is None else None
    return Assessment(campaign, learner, posterior, summary, pulse, reason)


def _decide(campaign: Campaign, learner: Learner) -> tuple[float | None, str]:
    settings = campaign.settings
    if any(stream == "operator" and data["action"] == "finish" for stream, data in campaign.records):
        return None, "operator"
    if not campaign.requested:
        if campaign.budget_used >= settings.budget:
            return None, "budget"
        if campaign.survey_only and not learner.survey_left():
            return None, "survey_done"
        if _precise(campaign, learner):
            return None, "precision"

    if _needs_conditioning(campaign):
        pulse, purpose = settings.domain.longest, "conditioning"
    elif campaign.requested:  # If it passes a limit the plan refuses it, and the campaign goes on.
        return settings.on_grid(campaign.requested[0]), "manual"
    elif learner.survey_left():
        pulse, purpose = learner.next_pulse(), "survey"
    elif (reference := _reference_due(campaign)) is not None:
        pulse, purpose = reference, "reference"
    else:
        pulse, purpose = learner.next_pulse(), "adaptive"
    limit = campaign.limit_passed_by(pulse)
    return (None, limit) if limit else (pulse, purpose)


def _needs_conditioning(campaign: Campaign) -> bool:
    """Only this run's readings count: a surface that has stood idle since another is conditioned again."""
    readings = [data for stream, data in campaign.records if stream == "conditioning"]
    return len(readings) < campaign.settings.conditioning and not _stability.is_steady(readings)


def _reference_due(campaign: Campaign) -> float | None:
    """The reference is an early pulse on the curve's shoulder, where height and rate both show."""
    every = campaign.settings.reference_every
    if not every or (campaign.budget_used + 1) % every or not campaign.fitted:
        return None
    repeats = [m for m in campaign.measurements if m.purpose == "reference"]
    shoulder = 0.7 * max(m.gpc for m in campaign.fitted)
    pulse = (repeats[0] if repeats else min(campaign.fitted, key=lambda m: abs(m.gpc - shoulder))).pulse_time
    return campaign.settings.allowed(pulse)


def _precise(campaign: Campaign, learner: Learner) -> bool:
    """The quick fit says when it is worth asking; only the checked one can stop a campaign."""
    precision = campaign.settings.precision
    if precision is None or len(campaign.fitted) < _LEAST_FOR_PRECISION:
        return False
    for quick in (True, False):
        summary = _summary(campaign, learner.posterior(quick))
        time = summary["saturation_time"]
        if summary["verdict"] != "saturated" or any(w["code"] == "poor_mixing" for w in summary["warnings"]):
            return False
        if max(time["high"] - time["median"], time["median"] - time["low"]) > precision * time["median"]:
            return False
    return True


def _summary(campaign: Campaign, posterior: Posterior) -> dict[str, Any]:
    """The posterior's summary, with what only the order of events can show."""
    summary, doubts = posterior.summary(campaign.x_unit), _stability.doubts(campaign, posterior)
    if doubts:
        summary.update(verdict="undetermined", recommended_pulse=None)
    summary["warnings"] += doubts
    for fault in campaign.faults:
        at = f"Pulse {fault['pulse_time']:.4g} {campaign.x_unit}: " if fault["pulse_time"] else ""
        summary["warnings"].append(warning(fault["kind"], f"{at}{fault['cause']}."))
    return {**summary, "units": {"x": campaign.x_unit, "y": campaign.y_unit}}
