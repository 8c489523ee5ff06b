"""How a film's thickness follows its number of cycles: an offset, a late start, then steady growth.

    thickness = offset + growth * (cycles - delay),  bending smoothly at the delay

As in `prior`, each parameter is a piecewise-linear function of one standard normal latent, and has an
atom where that function is flat, such as "no offset" or "no delay".
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from satcurve.agent.inference.basis import Particles
from satcurve.agent.inference.data import Data, rounded
from satcurve.agent.inference.parameters import Quantiles

FEW_CYCLES = 10  # a film of fewer is judged on the scale of one of this many
_OXIDE_IN_CYCLES = 15  # of growth, for a thickness whose unit is not a length
_LEAST_COVERAGE, _LEAST_DOSE = 0.02, 0.001  # which bound the delay at the shortest doses

_QUANTILES: Quantiles = {
    # The steady growth at the longest dose, over the sheet's typical growth. It is flat over a wide
    # range, since a late start hides much of the growth.
    "log_height": {
        0: -7,
        0.01: -2.5,
        0.05: -0.8,
        0.16: -0.55,
        0.5: 0.3,
        0.84: 1.15,
        0.95: 1.5,
        0.99: 2.5,
        1: 5,
    },
    "delay": {0: 0, 0.28: 0, 0.48: 15, 0.9: 60, 0.98: 150, 1: 1000},  # in cycles, at the longest dose
    "lengthening": {0: 0, 0.35: 0, 0.85: 1, 0.95: 1, 1: 1.6},  # the delay goes as coverage ** -this
    # It goes as dose ** -this too, since a bare substrate may need far more dose than the film does.
    "hastening": {0: 0, 0.5: 0, 0.9: 0.35, 1: 0.8},
    # 2 is a hyperbola, as from islands that grow and merge, and 40 is nearly a corner.
    "log_sharpness": {0: 0.5, 0.15: 0.8, 0.85: 2.6, 1: 3.8},
    # The share of the offset that is not there at first, but grows on a surface that enhances growth.
    "enhanced": {0: 0, 0.8: 0, 0.93: 1, 1: 1},
    "log_enhanced_cycles": {0: 0, 0.1: 1, 0.9: 3.2, 1: 4.2},
    # Scatter from film to film, as a share, and how much of its variance scales with the thickness.
    "log_noise": {0: -6.2, 0.02: -5.6, 0.15: -4.55, 0.85: -3.1, 0.98: -1.9, 1: 0.5},
    "relative_noise": {0: 0, 0.15: 0, 0.45: 1, 1: 1},
    "log_gauge": {0: -6.5, 0.2: -4.6, 0.85: -2.7, 0.98: -1.3, 1: 1},  # the instrument's, in oxides
}
# In ordinary native oxides. One is negative if an optical model allowed for more oxide than there is.
_OFFSET = {0: -3, 0.01: -0.5, 0.04: 0, 0.25: 0, 0.4: 0.55, 0.88: 1.6, 0.95: 2.2, 0.97: 4}
_OFFSET_AFTER_SUBTRACTING = {0: -3, 0.02: -0.5, 0.14: 0, 0.8: 0, 0.96: 0.6, 0.99: 2}


class Substrate(NamedTuple):
    """What is known beforehand of what lies under the films."""

    oxide: float | None  # the thickness of an ordinary native oxide; None if the unit is not a length
    subtracted: bool  # whether a thickness measured before growth was taken off

    def usual_oxide(self, growth: float) -> float:
        """The oxide's thickness, or a stand-in for it among films of this ``growth`` per cycle."""
        return self.oxide or _OXIDE_IN_CYCLES * growth


