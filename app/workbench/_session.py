"""One sheet in the workbench: its file, its history, and what is not saved yet."""

import itertools
import shlex
import sys
from dataclasses import replace
from pathlib import Path

from satcurve.app.analysis import Request
from satcurve.app.document import SheetFile
from satcurve.app.workbench._edits import State
from satcurve.app.workbench._remembered import recall, remember, take_saved_roles
from satcurve.errors import InputError


class Session:
    """``state`` is what the window shows. The file need not exist until it is saved."""

    def __init__(self, file: SheetFile, state: State) -> None:
        self.file, self.state = file, state
        self._saved = state
        self._past: list[State] = []
        self._undone: list[State] = []

    @classmethod
    def open(cls, path: Path, given: Request) -> "Session":
        request = recall(path, given)
        file = SheetFile(path, **request.file_format)
        document = file.read()
        if not any(map(any, document.rows.values())):
            raise InputError(f"{path.name} is empty; give it a row of headings, or start a new sheet here")
        return cls(file, State(document, request))

    @property
    def path(self) -> Path:
        return self.file.path

    @property
    def has_unsaved_cells(self) -> bool:
        return self.state.document.content != self._saved.document.content

    @property
    def is_modified(self) -> bool:
        return self.has_unsaved_cells or _words(self.state.request) != _words(self._saved.request)

    @property
    def can_undo(self) -> bool:
        return bool(self._past)

    @property
    def can_redo(self) -> bool:
        return bool(self._undone)

    def change(self, state: State) -> None:
        """One step that can be undone. The document says how it is to be read, which an edit may change."""
        state = state.asking(file_format=state.document.file_format)
        if state.document is not self.state.document or _words(state.request) != _words(self.state.request):
            self._past.append(self.state)
            self._undone.clear()
            self.state = state

    def undo(self) -> None:
        self._undone.append(self.state)
        self.state = self._past.pop()

    def redo(self) -> None:
        self._past.append(self.state)
        self.state = self._undone.pop()

    def save(self) -> None:
        """A sheet whose cells are as they were is not written again."""
        if self.has_unsaved_cells or not self.path.exists():
            self.file.save(self.state.document)
        self._note_saved()

    def save_as(self, path: Path) -> None:
        before, self.file = self.path, self.file.save_as(self.state.document, path)
        self.state = self.state._replace(document=replace(self.state.document, name=path.name))
        self._note_saved()
        take_saved_roles(before, self.path)

    def reload(self) -> None:
        """Take the cells from the file. No undoing goes back past this, or it could wipe another program's work."""
        document = self.file.read(self._saved.document.file_format)
        self._saved = self._saved._replace(document=document)
        self.state = self.state._replace(document=document).asking(file_format=document.file_format)
        self._past.clear()
        self._undone.clear()

    def _note_saved(self) -> None:
        self._saved = self._saved._replace(document=self.state.document)
        remember(self.path, self.state.request)
        self._saved = self.state


def command(name: str, path: Path, request: Request, *more: str) -> str:
    """The ``satcurve`` command that asks the same of the saved sheet, quoted for this system's shell."""
    sheet = str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)
    words = ["satcurve", name, f"./{sheet}" if sheet.startswith("-") else sheet, *_words(request), *more]
    if sys.platform != "win32":
        return shlex.join(words)
    return " ".join(
        word if shlex.quote(word) == word else '"' + word.replace('"', '""') + '"' for word in words
    )


def free_name(path: Path) -> Path:
    """This path, or if it is taken the first like it that is not."""
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
    return next(each for each in itertools.chain([path], numbered) if not each.exists())


def _words(request: Request) -> list[str]:
    return list(request.options())
