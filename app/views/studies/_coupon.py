"""A saturation curve from coupons in words and pictures: a curve's, with how the films begin."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from satcurve.agent import CYCLES, Assessment, Campaign, Measurement
from satcurve.app.views.scene import (
    ADJUSTED,
    Bundle,
    Chart,
    Dot,
    Picture,
    Row,
    Scene,
    Section,
    Shade,
    Status,
    Table,
)
from satcurve.app.views.studies._coupon_linearity import about_start, delay_mark
from satcurve.app.views.studies._curve import CurveView
from satcurve.app.views.studies._view import Summary, rows_of
from satcurve.core.quantities import amount, labelled

_AS_MEASURED = 0.01  # a film within this share of the thickness at the longest pulse is not moved


class CouponView(CurveView):
    entry = "pulse (s) and cycles"

    def facts(self, summary: Summary) -> list[tuple[str, str]]:
        found = super().facts(summary)
        found = [("Steady growth" if label == "Plateau" else label, text) for label, text in found]
        return found and found + about_start(summary)

    def labels(self, campaign: Campaign) -> Mapping[str, str]:
        return {**super().labels(campaign), CYCLES: "Cycles"}

    def picture(self, assessment: Assessment) -> Picture:
        """Steady growth against the pulse, and thickness against cycles at the longest pulse."""
        curve, posterior = super().picture(assessment), assessment.posterior
        wild = set(posterior.outliers)

        def steady(film: Measurement) -> float:
            return posterior.steady_growth_of(film.pulse_time, film.point[CYCLES], film.gpc)

        films = rows_of(assessment, lambda film: (film.pulse_time, steady(film)) in wild)
        rows = tuple(Row(replace(film, gpc=steady(film)), status) for film, status in films)
        growth = replace(
            curve.scenes[0],
            y_label=labelled("Steady growth", assessment.campaign.y_unit),
            dots=tuple(Dot.of(row, row.measurement.pulse_time) for row in rows),
            title="With the offset and the delay taken out",
        )
        return Picture((growth, _thicknesses(assessment, films)), rows, curve.tracked)

    def sections(self, assessment: Assessment, picture: Picture) -> list[Section]:
        campaign = assessment.campaign
        header = [
            *self.labels(campaign).values(),
            labelled("Thickness", assessment.summary["thickness_unit"]),
        ]
        rows = [
            [f"{value:.6g}" for value in (film.pulse_time, film.point[CYCLES], film.gpc * film.point[CYCLES])]
            for film in campaign.measurements
        ]
        text = "The steady growth of each, below, has the offset and the delay taken out."
        return [
            *super().sections(assessment, picture),
            Section("The films", text, Table("films", header, rows)),
        ]

    def charts(self, assessment: Assessment, picture: Picture) -> list[Chart]:
        return []


def _thicknesses(assessment: Assessment, rows: tuple[Row, ...]) -> Scene:
    """A film of a shorter pulse is moved up by what the fit says that it lacks."""
    posterior, summary = assessment.posterior, assessment.summary
    longest, dots = summary["window"][1], []
    for row in rows:
        film = row.measurement
        cycles = film.point[CYCLES]
        own, full = posterior.thickness([film.pulse_time, longest], cycles).mean(axis=1)
        dot = Dot.of(row, cycles)._replace(y=film.gpc * cycles, error=film.error * cycles)
        if abs(full - own) > _AS_MEASURED * full:
            dot = dot._replace(
                y=dot.y + full - own, kind=ADJUSTED if row.status == Status.FITTED else dot.kind
            )
        dots.append(dot)
    xs = np.linspace(0, max((dot.x for dot in dots), default=1), 200)
    return Scene(
        xs=xs,
        shortest=None,
        x_label="Cycles",
        y_label=labelled("Thickness", summary["thickness_unit"]),
        growth=Bundle.of(posterior.thickness([longest], xs).T),
        truth=None,
        dots=tuple(dots),
        shade=(delay := delay_mark(summary)) and Shade(delay.label, 0, delay.x),
        title=f"At {amount(longest, summary['units']['x'])}",
    )
