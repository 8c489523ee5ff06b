"""What people touch: the command line, the live window, reports, file readers and benchmarks."""

from satcurve.app.views.window import attach  # It loads Qt only when called.

__all__ = ["attach"]
