"""From documents to what the window shows. Every fit is made here, away from Qt and the RunEngine."""

import threading
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Future
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from satcurve.agent import Agent, Assessment, Campaign, CampaignReader, Point, assess, events_in
from satcurve.app.views.scene import Array, Chart, Mark, Picture
from satcurve.app.views.studies import VIEWS, View

_MOST_STEPS = 60  # of a replay; each costs a fit


class Trace(NamedTuple):
    """The detector's raw signal during one recipe."""

    dose: int
    time: Array
    signal: Array
    unit: str


@dataclass(frozen=True, eq=False)
class Frame:
    """The window at one moment. It keeps no posterior, so a replay can hold many."""

    campaign: Campaign
    summary: Mapping[str, Any]
    next_point: Point | None
    reason: str
    picture: Picture
    charts: list[Chart]
    history: Mapping[int, Mark]  # the tracked estimate after each measurement
    trace: Trace | None = None

    @property
    def final(self) -> bool:
        return self.next_point is None

    @property
    def view(self) -> View:
        return VIEWS[self.campaign.study.name]


def frame(assessment: Assessment, before: Frame | None = None) -> Frame:
    campaign, view = assessment.campaign, VIEWS[assessment.campaign.study.name]
    picture, count = view.picture(assessment), len(campaign.measurements)
    history = {}
    if before and before.campaign.uid in (campaign.uid, campaign.resumes):
        history = {n: mark for n, mark in before.history.items() if n < count}
    if picture.tracked:
        history[count] = picture.tracked
    charts = view.charts(assessment, picture)
    return Frame(
        campaign, assessment.summary, assessment.next_point, assessment.reason, picture, charts, history
    )


class TraceReader:
    """Joins the padded blocks of the ``trace`` stream, and keeps the latest recipe's."""

    def __init__(self) -> None:
        self.trace: Trace | None = None
        self._units: dict[str, str] = {}

    def read(self, name: str, doc: Any) -> None:
        if name == "start" and "satcurve" in doc:
            self.trace, self._units = None, {}
        elif name == "descriptor" and "trace_signal" in doc["data_keys"]:
            self._units[doc["uid"]] = doc["data_keys"]["trace_signal"].get("units", "")
        elif name in ("event", "event_page") and doc["descriptor"] in self._units:
            for event in events_in(name, doc):
                self._add(event["data"], self._units[doc["descriptor"]])

    def _add(self, block: Mapping[str, Any], unit: str) -> None:
        count = block["trace_samples"]
        time = np.asarray(block["trace_time"], float)[:count]
        signal = np.asarray(block["trace_signal"], float)[:count]
        if self.trace and self.trace.dose == block["trace_dose"]:
            time, signal = np.r_[self.trace.time, time], np.r_[self.trace.signal, signal]
        self.trace = Trace(block["trace_dose"], time, signal, unit)


class Feed:
    """A document callback for any thread. It never raises: `latest` does, on the window's thread."""

    def __init__(self) -> None:
        self.ending: Future[Assessment] | None = None  # from a campaign's stop until the next one's start
        self._agent, self._traces = Agent(), TraceReader()
        self._agent.subscribe(self._assessed)
        self._uid: str | None = None
        self._frame: Frame | None = None
        self._fault: Exception | None = None
        self._lock = threading.Lock()

    def __call__(self, name: str, doc: Any) -> None:
        with self._lock:
            try:
                self._agent(name, doc)
                self._traces.read(name, doc)
                if name == "start" and "satcurve" in doc:
                    self._uid, self.ending = doc["uid"], None
                elif name == "stop" and self.measuring and doc.get("run_start") == self._uid:
                    self.ending = self._agent.assessment()
            except Exception as error:
                self._fault = error

    @property
    def measuring(self) -> bool:
        return self._uid is not None and self.ending is None

    def latest(self) -> Frame | None:
        """The same object until something changes."""
        with self._lock:
            if self._fault:
                raise self._fault
            if self.ending and self.ending.done():
                self.ending.result()
            if self._frame and self._frame.trace is not self._traces.trace:
                self._frame = replace(self._frame, trace=self._traces.trace)
            return self._frame

    def _assessed(self, assessment: Assessment) -> None:
        try:
            made = frame(assessment, self._frame)
        except Exception as error:
            self._fault = error
        else:
            with self._lock:
                self._frame = made


def steps(documents: Iterable[tuple[str, Any]], **overrides: Any) -> list[tuple[Campaign, Trace | None]]:
    """A recorded campaign as it stood after each measurement. The last step is its end."""
    reader, traces = CampaignReader(**overrides), TraceReader()
    after: dict[int, tuple[Campaign, Trace | None]] = {}
    for name, doc in documents:
        list(reader.read(name, doc))
        traces.read(name, doc)
        if reader.campaign:
            after[len(reader.campaign.measurements)] = reader.campaign, traces.trace
    *earlier, (last, trace) = after.values()
    stride = len(earlier) // _MOST_STEPS + 1
    return [*earlier[::stride], (replace(last, stop=last.stop or {"exit_status": "abort"}), trace)]


def frames(steps: Iterable[tuple[Campaign, Trace | None]]) -> Iterator[Frame]:
    made = None
    for campaign, trace in steps:
        made = replace(frame(assess(campaign), made), trace=trace)
        yield made
