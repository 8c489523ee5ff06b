"""The errors satcurve raises on purpose. Each message names the cause and the fix."""

__all__ = ["InputError", "LimitError", "ReadingError", "RecordError", "SatcurveError", "ToolError"]


class SatcurveError(Exception):
    """The root of every error satcurve raises on purpose."""


class InputError(SatcurveError, ValueError):
    """A setting, file or argument cannot be used as given."""


class LimitError(SatcurveError):
    """The reactor refused a recipe before opening any valve."""


class ToolError(SatcurveError):
    """The reactor or detector is in a state in which no further dose is safe."""


class ReadingError(SatcurveError):
    """A dose ran to its end but gave no usable reading. Measuring again is safe."""


class RecordError(SatcurveError):
    """A journal or catalog cannot be written or read."""
