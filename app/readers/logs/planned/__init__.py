"""A log with no valve column, matched to the batch of blocks that was planned.

`_sightings` finds every stretch that could be a block, `_alignment` decides which block each is, and
`_placement` puts the blocks that left no clear trace between them. `_schedule` checks the result against the
log, with the drift that `_baseline` finds in the gaps.
"""

from satcurve.app.readers.logs.planned._blocks import LEAST_CYCLES, PlannedBlock
from satcurve.app.readers.logs.planned._schedule import planned_schedule

__all__ = ["LEAST_CYCLES", "PlannedBlock", "planned_schedule"]
