"""The words that every other part shares: the steps of a cycle, numbers, and what an answer warns of.

The names in ``__all__`` are public. The modules serve the rest of satcurve and may change.
"""

from satcurve.core.cycle import Step

__all__ = ["Step"]
