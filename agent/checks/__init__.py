"""Checks on the readings, each written once for every study. Importing a module here registers its check."""

from satcurve.agent.checks import (  # noqa: F401
    conditioning,
    growth,
    mixing,
    offset,
    outliers,
    scatter,
    shift,
    sparseness,
)
from satcurve.agent.checks.evidence import Course, Evidence, Expectation
from satcurve.agent.checks.registry import Stage, blocks, check, findings

__all__ = ["Course", "Evidence", "Expectation", "Stage", "blocks", "check", "findings"]
