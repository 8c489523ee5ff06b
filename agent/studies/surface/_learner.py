"""Measurements in; a posterior and the next pulse and condition out. No Bluesky is needed to use it."""

from collections.abc import Sequence
from typing import Any

from satcurve.agent.inference import surface as model
from satcurve.agent.inference.data import Data
from satcurve.agent.learning import BaseLearner, check_batch, checked_time
from satcurve.agent.studies.surface import _choice
from satcurve.agent.studies.surface._choice import Pair
from satcurve.agent.studies.surface._posterior import SurfacePosterior
from satcurve.agent.studies.surface._settings import SurfaceSettings


class SurfaceLearner(BaseLearner[SurfaceSettings, SurfacePosterior]):
    """Learns growth over a dose and a slow condition, and chooses the points to measure.

    The posterior depends only on the settings and the set of measurements: not on their order, their
    units, or what was asked before. The next point also depends on where the tool has been.

    Parameters
    ----------
    window : the shortest and longest pulse to try, in seconds.
    condition : the lowest and highest condition to try, such as temperatures in °C.
    seed : fixes every random choice.
    options : further fields of `SurfaceSettings`, such as ``max_moves`` or ``trend``.

    Examples
    --------
    >>> learner = SurfaceLearner(window=(0.05, 5), condition=(100, 300))
    >>> learner.next_point()
    (5.0, 100.0)
    >>> learner.add(5.0, 100.0, 0.82)
    """

    def __init__(
        self, window: tuple[float, float], condition: tuple[float, float], seed: int = 0, **options: Any
    ) -> None:
        super().__init__(SurfaceSettings(window=window, condition=condition, seed=seed, **options))

    def add(self, x: float, c: float, y: float, error: float | None = None) -> None:
        """Take the growth per cycle ``y`` at pulse ``x`` and condition ``c``, with any standard ``error``."""
        x, c = self._checked_point(x, c)
        self._keep((x, c), y, error, where=f"pulse {x:g}")

    def survey_left(self) -> list[Pair]:
        """The opening points still to measure. Any measurement with a dose stands in for one."""
        return _choice.survey_left(self.settings, self._made)

    def next_point(self) -> Pair:
        """The next pulse and condition. The same until `add` is called."""
        return self.next_points(1)[0]

    def next_points(self, count: int, anywhere: bool = False, pending: Sequence[Pair] = ()) -> list[Pair]:
        """A batch in the order to measure it: each point is chosen as if those before were read.

        ``anywhere`` is for readings whose order is unknown, as in a sheet. The batch then goes to the
        condition that teaches most, whatever moves and readings have been spent.
        ``pending`` points, whose results are still to come, count as read and are not suggested again.
        """
        check_batch(count, "points")
        planned = [self._checked_point(x, c) for x, c in pending]
        chooser = _choice.Chooser(self.settings, self._made, planned, lambda: self.posterior(quick=True))
        return chooser.anywhere(count) if anywhere else chooser.along_route(count)

    @property
    def _made(self) -> list[Pair]:
        return [(x, c) for (x, c), _, _ in self._readings]

    def _checked_point(self, x: float, c: float) -> Pair:
        return checked_time("pulse", x), self.settings.checked_condition(c)

    def _fit(self, quick: bool) -> SurfacePosterior:
        data = Data.sorted(self._readings, axes=2).with_rounding_error()
        dosed = data[data.x[:, 0] > 0]
        fit = model.fit(dosed.along(0), dosed.x[:, 1], self.settings.region, self._rng(len(dosed)), quick)
        return SurfacePosterior(fit, data, self.settings)
