"""The hypotheses about a row of levels, and the chance of each."""

from typing import NamedTuple

import numpy as np

from satcurve.devices.reduction._samples import Array

TIME_CONSTANTS = 13
FORMS = EXPONENTIAL, BENT, REMEMBERED = range(3)
VARIANCES = 1.6 ** np.arange(-150.0, 80.0)  # wide enough for any unit

_USUAL_RANGE = 15  # steps of that grid, a factor of 1000, over which a kind of noise has its stated chance
_RENEWAL = 0.04  # the chance that a tool's ways change from one recipe to the next
_BLUR = [0.1, 0.8, 0.1]  # and how its noise creeps along the grid


class Belief(NamedTuple):
    """Each field holds chances: first of nothing at all, then of each point on a grid.

    ``noises``: each variance added by every step, then each added to every level.
    ``decays``: each time constant of each form.
    """

    noises: Array
    decays: Array

    @classmethod
    def of(cls, *, walk: float, scatter: float, decay: float, memory: float) -> "Belief":
        noises = np.repeat([walk, scatter], VARIANCES.size) / _USUAL_RANGE
        decays = np.repeat([0.7 * decay, 0.3 * decay, memory], TIME_CONSTANTS) / TIME_CONSTANTS
        return cls(np.r_[1 - walk - scatter, noises], np.r_[1 - decay - memory, decays])

    @property
    def bent_chance(self) -> float:
        """Of a decay that is no exponential."""
        return float(self.decays[1:].reshape(len(FORMS), -1)[BENT].sum())

    def after(self, seen: "Belief | None") -> "Belief":
        """What to expect of a row, given what the rows before it showed."""
        if seen is None:
            return self
        noises = np.r_[seen.noises[0], np.convolve(np.pad(seen.noises[1:], 1, mode="edge"), _BLUR, "valid")]
        return Belief(
            _RENEWAL * self.noises + (1 - _RENEWAL) * noises,
            _RENEWAL * self.decays + (1 - _RENEWAL) * seen.decays,
        )
