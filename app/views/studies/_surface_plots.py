"""The plots of a surface: a map, growth against the condition, and the curve at one condition."""

from collections.abc import Iterator, Mapping

import numpy as np

from satcurve.agent import CONDITION, PULSE, Assessment, SurfaceSettings, Verdict
from satcurve.app.views.scene import ADJUSTED, Array, Bundle, Dot, Map, Mark, Row, Scene, Shade, Status
from satcurve.app.views.studies._view import grid, true_growth
from satcurve.core.quantities import amount, labelled, percent

_CONDITIONS, _PULSES = 41, 40  # across a map


class SurfacePlots:
    """The plots of one assessment."""

    def __init__(self, assessment: Assessment, rows: tuple[Row, ...], labels: Mapping[str, str]) -> None:
        self._assessment, self._rows, self._labels = assessment, rows, labels
        self._campaign, self._posterior = assessment.campaign, assessment.posterior
        self._settings: SurfaceSettings = self._campaign.settings
        low, high = self._settings.condition
        self._conditions = np.linspace(low, high, _CONDITIONS)
        self._fitted = any(m.pulse_time > 0 for m in self._campaign.fitted)
        self._y_label = labelled(self._campaign.y_label or "Growth", self._campaign.y_unit)
        self._next = assessment.next_point or {}

    def map(self) -> Map:
        pulses = np.geomspace(*self._settings.domain, _PULSES)
        growth = np.full((_CONDITIONS, _PULSES), np.nan)
        contour = np.full(_CONDITIONS, np.nan)
        for index, condition in enumerate(self._conditions if self._fitted else []):
            curves = self._posterior.at(condition)
            growth[index] = curves.mean(pulses)
            if np.median(curves.last_doubling) <= self._settings.tolerance:
                contour[index] = np.median(curves.crossings(self._settings.level))
        dosed = [m for m, status in self._rows if status != Status.EXCLUDED and m.pulse_time > 0]
        return Map(
            xs=self._conditions,
            ys=pulses,
            values=growth,
            labels=(self._labels[CONDITION], self._labels[PULSE], self._y_label),
            contour=contour * np.nan if self._assessment.summary["rejected"] else contour,
            contour_label=f"{percent(self._settings.level)} saturation",
            measured=np.reshape([(m.point[CONDITION], m.point[PULSE]) for m in dosed], (-1, 2)),
            numbers=[m.number for m in dosed],
        )

    def against_the_condition(self) -> Scene:
        longest, window = self._settings.domain.longest, self._assessment.summary["ald_window"]
        return Scene(
            xs=self._conditions,
            shortest=None,
            x_label=self._labels[CONDITION],
            y_label=self._y_label,
            growth=Bundle.of(self._posterior.draws(longest, self._conditions)) if self._fitted else None,
            truth=self._truth(np.full(_CONDITIONS, longest), self._conditions),
            dots=tuple(self._at_the_longest()),
            shade=Shade("ALD window", window["low"], window["high"]) if window else None,
            upcoming=self._next.get(CONDITION),
            title=f"With a pulse of {amount(longest, self._campaign.x_unit)}",
        )

    def curve_at(self, condition: float) -> Scene:
        (shortest, longest), unit = self._settings.domain, self._campaign.x_unit
        xs, about = grid(0, shortest, longest, size=40), self._posterior.summary_at(condition, unit)
        saturated = about["verdict"] == Verdict.SATURATED and not self._assessment.summary["rejected"]
        time, pulse = about["saturation_time"], about["recommended_pulse"] if saturated else None
        here = [
            r for r in self._rows if abs(r.measurement.point[CONDITION] - condition) <= self._settings.near
        ]
        return Scene(
            xs=xs,
            shortest=shortest,
            x_label=self._labels[PULSE],
            y_label=self._y_label,
            growth=Bundle.of(self._posterior.at(condition).draws(xs)) if self._fitted else None,
            truth=self._truth(xs, np.full(len(xs), condition)),
            dots=tuple(Dot.of(row, row.measurement.pulse_time) for row in here),
            saturation=Mark.of(f"{percent(time['level'])} saturation", time) if saturated else None,
            recommended=None if pulse is None else Mark("Recommended there", pulse),
            upcoming=self._next[PULSE] if self._next.get(CONDITION) == condition else None,
            title=f"At {self._settings.spelled(condition)}",
            log=longest > 50 * shortest,
        )

    def _at_the_longest(self) -> Iterator[Dot]:
        """The readings near the top of their curves, scaled to the longest pulse by the fit."""
        longest = self._settings.domain.longest
        for row in self._rows:
            pulse, condition = row.measurement.pulse_time, row.measurement.point[CONDITION]
            dot = Dot.of(row, condition)
            if pulse == longest:
                yield dot
            elif row.status == Status.FITTED and pulse > 0 and not self._assessment.summary["rejected"]:
                there, top = self._posterior.at(condition).mean([pulse, longest])
                if 0.87 * top <= there <= 1.15 * top and there > 0:
                    yield dot._replace(y=dot.y * top / there, error=0.0, kind=ADJUSTED)

    def _truth(self, pulses: Array, conditions: Array) -> Array | None:
        points = ({PULSE: x, CONDITION: c} for x, c in zip(pulses, conditions, strict=True))
        return true_growth(self._campaign, points)
