"""Readings in which nothing grew."""

from collections.abc import Iterator

import numpy as np

from satcurve.agent.checks.evidence import Evidence
from satcurve.agent.checks.registry import Stage, check
from satcurve.core.findings import Code

_CLEARLY = 3.5  # standard errors


@check(Code.NO_GROWTH, blocks=True, stage=Stage.GROWTH)
def no_growth(evidence: Evidence) -> Iterator[str]:
    """The trusted readings, projected on the fitted shape, must be clearly above zero."""
    readings, fitted = evidence.readings, evidence.fitted
    weights = evidence.trusted * fitted / (evidence.scatter(fitted) ** 2 + readings.error**2)
    if weights @ readings.y <= _CLEARLY * np.sqrt(weights @ fitted):
        yield (
            "No growth stands out from the noise. Check each supply, its valve and the detector, "
            "and that the signal is positive for growth (a QCM's frequency shift is not)."
        )
