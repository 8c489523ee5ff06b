"""Growth where a dose was left out."""

from collections.abc import Iterator

import numpy as np

from satcurve.agent.checks.evidence import Evidence
from satcurve.agent.checks.registry import check
from satcurve.core.findings import Code


@check(Code.GROWTH_AT_ZERO, blocks=False)
def growth_at_zero(evidence: Evidence) -> Iterator[str]:
    for dose, readings in evidence.undosed().items():
        if not len(readings):
            continue
        growth, plateau = readings.y.mean(), evidence.plateau
        error = np.hypot(evidence.scatter(plateau), readings.error.max())
        if growth > max(3 * error, 0.05 * plateau):
            yield (
                f"With no {dose} the reading is {growth:.3g}, {growth / plateau:.0%} of the plateau; the fit still "
                "starts at zero. Look for a leak, decomposition, a second reaction or a detector offset."
            )
