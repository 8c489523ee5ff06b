"""A wafer's fit beside its readings, and the checks that only a wafer has."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from satcurve.agent.checks import Stage, check
from satcurve.agent.checks.evidence import NEAR_END, NEAR_TOP
from satcurve.agent.checks.trend import falls_after
from satcurve.agent.inference.basis import Array
from satcurve.agent.inference.data import Data
from satcurve.agent.inference.wafer import Maps, WaferFit
from satcurve.agent.studies.saturation import PulseEvidence
from satcurve.agent.studies.wafer._settings import WaferSettings, spelled_position
from satcurve.agent.summary import spelled_pulse
from satcurve.core.findings import Code

_AS_SLOW = 0.9  # a position whose time is this share of the longest speaks for the slowest
_ARRIVED = 0.25  # of its plateau: a position with this much has been reached by the front
_LEAST_FILMS = 3


class WaferEvidence(PulseEvidence):
    """``maps`` includes any films at zero. The ``x`` of a reading is its pulse and the index of its position."""

    remedy = "Lengthen the window or supply more precursor; if every position still rises, look for CVD."

    def __init__(self, fit: WaferFit, maps: Maps, settings: WaferSettings, unit: str = "") -> None:
        self.fit, self.draws, self.mixed = fit, fit.wafers, fit.mixed
        self.settings, self.unit = settings, unit
        self._undosed, self.maps = maps.of_films(maps.pulses == 0), maps.of_films(maps.pulses > 0)
        self.readings, self.wild = _readings(self.maps), fit.wild[self.maps.read]

    @cached_property
    def expected(self) -> Array:
        """The fit's growth at every position of every film."""
        return self.fit.wafers.mean(self.maps.pulses)

    @property
    def fitted(self) -> Array:
        return self.expected[self.maps.read]

    @cached_property
    def plateaus(self) -> Array:
        return self.fit.wafers.plateaus.mean(axis=0)

    @property
    def plateau(self) -> float:
        return float(np.median(self.plateaus[self.plateaus >= self.plateaus.max() / 2]))

    def scatter(self, growth: Array | float) -> Array | float:
        return np.hypot(self.fit.noise, self.fit.film_noise * growth)

    def place(self, index: int) -> str:
        pulse, position = self.readings.x[index]
        return f"{self.position(int(position))} of the film at {spelled_pulse(pulse, self.unit)}"

    def position(self, index: int) -> str:
        return spelled_position(self.settings.positions[index], self.settings.position_unit)

    def shortfall(self) -> str | None:
        if (pulses := len(np.unique(self.maps.pulses))) < _LEAST_FILMS:
            return f"films at {pulses} different pulses above zero. A verdict needs {_LEAST_FILMS}"
        unread = np.flatnonzero(~self.maps.read.any(axis=0))
        if unread.size and not self.settings.coordinates.size:
            return f"none at {self.position(unread[0])}. Measure there, or leave that position out"
        return None

    def undosed(self) -> Mapping[str, Data]:
        return {"dose": _readings(self._undosed)}

    @property
    def times(self) -> Array:
        """Draws of each position's saturation time."""
        return self.fit.wafers.times(self.settings.level)

    @cached_property
    def slowest(self) -> int:
        """The index of the position that saturates last. Of several, the deepest."""
        times = np.median(self.times, axis=0)
        return int(np.where(times >= 0.999 * times.max(), self.fit.layout.depth, -1).argmax())

    @cached_property
    def believed(self) -> np.ndarray:
        """Which positions of which films were read, and are no outliers."""
        return self.maps.read & (self.fit.wild <= 0.5)

    @cached_property
    def _far_end(self) -> np.ndarray:
        """The believed readings of the positions that saturate last."""
        times = np.median(self.times, axis=0)
        return self.believed & (times >= _AS_SLOW * times.max())

    @property
    def anchored(self) -> bool:
        """Whether readings pin the plateau at the end of the window, and show the far end on its own."""
        near_end = self.maps.pulses >= NEAR_END * self.settings.domain.longest
        finished = self.expected >= self.settings.level * self.plateaus
        return bool(self.believed[near_end].any() and np.any(self._far_end & (finished | near_end[:, None])))

    @property
    def pulses(self) -> Array:
        return self.maps.pulses

    @property
    def pulses_near_top(self) -> Array:
        """The positions share a shape, so most of the wafer may show it, once the front has reached the far end."""
        shares = self.expected / self.plateaus.clip(1e-6 * self.plateau)
        high = self.believed & (shares >= NEAR_TOP)
        mostly_high = 2 * high.sum(axis=1) > self.believed.sum(axis=1)
        arrived = np.any(self._far_end & (shares >= _ARRIVED), axis=1)
        return self.pulses[np.any(self._far_end & high, axis=1) | (mostly_high & arrived)]

    @property
    def where(self) -> str:
        return f" at the slowest position, {self.position(self.slowest)},"


def _readings(maps: Maps) -> Data:
    films, positions = np.nonzero(maps.read)
    return Data(
        np.column_stack([maps.pulses[films], positions]), maps.growth[maps.read], maps.error[maps.read]
    )


@check(Code.NON_MONOTONE, blocks=True, stage=Stage.READINGS)
def falling(evidence: WaferEvidence) -> Iterator[str]:
    """Each film is judged as one reading, since its positions err together."""
    maps = evidence.maps
    if not len(maps.pulses):
        return
    typical = np.nanmedian(maps.growth / evidence.plateaus.clip(evidence.plateau / 2), axis=1)
    if (peak := falls_after(Data(maps.pulses, typical, np.zeros_like(typical)))) is not None:
        yield (
            f"The films get thinner beyond {spelled_pulse(peak, evidence.unit)}, so this is not saturation and "
            "the fit cannot be trusted. Look for etching, desorption or a drifting chamber."
        )


@check(Code.POOR_FIT, blocks=True)
def lagging_position(evidence: WaferEvidence) -> Iterator[str]:
    """A point that fails does so at any pulse. One that is thin only until it is first right is slow."""
    maps = evidence.maps
    thin = maps.read & ~evidence.believed & (maps.growth < evidence.expected)
    grown = evidence.believed & (evidence.expected >= NEAR_TOP * evidence.plateaus)
    first_grown = np.where(grown, maps.pulses[:, None], np.inf).min(axis=0, initial=np.inf)
    late = np.sum(thin & (maps.pulses[:, None] < first_grown), axis=0)
    for index in np.flatnonzero((late >= 2) & np.isfinite(first_grown))[:1].tolist():
        yield (
            f"{evidence.position(index)} fills later than any front across the wafer explains. If it matters, "
            "fit its readings as a curve of their own; if not, leave it out."
        )
