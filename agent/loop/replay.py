"""A recorded run, put through the agent again."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from satcurve.agent.loop.assessment import Assessment
from satcurve.agent.loop.callback import Agent
from satcurve.agent.record.documents import CampaignReader, Document
from satcurve.agent.vocabulary import StreamName
from satcurve.errors import InputError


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
            unchanged = recorded.campaign and agent.campaign.settings == recorded.campaign.settings
            if stream == StreamName.DECISIONS and unchanged:
                same.append(_matches(agent.assessment().result(), data))
    if recorded.campaign is None:
        raise InputError("these documents hold no satcurve campaign; choose another run")
    if agent.campaign.stop is None:
        agent("stop", {"run_start": agent.campaign.uid, "exit_status": "abort"})
    return Replay(agent.assessment().result(), len(same), same.count(False))


def _matches(again: Assessment, recorded: Mapping[str, Any]) -> bool:
    point, keys = again.next_point or {}, again.campaign.study.next_keys
    same_point = all(point.get(axis, 0.0) == recorded[key] for axis, key in keys.items())
    return same_point and again.reason == recorded["reason"]
