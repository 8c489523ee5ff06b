"""The posterior of a wafer with its answer: a verdict, a pulse for every position, and how even the film is."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from satcurve.agent.inference.wafer import Maps, WaferFit, Wafers
from satcurve.agent.studies.saturation import judge
from satcurve.agent.studies.wafer._evidence import WaferEvidence
from satcurve.agent.studies.wafer._settings import WaferSettings
from satcurve.agent.summary import Interval, interval
from satcurve.core.findings import Caution, Code, warning

_MOST_OUTLIERS_LISTED = 5


@dataclass(frozen=True, eq=False)
class WaferPosterior(Wafers):
    """Wafers that explain the films, each monotone in the pulse at every position. From `WaferLearner.posterior`."""

    fit: WaferFit
    maps: Maps
    settings: WaferSettings

    @classmethod
    def of(cls, fit: WaferFit, maps: Maps, settings: WaferSettings) -> "WaferPosterior":
        own = {field.name: getattr(fit.wafers, field.name) for field in fields(Wafers) if field.init}
        return cls(**own, fit=fit, maps=maps, settings=settings)

    def evidence(self, x_unit: str = "") -> WaferEvidence:
        return WaferEvidence(self.fit, self.maps, self.settings, x_unit)

    def summary(self, x_unit: str = "") -> dict[str, Any]:
        """The answer, as plain values that JSON can hold. ``low`` and ``high`` bound 95%.

        It has the keys of a curve's, for the pulse at which every position has reached the level of its own
        plateau. ``plateau`` is the mean over the positions. It adds:

        positions : for each its ``position``, ``saturation_time`` and ``plateau``.
        positions_fitted : how many of them the front was fitted to, which on a large map is not all.
        slowest : the position that saturates last.
        non_uniformity : ``(max - min) / (2 * mean)`` at the recommended pulse, or at the longest if there is none.
        tilt : ``(max - min) / mean`` of the plateaus, which no dose removes once the wafer is saturated.

        ``x_unit`` follows the pulses that warnings name.
        """
        settings, evidence = self.settings, self.evidence(x_unit)
        dosed = bool(len(evidence.readings))
        verdict, rejected, times, flat, pulse, warnings = judge(evidence, settings)

        def estimate(draws: np.ndarray) -> Interval:
            return interval(draws if dosed else None)

        return {
            "n_measurements": len(self.maps.pulses),
            "verdict": verdict.value,
            "rejected": rejected,
            "plateau": estimate(self.plateaus.mean(axis=1)),
            "saturation_time": {"level": settings.level, **estimate(times)},
            **self.recommending(pulse),
            "confidence": settings.confidence,
            "last_doubling": {"tolerance": settings.tolerance, **estimate(self.last_doubling)},
            "probability_saturated": flat if dosed else None,
            "possible_cvd": None,
            "positions": [
                {
                    "position": _plain(position),
                    "saturation_time": estimate(time),
                    "plateau": estimate(plateau),
                }
                for position, time, plateau in zip(
                    settings.positions, evidence.times.T, self.plateaus.T, strict=True
                )
            ],
            "positions_fitted": len(self.fit.layout.fitted),
            "position_unit": settings.position_unit if settings.coordinates.size else "",
            "slowest": _plain(settings.positions[evidence.slowest]) if dosed else None,
            "tilt": estimate(2 * self.non_uniformity(self.domain.longest)),
            "window": list(self.domain),
            "method": "default",
            "warnings": _abridged(warnings),
        }

    def recommending(self, pulse: float | None) -> dict[str, Any]:
        """The keys of a summary that follow from its pulse."""
        draws = self.non_uniformity(pulse or self.domain.longest) if self.maps.pulses.any() else None
        return {"recommended_pulse": pulse, "non_uniformity": interval(draws)}


def _abridged(warnings: list[Caution]) -> list[Caution]:
    """A large map may have dozens of failed points."""
    unlisted = [caution for caution in warnings if caution["code"] == Code.OUTLIER][_MOST_OUTLIERS_LISTED:]
    if not unlisted:
        return warnings
    more = warning(Code.OUTLIER, f"{len(unlisted)} more readings were all but ignored. The plots mark them.")
    return [*(caution for caution in warnings if caution not in unlisted), more]


def _plain(position: Any) -> Any:
    return list(position) if isinstance(position, tuple) else position
