"""Recorded runs and tables, put through the agent that steers a live campaign."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from satcurve.agent import Agent, Assessment, Campaign, CampaignReader, Record, Settings, assess
from satcurve.app.readers.tables import Curve
from satcurve.errors import InputError
from satcurve.records import Document


@dataclass(frozen=True)
class Replay:
    assessment: Assessment
    decisions: int  # how many recorded decisions were made again
    differing: int  # and how many of those came out otherwise


def replay(documents: Iterable[Document], **overrides: Any) -> Replay:
    """Feed a run to an agent. Its decisions are checked, unless ``overrides`` change the settings."""
    agent, recorded = Agent(**overrides), CampaignReader()
    same = []
    for name, doc in documents:
        agent(name, doc)
        for stream, data in recorded.read(name, doc):
            if (
                stream == "decisions"
                and recorded.campaign
                and agent.campaign.settings == recorded.campaign.settings
            ):
                again = agent.assessment().result()
                same.append((again.next_pulse or 0.0, again.reason) == (data["next_pulse"], data["reason"]))
    if recorded.campaign is None:
        raise InputError("these documents hold no satcurve campaign; choose another run")
    if agent.campaign.stop is None:
        agent("stop", {"run_start": agent.campaign.uid, "exit_status": "abort"})
    return Replay(agent.assessment().result(), len(same), same.count(False))


def assess_table(curve: Curve, **options: Any) -> Assessment:
    """The final assessment of a measured curve. The window defaults to the range measured."""
    if "window" not in options:
        if not (curve.x > 0).any():
            raise InputError(
                "too few points: the table has no measurement above zero; give --window MIN MAX for a survey"
            )
        # Unless the table shows the rise, there must be room to ask for a shorter pulse.
        shortest = curve.x[curve.x > 0].min()
        rise_seen = shortest < curve.x.max() and curve.y[curve.x == shortest].mean() < 0.85 * curve.y.max()
        options["window"] = (shortest if rise_seen else shortest / 10, curve.x.max())
    rows = np.column_stack([curve.x, curve.y, np.zeros(len(curve.x)) if curve.error is None else curve.error])
    records = tuple(
        Record("primary", {"pulse_time": x, "gpc": y, "gpc_error": error, "purpose": "table"})
        for x, y, error in rows.tolist()
    )
    units: dict[str, Any] = {"x_unit": curve.x_unit, "y_unit": curve.y_unit}
    return assess(Campaign(Settings(**options), **units, records=records, start={"foreign": {}}, stop={}))
