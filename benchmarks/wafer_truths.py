"""Reactors that use up their precursor, each solved from its own mass balance. None shares code with the model.

Lengths are over that of the reactor, and an exposure is over the time scale of uptake.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_banded

Array = NDArray[np.float64]
Uptake = Callable[[Array], tuple[Array, Array]]  # exposure -> coverage, and its derivative

WINDOW = (0.05, 5.0)
LINE = np.array([10.0, 55, 100, 145, 190])  # mm along a reactor of 200
FILM_NOISE, POINT_NOISE = 0.015, 0.007
_CELLS = 100
_DOSES = np.r_[0, np.geomspace(1e-3, 4e3, 1200)]


def _first_order(exposure: Array) -> tuple[Array, Array]:
    empty = np.exp(-exposure)
    return 1 - empty, empty


def _second_order(exposure: Array) -> tuple[Array, Array]:
    return exposure / (1 + exposure), (1 + exposure) ** -2


def _two_sites(share: float, ratio: float) -> Uptake:
    def uptake(exposure: Array) -> tuple[Array, Array]:
        fast, slow = (1 - share) * np.exp(-exposure), share * np.exp(-exposure / ratio)
        return 1 - fast - slow, fast + slow / ratio

    return uptake


def _in_series(demands: Array, uptake: Uptake = _first_order) -> Array:
    """Coverage, ``(doses, cells)``, in stirred cells that each pass on what they have not taken up."""
    exposures = np.r_[0, np.geomspace(1e-9, 1e4, 3000)]
    covered, columns = uptake(exposures)[0], []
    arriving: Array = _DOSES
    for demand in demands:
        arriving = np.interp(arriving, exposures + demand * covered, exposures)
        columns.append(uptake(arriving)[0])
    return np.column_stack(columns)


def _dispersed(demand: float, flow: float, diffusion: float) -> Array:
    """Coverage where the gas also diffuses, by Newton's method on the balance of each cell since the pulse began.

    With no flow the inlet is held at the supply's pressure, as in a slot.
    """
    back, forth = diffusion * _CELLS**2, diffusion * _CELLS**2 + flow * _CELLS
    inlet = flow * _CELLS or 2 * back
    leaving = np.r_[inlet + back, np.full(_CELLS - 2, forth + back), forth]
    exposure, rows = np.zeros(_CELLS), []
    for dose in _DOSES:
        for _ in range(4):
            covered, slope = _first_order(exposure)
            arriving = np.r_[inlet * dose, forth * exposure[:-1]] + np.r_[back * exposure[1:], 0]
            bands = np.array([np.full(_CELLS, -back), leaving + demand * slope, np.full(_CELLS, -forth)])
            exposure = exposure + solve_banded(
                (1, 1), bands, arriving - leaving * exposure - demand * covered
            )
        rows.append(_first_order(exposure)[0])
    return np.array(rows)


def _demand(rng: np.random.Generator, low: float = 3, high: float = 25) -> float:
    """The exposure that the whole reactor's surface uses up."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _plug(rng: np.random.Generator, uptake: Uptake = _first_order) -> Array:
    return _in_series(np.full(_CELLS, _demand(rng) / _CELLS), uptake)


