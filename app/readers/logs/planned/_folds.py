"""A signal's rises folded at one period, from every start at once."""

import math

import numpy as np

from satcurve.app.readers.logs.planned._signal import Signal
from satcurve.devices.reduction import Array, Mask

_EXPLAINED = 0.5  # of the squared rises
_SIGNIFICANT = 12.0  # the mean cycle's square, over what noise alone would give it
_PRESENT = 0.4  # of the mean cycle, in a period that has it
_STOPPED = 0.45  # of that, in the period beyond a block's end
UNLIKE = (
    0.6  # of the mean cycle's square: a change between two periods that shows them to be of different blocks
)


class Folds:
    """Every run of ``count`` periods between two times, folded. Each array has an entry for each of the ``starts``.

    ``fit`` is the share of the squared rises that the mean cycle explains. ``merit`` compares runs of any period.
    """

    def __init__(
        self, signal: Signal, span: tuple[float, float], period: float, count: int, blur: float
    ) -> None:
        phases = math.ceil(2 * period / blur)
        periods = math.ceil((span[1] - span[0]) / period) + 3  # with one to spare on each side
        times = span[0] + period * (np.arange(periods * phases) / phases - 1)
        self._phases, self._count = phases, count
        self._rises = signal.rises(times, blur)
        totals = np.vstack([np.zeros(phases), self._rises.reshape(periods, phases).cumsum(axis=0)])
        self._mean = ((totals[count:] - totals[:-count]) / count)[1:-1].ravel()
        self._square = _running_sums(self._mean**2, phases).clip(np.finfo(float).tiny ** 0.5)
        self.starts = times[phases:][: self._square.size]
        whole = _running_sums(self._rises[phases:] ** 2, count * phases)[: self._square.size] / count
        self._left = (whole - self._square).clip(0)
        self.merit = (self._square - self._left / 2) * period / phases
        self.fit = self._square / (self._square + self._left)

    def are_blocks(self) -> Mask:
        """Whether each run is all of one block, and nothing more."""
        count, square, left = self._count, self._square, self._left
        is_block = (self.fit > _EXPLAINED) & ((count - 1) * square > _SIGNIFICANT * left)
        if not is_block.any():
            return is_block
        # The first cycle may grow nothing, on a surface that the block before has left saturated.
        ends = (-1, np.maximum(self._share(0), self._share(1)), 0), (count, self._share(count - 1), count - 1)
        for outside, share, inside in ends:
            has_stopped = self._share(outside) < _STOPPED * share.clip(max=1)
            # A short gap lets the block before or after into that period, but it looks different.
            change = _running_sums((self._period(outside) - self._period(inside)) ** 2, self._phases)
            is_other = (change - 2 * left > UNLIKE * square) & (self._share(inside) > _PRESENT)
            is_block &= (share > _PRESENT) & (has_stopped | is_other)
        return is_block

    def _period(self, number: int) -> Array:
        return self._rises[(number + 1) * self._phases :][: self._mean.size]

    def _share(self, number: int) -> Array:
        """How much of the mean cycle is in that period of the run."""
        return _running_sums(self._period(number) * self._mean, self._phases) / self._square


def _running_sums(values: Array, length: int) -> Array:
    totals = np.r_[0, np.cumsum(values)]
    return totals[length:] - totals[:-length]
