"""A model's named parameters, each a non-decreasing, piecewise-linear function of one standard normal latent.

Where that function is flat the parameter has an atom, such as "no dead time" or "first order".
So one continuous space holds a whole mixture of models, and the sampler needs no jumps.
"""

from collections.abc import Mapping

import numpy as np
from scipy.special import ndtri

from satcurve.agent.inference.basis import Particles

Quantiles = dict[str, dict[float, float]]  # each parameter's quantile function, as {probability: value}

_LATENT_LIMIT = 4.5


class Parameters:
    """Turns the first rows of latents into named parameters, each ``(particles,)``.

    A parameter in ``raised`` has that much added to its latent, which makes its high values likelier.
    """

    def __init__(self, quantiles: Quantiles, raised: Mapping[str, float] | None = None) -> None:
        self.quantiles = quantiles
        self.tables = {}  # each parameter's corners: their latents, and its values there
        for name, table in quantiles.items():
            corners = ndtri(list(table)).clip(-_LATENT_LIMIT, _LATENT_LIMIT) - (raised or {}).get(name, 0)
            self.tables[name] = (corners, np.array(list(table.values()), float))

        # All are looked up at once, in rows of straight pieces. The first and the last of a row are flat.
        most = max(map(len, quantiles.values()), default=0)
        self._corners = np.full((most, len(self), 1), np.inf, dtype=np.float32)
        self._starts, self._values, self._slopes = np.zeros((3, len(self), most + 1))
        for row, (corners, values) in enumerate(self.tables.values()):
            count = len(corners)
            self._corners[:count, row, 0] = corners
            self._starts[row, 1 : count + 1] = corners
            self._values[row, : count + 1] = [values[0], *values]
            self._slopes[row, 1:count] = np.diff(values) / np.diff(corners)
        self._first_pieces = (most + 1) * np.arange(len(self))[:, None]

    def __len__(self) -> int:
        return len(self.tables)

    def __call__(self, latents: Particles) -> dict[str, Particles]:
        own = latents[: len(self)]
        piece = (own >= self._corners).sum(axis=0, dtype=np.uint8) + self._first_pieces
        values = self._slopes.take(piece) * (own - self._starts.take(piece)) + self._values.take(piece)
        return dict(zip(self.tables, values.astype(np.float32), strict=True))
