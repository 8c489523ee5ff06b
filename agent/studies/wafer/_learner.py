"""Maps of films in; a posterior and the next pulse out. No Bluesky is needed to use it."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from satcurve.agent.inference import wafer
from satcurve.agent.inference.basis import Array
from satcurve.agent.learning import checked_growth, checked_time
from satcurve.agent.studies.pulse import PulseLearner
from satcurve.agent.studies.wafer import _acquisition
from satcurve.agent.studies.wafer._posterior import WaferPosterior
from satcurve.agent.studies.wafer._settings import WaferSettings, spelled_position
from satcurve.errors import InputError

_FIT, _SCORE = range(2)  # independent random streams


class WaferLearner(PulseLearner[WaferSettings, WaferPosterior]):
    """Learns the pulse that saturates every position of a wafer, and chooses the films to grow.

    Every answer depends only on the settings and the set of films: not on their order or their units.

    Parameters
    ----------
    window : the shortest and longest pulse to try, in seconds.
    positions : where each film is measured: distances along the flow, ``(x, y)`` pairs, or names.
    seed : fixes every random choice.
    options : further fields of `WaferSettings`, such as ``level`` or ``resolution``.

    Examples
    --------
    >>> depths = np.array([10, 55, 100, 145, 190])
    >>> learner = WaferLearner(window=(0.05, 5), positions=depths)
    >>> for _ in range(4):
    ...     pulse = learner.next_pulse()
    ...     learner.add(pulse, 1.1 / (1 + np.exp(depths / 25) / np.expm1(pulse / 0.1)))
    >>> learner.posterior().summary()["slowest"]
    190.0
    """

    _survey = (1, 1 / 12)  # the plateaus first, then a film that may show the front

    def __init__(self, window: tuple[float, float], positions: Any, seed: int = 0, **options: Any) -> None:
        super().__init__(WaferSettings(window=window, positions=positions, seed=seed, **options))
        self._films = 0

    def add(self, pulse: float, growth: ArrayLike, error: ArrayLike | None = None) -> None:
        """Take one film.

        Parameters
        ----------
        pulse : its dose, in seconds.
        growth : the growth per cycle at each position, in their order; NaN or None where it was not measured.
        error : the standard error of each of those, or one for all, if it is known.
        """
        pulse = checked_time("pulse", pulse)
        growths = self._by_position("growth", growth)
        errors = self._by_position(
            "error", np.full(len(growths), error) if error is None or np.ndim(error) == 0 else error
        )
        read = np.flatnonzero(~np.isnan(growths)).tolist()
        if not read:
            raise InputError(f"the film at pulse {pulse:g} has no reading; measure it, or leave it out")
        errors[np.isnan(errors)] = 0
        places = {index: f"{self._spelled(index)}, pulse {pulse:g}" for index in read}
        for index, place in places.items():  # All before any is kept, so that a refused film leaves no trace.
            checked_growth(growths[index], errors[index], place)
        for index, place in places.items():
            self._keep((pulse, self._films, index), growths[index], errors[index], place)
        self._films += 1

    def _is_anchored(self) -> bool:
        return self.posterior(quick=True).evidence().anchored

    def _saturation_times(self) -> Array:
        wafers = self.posterior(quick=True)
        flat = wafers.last_doubling <= self.settings.tolerance
        return np.where(flat, wafers.crossings(self.settings.level), np.inf)

    def _shares_learnt(self, targets: Array, pulses: Array, pending: Array) -> Array:
        rng = self._rng(_SCORE, self._films + len(pending))
        return _acquisition.shares_learnt(self.posterior(quick=True).fit, targets, pulses, pending, rng)

    def _fit(self, quick: bool) -> WaferPosterior:
        settings = self.settings
        maps = wafer.Maps.sorted(self._readings, len(settings.positions))
        dosed = maps.of_films(maps.pulses > 0)
        rng = self._rng(_FIT, len(dosed.pulses))
        fit = wafer.fit(dosed, settings.coordinates, settings.domain, rng, quick)
        return WaferPosterior.of(fit, maps, settings)

    def _by_position(self, name: str, values: Any) -> Array:
        count = len(self.settings.positions)
        try:
            return np.array(values, dtype=float).reshape(count)
        except (TypeError, ValueError):
            raise InputError(
                f"the {name} is {values!r}; give a number for each of the {count} positions, or NaN"
            ) from None

    def _spelled(self, index: int) -> str:
        return spelled_position(self.settings.positions[index], self.settings.position_unit)
