"""A cross-flow chamber whose film uses up the precursor, and an ellipsometer that maps the wafer in it."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from ophyd import Component, Signal
from ophyd.status import Status

from satcurve.core.quantities import is_number
from satcurve.devices.reduction import Array
from satcurve.devices.sim._devices import SimulatedEllipsometer
from satcurve.errors import InputError

_CELLS = 60


def along_the_flow(growth: Callable[[Array], Array], pulse: float, demand: float) -> Array:
    """The growth in each of a row of stirred cells, which each pass on the dose that they have not used.

    ``growth`` is that of a dose in seconds, and ``demand`` the seconds that a unit of it uses up over the row.
    """
    doses = np.r_[0, np.geomspace(1e-9, 1, 2000)] * pulse
    grown, arriving, cells = growth(doses), pulse, []
    for _ in range(_CELLS):
        arriving = np.interp(arriving, doses + demand / _CELLS * grown, doses)
        cells.append(np.interp(arriving, doses, grown))
    return np.array(cells)


class SimulatedMapper(SimulatedEllipsometer):
    """Reads ``gpc_map``, the growth at each position, and its mean as ``gpc``.

    The chamber's own film is that at the inlet, with whatever befalls it. The rest of the wafer follows from it.

    Parameters
    ----------
    positions : distances along the flow, ``(x, y)`` pairs with the flow along x, or names in the order of the flow.
    demand : the seconds of dose that a full layer uses up, from the first position to the last.
    tilt : the share by which the plateau at the last exceeds that at the first.
    noise : the standard deviation of each point, in Å a cycle.
    """

    growth_map = Component(Signal)

    def __init__(
        self,
        prefix: str = "",
        *,
        positions: Sequence[Any],
        demand: float = 0.6,
        tilt: float = -0.05,
        noise: float = 0.007,
        **kwargs: Any,
    ) -> None:
        if not (all(map(is_number, (demand, tilt, noise))) and demand >= 0 and noise >= 0 and tilt > -1):
            raise InputError("give the mapper a demand and a noise of zero or more, and a tilt above -1")
        super().__init__(prefix, **kwargs)
        places = np.arange(len(positions)) if isinstance(positions[0], str) else np.array(positions)
        along = places.reshape(len(positions), -1)[:, 0]
        self._depths = (along - along.min()) / (np.ptp(along) or 1)
        self._demand, self._tilt, self._noise = demand, tilt, noise
        self.growth_map.name = "gpc_map"
        self.growth_map.put(np.zeros(len(along)))

    def true_map(self, pulse: float) -> Array:
        """The steady growth at each position, with no noise."""
        chamber = self.reactor.chamber
        cells = along_the_flow(chamber.growth, pulse, self._demand / (chamber.physics.plateau or 1))
        return np.interp(self._depths, np.linspace(0, 1, _CELLS), cells) * (1 + self._tilt * self._depths)

    def trigger(self) -> Status:
        status = super().trigger()
        assert self._completed is not None
        pulse, at_inlet = self._completed.recipe.pulse_time, self.growth.get()
        expected = float(self.reactor.chamber.growth(np.array([pulse]))[0])
        film = self.true_map(pulse) * (at_inlet / expected if expected else 0.0)
        rng = np.random.default_rng(abs(hash(at_inlet)))  # so that the chamber's seed fixes this noise too
        self.growth_map.put(film + self._noise * rng.standard_normal(len(film)))
        self.growth.put(float(self.growth_map.get().mean()))
        self.growth_error.put(self._noise)
        return status
