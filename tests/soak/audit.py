"""Holds a run's record against the stand-in's own log."""

import math
from collections import Counter

from mishaps import Outcome
from tool import STEPS

from satcurve.agent import read_campaign
from satcurve.records import Archive

_READINGS = ("primary", "conditioning")


class Broken(Exception):
    """A promise that a run did not keep."""


def require(condition, complaint):
    if not condition:
        raise Broken(complaint)


def audit(run, before):
    """Returns the campaign as now recorded, and a tally. ``before`` is how the last run left it."""
    require(run.code is not None, "the process did not end")
    require(run.struck is not None, "the run ended before its mishap")
    _valves(run)
    campaign = read_campaign(Archive(run.data, "none").journal("-1"))
    require(campaign.resumes == (before and before.uid), "the last run on record is another")
    if before:
        require(campaign.inherited == before.history(), "the resume did not inherit the whole record")
    _ending(run, campaign)
    tally = _doses(run, campaign)
    if condition := campaign.start["profile"].get("condition"):
        _heater(run, campaign, condition)
    return campaign, tally


def _valves(run):
    confirmed = list(run.confirmed)
    if "valves are confirmed shut" in run.output or run.mishap.outcome is Outcome.STOPS:
        confirmed.append(run.ended)
    openings = [when for played in run.played for when in played.openings()]
    late = [when for when in openings if when > min(confirmed, default=math.inf)]
    require(not late, f"{len(late)} valve openings followed a confirmed stop")


def _ending(run, campaign):
    outcome, status = run.mishap.outcome, (campaign.stop or {}).get("exit_status")
    require("Traceback" not in run.output, "it printed a traceback")
    if outcome is Outcome.CARRIES_ON:
        whole = status == "success" and campaign.budget_used == campaign.settings.budget
        require(
            whole and not any(stream == "faults" for stream, _ in campaign.records), "it did not carry on"
        )
        require(
            run.code in (0, 141), f"it completed, but exited with {run.code}"
        )  # 141: nobody read the answer
        return
    require(run.code != 0 and status != "success", "it ended as a success")
    # One may have been on its way, and one more while a signal waited for a busy processor.
    require(sum(played.began > run.struck for played in run.played) <= 2, "it went on dosing")
    if outcome is Outcome.FAILS and run.played:
        require("confirmed shut" in run.output, "it did not say whether the valves are shut")
    if outcome is not Outcome.DIES and "RunEngine is stuck" not in run.output:
        require(status, "the run has no stop document")


def _doses(run, campaign):
    doses = []  # each with its readings
    for stream, data in campaign.records:
        if stream == "doses":
            doses.append((data, []))
        elif stream in _READINGS:
            doses[-1][1].append(data["gpc"])
    require(len(doses) >= len(run.played), "a dose is not on record")
    require(len(doses) <= len(run.played) + 1, "doses are on record that never began")
    require(not any(readings for _, readings in doses[len(run.played) :]), "a reading has no dose")
    tally = Counter(doses=len(run.played))
    for played, (dose, readings) in zip(run.played, doses, strict=False):
        steps = dict(zip(STEPS, played.steps, strict=True))
        steps["pulse_time"] = steps[f"{campaign.start['recipe']['studied']}_dose"]
        require(
            all(dose[key] == steps[key] for key in steps.keys() & dose.keys()), "another dose is on record"
        )
        require(len(readings) <= played.finished, "a reading was repeated, or its dose was cut short")
        require(all(abs(gpc - played.gain) < 0.003 for gpc in readings), "a reading is not that of its dose")
        # "Running", a stop, "idle": no client can tell that from a dose that its stop cut short.
        known = played.seen_finished and not played.crossed
        due = known or (played.finished and played.end < run.struck)
        excused = run.mishap.costs_the_dose and played is run.played[-1]
        require(readings or not due or excused, "a finished reading was lost")
        tally.update(readings=len(readings), openings=len(played.openings()))
        tally.update(crossed=int(played.crossed and not readings))
    return tally


def _heater(run, campaign, condition):
    doses = [data for stream, data in campaign.records if stream == "doses"]
    for played, dose in zip(run.played, doses, strict=False):
        there = abs(played.temperature - dose["condition"]) <= condition["tolerance"]
        settled = played.began >= played.heater_arrived + condition["settle"]
        require(there and settled, "a valve opened before the heater had settled")
    if run.heated and run.mishap.outcome is not Outcome.DIES and condition["on_stop"] != "stay":
        require(run.tool.heater.setpoint == condition["on_stop"], "the heater was not left as on_stop says")
