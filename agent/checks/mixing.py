"""A sampler that did not settle."""

from collections.abc import Iterator

from satcurve.agent.checks.evidence import Evidence
from satcurve.agent.checks.registry import check
from satcurve.core.findings import Code


@check(Code.POOR_MIXING, blocks=False)
def poor_mixing(evidence: Evidence) -> Iterator[str]:
    if not evidence.mixed:
        yield "The sampler failed its own checks, so the intervals are rough. Try another seed or add points."
