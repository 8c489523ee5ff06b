"""The state of a campaign: its settings and everything recorded so far, as one immutable value."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from satcurve.agent.curve._settings import Settings
from satcurve.errors import InputError

FORMAT = 1


class Record(NamedTuple):
    """The data of one event."""

    stream: str
    data: Mapping[str, Any]


@dataclass(frozen=True)
class Measurement:
    number: int  # from 1, through the whole campaign
    pulse_time: float
    gpc: float
    error: float  # 0 if unknown
    purpose: str  # survey, adaptive, reference, manual, or earlier
    excluded: str | None = None  # the reason given


@dataclass(frozen=True)
class Campaign:
    """``inherited`` records come from earlier runs, and ``records`` from the run ``uid``."""

    settings: Settings
    cycles: int = 1
    fixed_time: float = 0.0  # chamber seconds of one measurement, apart from the studied doses
    held_dose: float = 0.0  # seconds that the other valve is open in one measurement
    valve_limit: float | None = None  # the reactor's own limit on each valve's total, during this run
    x_unit: str = "s"
    y_unit: str = ""
    survey_only: bool = False
    resumes: str | None = None
    ancestors: tuple[str, ...] = ()  # every run that something is inherited from
    inherited: tuple[Record, ...] = ()
    records: tuple[Record, ...] = ()
    start: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)
    stop: Mapping[str, Any] | None = field(default=None, compare=False, repr=False)

    _STORED = (
        "cycles",
        "fixed_time",
        "held_dose",
        "valve_limit",
        "x_unit",
        "y_unit",
        "survey_only",
        "resumes",
    )

    def metadata(self) -> dict[str, Any]:
        """What a start document holds under ``satcurve``."""
        return {
            "format": FORMAT,
            "settings": {**asdict(self.settings), "window": list(self.settings.window)},
            **{name: getattr(self, name) for name in self._STORED},
            "ancestors": list(self.ancestors),
            "inherited": [{"stream": stream, "data": dict(data)} for stream, data in self.inherited],
        }

    @classmethod
    def from_start(cls, start: Mapping[str, Any]) -> "Campaign":
        stored = start["satcurve"]
        if stored.get("format") != FORMAT:
            raise InputError(
                f"run {start['uid'][:8]} has format {stored.get('format')!r} and this satcurve reads "
                f"format {FORMAT}; upgrade satcurve"
            )
        return cls(
            Settings(**stored["settings"]),
            **{name: stored[name] for name in cls._STORED},
            ancestors=tuple(stored["ancestors"]),
            inherited=tuple(Record(**record) for record in stored["inherited"]),
            start=start,
        )

    @property
    def uid(self) -> str | None:
        return self.start.get("uid")

    @property
    def lineage(self) -> tuple[str, ...]:
        return (*self.ancestors, self.start["uid"])

    def plus(self, stream: str, data: Mapping[str, Any]) -> "Campaign":
        return replace(self, records=(*self.records, Record(stream, data)))

    def rows(self, stream: str) -> list[Mapping[str, Any]]:
        """The data of that stream, through the whole campaign."""
        return [data for name, data in self.inherited + self.records if name == stream]

    def history(self) -> tuple[Record, ...]:
        """What a run that resumes this one inherits. A dose with no outcome becomes a fault."""
        history = self.inherited + self.records
        outcomes = [record for record in history if record.stream != "operator"]
        if outcomes and outcomes[-1].stream == "doses":
            cause = "the run ended during this dose, which may have been cut short; it was not fitted"
            history += (Record("faults", {**outcomes[-1].data, "kind": "cut_short", "cause": cause}),)
        return history

    def as_earlier(self) -> tuple[Record, ...]:
        """What a new campaign inherits to start from this one: its fitted measurements, free of charge."""
        return tuple(
            Record(
                "primary",
                {"pulse_time": m.pulse_time, "gpc": m.gpc, "gpc_error": m.error, "purpose": "earlier"},
            )
            for m in self.fitted
        )

    @cached_property
    def measurements(self) -> tuple[Measurement, ...]:
        reasons = {
            row["measurement"]: row["reason"] if row["action"] == "exclude" else None
            for row in self.rows("operator")
            if row["action"] in ("exclude", "include")
        }
        return tuple(
            Measurement(n, row["pulse_time"], row["gpc"], row["gpc_error"], row["purpose"], reasons.get(n))
            for n, row in enumerate(self.rows("primary"), start=1)
        )

    @property
    def fitted(self) -> tuple[Measurement, ...]:
        return tuple(m for m in self.measurements if m.excluded is None)

    @property
    def budget_used(self) -> int:
        return sum(m.purpose != "earlier" for m in self.measurements)

    @property
    def dose_spent(self) -> float:
        """Seconds that the studied valve was open, or was meant to be."""
        return self.cycles * sum(row["pulse_time"] for row in self.rows("doses"))

    @property
    def time_spent(self) -> float:
        return self.dose_spent + self.fixed_time * len(self.rows("doses"))

    def limit_passed_by(self, pulse: float) -> str | None:
        """The setting that one more measurement at ``pulse`` would exceed, if any."""
        dose = self.cycles * pulse
        studied, held = self.dose_spent + dose, self.held_dose * (len(self.rows("doses")) + 1)
        if studied > (self.settings.max_dose or math.inf) or max(studied, held) > (
            self.valve_limit or math.inf
        ):
            return "max_dose"
        if self.time_spent + dose + self.fixed_time > (self.settings.max_time or math.inf):
            return "max_time"
        return None

    @property
    def requested(self) -> list[float]:
        """Pulses that a person asked for and that have been neither measured nor refused."""
        changed: list[float] = []
        added: list[float] = []
        for stream, data in self.inherited + self.records:
            if stream == "operator" and data["action"] == "change":
                changed = [data["pulse_time"]]  # A second change corrects the first.
            elif stream == "operator" and data["action"] == "add":
                added.append(data["pulse_time"])
            elif data.get("purpose") == "manual" and (stream == "primary" or data.get("kind") == "refused"):
                del (changed or added)[:1]
        return changed + added

    @property
    def faults(self) -> list[Mapping[str, Any]]:
        """While the run is open, its last dose may simply be under way."""
        records = self.inherited + self.records if self.stop is None else self.history()
        return [data for stream, data in records if stream == "faults"]
