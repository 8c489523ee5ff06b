"""The state of a campaign: its settings and everything recorded so far, as one immutable value."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from satcurve.agent.studies.registry import STUDIES, study_of
from satcurve.agent.study import Study
from satcurve.agent.vocabulary import (
    Action,
    FaultKind,
    Measurement,
    Point,
    Purpose,
    Record,
    StopReason,
    StreamName,
)
from satcurve.core.findings import Caution
from satcurve.errors import InputError

FORMAT = 2

_STORED = (
    "cycles",
    "fixed_time",
    "held_dose",
    "valve_limit",
    "x_unit",
    "y_unit",
    "x_label",
    "y_label",
    "order_known",
    "survey_only",
    "resumes",
)
_LACKING_IN_FORMAT_1 = {"study": "curve", "x_label": "", "y_label": "", "order_known": True}


@dataclass(frozen=True)
class Campaign:
    """``inherited`` records come from earlier runs, and ``records`` from the run ``uid``."""

    settings: Any  # of any study
    cycles: int = 1
    fixed_time: float = 0.0  # chamber seconds of one measurement, apart from those that its point sets
    held_dose: float = 0.0  # seconds that a valve which is not studied is open in one measurement
    valve_limit: float | None = None  # the reactor's own limit on each valve's total, during this run
    x_unit: str = "s"
    y_unit: str = ""
    x_label: str = ""  # a table's or another's run's own names
    y_label: str = ""
    order_known: bool = True  # and so the cost, and why it ended: not for a table or another's run
    doubts: tuple[Caution, ...] = ()  # guesses made in reading a table, which the answer must carry
    survey_only: bool = False
    resumes: str | None = None
    ancestors: tuple[str, ...] = ()  # every run that something is inherited from
    inherited: tuple[Record, ...] = ()
    records: tuple[Record, ...] = ()
    start: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)
    stop: Mapping[str, Any] | None = field(default=None, compare=False, repr=False)

    def metadata(self) -> dict[str, Any]:
        """What a start document holds under ``satcurve``."""
        return {
            "format": FORMAT,
            "study": self.study.name,
            "settings": self.settings.as_table(),
            **{name: getattr(self, name) for name in _STORED},
            "ancestors": list(self.ancestors),
            "inherited": [{"stream": str(stream), "data": dict(data)} for stream, data in self.inherited],
        }

    @classmethod
    def from_start(cls, start: Mapping[str, Any]) -> "Campaign":
        stored, run = start["satcurve"], start["uid"][:8]
        if stored.get("format") == 1:
            stored = {**_LACKING_IN_FORMAT_1, **stored}
        elif stored.get("format") != FORMAT:
            raise InputError(
                f"run {run} has format {stored.get('format')!r} and this satcurve reads "
                f"formats up to {FORMAT}; upgrade satcurve"
            )
        study = stored["study"]
        if study not in STUDIES:
            raise InputError(f"run {run} is a {study!r} study, which is not known; upgrade satcurve")
        return cls(
            STUDIES[study].settings_type(**stored["settings"]),
            **{name: stored[name] for name in _STORED},
            ancestors=tuple(stored["ancestors"]),
            inherited=tuple(Record(**record) for record in stored["inherited"]),
            start=start,
        )

    @cached_property
    def study(self) -> Study[Any, Any]:
        return study_of(self.settings)

    @property
    def uid(self) -> str | None:
        return self.start.get("uid")

    @property
    def lineage(self) -> tuple[str, ...]:
        return (*self.ancestors, self.start["uid"])

    @property
    def all_records(self) -> tuple[Record, ...]:
        return self.inherited + self.records

    def plus(self, stream: str, data: Mapping[str, Any]) -> "Campaign":
        return replace(self, records=(*self.records, Record(stream, data)))

    def rows(self, stream: str) -> list[Mapping[str, Any]]:
        """The data of that stream, through the whole campaign."""
        return [data for name, data in self.all_records if name == stream]

    def point_of(self, row: Mapping[str, Any]) -> Point:
        return {axis: row[axis] for axis in self.study.axes}

    def spelled(self, point: Point) -> str:
        """A point in few words, as ``0.5 s`` or ``0.1-5-0.2-8 s``."""
        by_unit: dict[str, list[str]] = {}
        for axis, unit in self.study.axes.items():
            shown_unit = self.x_unit if unit == "s" else unit
            by_unit.setdefault(shown_unit, []).append(f"{point[axis]:.4g}")
        return ", ".join(f"{'-'.join(values)} {unit}".strip() for unit, values in by_unit.items())

    def history(self) -> tuple[Record, ...]:
        """What a run that resumes this one inherits. A dose with no outcome becomes a fault."""
        outcomes = [record for record in self.all_records if record.stream != StreamName.OPERATOR]
        if not outcomes or outcomes[-1].stream != StreamName.DOSES:
            return self.all_records
        cause = "the run ended during this dose, which may have been cut short; it was not fitted"
        fault = {**outcomes[-1].data, "kind": FaultKind.CUT_SHORT.value, "cause": cause}
        return (*self.all_records, Record(StreamName.FAULTS, fault))

    def as_earlier(self) -> tuple[Record, ...]:
        """What a new campaign inherits to start from this one: its fitted measurements, free of charge."""
        records = []
        for m in self.fitted:
            reading = {"gpc": m.gpc, "gpc_error": m.error, "doubts": m.doubts}
            records.append(
                Record(StreamName.PRIMARY, {**m.point, **reading, "purpose": Purpose.EARLIER.value})
            )
        return tuple(records)

    @cached_property
    def measurements(self) -> tuple[Measurement, ...]:
        reasons = {
            row["measurement"]: row["reason"] if row["action"] == Action.EXCLUDE else None
            for row in self.rows(StreamName.OPERATOR)
            if row["action"] in (Action.EXCLUDE, Action.INCLUDE)
        }
        return tuple(
            Measurement(
                number,
                self.point_of(row),
                row["gpc"],
                row["gpc_error"],
                row["purpose"],
                excluded=reasons.get(number),
                doubts=row.get("doubts", ""),
            )
            for number, row in enumerate(self.rows(StreamName.PRIMARY), start=1)
        )

    @property
    def fitted(self) -> tuple[Measurement, ...]:
        return tuple(m for m in self.measurements if m.excluded is None)

    @property
    def budget_used(self) -> int:
        return sum(m.purpose != Purpose.EARLIER for m in self.measurements)

    @property
    def dosed(self) -> list[Point]:
        """Every point at which a dose was started, or was about to be."""
        return [self.point_of(row) for row in self.rows(StreamName.DOSES)]

    @property
    def dose_spent(self) -> float:
        """Seconds that the first studied valve was open, or was meant to be."""
        return self.cycles * sum(self.study.doses(point)[0] for point in self.dosed)

    @property
    def time_spent(self) -> float:
        return self._time_with([])

    def limit_passed_by(self, *points: Point) -> StopReason | None:
        """The setting that further measurements at ``points`` would exceed, if any."""
        dosed = [*self.dosed, *points]
        by_valve = zip(*map(self.study.doses, dosed), strict=True)
        studied = self.cycles * max(map(sum, by_valve))
        held = self.held_dose * len(dosed)
        if studied > (self.settings.max_dose or math.inf):
            return StopReason.MAX_DOSE
        if max(studied, held) > (self.valve_limit or math.inf):
            return StopReason.MAX_DOSE
        if self._time_with(points) > (self.settings.max_time or math.inf):
            return StopReason.MAX_TIME
        return None

    def _time_with(self, further: Sequence[Point]) -> float:
        """Waits for a slow setpoint count as they were recorded, and further ones as the study expects."""
        dosed = self.dosed
        cycling = self.cycles * sum(map(self.study.cycle_time, [*dosed, *further]))
        waited = sum(row.get("wait", 0.0) for row in self.rows(StreamName.DOSES))
        befores = [dosed[-1] if dosed else None, *further]
        expected = sum(map(self.study.wait, befores, further))
        return cycling + self.fixed_time * (len(dosed) + len(further)) + waited + expected

    @property
    def finished_by_operator(self) -> bool:
        """In this run: resuming a campaign takes back its finish."""
        actions = [data["action"] for stream, data in self.records if stream == StreamName.OPERATOR]
        return Action.FINISH in actions

    @property
    def requested(self) -> list[Point]:
        """Points that a person asked for and that have been neither measured nor refused."""
        changed: list[Point] = []
        added: list[Point] = []
        for stream, data in self.all_records:
            answered = stream == StreamName.PRIMARY or data.get("kind") == FaultKind.REFUSED
            if stream == StreamName.OPERATOR and data["action"] == Action.CHANGE:
                changed = [self.point_of(data)]  # A second change corrects the first.
            elif stream == StreamName.OPERATOR and data["action"] == Action.ADD:
                added.append(self.point_of(data))
            elif answered and data.get("purpose") == Purpose.MANUAL:
                if changed:
                    changed = []
                else:
                    added = added[1:]
        return changed + added

    @property
    def faults(self) -> list[Mapping[str, Any]]:
        """While the run is open, its last dose may simply be under way."""
        records = self.all_records if self.stop is None else self.history()
        return [data for stream, data in records if stream == StreamName.FAULTS]
