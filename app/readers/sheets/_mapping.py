"""The role of each column, and who said so."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum, auto
from typing import Any, NamedTuple

import numpy as np

from satcurve.app.readers.sheets._kinds import TIMES, Kind, degrees, in_angstroms, kind_of, role_of, says
from satcurve.app.readers.text import Array, Column, Row, Sheet, count_distinct, in_seconds
from satcurve.core.cycle import USUAL_CYCLE
from satcurve.errors import InputError


class Role(StrEnum):
    """What a column is to a study."""

    DOSE = auto()
    HOLD = auto()
    PURGE = auto()
    WAIT = auto()
    PULSES = auto()
    RECIPE = auto()  # every step's time, as in 1-10-2-30
    STEP = auto()  # the name of the step that a row varies
    STEP_TIME = auto()  # and its time
    CYCLES = auto()
    GROWTH = auto()
    THICKNESS = auto()
    INITIAL_THICKNESS = auto()
    ERROR = auto()
    POSITION = auto()
    PROPERTY = auto()
    CONDITION = auto()
    GROUP = auto()
    ORDER = auto()  # in which the films were grown: a run number or a date
    WARNINGS = auto()
    EXCLUDE = auto()  # a mark in it leaves the row out
    IGNORE = auto()
    UNKNOWN = auto()


STEP_ROLES = (Role.DOSE, Role.HOLD, Role.PURGE, Role.WAIT)
USUAL_STEPS = {step.name: Role(step.kind) for step in USUAL_CYCLE}
ROLE_WORDS = (*(role.value for role in Role if role is not Role.UNKNOWN), *USUAL_STEPS, "x", "y")
"""What a user may call a column: a role, one of the usual steps, the one input to fit, or the response."""


class Statement(NamedTuple):
    """The user's word on a column, which is given by its heading or its number."""

    column: str | int
    word: str
    option: str = "--column"
    source: str = "given"


@dataclass(frozen=True)
class Choices:
    """What the user has said about a study, beyond the roles of columns.

    ``without`` are roles that no column is to be guessed for. ``held`` maps a step to its seconds wherever
    the sheet gives none. ``vary`` names the steps that are to be studied even if the sheet does not vary them
    yet; ``vary_dose`` and ``vary_condition`` say the same of a curve's dose and a surface's condition.
    """

    without: Collection[str] = ()
    held: Mapping[str, float] = field(default_factory=dict)
    vary: Collection[str] = ()
    vary_dose: bool = False
    vary_condition: bool = False


class Entry:
    """One column in a mapping. It starts with the kind and the role that its heading proposes."""

    def __init__(self, sheet: Sheet, column: Column) -> None:
        self.sheet, self.column, self.number = sheet, column, column.index + 1
        self.kind = kind_of(column)
        self.role = Role(role_of(self.kind))
        self.said: Statement | None = None
        self.settled = False  # Nothing about it is left to check.
        self.step = ""  # its name in a cycle
        self.pulses = 1  # how often a cycle repeats this dose
        self.count: Entry | None = None  # or else the column that multiplies it

    @property
    def word(self) -> str:
        """What the user called it, if anything."""
        return self.said.word if self.said else ""

    @property
    def cells(self) -> list[str]:
        return self.sheet.cells(self.column)

    @property
    def is_text(self) -> bool:
        return self.sheet.glance(self.column) is None

    @property
    def values(self) -> Array:
        """Its numbers at a glance, with NaN for text."""
        values = self.sheet.glance(self.column)
        return np.full(len(self.sheet.rows), np.nan) if values is None else values

    @property
    def numbers(self) -> Array:
        """The same, with times in seconds and lengths in ångströms."""
        return self.values * (in_seconds(self.column.unit) or in_angstroms(self.column.unit) or 1)

    @property
    def varies(self) -> bool:
        """Whether it differs from row to row, or is a dose whose count does."""
        levels = len(set(self.cells)) if self.is_text else count_distinct(self.values)
        return levels > 1 or bool(self.count and self.count.varies)

    @property
    def is_time(self) -> bool:
        """Whether it is the time of a part of the cycle."""
        return self.kind in TIMES

    @property
    def is_named_alone(self) -> bool:
        return [column.heading for column in self.sheet.columns].count(self.column.heading) == 1

    @property
    def handle(self) -> str:
        """What to call it in an option: its heading, unless another has the same or a shell would alter it."""
        is_safe = re.fullmatch(r'[^-"$`\\!][^"$`\\!]*', self.column.heading)
        return self.column.heading if is_safe and self.is_named_alone else str(self.number)

    def option(self, word: str) -> str:
        """What to type to give it this role."""
        return f'--column "{self.handle}={word}"'

    def says(self, words: str) -> bool:
        return says(self.column, words)

    def refuse(self, wrong: Iterable[bool], problem: str) -> None:
        """Raise for the first row whose cell is ``wrong``."""
        self.sheet.refuse(self.column, wrong, problem)

    def settle(self, role: Role) -> None:
        """Give it a role that needs no further check."""
        self.role, self.settled = role, True

    def shown(self) -> dict[str, str]:
        """As an answer lists it."""
        return {
            "heading": self.column.heading,
            "role": self.role.value,
            "unit": degrees(self.column) if self.kind is Kind.TEMPERATURE else self.column.unit,
            "source": self.said.source if self.said else "guessed",
        }

    def __str__(self) -> str:
        return str(self.column)


