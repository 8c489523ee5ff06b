"""Films in; steady growth and the next film out."""

from collections.abc import Sequence

import numpy as np

from satcurve.agent.checks.evidence import NEAR_END
from satcurve.agent.inference import coupon
from satcurve.agent.inference.data import Data, rounded
from satcurve.agent.learning import REPLICATE, BaseLearner, check_batch, checked_time
from satcurve.agent.studies.coupon import _acquisition
from satcurve.agent.studies.coupon._films import (
    USUAL_CYCLES,
    Film,
    Pending,
    checked_cycles,
    is_planned,
    pending_films,
)
from satcurve.agent.studies.coupon._posterior import CouponPosterior
from satcurve.agent.studies.coupon._settings import CouponSettings
from satcurve.agent.studies.curve._learner import Learner


class CouponLearner(BaseLearner[CouponSettings, CouponPosterior]):
    """Learns a saturation curve from films of any numbers of cycles, and chooses the films to grow.

    Examples
    --------
    >>> learner = CouponLearner(CouponSettings(window=(0.05, 5), unit="nm"))
    >>> for _ in range(8):
    ...     (film,) = learner.next_films(1)
    ...     thickness = 1.5 + 0.11 * (1 - 0.05**film.pulse) * film.cycles
    ...     learner.add(film.pulse, film.cycles, thickness / film.cycles)
    >>> round(learner.posterior().summary()["plateau"]["median"], 2)
    0.11
    """

    def add(self, pulse: float, cycles: float, per_cycle: float, error: float | None = None) -> None:
        """Take a film's thickness over its ``cycles``, with the standard ``error`` of that if it has one."""
        film = Film(checked_time("pulse", pulse), checked_cycles(cycles))
        self._keep(film, per_cycle, error, where=film.spelled(""))

    def survey_left(self, pending: Sequence[float] = ()) -> list[float]:
        """The pulses of a curve's survey for which no film is measured or ``pending``."""
        measured = [reading.point[0] for reading in self._readings]
        curve = Learner(self.settings.window, resolution=self.settings.resolution)
        return curve.survey_left([*measured, *pending])

    def next_films(self, count: int, pending: Pending = ()) -> list[Film]:
        """``count`` films that are informative together: each is chosen as if those before were measured.

        So are the ``pending`` films, which are not suggested again.
        """
        check_batch(count, "films")
        counts = sorted(round(reading.point[1]) for reading in self._readings) or [USUAL_CYCLES]
        usual = counts[len(counts) // 2]
        coming = pending_films(pending, usual)
        batch = [Film(pulse, usual) for pulse in self.survey_left([film.pulse for film in coming])][:count]
        while len(batch) < count:
            planned = [*coming, *batch]
            batch.append(self._needed(planned, usual) or self._most_worthwhile(planned))
        return batch

    def _needed(self, planned: Sequence[Film], usual: int) -> Film | None:
        """The film at the end of the window that a warning asks for, unless it is planned."""
        posterior, longest = self.posterior(quick=True), self.settings.domain.longest
        if film := posterior.settling_film:
            return None if is_planned(film, planned) else film
        end_is_planned = any(film.pulse >= NEAR_END * longest for film in planned)
        return None if end_is_planned or posterior.anchored else Film(longest, usual)

    def _most_worthwhile(self, planned: Sequence[Film]) -> Film:
        posterior = self.posterior(quick=True)
        films = _acquisition.candidates(posterior)
        worth = _acquisition.worth(posterior, films, planned)
        # Replicates are often best, but a batch that is all replicates cannot find a surprise.
        alike = np.isclose(np.array(films)[:, None], np.reshape(planned, (-1, 2)), rtol=REPLICATE, atol=0)
        fresh = ~alike.all(axis=2).any(axis=1)
        return films[rounded(worth / (worth.max() or 1) + fresh).argmax()]

    def _fit(self, quick: bool) -> CouponPosterior:
        films, rng = Data.sorted(self._readings, axes=2), self._rng(len(self._readings))
        fit, start = coupon.fit(films, self.settings.domain, self.settings.substrate, rng, quick)
        posterior = CouponPosterior.of_films(fit, start, films, self.settings)
        return posterior if quick else posterior.with_cvd(rng)
