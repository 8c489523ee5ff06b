"""Holds a run's record against the stand-in's own log."""

import math
import re
from collections import Counter

from mishaps import Outcome

from satcurve.agent import read_campaign
from satcurve.devices import Recipe
from satcurve.records import Archive

_READINGS = ("primary", "conditioning")
_MOST_DEAD = 5  # the first recipe with an empty bottle, and four more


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
    tally, doses = _doses(run, campaign)
    if condition := campaign.start["profile"].get("condition"):
        _heater(run, doses, condition)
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
    require(re.search(run.mishap.says, run.output), f"it did not say {run.mishap.says!r}")
    if run.mishap.first_pace:
        code, said = run.rival or (None, "")
        require(code == 1 and "another campaign is running" in said, f"the rival was not refused: {said}")
    if outcome is Outcome.CARRIES_ON:
        whole = status == "success" and campaign.budget_used == campaign.settings.budget
        faults = [data for stream, data in campaign.records if stream == "faults"]
        require(whole and len(faults) <= run.mishap.doubtful, "it did not carry on")
        require(all(map(_is_doubtful, faults)), "it recorded another fault than a doubtful start")
        require(
            run.code in (0, 141), f"it completed, but exited with {run.code}"
        )  # 141: nobody read the answer
        return
    require(run.code != 0 and status != "success", "it ended as a success")
    require(run.code == 1 or not run.mishap.says, f"it exited with {run.code}")
    # One may have been on its way, and one more while a signal waited for a busy processor.
    most = _MOST_DEAD if run.tool.starved else 2
    require(sum(played.began > run.struck for played in run.played) <= most, "it went on dosing")
    if outcome is Outcome.FAILS and run.played:
        require("confirmed shut" in run.output, "it did not say whether the valves are shut")
    if outcome is not Outcome.DIES and "RunEngine is stuck" not in run.output:
        require(status, "the run has no stop document")


def _is_doubtful(fault):
    return "counts as dosed" in fault["cause"]


def _doses(run, campaign):
    """A tally, and each recipe that was played with its dose on record."""
    doses, doubted = [], None  # each with its readings
    for stream, data in campaign.records:
        if stream == "doses":
            doses.append((data, []))
        elif stream in _READINGS:
            doses[-1][1].append(data["gpc"])
        elif stream == "faults" and _is_doubtful(data) and run.mishap.doubtful:
            doubted = doses[-1]
    if doubted and len(doses) > len(run.played):  # It counts as dosed, and never began.
        doses = [dose for dose in doses if dose is not doubted]
    recipe = Recipe(**campaign.start["recipe"])
    require(len(doses) >= len(run.played), "a dose is not on record")
    require(len(doses) <= len(run.played) + 1, "doses are on record that never began")
    require(not any(readings for _, readings in doses[len(run.played) :]), "a reading has no dose")
    tally = Counter(doses=len(run.played), doubted=int(bool(doubted)))
    for played, entry in zip(run.played, doses, strict=False):
        dose, readings = entry
        asked = [(s.kind, list(s.valves), s.seconds, s.pulses, s.gap) for s in recipe.at(dose).sequence]
        require(played.steps == asked, "another dose is on record")
        require(not (played.stuck and readings), "a reading was kept though its valve never opened")
        require(len(readings) <= played.finished, "a reading was repeated, or its dose was cut short")
        require(all(abs(gpc - played.gain) < 0.003 for gpc in readings), "a reading is not that of its dose")
        # "Running", a stop, "idle": no client can tell that from a dose that its stop cut short.
        known = played.seen_finished and not played.crossed
        due = known or (played.finished and played.end < run.struck)
        excused = run.mishap.costs_the_dose and played is run.played[-1]
        excused = excused or entry is doubted or played.stuck
        require(readings or not due or excused, "a finished reading was lost")
        tally.update(readings=len(readings), openings=len(played.openings()))
        tally.update(crossed=int(played.crossed and not readings))
    if run.tool.starved:
        require(all(m.gpc > 0.1 for m in campaign.fitted), "a dead reading is fitted")
    return tally, [(played, dose) for played, (dose, _) in zip(run.played, doses, strict=False)]


def _heater(run, doses, condition):
    if run.tool.heater.scale != 1:
        require(not (run.heated or run.played), "a heater that was misread was acted on")
    if not run.tool.heater.is_on:
        require(not run.played, "a valve opened with the heater off")
    for played, dose in doses:
        there = abs(played.temperature - dose["condition"]) <= condition["tolerance"]
        settled = played.began >= played.heater_arrived + condition["settle"]
        # A heater may fail between the last look at it and the start.
        struck_then = run.mishap.needs_heater and played is run.played[-1] and played.began > run.struck
        require((there and settled) or struck_then, "a valve opened before the heater had settled")
    if run.heated and run.mishap.outcome is not Outcome.DIES and condition["on_stop"] != "stay":
        require(run.tool.heater.setpoint == condition["on_stop"], "the heater was not left as on_stop says")
