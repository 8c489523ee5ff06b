"""Growth that rises or falls evenly with temperature. Any short stretch of it would pass for a steady range."""

from typing import NamedTuple, TypedDict

import numpy as np
from scipy.special import stdtrit

from satcurve.agent.inference.basis import Array
from satcurve.agent.studies.temperature._window import Growths, SteadyRange
from satcurve.agent.summary import Interval

_LEAST = 4  # temperatures on a slope
_MOST_SCATTER = 0.11  # about the line, as a share of the change along it
_FLATTER = 0.5  # a steady range with less than this share of the slope is a real step in it
_MOST_ENDS = 40  # that are tried, in a table of more temperatures


class Slope(TypedDict):
    """A straight line through the growth at the temperatures from ``low`` to ``high``."""

    low: float
    high: float
    growth_at_low: float
    growth_at_high: float
    per_degree: Interval


class _Line(NamedTuple):
    """By least squares."""

    temperatures: Array
    growth: Array  # on the line
    gradient: float
    scatter: float

    @classmethod
    def through(cls, temperatures: Array, growth: Array) -> "_Line":
        offsets = temperatures - temperatures.mean()
        gradient = float(offsets @ growth / (offsets @ offsets))
        fitted = growth.mean() + gradient * offsets
        scatter = np.sqrt(np.sum((growth - fitted) ** 2) / (len(growth) - 2))
        return cls(temperatures, fitted, gradient, float(scatter))

    def is_even_slope(self, spread: float) -> bool:
        least, most = self.growth.min(), self.growth.max()
        return bool(most > (1 + spread) * least > 0 and self.scatter <= _MOST_SCATTER * (most - least))

    def described(self) -> Slope:
        count = len(self.temperatures)
        margin = float(stdtrit(count - 2, 0.975) * self.scatter / (self.temperatures.std() * count**0.5))
        return {
            "low": float(self.temperatures[0]),
            "high": float(self.temperatures[-1]),
            "growth_at_low": float(self.growth[0]),
            "growth_at_high": float(self.growth[-1]),
            "per_degree": {
                "median": self.gradient,
                "low": self.gradient - margin,
                "high": self.gradient + margin,
            },
        }


def even_slope(growths: Growths, steady: SteadyRange | None, spread: float) -> Slope | None:
    """The widest run of temperatures over which growth follows a line, and changes by more than ``spread``.

    It must take in most of the temperatures. If some seem ``steady``, it must take those in too, and they must
    share its slope.
    """
    temperatures, growth = growths
    least = max(_LEAST, len(growth) // 2 + 1)
    ends = np.unique(np.linspace(0, len(growth), _MOST_ENDS).round().astype(int))
    runs = [slice(start, stop) for start in ends for stop in ends if stop - start >= least]
    lines = [_Line.through(temperatures[run], growth[run]) for run in runs]
    lines = [line for line in lines if line.is_even_slope(spread)]
    if steady:
        within = (steady["low"] <= temperatures) & (temperatures <= steady["high"])
        part = _Line.through(temperatures[within], growth[within])
        lines = [line for line in lines if _is_part_of(part, line)]
    widest = max(lines, key=lambda line: (np.ptp(line.temperatures), -line.scatter), default=None)
    return None if widest is None else widest.described()


def _is_part_of(part: _Line, whole: _Line) -> bool:
    inside = np.isin(part.temperatures, whole.temperatures).all()
    return bool(inside and part.gradient / whole.gradient >= _FLATTER)
