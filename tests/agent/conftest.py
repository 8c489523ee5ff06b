import numpy as np
import pytest

from satcurve.agent import Learner


@pytest.fixture
def fitted():
    """A learner that has been given these points, in the window that they span."""

    def fit(x, y, error=None, **options):
        options.setdefault("window", (min(x), max(x)))
        learner = Learner(**options)
        for point in zip(x, y, np.broadcast_to(error or 0.0, len(x)), strict=True):
            learner.add(*point)
        return learner

    return fit
