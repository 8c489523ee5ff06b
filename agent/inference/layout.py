"""Which steps of a cycle act on which, worked out from their kinds and their order."""

from dataclasses import dataclass
from functools import cached_property


@dataclass(frozen=True)
class Layout:
    """``kinds`` has the kind of each step. A step is known by its place there: its column in a recipe."""

    kinds: tuple[str, ...]
    reactants: int  # how many different ones the doses bring

    def __len__(self) -> int:
        return len(self.kinds)

    def columns(self, *kinds: str) -> list[int]:
        """The steps of these kinds."""
        return [column for column, kind in enumerate(self.kinds) if kind in kinds]

    @cached_property
    def doses(self) -> list[int]:
        return self.columns("dose")

    @cached_property
    def purges(self) -> list[int]:
        return self.columns("purge")

    @property
    def essential(self) -> list[int]:
        """The doses without which nothing grows. Of three, or of two with one reactant, any may be spared."""
        return self.doses if len(self.doses) == self.reactants <= 2 else []

    def dose_before(self, column: int) -> int:
        """The last dose before a step, round the start of the cycle if need be."""
        return min(self.doses, key=lambda dose: (column - dose) % len(self))

    def dose_after(self, column: int) -> int:
        """The next dose after a step, round the end of the cycle if need be."""
        return min(self.doses, key=lambda dose: (dose - column) % len(self))

    def hold_of(self, dose: int) -> int | None:
        """The hold in which this dose soaks, if one follows it before any purge or other dose."""
        for offset in range(1, len(self)):
            column = (dose + offset) % len(self)
            if self.kinds[column] != "wait":
                return column if self.kinds[column] == "hold" else None
        return None
