"""The role of each column, and who said so."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum, auto
from typing import NamedTuple

import numpy as np

from satcurve.app.readers.sheets._lexicon import Kind, degrees, in_angstroms
from satcurve.app.readers.text import Array, Column, Row, Sheet, in_seconds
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
    """All that the user has said about a sheet.

    ``without`` are roles that no column is to be guessed for. ``held`` maps a step to its seconds wherever
    the sheet gives none. ``vary`` names the steps that are to be studied even if the sheet does not vary them
    yet; ``vary_dose`` and ``vary_condition`` say the same of a curve's dose and a surface's condition.
    """

    statements: Sequence[Statement] = ()
    without: Collection[str] = ()
    held: Mapping[str, float] = field(default_factory=dict)
    vary: Collection[str] = ()
    vary_dose: bool = False
    vary_condition: bool = False


@dataclass(eq=False)
class Entry:
    """One column in a mapping."""

    sheet: Sheet = field(repr=False)
    column: Column
    kind: Kind
    role: Role
    said: Statement | None = None
    settled: bool = False  # Nothing about it is left to check.

    @property
    def word(self) -> str:
        """What the user called it, if anything."""
        return self.said.word if self.said else ""

    @property
    def values(self) -> Array | None:
        """Its numbers at a glance, or None if it holds text."""
        return self.sheet.glance(self.column)

    @property
    def numbers(self) -> Array:
        """The same, with times in seconds, lengths in ångströms, and NaN for text."""
        unit = self.column.unit
        scale = in_seconds(unit) or in_angstroms(unit) or 1
        return np.full(len(self.sheet.rows), np.nan) if self.values is None else self.values * scale

    @property
    def is_filled(self) -> bool:
        return any(self.sheet.cells(self.column))

    @property
    def varies(self) -> bool:
        return self.sheet.varies(self.column)

    @property
    def number(self) -> int:
        return self.column.index + 1

    @property
    def handle(self) -> str:
        """What to call it in an option: its heading, unless another has the same or a shell would alter it."""
        heading = self.column.heading
        is_unique = [column.heading for column in self.sheet.columns].count(heading) == 1
        return heading if is_unique and re.fullmatch(r'[^-"$`\\!][^"$`\\!]*', heading) else str(self.number)

    def option(self, word: str) -> str:
        """What to type to give it this role."""
        return f'--column "{self.handle}={word}"'

    def dismiss(self) -> None:
        """It says nothing that the other columns do not."""
        self.role, self.settled = Role.IGNORE, True

    def shown(self, role: Role | None = None) -> dict[str, str]:
        """As an answer lists it."""
        return {
            "heading": self.column.heading,
            "role": (role or self.role).value,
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
        self.problem = problem
        self.answers = list(answers)
        super().__init__(
            f"{problem}; give {advice or ' or '.join(entry.option(word) for entry, word in self.answers)}"
        )


@dataclass(eq=False)
class Columns:
    """The mapping of a sheet: an entry for each column, and the two choices that roles alone do not make."""

    sheet: Sheet
    entries: list[Entry]
    choices: Choices
    pending: list[Row] = field(default_factory=list)  # the rows with no response yet
    alone: Entry | None = None  # the input that is fitted by itself
    across: Entry | None = None  # the condition of a surface or of a temperature series
    questions: list[Question] = field(default_factory=list)  # that an answer can do without

    def having(self, *roles: Role) -> list[Entry]:
        return [entry for entry in self.entries if entry.role in roles]

    def first(self, *roles: Role) -> Entry | None:
        return next(iter(self.having(*roles)), None)

    def guessed(self, *kinds: Kind) -> list[Entry]:
        """The columns of these kinds that are open to a guess."""
        return [entry for entry in self.entries if entry.kind in kinds and not (entry.said or entry.settled)]

    def numeric(self, *kinds: Kind) -> list[Entry]:
        """Those of them that hold numbers."""
        return [entry for entry in self.guessed(*kinds) if entry.values is not None]

    def may_guess(self, role: Role) -> bool:
        """Whether the user has neither named a column for the role, nor said that there is none."""
        return role not in self.choices.without and not any(entry.said for entry in self.having(role))

    @property
    def response(self) -> Entry:
        return (self.having(Role.GROWTH) or self.having(Role.THICKNESS))[0]

    def ask(self, problem: str, entries: Iterable[Entry], word: str, options: str = "") -> Question:
        """The question which of these columns has a role. With ``options``, any column may."""
        headings = ", ".join(f"{e.number} {e.column.heading!r}".removesuffix(" ''") for e in self.entries)
        advice = options and f"{options} a name or number from: {headings}"
        return Question(f"{self.sheet.name}: {problem}", ((entry, word) for entry in entries), advice)


def either(entries: Iterable[object]) -> str:
    return " or ".join(map(str, entries))
