"""Which cycles a reactor's controller can run."""

from dataclasses import dataclass

from satcurve.core.cycle import Cycle, open_times
from satcurve.errors import LimitError


@dataclass(frozen=True)
class CycleSupport:
    """A driver's declaration that it runs any ``recipe.cycle``, and of what its tool has.

    Parameters
    ----------
    valves
        The names of the dose valves. `None` accepts any name, as a simulation does.
    throttle
        Whether the pump can be throttled, which a ``hold`` needs.
    max_steps
        The most steps that the controller holds, if it has a limit.

    Examples
    --------
    >>> from satcurve.devices import Reactor
    >>> class MyReactor(Reactor):
    ...     cycle_support = CycleSupport(valves=("precursor", "coreactant", "plasma"), throttle=True)
    """

    valves: tuple[str, ...] | None
    throttle: bool = False
    max_steps: int | None = None

    def check(self, cycle: Cycle) -> None:
        """Raise `LimitError` if the cycle needs something that the tool lacks."""
        for valve in open_times(cycle):
            if self.valves is not None and valve not in self.valves:
                raise LimitError(
                    f"the cycle opens the valve {valve!r}, which this reactor lacks; "
                    f"give one of {', '.join(self.valves)}"
                )
        for step in cycle:
            if step.kind == "hold" and not self.throttle:
                raise LimitError(
                    f"the step {step.name} is a hold, and this reactor has no throttle; "
                    "give its driver one, or make the step a wait"
                )
        if self.max_steps is not None and len(cycle) > self.max_steps:
            raise LimitError(
                f"the cycle has {len(cycle)} steps, and the controller holds {self.max_steps}; shorten it"
            )
