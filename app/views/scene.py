"""What is drawn of an assessment, as plain arrays. The window and the figure both draw this."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from satcurve.agent import Assessment, Campaign, Measurement
from satcurve.app.views import wording

Array = NDArray[np.float64]

# The colour-blind-safe set of Okabe and Ito. No meaning rests on colour alone.
BLUE, SKY, GREEN, ORANGE, RED, PURPLE = "#0072B2", "#56B4E9", "#009E73", "#E69F00", "#D55E00", "#CC79A7"
BLACK, GREY = "#1A1A1A", "#6E6E6E"

SIMULATED = "Dry run on a simulated tool"


class Style(NamedTuple):
    colour: str
    shape: str


KINDS = {
    "Measured": Style(BLACK, "circle"),
    "Survey": Style(ORANGE, "square"),
    "Adaptive": Style(BLACK, "circle"),
    "Reference": Style(SKY, "diamond"),
    "Manual": Style(PURPLE, "triangle"),
    "Earlier": Style(GREY, "square"),
    "Outlier": Style(RED, "star"),
    "Excluded": Style(GREY, "cross"),
    "Off the scale": Style(RED, "triangle"),
}


class Point(NamedTuple):
    """A measurement, with its ``status``: fitted, outlier or excluded."""

    measurement: Measurement
    status: str


class Markers(NamedTuple):
    """The points of one kind."""

    number: Array
    x: Array
    y: Array
    error: Array


class Bundle(NamedTuple):
    """Posterior curves over a grid: their mean, 95% band, and a few of them."""

    mean: Array
    low: Array
    high: Array
    draws: Array

    @classmethod
    def of(cls, draws: Array) -> "Bundle":
        low, high = np.quantile(draws, [0.025, 0.975], axis=0)
        return cls(draws.mean(axis=0), low, high, draws[np.linspace(0, len(draws) - 1, 6).astype(int)])


@dataclass(frozen=True, eq=False)
class Scene:
    xs: Array  # from zero, and fine enough for a linear or a log axis
    shortest: float  # where a log axis starts
    growth: Bundle | None  # None before the first dose is read
    rate: Bundle | None
    truth: Array | None
    points: tuple[Point, ...]
    saturation: Mapping[str, float] | None
    recommended: float | None
    x_label: str
    y_label: str

    @property
    def y_range(self) -> tuple[float, float]:
        """Room for what is believed. A wild reading or a wide band may stretch it only so far."""
        believed = [0.0, *(m.gpc for m, status in self.points if status == "fitted")]
        others = [m.gpc + sign * m.error for m, _ in self.points for sign in (-1, 1)]
        if self.truth is not None:
            believed.append(self.truth.max())
        if self.growth:
            believed.append(self.growth.mean[-1])
            others.append(self.growth.high[-1])
        low, high = min(believed), max(believed)
        size = high - low or 1.0
        shown = [low, low + size, *(y for y in others if low - size / 2 <= y <= high + size / 2)]
        return min(shown) - 0.04 * size, max(shown) + 0.08 * size

    def markers(self) -> dict[str, Markers]:
        """By key of `KINDS`. A point beyond `y_range` is pinned just inside it."""
        low, high = self.y_range
        rows: dict[str, list[tuple[float, ...]]] = {kind: [] for kind in KINDS}
        for m, status in self.points:
            if low <= m.gpc <= high:
                kind = (m.purpose if status == "fitted" else status).capitalize()
                rows[kind if kind in KINDS else "Measured"].append((m.number, m.pulse_time, m.gpc, m.error))
            else:
                edge = low + (high - low) * (0.97 if m.gpc > high else 0.03)
                rows["Off the scale"].append((m.number, m.pulse_time, edge, 0.0))
        return {kind: Markers(*np.array(found).T) for kind, found in rows.items() if found}


def scene(assessment: Assessment) -> Scene:
    campaign, posterior = assessment.campaign, assessment.posterior
    pulses = [*campaign.settings.domain, *(m.pulse_time for m in campaign.measurements if m.pulse_time > 0)]
    ends = min(pulses), max(pulses)
    xs = np.unique(np.r_[np.linspace(0, ends[1], 150), np.geomspace(*ends, 150)])
    fitted, dosed = np.minimum(xs, posterior.span), len(posterior.data.dosed) > 0
    wild = set(posterior.outliers)
    return Scene(
        xs=xs,
        shortest=ends[0],
        growth=Bundle.of(posterior.draws(fitted)) if dosed else None,
        rate=Bundle.of(posterior.rates(fitted)) if dosed else None,
        truth=_truth(campaign, xs),
        points=tuple(Point(m, _status(m, wild)) for m in campaign.measurements),
        saturation=saturation_time(assessment.summary),
        recommended=assessment.summary["recommended_pulse"],
        x_label=labelled(campaign.x_label or "Pulse time", campaign.x_unit),
        y_label=labelled(campaign.y_label or "Growth per cycle", campaign.y_unit),
    )


def saturation_time(summary: Mapping[str, Any]) -> Mapping[str, float] | None:
    """The estimate, unless the wording withholds it or it is little more than the prior."""
    stated = any("saturation" in label for label, _ in wording.facts(summary))
    return summary["saturation_time"] if stated and not too_few_points(summary) else None


def too_few_points(summary: Mapping[str, Any]) -> bool:
    return any(warning["code"] == "too_few_points" for warning in summary["warnings"])


def labelled(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def _status(measurement: Measurement, wild: set[tuple[float, float]]) -> str:
    if measurement.excluded is not None:
        return "excluded"
    return "outlier" if (measurement.pulse_time, measurement.gpc) in wild else "fitted"


def _truth(campaign: Campaign, xs: Array) -> Array | None:
    if not (campaign.start.get("simulated") and "profile" in campaign.start):
        return None
    from satcurve.devices.sim import Chamber  # ophyd is slow to load, and a table has no need of it.
    from satcurve.profiles import validated

    return Chamber(validated(campaign.start["profile"]).simulation).growth(xs)
