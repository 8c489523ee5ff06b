"""Readings that the fit has set aside."""

from collections.abc import Iterator

import numpy as np

from satcurve.agent.checks.evidence import Evidence
from satcurve.agent.checks.registry import Stage, check
from satcurve.core.findings import Code


@check(Code.MANY_OUTLIERS, blocks=True, stage=Stage.FIT)
def many_outliers(evidence: Evidence) -> Iterator[str]:
    wild, count = int(np.sum(~evidence.trusted)), len(evidence.readings)
    if wild > max(2, count / 4):
        yield (
            f"{wild} of the {count} readings are far from any one fit. Check the detector, and that they all "
            "belong to one process."
        )


@check(Code.OUTLIER, blocks=False)
def outlier(evidence: Evidence) -> Iterator[str]:
    for index in np.flatnonzero(~evidence.trusted).tolist():
        yield (
            f"The reading {evidence.readings.y[index]:.3g} at {evidence.place(index)} is far from the fit "
            f"({evidence.fitted[index]:.3g}) and was all but ignored. Measure there again if it may be real."
        )