class Start(NamedTuple):
    """Draws of how films begin and scatter, each ``(draws,)``. Lengths are in the unit of the thickness.

    The methods take a number of cycles for each of ``n`` films, and give shape ``(n, draws)``.
    """

    offset: Particles
    delay: Particles
    lengthening: Particles
    hastening: Particles
    sharpness: Particles
    enhanced: Particles
    enhanced_cycles: Particles
    noise: Particles
    relative_noise: Particles
    gauge: Particles

    def steady_cycles(self, cycles: ArrayLike, coverage: Particles, doses: ArrayLike) -> Particles:
        """How many cycles of steady growth each film amounts to: from 0, towards ``cycles - delay``.

        ``doses`` are shares of the longest, and ``coverage`` is the steady growth as a share of that there.
        """
        count = _column(cycles)
        delay = self.delay * np.maximum(coverage, _LEAST_COVERAGE) ** -self.lengthening
        delay = delay * np.maximum(_column(doses), _LEAST_DOSE) ** -self.hastening
        # (count ** sharpness + delay ** sharpness) ** (1 / sharpness), kept from overflow.
        larger = np.maximum(np.maximum(count, delay), 1e-6)
        ratio = np.maximum(np.minimum(count, delay) / larger, 1e-6)
        power = np.exp(np.maximum(self.sharpness * np.log(ratio), -30))
        return larger * np.exp(np.log1p(power) / self.sharpness) - delay

    def thickness(
        self, cycles: ArrayLike, growth: Particles, plateau: Particles, doses: ArrayLike = 1.0
    ) -> Particles:
        """Of films whose ``doses`` give this steady ``growth``, where the longest dose gives ``plateau``."""
        coverage = growth / plateau
        to_come = np.exp(-np.minimum(_column(cycles) * coverage / self.enhanced_cycles, 30))
        return self.offset * (1 - self.enhanced * to_come) + growth * self.steady_cycles(
            cycles, coverage, doses
        )

    def variance(self, cycles: ArrayLike, thickness: Particles, plateau: Particles) -> Particles:
        """Of a measurement of each ``thickness``, beyond its stated error."""
        saturated = plateau * _column(cycles)
        size = self.relative_noise * thickness**2 + (1 - self.relative_noise) * saturated**2
        return self.noise**2 * size + self.gauge**2

    def scaled(self, unit: float) -> "Start":
        """With its lengths multiplied by ``unit``, in double precision."""
        return self._replace(offset=self.offset.astype(float) * unit, gauge=self.gauge.astype(float) * unit)


class Films:
    """The part of a model that knows of cycles: its prior, and the misfit of the measured thicknesses.

    ``thicknesses`` has the number of cycles as its ``x``. The work is done in units of `height`.
    """

    def __init__(self, thicknesses: Data, substrate: Substrate) -> None:
        reach = np.maximum(thicknesses.x, FEW_CYCLES)
        thinnest = max(thicknesses.y.min(), 0) if len(thicknesses) else 0
        # A typical growth per cycle, which a thick layer under every film does not disturb.
        self.height = Data(reach, (thicknesses.y - thinnest) / reach, thicknesses.error).height
        self._data = thicknesses.scaled(1.0, self.height)
        self._reach = _column(reach)
        self._oxide = float(rounded(substrate.usual_oxide(self.height) / self.height))
        # The offset may be anything up to the thinnest film, as over a thermal oxide that nobody noted.
        most = max(5.0, 1.1 * float(rounded(thinnest / self.height)) / self._oxide)
        offset = _OFFSET_AFTER_SUBTRACTING if substrate.subtracted else _OFFSET
        self.quantiles: Quantiles = _QUANTILES | {"offset": offset | {0.999: most, 1: 2 * most}}

    def start(self, p: dict[str, Particles]) -> Start:
        """From the parameters that `quantiles` names."""
        return Start(
            offset=p["offset"] * self._oxide,
            delay=p["delay"],
            lengthening=p["lengthening"],
            hastening=p["hastening"],
            sharpness=np.exp(p["log_sharpness"]),
            enhanced=p["enhanced"] * (p["offset"] > 0),
            enhanced_cycles=np.exp(p["log_enhanced_cycles"]),
            noise=np.exp(p["log_noise"]),
            relative_noise=p["relative_noise"],
            gauge=np.exp(p["log_gauge"]) * self._oxide,
        )

    def misfit(
        self, growth: Particles, p: dict[str, Particles], doses: ArrayLike = 1.0
    ) -> tuple[Particles, Particles]:
        """Squared residuals and variances, per cycle, if the films' ``doses`` give this steady ``growth``."""
        start, plateau, cycles = self.start(p), np.exp(p["log_height"]), self._data.x
        thickness = start.thickness(cycles, growth, plateau, doses)
        variance = start.variance(cycles, thickness, plateau) + _column(self._data.error) ** 2
        return ((_column(self._data.y) - thickness) / self._reach) ** 2, variance / self._reach**2


def _column(values: ArrayLike) -> Particles:
    return np.asarray(values, dtype=np.float32).reshape(-1, 1)