class Question(InputError):
    """Something about a sheet that only its owner knows. Each of the ``answers`` settles it.

    ``problem`` is the question without the options that a script would need.
    """

    def __init__(self, problem: str, answers: Iterable[tuple[Entry, str]], advice: str = "") -> None:
        self.problem, self.answers = problem, list(answers)
        options = advice or either(entry.option(word) for entry, word in self.answers)
        super().__init__(f"{problem}; give {options}")


class Columns:
    """The mapping of a sheet: an entry for each column, and which of them a study is of."""

    response: Entry
    inputs: list[Entry]  # the steps of a recipe, or else the one thing that is varied
    across: Entry | None = None  # the condition of a surface
    headed_positions: tuple[list[Any], str] | None = None  # of a wafer with a column for each, and their unit

    def __init__(self, sheet: Sheet, choices: Choices) -> None:
        self.sheet, self.choices = sheet, choices
        self.entries = [Entry(sheet, column) for column in sheet.columns]
        self.questions: list[Question] = []  # that an answer can do without

    def having(self, *roles: Role) -> list[Entry]:
        return [entry for entry in self.entries if entry.role in roles]

    def first(self, *roles: Role) -> Entry | None:
        return next(iter(self.having(*roles)), None)

    def guessed(self, *kinds: Kind) -> list[Entry]:
        """The columns of these kinds that are open to a guess."""
        return [entry for entry in self.entries if entry.kind in kinds and not (entry.said or entry.settled)]

    def numeric(self, *kinds: Kind) -> list[Entry]:
        """Those of them that hold numbers."""
        return [entry for entry in self.guessed(*kinds) if not entry.is_text]

    def may_guess(self, role: Role) -> bool:
        """Whether the user has neither named a column for the role, nor said that there is none."""
        return role not in self.choices.without and not any(entry.said for entry in self.having(role))

    def derive(self, new: Sequence[Column], cells_of: Callable[[Row], list[list[str]]]) -> list[Entry]:
        """Entries for columns that are made from the file's, as `Sheet.widen` makes them. No answer lists them."""
        derived = [Entry(self.sheet, column) for column in self.sheet.widen(new, cells_of)]
        self.entries += derived
        return derived

    @property
    def of_file(self) -> list[Entry]:
        return [entry for entry in self.entries if not entry.column.derived]

    def one_of(self, rivals: Sequence[Entry], what: str, word: Callable[[Entry], str]) -> Entry | None:
        """The column for a role that only one can have. Two that are equally likely are a question."""
        if len(rivals) > 1:
            problem = f"{self.sheet.name}: {either(rivals)} could be {what}"
            raise Question(problem, [(entry, word(entry)) for entry in rivals])
        return next(iter(rivals), None)


def spoken(step: str) -> str:
    return step.replace("_", " ").replace("coreactant", "co-reactant")


def either(entries: Iterable[object]) -> str:
    return " or ".join(map(str, entries))
