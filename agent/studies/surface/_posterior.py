"""The posterior of a surface with its answer: the curve at any condition, and the ALD window."""

import math
from collections import Counter
from functools import cache, cached_property, partial
from typing import TypedDict

import numpy as np
from numpy.typing import ArrayLike

from satcurve.agent import checks
from satcurve.agent.inference.basis import Array
from satcurve.agent.inference.curves import Curves
from satcurve.agent.inference.data import Data
from satcurve.agent.inference.surface import KNOTS, SurfaceFit
from satcurve.agent.inference.windows import Cause, Edges, Windows, find_windows
from satcurve.agent.studies.curve._posterior import CurveSummary
from satcurve.agent.studies.surface import _warnings
from satcurve.agent.studies.surface._evidence import SurfaceEvidence
from satcurve.agent.studies.surface._section import summary_at
from satcurve.agent.studies.surface._settings import SurfaceSettings
from satcurve.agent.summary import SURE, Interval, Verdict, interval
from satcurve.core.findings import Caution, Code, has_any
from satcurve.errors import InputError

_CHECKED_CONDITIONS = 5  # across the window, for the pulse that serves it all


class Edge(Interval):
    """``open`` if the window probably reaches the end of the range. If not, ``cause`` most probably ends it.

    An edge beyond the last condition measured is not ``shown``. It is then a guess, and has no cause.
    """

    open: bool
    shown: bool
    cause: str | None
    probability: float  # of that cause, or of being open


class AldWindow(TypedDict):
    """``low`` and ``high`` each lie within the window with the settings' confidence."""

    low: float
    high: float
    low_edge: Edge
    high_edge: Edge
    growth: Interval


class ConditionSummary(CurveSummary):
    condition: float


class SurfaceSummary(TypedDict):
    n_measurements: int
    verdict: str
    rejected: bool
    ald_window: AldWindow | None
    recommended_pulse: float | None
    conditions: list[ConditionSummary]
    window: list[float]
    condition_range: list[float]
    level: float
    confidence: float
    steadiness: float
    warnings: list[Caution]


