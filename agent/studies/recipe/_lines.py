"""One step's curve with the other steps fixed, and what can be read from it."""

from functools import cached_property

import numpy as np

from satcurve.agent.inference.basis import Array
from satcurve.agent.inference.cycles import Cycles
from satcurve.agent.inference.steps import REACH
from satcurve.agent.studies.recipe._space import Space
from satcurve.agent.summary import SURE, Verdict

_POINTS = 40
_NEGLIGIBLE = 0.1  # of an allowance


class Line:
    """Every draw along ``column``, with the other steps as in ``through``."""

    def __init__(self, cycles: Cycles, space: Space, column: int, through: Array) -> None:
        self.column, self.through = column, through
        self._cycles, self._settings = cycles, space.settings
        self._grid = np.geomspace(cycles.bases[column].breaks[1] / 4, 1, _POINTS)
        self.kind = space.layout.kinds[column]
        self.allowance = 1 - self._settings.level if self.kind in ("dose", "hold") else self._settings.excess

    def recipes(self, times: Array) -> Array:
        recipes = np.tile(self.through, (len(times), 1))
        recipes[:, self.column] = times
        return recipes

    def gains(self, times: Array) -> Array:
        """The share by which growth is higher than with the step at its longest, shape ``(times, draws)``."""
        growth = self._cycles.growth(self.recipes(np.r_[times, 1]), side_effects=True)
        return growth[:-1] / (growth[-1] + 1e-30) - 1

    def losses(self, times: Array) -> Array:
        """A dose's or a hold's deficit, a purge's excess, or the size of a side effect."""
        gains = self.gains(times)
        if self.column in self._cycles.side_effects:
            return np.abs(gains) * np.sign(1 - times)[:, None]
        return gains if self.kind == "purge" else -gains

    @cached_property
    def times(self) -> Array:
        """The time from which each draw's loss is within the step's tolerance."""
        return self.times_within(self.allowance)

    def times_within(self, allowance: np.ndarray | float) -> Array:
        """The time from which each draw's loss is within ``allowance``."""
        # A loss dies away about exponentially, so a straight line between two places would make the time long.
        over = np.log((self.losses(self._grid) / allowance).clip(_NEGLIGIBLE, np.inf))
        after = np.maximum(np.argmax(over <= 0, axis=0), 1)
        above, below = (over[index, np.arange(len(after))] for index in (after - 1, after))
        share = np.clip(above / np.maximum(above - below, 1e-12), 0, 1)
        return self._grid[after - 1] * (self._grid[1] / self._grid[0]) ** share

    @cached_property
    def doublings(self) -> tuple[Array, Array]:
        """How far each draw moves over the window's last doubling, and would over the next."""
        last, beyond = self.losses(np.array([0.5, REACH]))
        return last, -beyond

    @property
    def chances_flat(self) -> tuple[float, float]:
        """The probabilities that the last doubling is flat, and that the next would stay within tolerance."""
        last, beyond = self.doublings
        return float(np.mean(last <= self._settings.tolerance)), float(np.mean(beyond <= self.allowance))

    @property
    def verdict(self) -> Verdict:
        saturated, unsaturated = _verdicts(*np.array(self.chances_flat))
        if saturated:
            return Verdict.SATURATED
        return Verdict.NOT_SATURATED if unsaturated else Verdict.UNDETERMINED

    def has_verdict(self, weights: Array) -> np.ndarray:
        """For each row of ``weights`` on the draws, whether it gives a verdict either way."""
        last, beyond = self.doublings
        chances = weights @ (last <= self._settings.tolerance), weights @ (beyond <= self.allowance)
        return np.logical_or(*_verdicts(*chances))


def _verdicts(last: Array, beyond: Array) -> tuple[np.ndarray, np.ndarray]:
    """Whether a step is saturated, and whether it is not, from the chances that each doubling is flat.

    The next doubling is an extrapolation, so it need only be more likely flat than not.
    """
    return (last >= SURE) & (beyond >= 0.5), np.minimum(last, beyond) <= 1 - SURE
