"""A status for work that is already over."""

from ophyd.status import StatusBase


def finished_status() -> StatusBase:
    """As ``ophyd.sim.NullStatus``, whose module cannot be imported without the area detectors."""
    status = StatusBase()
    status.set_finished()
    status.wait()
    return status
