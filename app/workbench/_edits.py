"""A sheet with all that is asked of it, and the changes that a person can make to the two."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from satcurve.agent import Requirement
from satcurve.app.analysis import Request
from satcurve.app.document import Document
from satcurve.app.readers.sheets import Role
from satcurve.app.readers.text import Column
from satcurve.core.cycle import USUAL_CYCLE
from satcurve.errors import InputError

_EXCLUDE = "Exclude"
# Within each of these sets, one column at most has a role.
_RIVALS = [
    {"y", Role.GROWTH, Role.THICKNESS},
    *({word} for word in ("x", Role.ERROR, Role.CYCLES, *(step.name for step in USUAL_CYCLE))),
]


class State(NamedTuple):
    """All that an answer depends on, and so all that Undo restores."""

    document: Document
    request: Request

    def word_for(self, column: Column) -> str:
        """The role that the person has given a column, if any."""
        said = [*self.request.roles, *((named, word) for word, named in self.request.short_forms.items())]
        return next((word for named, word in said if _names(named, column)), "")

    def with_role(self, column: Column, word: str) -> "State":
        """With no word, the column's role is guessed again."""
        rivals = next((words for words in _RIVALS if word in words), ())
        roles = [pair for pair in self.request.roles if not (_names(pair[0], column) or pair[1] in rivals)]
        short_forms = {
            name: named
            for name, named in self.request.short_forms.items()
            if not (_names(named, column) or name in (word, *rivals))
        }
        if word:
            roles.append((self._handle(column), word))
        return self.asking(roles=roles, short_forms=short_forms)

    def without_role(self, word: str) -> "State":
        """No column is to have this role, even by a guess."""
        roles = [pair for pair in self.request.roles if pair[1] != word]
        return self.asking(roles=roles, short_forms={**self.request.short_forms, word: "none"})

    def renamed(self, column: Column, heading: str) -> "State":
        """Its role and its limits go with it."""
        if not self.document.origin.heading_lines:
            raise InputError(
                f"{self.document.name} has no row of headings; add one in your spreadsheet program"
            )
        document = self.document.edited({(self.document.origin.heading_lines[0], column.index): heading})
        state = self.with_role(column, "")._replace(document=document)
        for new in document.origin.columns[column.index : column.index + 1]:
            limits = map(Requirement.as_written, self.request.require)
            require = [
                f"{new.name}{limit.relation}{limit.limit:g}" if _names(limit.name, column) else text
                for text, limit in zip(self.request.require, limits, strict=True)
            ]
            state = state.with_role(new, self.word_for(column)).asking(require=require)
        return state

    def excluding(self, lines: Collection[int], is_excluded: bool, known: Collection[int] = ()) -> "State":
        """A row is left out by a mark in a column of its own, so that ``fit`` and a reader of the sheet see it too.

        ``known`` are the columns that the reader has taken for that.
        """
        document = self.document
        columns = [c.index for c in document.origin.columns if c.index in known or c.heading == _EXCLUDE]
        if not columns:
            document, index = document.with_column(_EXCLUDE)
            columns = [index]
        marks = {(line, index): "x" if is_excluded else "" for line in lines for index in columns}
        return self._replace(document=document.edited(marks))

    def asking(self, **changes: object) -> "State":
        """With these fields of the request changed."""
        return self._replace(request=replace(self.request, **changes))  # type: ignore[arg-type]

    def _handle(self, column: Column) -> str:
        headings = [other.heading for other in self.document.origin.columns]
        is_unique = column.heading and headings.count(column.heading) == 1
        return column.heading if is_unique else str(column.index + 1)


def _names(named: object, column: Column) -> bool:
    """Whether this is the column's heading, name or number, or a list that holds one of them."""
    if isinstance(named, list):
        return any(_names(each, column) for each in named)
    return str(named).casefold() in {column.heading.casefold(), column.name.casefold(), str(column.index + 1)}
