"""Readings too noisy for a useful answer."""

from collections.abc import Iterator

from satcurve.agent.checks.evidence import Evidence
from satcurve.agent.checks.registry import check
from satcurve.core.findings import Code

_MOST_SCATTER = 0.2  # of the plateau


@check(Code.NOISY, blocks=False)
def noisy(evidence: Evidence) -> Iterator[str]:
    share = evidence.scatter(evidence.plateau) / evidence.plateau
    if share > _MOST_SCATTER:
        yield (
            f"Readings scatter about the fit by {share:.0%} of the plateau. "
            "Run more cycles per measurement, and check that they all belong to one process."
        )
