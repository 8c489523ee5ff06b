"""Tool descriptions, and a RunEngine session built from one.

The names in ``__all__`` are public. The others serve the rest of satcurve and may change.
"""

import lazy_loader

# The names are in __init__.pyi. Each loads when first used, so that a file can be read before ophyd is loaded.
__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)

__all__ = ["Session", "load_profile"]
