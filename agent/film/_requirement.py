"""A limit on a property of the film or on its non-uniformity, and how draws of a posterior fare against it."""

import math
import re
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np

from satcurve.agent.inference.basis import Array
from satcurve.agent.summary import SURE
from satcurve.core.findings import Caution
from satcurve.errors import InputError

NON_UNIFORMITY = "non_uniformity"
_WRITTEN = re.compile(
    r"\s*(?P<name>.*\S)\s*(?P<relation><=|>=|≤|≥)\s*(?P<limit>[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?)\s*%?\s*"
)
_MOST_SHARE = 0.5  # No one asks for a film this uneven, so from here on the number is a percentage.


class Outcome(StrEnum):
    """Whether some pulse in the window meets a requirement."""

    MET = "met"
    NOT_MET = "not_met"
    UNDETERMINED = "undetermined"


class Requirement(NamedTuple):
    name: str  # of a property, or `NON_UNIFORMITY`
    relation: str  # "<=" or ">="
    limit: float

    @classmethod
    def parse(cls, text: str) -> "Requirement":
        """From ``Resistivity<=300``, ``Index>=1.64`` or ``non_uniformity<=3%``. The last becomes a share."""
        name, relation, limit = written = cls.as_written(text)
        if not cls.is_evenness(name):
            return written
        if relation != "<=" or limit <= 0:
            raise InputError(
                f"the requirement is {text!r}; give the most allowed, as in 'non_uniformity<=3%'"
            )
        return cls(NON_UNIFORMITY, relation, limit / 100 if "%" in text or limit >= _MOST_SHARE else limit)

    @classmethod
    def as_written(cls, text: str) -> "Requirement":
        """With its name and its number just as they stand."""
        parts = _WRITTEN.fullmatch(str(text))
        if not (parts and math.isfinite(float(parts["limit"]))):
            raise InputError(
                f"the requirement is {text!r}; give a name, <= or >=, and a number, as in 'Resistivity<=300'"
            )
        return cls(parts["name"], "<=" if parts["relation"] in ("<=", "≤") else ">=", float(parts["limit"]))

    @staticmethod
    def is_evenness(name: str) -> bool:
        """Whether this is a spelling of `NON_UNIFORMITY`."""
        return re.sub(r"[-_ ]", "", name.lower()) == "nonuniformity"

    def is_met_by(self, values: Array) -> np.ndarray:
        return values <= self.limit if self.relation == "<=" else values >= self.limit

    def amount(self, value: float) -> str:
        """A value of this kind, for a message."""
        return f"{100 * value:.3g}%" if self.name == NON_UNIFORMITY else f"{value:.4g}"

    def __str__(self) -> str:
        name = "non-uniformity" if self.name == NON_UNIFORMITY else self.name
        return f"{name} {'≤' if self.relation == '<=' else '≥'} {self.amount(self.limit)}"


@dataclass(frozen=True, eq=False)
class Prospect:
    """What a posterior says of one requirement, over a grid of pulses."""

    requirement: Requirement
    pulses: Array  # ascending
    values: Array  # (draws, pulses); NaN where nothing is known
    warnings: list[Caution]  # about the fit
    rejected: bool
    seen: bool  # whether a trusted film met it, so that the fit need not be taken on trust

    @property
    def chances(self) -> Array:
        """Of meeting it at each pulse."""
        return self.requirement.is_met_by(self.values).mean(axis=0)

    @property
    def times(self) -> Array:
        """The shortest pulse at which each draw meets it; infinite if none does."""
        met = self.requirement.is_met_by(self.values)
        return np.where(met.any(axis=1), self.pulses[met.argmax(axis=1)], np.inf)

    def outcome(self, confidence: float) -> Outcome:
        if not self.rejected and self.seen and self.chances.max() >= confidence:
            return Outcome.MET
        if not self.rejected and np.isfinite(self.times).mean() <= 1 - SURE:
            return Outcome.NOT_MET
        return Outcome.UNDETERMINED

    def summary(self, confidence: float) -> dict[str, Any]:
        """A bound of the ``time`` is None if it lies beyond the window."""
        bounds = np.quantile(self.times, [0.5, 0.025, 0.975], method="nearest").tolist()
        known = [None if self.rejected or math.isinf(bound) else bound for bound in bounds]
        return {
            "column": self.requirement.name,
            "relation": self.requirement.relation,
            "limit": self.requirement.limit,
            "verdict": self.outcome(confidence).value,
            "time": dict(zip(("median", "low", "high"), known, strict=True)),
        }
