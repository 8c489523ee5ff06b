"""How much a reading would teach, from a posterior's draws alone.

A reading's value is not needed to know how far it shrinks the spread: this is the square-root ensemble
update of Whitaker and Hamill (2002, Monthly Weather Review 130, 1913).
"""

from typing import NamedTuple

import numpy as np

from satcurve.agent.inference.basis import Array


class Ensemble(NamedTuple):
    """The draws of some possible readings, and of the targets: the quantities that an answer rests on.

    Draws run along the last axis. They are centred and scaled so that the product of two rows is their covariance.
    """

    readings: Array  # (candidates, draws)
    noise: Array  # (candidates,), the variance that measuring adds
    targets: Array  # (targets, draws)

    @classmethod
    def of(cls, readings: Array, noise: Array, targets: Array) -> "Ensemble":
        """From plain draws."""
        return cls(_centred(readings), noise, _centred(targets))

    @property
    def reading_variances(self) -> Array:
        return np.sum(self.readings**2, axis=1)

    @property
    def target_variances(self) -> Array:
        return np.sum(self.targets**2, axis=1)

    def falls(self, chance_correlation: float = 0.0) -> Array:
        """How far each target's variance would fall with each reading, shape ``(targets, candidates)``.

        With few draws, any reading seems a little correlated with any target, which favours the readings about
        which least is known. ``chance_correlation`` is taken off each correlation to undo that.
        """
        variances = self.reading_variances
        by_chance = chance_correlation * np.sqrt(np.outer(self.target_variances, variances))
        covariance = (np.abs(self.targets @ self.readings.T) - by_chance).clip(0)
        return covariance**2 / (variances + self.noise)

    def after(self, candidate: int) -> "Ensemble":
        """As if that reading had been made."""
        reading, noise = self.readings[candidate], float(self.noise[candidate])
        total = float(reading @ reading) + noise
        pull = reading / (total + (total * noise) ** 0.5)
        return Ensemble(
            self.readings - np.outer(self.readings @ reading, pull),
            self.noise,
            self.targets - np.outer(self.targets @ reading, pull),
        )

    def among(self, candidates: slice) -> "Ensemble":
        """With only these readings to choose from."""
        return Ensemble(self.readings[candidates], self.noise[candidates], self.targets)


def _centred(draws: Array) -> Array:
    return (draws - draws.mean(axis=-1, keepdims=True)) / draws.shape[-1] ** 0.5
