"""A simulated tool. The physics knows nothing of ophyd; the devices expose it."""

import lazy_loader

# The names are in __init__.pyi. Each loads when first used, so that the physics alone does not wait for ophyd.
__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)

__all__ = ["Chamber", "Physics", "Reactant", "SimulatedEllipsometer", "SimulatedQCM", "SimulatedReactor"]
