"""A property's fit beside its readings, the checks of it, and its settling time."""

from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from satcurve.agent import checks
from satcurve.agent.checks.evidence import NEAR_END
from satcurve.agent.inference.basis import Array
from satcurve.agent.inference.data import Data
from satcurve.agent.inference.levels import Levels
from satcurve.agent.studies.pulse import PulseSettings
from satcurve.agent.summary import SURE, Verdict, interval, spelled_pulse
from satcurve.core.findings import Code, warning

_LEAST_PULSES = 3


@dataclass(frozen=True)
class PropertySettings(PulseSettings):
    """``name`` is what messages call the property, and ``pulse_unit`` follows the pulses that they name."""

    _: KW_ONLY
    name: str
    pulse_unit: str = "s"


@dataclass(frozen=True, eq=False)
class PropertyPosterior:
    """What the films say of one property. It is no growth, so it has checks of its own."""

    levels: Levels
    data: Data
    settings: PropertySettings

    @property
    def trusted(self) -> np.ndarray:
        """Which readings are no outliers."""
        return self.levels.wild <= 0.5

    @property
    def anchored(self) -> bool:
        """Whether a trusted reading lies near the end of the window."""
        return bool(np.any(self.trusted & (self.data.x >= NEAR_END * self.settings.domain.longest)))

    def to_come(self, pulses: Array) -> Array:
        """How far each draw still moves from each pulse to the end of the window, on the scale of the fit."""
        return np.abs(self.levels.scaled(pulses) - self.levels.scaled(self.settings.domain.longest))

    @cached_property
    def change(self) -> Array:
        """Each draw's whole change, from the shortest pulse measured."""
        return np.ptp(self.levels.table, axis=1) + 1e-12

    @cached_property
    def last_doubling(self) -> Array:
        """The share of that change which comes in the second half of the window."""
        return self.to_come(np.array([self.settings.domain.longest / 2]))[:, 0] / self.change

    @cached_property
    def settling_times(self) -> Array:
        """The pulse by which each draw has made the level's share of its change."""
        pulses = self.levels.pulses[self.levels.pulses > 0]
        settled = self.to_come(pulses) <= (1 - self.settings.level) * self.change[:, None]
        return pulses[settled.argmax(axis=1)]

    def moves_after(self, pulse: float) -> bool:
        """Whether it surely goes on changing beyond ``pulse``, by more than the tolerance and the noise."""
        enough = np.maximum(self.settings.tolerance * self.change, 2 * self.levels.noise)
        return bool(np.mean(self.to_come(np.array([pulse]))[:, 0] > enough) >= SURE)

    def spelled(self, pulse: float) -> str:
        return spelled_pulse(pulse, self.settings.pulse_unit)

    def summary(self) -> dict[str, Any]:
        """With the keys of a curve's: ``saturation_time`` is when it settles, and ``plateau`` where it ends up.

        No pulse is recommended, since a property that has settled does not show that growth has.
        """
        settings, measured = self.settings, bool(len(self.data))
        warnings = checks.findings(self)
        rejected, verdict = checks.blocks(warnings), Verdict.UNDETERMINED
        flat = float(np.mean(self.last_doubling <= settings.tolerance))
        if not rejected and np.median(self.change) < 3 * self.levels.noise:
            message = f"{settings.name} changes by no more than its scatter, so it has no settling time."
            warnings.append(warning(Code.NOISY, message))
        elif not rejected and flat >= SURE and self.anchored:
            verdict = Verdict.SATURATED
        elif not rejected and flat <= 1 - SURE:
            verdict = Verdict.NOT_SATURATED

        def estimate(draws: Array) -> Any:
            return interval(draws if measured else None)

        return {
            "n_measurements": len(self.data),
            "property": settings.name,
            "verdict": verdict.value,
            "rejected": rejected,
            "plateau": estimate(self.levels.draws(settings.domain.longest)),
            "saturation_time": {"level": settings.level, **estimate(self.settling_times)},
            "recommended_pulse": None,
            "confidence": settings.confidence,
            "last_doubling": {"tolerance": settings.tolerance, **estimate(self.last_doubling)},
            "probability_saturated": flat if measured else None,
            "possible_cvd": None,
            "window": list(settings.domain),
            "method": "default",
            "warnings": warnings,
        }


@checks.check(Code.TOO_FEW_POINTS, blocks=True, stage=checks.Stage.READINGS)
def too_few_films(posterior: PropertyPosterior) -> Iterator[str]:
    if (count := len(np.unique(posterior.data.x))) < _LEAST_PULSES:
        yield (
            f"Too few points to judge: {posterior.settings.name} was measured at {count} different pulses, "
            f"and needs {_LEAST_PULSES}."
        )


@checks.check(Code.NON_MONOTONE, blocks=True, stage=checks.Stage.FIT)
def turns_round(posterior: PropertyPosterior) -> Iterator[str]:
    if posterior.levels.turns:
        typical = np.median(posterior.levels.table, axis=0)
        chord = np.linspace(typical[0], typical[-1], len(typical))
        is_valley = (chord - typical).max() > (typical - chord).max()
        pulse = posterior.levels.pulses[typical.argmin() if is_valley else typical.argmax()]
        yield (
            f"{posterior.settings.name} turns round near {posterior.spelled(pulse)}, as it may with plasma damage "
            "or decomposition, so no one rising or falling curve describes it. Fit only the films up to there."
        )


@checks.check(Code.OUTLIER, blocks=False)
def outlying_film(posterior: PropertyPosterior) -> Iterator[str]:
    wild = posterior.data[~posterior.trusted]
    for pulse, value in zip(wild.x, wild.y, strict=True):
        yield (
            f"{posterior.settings.name} of {value:.3g} at {posterior.spelled(pulse)} is far from the fit and was all "
            "but ignored. Measure there again if it may be real."
        )


@checks.check(Code.POOR_MIXING, blocks=False)
def poorly_mixed(posterior: PropertyPosterior) -> Iterator[str]:
    if not posterior.levels.mixed:
        yield f"The sampler failed its own checks for {posterior.settings.name}, so its intervals are rough."