def _tanks(rng: np.random.Generator) -> Array:
    count = rng.choice([5, 10])
    return np.repeat(_in_series(np.full(count, _demand(rng) / count)), _CELLS // count, axis=1)


def _showerhead(rng: np.random.Generator) -> Array:
    """Gas flows out from the middle over rings of growing area, and a share of it is fed evenly."""
    rings = np.diff(np.linspace(0, 1, _CELLS // 2 + 1) ** 2)
    fed = rng.uniform(0, 0.05)
    empty = (1 - _in_series(_demand(rng, 2, 15) * rings)) * np.exp(-fed * _DOSES[:, None])
    return 1 - np.hstack([empty[:, ::-1], empty])


def _slow_sites(rng: np.random.Generator) -> Array:
    return _plug(rng, _two_sites(rng.uniform(0.1, 0.25), rng.uniform(3, 10)))


# Each gives the coverage at `_DOSES` in every cell.
TUNED_ON: dict[str, Callable[[np.random.Generator], Array]] = {
    "plug flow": _plug,
    "stirred tanks": _tanks,
    "diffusion": lambda rng: _dispersed(_demand(rng), flow=1, diffusion=1 / rng.uniform(2, 15)),
    "showerhead": _showerhead,
    "slow sites": _slow_sites,
    "no depletion": lambda rng: _in_series(np.zeros(_CELLS)),
}
HELD_OUT: dict[str, Callable[[np.random.Generator], Array]] = {
    "slot with no flow": lambda rng: _dispersed(_demand(rng, 5, 60), flow=0, diffusion=1),
    "second order": lambda rng: _in_series(np.full(_CELLS, _demand(rng, 20, 100) / _CELLS), _second_order),
    "widening channel": lambda rng: _in_series(_demand(rng) * np.diff(np.linspace(0, 1, _CELLS + 1) ** 1.5)),
}
REACTORS = TUNED_ON | HELD_OUT


@dataclass(frozen=True, eq=False)
class Wafer:
    """The true growth at some positions."""

    pulses: Array
    table: Array  # (pulses, positions)

    def growth(self, pulse: float) -> Array:
        return np.array([np.interp(pulse, self.pulses, column) for column in self.table.T])

    def measure(self, pulse: float, rng: np.random.Generator) -> Array:
        """One film. Its points scatter by a share of the plateau, however thin they are."""
        film = self.growth(pulse) * (1 + FILM_NOISE * rng.standard_normal())
        return film + POINT_NOISE * self.table[-1].mean() * rng.standard_normal(len(film))

    @property
    def times(self) -> Array:
        """The pulse that brings each position to 95% of its growth at the end of the window."""
        wanted = 0.95 * self.growth(WINDOW[1])
        return np.array([np.interp(*pair, self.pulses) for pair in zip(wanted, self.table.T, strict=True)])

    def non_uniformity(self, pulse: float) -> float:
        growth = self.growth(pulse)
        return float(np.ptp(growth) / (2 * growth.mean()))


def wafer(kind: str, seed: int, along: Array = LINE, needs: float | None = None) -> Wafer:
    """A reactor of that kind, at positions ``along`` it in mm, with plateaus that tilt and bow by up to 10%.

    Its slowest position is 95% covered at a pulse that it ``needs``, or else at one from 0.3 to 2 s.
    """
    rng = np.random.default_rng([seed, *kind.encode()])
    places = along / 200
    cells = (np.arange(_CELLS) + 0.5) / _CELLS
    covered = np.array([np.interp(places, cells, profile) for profile in REACTORS[kind](rng)])
    enough = np.interp(0.95, covered.min(axis=1), _DOSES)
    drawn = float(np.exp(rng.uniform(np.log(0.3), np.log(2))))
    tilt, bow = rng.uniform(-0.1, 0.03), rng.uniform(-0.02, 0.02)
    plateaus = rng.uniform(0.5, 1.5) * (1 + tilt * (places - 0.5) + bow * (2 * places - 1) ** 2)
    return Wafer(_DOSES * (needs or drawn) / enough, covered * plateaus)


def square_map(kind: str, seed: int, side: int) -> tuple[Array, Wafer]:
    """A grid of ``(x, y)`` in mm, and a reactor that needs 1 s. The flow crosses the grid at a slant, or is radial."""
    axis = np.linspace(-70, 70, side)
    points = np.array([(x, y) for x in axis for y in axis])
    from_centre = np.hypot(*points.T) if kind == "showerhead" else points @ [0.8, 0.5]
    return points, wafer(kind, seed, 100 + from_centre, needs=1.0)