class SurfacePosterior:
    """Surfaces that explain the measurements, from `SurfaceLearner.posterior`."""

    def __init__(self, fit: SurfaceFit, data: Data, settings: SurfaceSettings) -> None:
        self.fit, self.data, self.settings = fit, data, settings
        self._evidence_by_unit = cache(partial(SurfaceEvidence, fit, data, settings))

    def draws(self, xs: ArrayLike, cs: ArrayLike) -> Array:
        """Growth at each pair of pulse and condition, shape ``(draws, pairs)``. Either may be one number."""
        if np.size(xs) != np.size(cs) and 1 not in (np.size(xs), np.size(cs)):
            raise InputError(
                f"there are {np.size(xs)} pulses and {np.size(cs)} conditions; give them in pairs"
            )
        self._check_within(cs)
        return self.fit.surfaces.draws(xs, cs)

    def at(self, c: float) -> Curves:
        """The curves at one condition."""
        self._check_within(self.settings.checked_condition(c))
        return self.fit.surfaces.at(c)

    @property
    def outliers(self) -> list[tuple[float, float, float]]:
        """The ``(pulse, condition, reading)`` of each that is more likely wild than not."""
        wild = ~self.evidence.trusted
        data, conditions = self.evidence.readings[wild], self.evidence.conditions[wild]
        return list(zip(data.x.tolist(), conditions.tolist(), data.y.tolist(), strict=True))

    def summary_at(self, c: float, x_unit: str = "") -> CurveSummary:
        """A curve's summary at any condition. Its ``n_measurements`` counts those made there."""
        return summary_at(self.at(c), c, self._evidence_by_unit(x_unit))

    def summary(self, x_unit: str = "") -> SurfaceSummary:
        """The answer, as plain values that JSON can hold. ``x_unit`` follows the pulses that warnings name."""
        settings, evidence = self.settings, self._evidence_by_unit(x_unit)
        conditions = {c: self.summary_at(c, x_unit) for c in evidence.visited}
        warnings = checks.findings(evidence)
        rejected = checks.blocks(warnings)
        verdict, window = Verdict.UNDETERMINED, None
        if not rejected:
            if window := self._ald_window():
                verdict = Verdict.SATURATED
            elif self.windows.found.mean() <= 1 - SURE:
                verdict = Verdict.NOT_SATURATED
            ends = (window["low"], window["high"]) if window else None
            warnings += _warnings.about_window(evidence, verdict, ends, conditions)
        return {
            "n_measurements": len(self.data),
            "verdict": verdict.value,
            "rejected": rejected,
            "ald_window": window,
            "recommended_pulse": self._recommend(window) if window else None,
            "conditions": [{"condition": c, **summary} for c, summary in conditions.items()],
            "window": list(settings.domain),
            "condition_range": list(settings.condition),
            "level": settings.level,
            "confidence": settings.confidence,
            "steadiness": settings.steadiness,
            "warnings": warnings,
        }

    def is_precise(self, share: float) -> bool:
        """Whether the range is covered, and the window's saturation times are known to ``share`` either way.

        Those at its very edges, where the longest pulse only just saturates, are left out.
        """
        summary = self.summary()
        in_doubt = has_any(summary["warnings"], {Code.POOR_MIXING, Code.RANGE_NOT_COVERED})
        if in_doubt or not summary["ald_window"]:
            return False
        inner_times = self._times(summary["ald_window"])[1:-1]
        median, low, high = np.quantile(inner_times, [0.5, 0.025, 0.975], axis=1)
        return bool(np.all(np.maximum(high - median, median - low) <= share * median))

    @property
    def evidence(self) -> SurfaceEvidence:
        return self._evidence_by_unit("")

    @cached_property
    def windows(self) -> Windows:
        """Each draw's ALD window, with growth in units of the surfaces' height."""
        settings, surfaces = self.settings, self.fit.surfaces
        conditions, longest = np.linspace(*settings.condition, KNOTS), settings.domain.longest
        full, half = surfaces.sketch([longest, longest / 2], conditions).swapaxes(0, 1)
        cvd = surfaces.nearest(conditions).cvd * (longest / surfaces.span)
        return find_windows(conditions, full, half, cvd, settings.tolerance, settings.steadiness)

    def _ald_window(self) -> AldWindow | None:
        windows, confidence = self.windows, self.settings.confidence
        found = windows.found
        if found.mean() < max(SURE, confidence):
            return None
        # A draw with no window counts against both ends.
        share = confidence / found.mean()
        low = float(np.quantile(windows.low.place[found], share))
        high = float(np.quantile(windows.high.place[found], 1 - share))
        if (shown := self.evidence.shown_part(low, high)) is None:
            return None
        return {
            "low": shown[0],
            "high": shown[1],
            "low_edge": _edge(windows.low, found, self.evidence),
            "high_edge": _edge(windows.high, found, self.evidence),
            "growth": interval(windows.growth[found] * self.fit.surfaces.height),
        }

    def _times(self, window: AldWindow) -> Array:
        """Saturation times across the window, shape ``(conditions, draws)``."""
        conditions = np.linspace(window["low"], window["high"], _CHECKED_CONDITIONS)
        return np.array([self.at(c).crossings(self.settings.level) for c in conditions])

    def _recommend(self, window: AldWindow) -> float:
        enough = float(np.quantile(self._times(window).max(axis=0), self.settings.confidence))
        return self.settings.on_grid(max(enough, self.evidence.readings.x.min()), math.ceil)

    def _check_within(self, cs: ArrayLike) -> None:
        low, high = self.fit.surfaces.knots[[0, -1]]
        conditions = np.ravel(cs)
        inside = (low - self.settings.near <= conditions) & (conditions <= high + self.settings.near)
        if not inside.all():
            raise InputError(
                f"the condition is {conditions[~inside][0]:g}; give one from {low:g} to {high:g}"
            )


def _edge(edges: Edges, found: np.ndarray, evidence: SurfaceEvidence) -> Edge:
    causes = Counter(edges.cause[found].tolist())
    is_open = causes[""] > found.sum() / 2
    cause = "" if is_open else max(Cause, key=lambda cause: causes[cause]).value
    probability = causes[cause] / int(found.sum())
    is_shown = evidence.spans(evidence.trusted, float(np.median(edges.place[found])))
    return {
        **interval(edges.place[found]),
        "open": bool(is_open),
        "shown": is_shown,
        "cause": cause if cause and is_shown else None,
        "probability": probability,
    }
