"""What the user has said about a sheet's columns."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from satcurve.app.readers.text._headings import Column
from satcurve.app.readers.text._table import Table

Choice = str | int | None
"""A column's name or 1-based number; None to have it found; "none" to do without."""

_ROLES = ("x", "y", "error", "cycles", "pulses", "group", "condition", "recipe", "step")


@dataclass(frozen=True)
class Choices:
    """The columns that are named, each under its command-line option.

    ``steps`` maps a step to its column. ``held`` maps a step to its seconds wherever the sheet gives none,
    and ``vary`` names the steps that are to be studied even if the sheet does not vary them yet;
    ``vary_condition`` says the same of the condition.
    """

    x: Choice = None
    y: Choice = None
    error: Choice = None
    cycles: Choice = None
    pulses: Choice = None
    group: Choice = None
    condition: Choice = None
    recipe: Choice = None
    step: Choice = None
    steps: Mapping[str, str | int] = field(default_factory=dict)
    ignore: Sequence[str | int] = ()
    held: Mapping[str, float] = field(default_factory=dict)
    vary: Collection[str] = ()
    vary_condition: bool = False

    def named(self) -> list[tuple[str, str | int]]:
        """Each option that names a column, with that name."""
        choices = [(role, getattr(self, role)) for role in _ROLES] + [*self.steps.items()]
        return [(option(role), name) for role, name in choices if name is not None and not declined(name)]

    def columns(self, table: Table) -> dict[str, Column]:
        """The column that each option names."""
        given: dict[str, Column] = {}
        for name, choice in self.named():
            column = table.find(choice, name)
            if column in given.values():
                raise table.ask(f"{column} is given twice", name)
            given[name] = column
        return given


def option(role: str) -> str:
    return f"--{role.replace('_', '-')}"


def declined(choice: Choice) -> bool:
    return choice is not None and str(choice).lower() == "none"
