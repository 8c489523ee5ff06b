"""The words that a run is recorded in. They are part of the stored format."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, NamedTuple

Point = Mapping[str, float]
"""The values that one measurement is made at, by the names that the streams give them."""

PULSE = "pulse_time"
"""A point's name for the one dose that a recipe marks as studied."""

CONDITION = "condition"
"""A point's name for the value of a slow setpoint, such as a heater's."""

MOST_SUPPLY_CHECKS = 2
"""How many repeats of a good point may grow nothing before a campaign stops."""


class StreamName(StrEnum):
    PRIMARY = "primary"
    CONDITIONING = "conditioning"
    DOSES = "doses"
    FAULTS = "faults"
    OPERATOR = "operator"
    DECISIONS = "decisions"


class Purpose(StrEnum):
    """Why a point is measured, or where a reading came from."""

    CONDITIONING = "conditioning"
    SURVEY = "survey"
    ADAPTIVE = "adaptive"
    REFERENCE = "reference"
    CONTROL = "control"
    CONFIRMATION = "confirmation"
    SUPPLY_CHECK = "supply_check"
    MANUAL = "manual"
    EARLIER = "earlier"
    RECORDED = "recorded"
    TABLE = "table"


class StopReason(StrEnum):
    BUDGET = "budget"
    PRECISION = "precision"
    MAX_TIME = "max_time"
    MAX_DOSE = "max_dose"
    SURVEY_DONE = "survey_done"
    OPERATOR = "operator"
    INTERRUPTED = "interrupted"
    FAULT = "fault"


class FaultKind(StrEnum):
    BAD_READING = "bad_reading"
    TOOL_FAULT = "tool_fault"
    CUT_SHORT = "cut_short"
    REFUSED = "refused"
    LOST = "lost"


class Action(StrEnum):
    """What a person can ask for."""

    APPROVE = "approve"
    CHANGE = "change"
    ADD = "add"
    EXCLUDE = "exclude"
    INCLUDE = "include"
    FINISH = "finish"


class Record(NamedTuple):
    """The data of one event."""

    stream: str
    data: Mapping[str, Any]


class Decision(NamedTuple):
    """A point with its purpose, or no point and the reason to stop."""

    point: Point | None
    reason: Purpose | StopReason


@dataclass(frozen=True)
class Measurement:
    number: int  # from 1, through the whole campaign
    point: Point
    gpc: float
    error: float  # 0 if unknown
    purpose: str
    excluded: str | None = None  # the reason given
    doubts: str = ""  # the detector's, as lines of "code: message"
    extras: Mapping[str, Any] = field(default_factory=dict)  # the values of its study's `extras`

    @property
    def pulse_time(self) -> float:
        return self.point[PULSE]
