"""Curves of steady growth, with the offset and the delay that go with each."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from satcurve.agent.checks.evidence import NEAR_TOP
from satcurve.agent.inference import cvd
from satcurve.agent.inference.basis import Array
from satcurve.agent.inference.curves import Fit
from satcurve.agent.inference.data import Data
from satcurve.agent.inference.nucleation import Start
from satcurve.agent.studies.coupon import _start
from satcurve.agent.studies.coupon._evidence import CLEARLY, FilmEvidence
from satcurve.agent.studies.coupon._films import Film, settling_film
from satcurve.agent.studies.coupon._settings import CouponSettings
from satcurve.agent.studies.curve._evidence import CurveEvidence
from satcurve.agent.studies.curve._posterior import CurveSummary, Posterior
from satcurve.core.findings import Caution, Code, warning

_LEAST_STEADY = 0.5  # the share of its cycles that a film's misfit is spread over, however late it began
_UNSETTLED = 0.2  # of the thickest saturated film: an intercept with a wider interval was not measured


class CouponSummary(CurveSummary, _start.StartSummary):
    """A curve's summary, in steady growth per cycle."""


@dataclass(frozen=True, eq=False)
class CouponPosterior(Posterior):
    """Its `data` are the steady growth that each film shows, once the offset and the delay are allowed for."""

    settings: CouponSettings
    films: Data  # row for row with the data: at a pulse and a number of cycles, thickness over cycles
    start: Start

    @classmethod
    def of_films(cls, fit: Fit, start: Start, films: Data, settings: CouponSettings) -> "CouponPosterior":
        curves = fit.curves
        shape = curves.basis, curves.span, curves.domain, curves.weights
        uncorrected = cls(*shape, fit, films.along(0), settings, len(films), films, start)
        return replace(uncorrected, data=uncorrected._steady_growth())

    def with_cvd(self, rng: np.random.Generator) -> "CouponPosterior":
        """With what it would mean if a rise at the end of the window were CVD."""
        return replace(self, fit=self.fit._replace(cvd=cvd.split(self, self.data.dosed, 0.0, rng)))

    def thickness(self, pulses: ArrayLike, cycles: ArrayLike) -> Array:
        """Of each film, shape ``(films, draws)``. One pulse may serve for all."""
        growth, doses = self.draws(pulses).T, np.divide(pulses, self.span)
        return np.asarray(self.start.thickness(cycles, growth, self._tops, doses), dtype=float)

    def variance(self, cycles: Array, thickness: Array) -> Array:
        """Of a new measurement of each of those thicknesses, shape ``(films,)``."""
        stated = np.median(self.films.error * self.films.x[:, 1]) if len(self.films) else 0.0
        variance = self.start.variance(cycles, thickness, self._tops)
        return np.asarray(np.median(variance, axis=1) + stated**2, dtype=float)

    def steady_growth_of(self, pulse: float, cycles: float, per_cycle: float) -> float:
        """What the fitted film with this thickness per cycle shows, with the offset and the delay taken out."""
        same = (self.films.x == (pulse, cycles)).all(axis=1) & (self.films.y == per_cycle)
        return float(self.data.y[same][0])

    def evidence(self, x_unit: str = "") -> CurveEvidence:
        return _Evidence(self, x_unit)

    @property
    def settling_film(self) -> Film | None:
        """The film to grow, if the saturated films are too alike to tell the intercept from growth."""
        saturated = self.mean(self.films.x[:, 0]) >= NEAR_TOP * self.plateaus.mean()
        counts = [round(cycles) for cycles in self.films.x[saturated, 1]]
        doubt = _start.width(_start.intercepts(self.start, self.plateaus))
        if counts and doubt > _UNSETTLED * max(counts) * np.median(self.plateaus):
            return settling_film(self.domain.longest, counts)
        return None

    def summary(self, x_unit: str = "") -> CouponSummary:
        """The answer, as plain values that JSON can hold. ``low`` and ``high`` bound 95%."""
        curve = super().summary(x_unit)
        if not curve["rejected"] and (film := self.settling_film):
            curve["warnings"].append(_unsettled(film, x_unit))
        return {**curve, **_start.summarise(self.start, self.plateaus, self.settings)}

    @property
    def _tops(self) -> Array:
        """Each draw's growth at the longest dose, measured or not, at which its delay is stated."""
        return self.weights.sum(axis=1)

    def _steady_growth(self) -> Data:
        """The fit's growth at each film's dose, moved by as much as the film is off the fit."""
        pulses, cycles = self.films.x.T
        growth = self.draws(pulses).T
        steady = np.median(self.start.steady_cycles(cycles, growth / self._tops, pulses / self.span), axis=1)
        steady = np.maximum(steady, _LEAST_STEADY * cycles)
        misfit = self.films.y * cycles - self.thickness(pulses, cycles).mean(axis=1)
        error = np.hypot(self.films.error * cycles, np.median(self.start.gauge))
        return Data(pulses, growth.mean(axis=1) + misfit / steady, error / steady)


class _Evidence(CurveEvidence, FilmEvidence):
    """A curve's checks see each film's steady growth. They name it by its cycles too, since films share pulses."""

    def __init__(self, posterior: CouponPosterior, unit: str) -> None:
        super().__init__(posterior.fit, posterior.data, unit)
        self._posterior = posterior
        self._pulses, self._cycles = posterior.films.x[posterior.data.x > 0].T
        self.start, self.most_cycles = posterior.start, self._cycles.max(initial=0)

    @property
    def thickens(self) -> bool:
        thickness = self._posterior.thickness(self._pulses, self._cycles)
        grown = np.median(thickness - self.start.offset, axis=1)
        return bool(np.any(grown > CLEARLY * np.sqrt(self._posterior.variance(self._cycles, thickness))))

    def place(self, index: int) -> str:
        return Film(self._pulses[index], round(self._cycles[index])).spelled(self.unit)


def _unsettled(film: Film, unit: str) -> Caution:
    message = (
        "The saturated films are too alike in their cycles to tell growth from an oxide under them or a late "
        f"start, so the steady growth rests on what is usual for those. To settle it, grow {film.spelled(unit)}."
    )
    return warning(Code.OFFSET_NOT_MEASURED, message)
