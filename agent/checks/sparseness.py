"""Too few readings for a verdict."""

from collections.abc import Iterator

from satcurve.agent.checks.evidence import Evidence
from satcurve.agent.checks.registry import Stage, check
from satcurve.core.findings import Code


@check(Code.TOO_FEW_POINTS, blocks=True, stage=Stage.READINGS)
def too_few_points(evidence: Evidence) -> Iterator[str]:
    if shortfall := evidence.shortfall():
        yield f"Too few points to judge: {shortfall}."
