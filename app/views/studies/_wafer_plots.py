"""The plots of a wafer: its slowest position, the curves by position, the profiles, the evenness and the maps."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from satcurve.agent import NON_UNIFORMITY, PULSE, Assessment, Measurement, Verdict, map_of, spelled_position
from satcurve.app.views.scene import (
    GREEN,
    SERIES,
    Array,
    Bundle,
    Dot,
    Line,
    Mark,
    Picture,
    Scene,
    Status,
    WaferMap,
)
from satcurve.app.views.studies._film import limit_lines
from satcurve.app.views.studies._view import grid, rows_of
from satcurve.core.quantities import amount, labelled, percent


def wafer_picture(assessment: Assessment, labels: Mapping[str, str]) -> Picture:
    plots = _Plots(assessment, labels[PULSE])
    slowest = plots.slowest()
    scenes = (slowest, plots.by_position(slowest), plots.profiles(), plots.evenness(slowest))
    return Picture(scenes, plots.rows, slowest.saturation, wafers=plots.maps())


def _spread(count: int) -> list[int]:
    """The indices of as many things as there are colours, from the first to the last."""
    return np.unique(np.linspace(0, count - 1, min(count, len(SERIES))).round()).astype(int).tolist()


class _Plots:
    def __init__(self, assessment: Assessment, x_label: str) -> None:
        self._assessment, self._x_label = assessment, x_label
        campaign, self._wafers, self._summary = assessment.campaign, assessment.posterior, assessment.summary
        self._settings, self._unit = campaign.settings, campaign.x_unit
        self._y_label = labelled(campaign.y_label or "Growth per cycle", campaign.y_unit)
        self._evidence = evidence = self._wafers.evidence()
        wild = evidence.readings[~evidence.trusted]
        self._wild = {(*point, y) for point, y in zip(wild.x.tolist(), wild.y.tolist(), strict=True)}
        self.rows = rows_of(assessment, lambda film: 2 * len(self._outliers(film)) > len(map_of(film)))
        self._films = sorted((m for m in campaign.fitted if m.pulse_time > 0), key=lambda m: m.pulse_time)
        self._order = np.argsort(self._wafers.fit.layout.depth, kind="stable")
        self._pulse = self._summary["recommended_pulse"]

    def slowest(self) -> Scene:
        index, time = self._evidence.slowest, self._summary["saturation_time"]
        pulses = [*self._settings.domain, *(film.pulse_time for film in self._films)]
        xs = grid(0, min(pulses), max(pulses), size=60)
        dots = []
        for row in self.rows:
            film = row.measurement
            if np.isfinite(growth := map_of(film)[index]):
                if row.status in (Status.FITTED, Status.OUTLIER):
                    row = row._replace(
                        status=Status.OUTLIER if index in self._outliers(film) else Status.FITTED
                    )
                dots.append(Dot.of(row, film.pulse_time)._replace(y=growth))
        timed = (
            self._films
            and not self._summary["rejected"]
            and self._summary["verdict"] != Verdict.NOT_SATURATED
        )
        use = self._pulse and Mark(f"Use {amount(self._pulse, self._unit, math.ceil)}", self._pulse)
        return Scene(
            xs=xs,
            shortest=min(pulses),
            x_label=self._x_label,
            y_label=self._y_label,
            growth=Bundle.of(self._wafers.at(index).draws(xs)[:, :, 0]) if self._films else None,
            truth=None,
            dots=tuple(dots),
            saturation=Mark.of(f"{percent(time['level'])} saturation", time) if timed else None,
            recommended=use,
            upcoming=self._assessment.next_pulse,
            title=f"Slowest: {self._named(index)}" if self._films else "Slowest position",
            log=True,
        )

    def by_position(self, slowest: Scene) -> Scene:
        depth, lines = self._wafers.fit.layout.depth, []
        evenly = [int(np.abs(depth - share).argmin()) for share in np.linspace(0, 1, len(SERIES) - 1)]
        for colour, index in zip(SERIES, dict.fromkeys(evenly if self._films else []), strict=False):
            measured = np.array([(film.pulse_time, map_of(film)[index]) for film in self._films])
            mean = self._wafers.at(index).mean(slowest.xs)[:, 0]
            lines.append(Line(self._named(index), colour, slowest.xs, mean, measured))
        return replace(
            slowest, growth=None, dots=(), saturation=None, lines=tuple(lines), title="By position"
        )

    def profiles(self) -> Scene:
        """Against the distance, or else along the path that the precursor seems to take."""
        coordinates = self._settings.coordinates
        if coordinates.shape[1] == 1:
            places, label = coordinates[:, 0], labelled("Position", self._settings.position_unit)
        else:
            first, last = map(self._named, self._order[[0, -1]])
            places, label = self._wafers.fit.layout.depth, f"{first} to {last}"
        order, lines, dots = np.argsort(places, kind="stable"), [], []
        for colour, rank in zip(SERIES, _spread(len(self._films)), strict=False):
            film = self._films[rank]
            growth, mean = map_of(film), self._wafers.mean(film.pulse_time)[0]
            measured = np.column_stack([places, growth])
            lines.append(
                Line(amount(film.pulse_time, self._unit), colour, places[order], mean[order], measured)
            )
            dots += [Dot(film.number, places[n], growth[n], 0.0, "Outlier") for n in self._outliers(film)]
        if self._pulse:
            lines.append(Line("Recommended", GREEN, places[order], self._wafers.mean(self._pulse)[0][order]))
        xs = places[order]
        return Scene(
            xs, None, label, self._y_label, None, None, tuple(dots), title="Profiles", lines=tuple(lines)
        )

    def evenness(self, slowest: Scene) -> Scene:
        """From where it comes near the tilt, since the hundreds of percent before that would flatten the rest."""
        start = max(self._settings.domain.shortest, (self._pulse or 0) / 1.6)
        xs = np.geomspace(min(start, slowest.xs[-1] / 2), slowest.xs[-1], 40)
        draws = np.column_stack([self._wafers.non_uniformity(pulse) for pulse in xs])
        bundle = Bundle.of(100 * draws) if self._films else None
        return replace(
            slowest,
            xs=xs,
            shortest=float(xs[0]),
            y_label="Non-uniformity (%)",
            growth=bundle,
            dots=(),
            saturation=None,
            title="Evenness",
            lines=limit_lines(self._summary, NON_UNIFORMITY, xs, lambda shares: 100 * shares),
            top=None if bundle is None else 4 * bundle.high[-1] + 2,
        )

    def maps(self) -> tuple[WaferMap, ...]:
        """The least even film as it was measured, and what the recommended pulse should give."""
        points = self._settings.coordinates
        if points.shape[1] < 2 or not self._films:
            return ()
        film = max(self._films, key=lambda film: np.nanstd(map_of(film)))
        pulse, unit = self._pulse or self._settings.domain.longest, self._settings.position_unit
        shown = {f"Measured at {amount(film.pulse_time, self._unit)}": map_of(film)}
        if not self._summary["rejected"]:
            shown[f"Expected at {amount(pulse, self._unit, math.ceil)}"] = self._wafers.mean(pulse)[0]
        labels = (labelled("x", unit), labelled("y", unit), self._y_label)
        return tuple(WaferMap(title, points, values, labels) for title, values in shown.items())

    def _outliers(self, film: Measurement) -> list[int]:
        growth: Array = map_of(film)
        return [n for n, y in enumerate(growth.tolist()) if (film.pulse_time, n, y) in self._wild]

    def _named(self, index: int) -> str:
        return spelled_position(self._settings.positions[index], self._settings.position_unit)
