"""ophyd devices for an ALD tool. Subclass `Reactor`, `QCM` or `Ellipsometer` to drive your own."""

import lazy_loader

# The names are in __init__.pyi. Each loads when first used, so that the physics alone does not wait for ophyd.
__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)

__all__ = ["QCM", "Condition", "CycleSupport", "Ellipsometer", "Limits", "Reactor", "Recipe"]
