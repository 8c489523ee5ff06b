"""Measurements as the models see them: sorted, and free of units."""

from dataclasses import dataclass

import numpy as np

from satcurve.agent.model.basis import Array


@dataclass(frozen=True)
class Data:
    """Pulses ``x``, readings ``y`` and their standard errors (0 where unknown), each of shape ``(n,)``."""

    x: Array
    y: Array
    error: Array

    @classmethod
    def sorted(cls, rows: list[tuple[float, float, float]]) -> "Data":
        """From ``(x, y, error)`` rows, whose order then cannot change a result."""
        return cls(*np.array(sorted(rows), dtype=float).reshape(-1, 3).T)

    def __len__(self) -> int:
        return len(self.x)

    def __getitem__(self, keep: np.ndarray) -> "Data":
        return Data(self.x[keep], self.y[keep], self.error[keep])

    def scaled(self, x_unit: float, y_unit: float) -> "Data":
        y, error = (np.clip(values / y_unit, -1e9, 1e9) for values in (self.y, self.error))
        return Data(rounded(self.x / x_unit), rounded(y), rounded(error))

    @property
    def dosed(self) -> "Data":
        """Without the readings at zero, where every curve is zero whatever was read."""
        return self[self.x > 0]

    @property
    def height(self) -> float:
        """A typical large reading, which one spike among five or more cannot set."""
        size = np.sort(np.abs(self.y))
        if not size.any():
            return 1.0
        return float(size[-1] if len(size) < 5 else max(size[-2], size[-1] / 1000))


def rounded(values: Array | float) -> Array:
    """Drop the last bits, which a change of units disturbs and a sampler would amplify."""
    return np.asarray(values, dtype=np.float32).astype(float)
