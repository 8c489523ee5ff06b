"""The wafer as a study: one dose is varied, and each measurement is a map of a film."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from satcurve.agent import checks
from satcurve.agent.history import History
from satcurve.agent.inference.basis import Array
from satcurve.agent.studies.curve._study import CurveStudy
from satcurve.agent.studies.pulse_study import PulseStudy
from satcurve.agent.studies.wafer._learner import WaferLearner
from satcurve.agent.studies.wafer._posterior import WaferPosterior
from satcurve.agent.studies.wafer._settings import WaferSettings
from satcurve.agent.study import Column
from satcurve.agent.vocabulary import Measurement
from satcurve.errors import ReadingError

_MAP, _READ = "gpc_map", "gpc_map_read"
_LEAST_FOR_PRECISION = 4
_NUDGE = 1.05  # of a pulse, to find the slope there


def map_keys(growth: Array) -> dict[str, list[float]]:
    """A map as a record holds it. NaN is not JSON, so a second key says which positions were read."""
    read = np.isfinite(growth)
    return {_MAP: np.where(read, growth, 0.0).tolist(), _READ: read.astype(float).tolist()}


def map_of(measurement: Measurement) -> Array:
    """The growth at each position, with NaN where it was not read."""
    return np.where(measurement.extras[_READ], measurement.extras[_MAP], np.nan)


class WaferStudy(PulseStudy[WaferSettings, WaferLearner]):
    """A measurement's ``gpc`` is one figure for the film, such as its mean. Only its map is fitted."""

    name = "wafer"
    settings_type = WaferSettings
    estimates: ClassVar[Mapping[str, Column]] = {
        **CurveStudy.estimates,
        "non_uniformity": Column("", ("non_uniformity", "median")),
    }

    @property
    def extras(self) -> Mapping[str, Any]:
        return map_keys(np.full(len(self.settings.positions), np.nan))

    def detector_keys(self, key: str) -> Sequence[str]:
        return [f"{key}_map"]

    def extras_in(self, values: Mapping[str, Any], key: str) -> dict[str, Any]:
        count, given = len(self.settings.positions), values.get(f"{key}_map")
        try:
            growth = np.array(given, dtype=float).reshape(count)
        except (TypeError, ValueError):
            raise ReadingError(
                f"the map was {given!r}, and not a number for each of {count} positions"
            ) from None
        if not np.isfinite(growth).any():
            raise ReadingError("no position of the map was read")
        return map_keys(growth)

    def learner(self, readings: Sequence[Measurement]) -> WaferLearner:
        learner = WaferLearner.from_settings(self.settings)
        for measurement in readings:
            learner.add(measurement.pulse_time, map_of(measurement), measurement.error)
        return learner

    def answer(self, campaign: History, posterior: WaferPosterior) -> dict[str, Any]:
        return posterior.summary(campaign.x_unit)

    def expectation(self, campaign: History, posterior: WaferPosterior) -> checks.Expectation | None:
        readings, plateau = self.readings(campaign), float(posterior.plateaus.mean())
        pulses = np.array([m.pulse_time for m in readings])
        height, nudged = (posterior.mean(at).mean(axis=1) / plateau for at in (pulses, _NUDGE * pulses))
        return checks.Expectation(readings, plateau, height, (nudged - height) / np.log(_NUDGE))

    def _is_precise(self, campaign: History, learner: WaferLearner) -> bool:
        """Films take hours, so the checked fit is always worth its seconds."""
        is_enough = len(campaign.fitted) >= _LEAST_FOR_PRECISION
        return is_enough and self._meets_precision(self.summary(campaign, learner.posterior()))
