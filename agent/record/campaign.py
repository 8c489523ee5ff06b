"""The state of a campaign: its settings and everything recorded so far, as one immutable value."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count
from typing import Any

from satcurve.agent.record.formats import FORMAT, upgraded
from satcurve.agent.record.supply import Block, Supply
from satcurve.agent.studies.registry import STUDIES, study_of
from satcurve.agent.study import Study
from satcurve.agent.vocabulary import (
    CONDITION,
    PULSE,
    Action,
    FaultKind,
    Measurement,
    Point,
    Purpose,
    Record,
    StopReason,
    StreamName,
)
from satcurve.core.cycle import Cycle, as_tables, checked_cycle, cycle_time, open_times, with_times
from satcurve.core.findings import Caution
from satcurve.errors import InputError

_STORED = (
    "cycles",
    "studied",
    "settle",
    "x_unit",
    "y_unit",
    "x_label",
    "y_label",
    "order_known",
    "survey_only",
    "resumes",
)
_DEAD = "nothing grew then, even where growth was known"
_IN_DOUBT = "nothing grew, and the supply has not been checked since"


@dataclass(frozen=True)
class Campaign:
    """``inherited`` records come from earlier runs, and ``records`` from the run ``uid``."""

    settings: Any  # of any study
    cycles: int = 1  # in one measurement
    cycle: Cycle = ()  # the tool's, if it runs recipes; a point sets some of its times
    studied: str = ""  # the step of that cycle which a point's pulse sets
    settle: float = 0.0  # chamber seconds of one measurement beyond its cycles
    valve_limits: Mapping[str, float] = field(default_factory=dict)  # on each valve's total, during this run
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
            "cycle": as_tables(self.cycle),
            "valve_limits": [list(pair) for pair in self.valve_limits.items()],
            "ancestors": list(self.ancestors),
            "inherited": [{"stream": str(stream), "data": dict(data)} for stream, data in self.inherited],
        }

    @classmethod
    def from_start(cls, start: Mapping[str, Any]) -> "Campaign":
        stored, run = upgraded(start), start["uid"][:8]
        study = stored["study"]
        if study not in STUDIES:
            raise InputError(f"run {run} is a {study!r} study, which is not known; upgrade satcurve")
        return cls(
            STUDIES[study].settings_type(**stored["settings"]),
            **{name: stored[name] for name in _STORED},
            cycle=checked_cycle(stored["cycle"]) if stored["cycle"] else (),
            valve_limits=dict(stored["valve_limits"]),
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
            reading = {"gpc": m.gpc, "gpc_error": m.error, "doubts": m.doubts, **m.extras}
            records.append(
                Record(StreamName.PRIMARY, {**m.point, **reading, "purpose": Purpose.EARLIER.value})
            )
        return tuple(records)

    @cached_property
    def measurements(self) -> tuple[Measurement, ...]:
        """Every reading of the ``primary`` stream, in order, with the reason for any that is left out."""
        reasons: dict[int, str | None] = {
            **dict.fromkeys(self.supply.in_doubt, _IN_DOUBT),
            **dict.fromkeys(self.supply.dead, _DEAD),
            **self._exclusions,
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
                extras={key: row[key] for key in self.study.extras if key in row},
            )
            for number, row in enumerate(self.rows(StreamName.PRIMARY), start=1)
        )

    @property
    def _exclusions(self) -> dict[int, str | None]:
        """A person's last word on each measurement: the reason to leave it out, or None to keep it."""
        return {
            row["measurement"]: row["reason"] if row["action"] == Action.EXCLUDE else None
            for row in self.rows(StreamName.OPERATOR)
            if row["action"] in (Action.EXCLUDE, Action.INCLUDE)
        }

    @property
    def fitted(self) -> tuple[Measurement, ...]:
        """The measurements that the answer rests on."""
        return tuple(m for m in self.measurements if m.excluded is None and m.purpose != Purpose.SUPPLY_CHECK)

    @property
    def budget_used(self) -> int:
        """The measurements of earlier campaigns are free, and so are the dead ones of a run that is resumed."""
        inherited = sum(stream == StreamName.PRIMARY for stream, _ in self.inherited)
        given_back = {number for number in self.supply.dead if number <= inherited}
        return sum(m.purpose != Purpose.EARLIER and m.number not in given_back for m in self.measurements)

    @cached_property
    def supply(self) -> Supply:
        """Whether the process is alive. Of a table, whose order is not known, nothing can be said."""
        supply = Supply(self._doses_as_much, in_angstroms=self.y_unit == "Å/cycle")
        if not self.order_known:
            return supply
        numbers, exclusions = count(1), self._exclusions
        for records in (self.inherited, self.records):
            supply.begin_run()
            for stream, row in records:
                if stream not in (StreamName.PRIMARY, StreamName.CONDITIONING):
                    continue
                point, is_check = self.point_of(row), row["purpose"] == Purpose.SUPPLY_CHECK
                number = next(numbers) if stream == StreamName.PRIMARY else None
                by_hand = not is_check and number in exclusions
                if not (by_hand or self._leaves_out_a_dose(point)):
                    supply.take(Block(point, row["gpc"], row["gpc_error"], number, is_check))
        return supply

    def _leaves_out_a_dose(self, point: Point) -> bool:
        return any(point[axis] == 0 for axis in self.study.dose_axes)

    def _doses_as_much(self, point: Point, other: Point) -> bool:
        at_least = all(point[axis] >= other[axis] for axis in self.study.exposure_axes)
        return at_least and point.get(CONDITION) == other.get(CONDITION)

    @property
    def dosed(self) -> list[Point]:
        """Every point at which a dose was started, or was about to be."""
        return [self.point_of(row) for row in self.rows(StreamName.DOSES)]

    def cycle_at(self, point: Point) -> Cycle:
        """The steps that a measurement at ``point`` runs. With no tool's cycle, those that the study knows of."""
        cycle = self.cycle or self.study.known_cycle
        pulse = {self.studied or cycle[0].name: point[PULSE]} if PULSE in point else {}
        return with_times(cycle, {**point, **pulse})

    @property
    def dose_spent(self) -> float:
        """Seconds that the first valve whose dose is varied was open, or was meant to be."""
        valves = self._valves_of(self.study.varied) or self._valves_of(self.study.axes)
        return self._open_times(self.dosed)[valves[0]] if valves else 0.0

    @property
    def time_spent(self) -> float:
        """Seconds of chamber time."""
        return self._time_with([])

    def limit_passed_by(self, *points: Point) -> StopReason | None:
        """The limit that further measurements at ``points`` would pass, if any."""
        studied = self._valves_of(self.study.axes)
        for valve, total in self._open_times([*self.dosed, *points]).items():
            by_settings = self.settings.max_dose if valve in studied else None
            if total > min(by_settings or math.inf, self.valve_limits.get(valve, math.inf)):
                return StopReason.MAX_DOSE
        if self.settings.max_time and self._time_with(points) > self.settings.max_time:
            return StopReason.MAX_TIME
        return None

    def _valves_of(self, axes: Iterable[str]) -> list[str]:
        """The valves whose doses these axes set, in the order of the cycle."""
        longest = self.study.longest
        left_out = open_times(self.cycle_at({**longest, **dict.fromkeys(axes, 0.0)}))
        return [valve for valve, time in open_times(self.cycle_at(longest)).items() if time > left_out[valve]]

    def _open_times(self, points: Sequence[Point]) -> dict[str, float]:
        """Each valve's total over measurements at ``points``."""
        totals: dict[str, float] = defaultdict(float)
        for point in points:
            for valve, seconds in open_times(self.cycle_at(point)).items():
                totals[valve] += self.cycles * seconds
        return totals

    def _time_with(self, further: Sequence[Point]) -> float:
        """Waits for a slow setpoint count as they were recorded, and further ones as the study expects."""
        dosed = self.dosed
        measuring = sum(self.settle + self.cycles * cycle_time(self.cycle_at(p)) for p in [*dosed, *further])
        waited = sum(row.get("wait", 0.0) for row in self.rows(StreamName.DOSES) if CONDITION in row)
        befores = [dosed[-1] if dosed else None, *further]
        return measuring + waited + sum(map(self.study.wait, befores, further))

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
