"""A sheet's place on disk, which a spreadsheet program may be using too."""

import os
import shutil
import stat
import uuid
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from satcurve.app.document._document import Document
from satcurve.app.readers.sheets import MAX_ROWS
from satcurve.app.readers.text import read_source
from satcurve.errors import InputError
from satcurve.records import sync_folder, when_free


class ChangedOnDisk(InputError):
    """Another program has saved the file since it was read."""


class NotWritable(InputError):
    """The file cannot take this document, now or at all. Another file can."""


class SheetFile:
    """Reads and saves one sheet, and never writes over what it has not read.

    Parameters
    ----------
    path
        Of a text file or a workbook. It need not exist until it is read.
    file_format
        Any of ``sheet``, ``encoding`` and ``decimal``, as for `read_curves`.

    Examples
    --------
    >>> file = SheetFile("growth.csv")  # doctest: +SKIP
    >>> file.save(file.read().edited({(2, 1): 1.02}))  # doctest: +SKIP
    """

    def __init__(self, path: str | os.PathLike[str], **file_format: Any) -> None:
        self.path = Path(path)
        self._format = {name: value for name, value in file_format.items() if value is not None}
        self._known: bytes | None = None  # as last read or written
        self._is_copy = False  # that we made, and so no obstacle applies to it

    def read(self, file_format: Mapping[str, Any] | None = None) -> Document:
        """The sheet as it is on disk now. Any ``file_format`` takes the place of the one given at first."""
        self._format = self._format if file_format is None else dict(file_format)
        # What is no table, or far too large, is refused before it is taken into memory.
        read_source(self.path, self._format.get("sheet"), self._format.get("encoding"), MAX_ROWS)
        content = self.path.read_bytes()
        document = Document.parse(content, self.path.name, **self._format)
        self._known = content
        return document

    def worksheets(self) -> list[str]:
        """The titles of a workbook's worksheets."""
        from satcurve.app.document._workbook import titles  # openpyxl is slow to import

        return titles(self.path.read_bytes())

    def has_changed(self) -> bool:
        """Whether it holds something else than was last read or saved. A file that is gone holds nothing to lose."""
        try:
            return self.path.read_bytes() != self._known
        except OSError:
            return False

    def save(self, document: Document) -> None:
        """Replace the file in one step, unless another program has it open or has changed it."""
        if document.obstacle and not self._is_copy:
            raise NotWritable(
                f"{self.path.name} is left as it is, since {document.obstacle}; save to a new file"
            )
        self._write(document.content, self._check_unchanged)

    def save_as(self, document: Document, path: str | os.PathLike[str]) -> "SheetFile":
        """Write to another file, in place of any that is there, and return that one."""
        if Path(path).resolve() == self.path.resolve():
            self.save(document)
            return self
        other = SheetFile(path, **document.file_format)
        other._write(document.content)
        other._is_copy = True
        return other

    def _write(self, content: bytes, check: Callable[[], None] = lambda: None) -> None:
        _check_free(self.path.resolve())
        write_in_one_step(self.path, content, check)
        self._known = content

    def _check_unchanged(self) -> None:
        if self.has_changed():
            raise ChangedOnDisk(
                f"{self.path.name} has been changed by another program; reload it, or save to a new file"
            )


def write_in_one_step(path: Path, content: bytes, check: Callable[[], None] = lambda: None) -> None:
    """A crash leaves the old file or the new. ``check`` is called last of all, and may raise to keep the old."""
    target = path.resolve()  # A link stays a link.
    draft = target.with_name(f".{uuid.uuid4().hex}.draft")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        check()
        when_free(lambda: draft.replace(target))
    except OSError as error:
        # Windows refuses in this way a file that Excel has open.
        may_be_open = isinstance(error, PermissionError) and draft.exists()
        advice = "close it in your spreadsheet program and save again" if may_be_open else "check the folder"
        raise NotWritable(f"cannot write {path} ({error.strerror}); {advice}, or save elsewhere") from error
    finally:
        with suppress(OSError):
            draft.unlink()
    sync_folder(target.parent)


def _check_free(path: Path) -> None:
    """A program that has the file open would later save its own copy over ours. These two leave a file to say so."""
    for program, name in (("Excel", f"~${path.name}"), ("LibreOffice", f".~lock.{path.name}#")):
        if path.with_name(name).exists():
            raise NotWritable(
                f"{path.name} is open in {program}; close it there and save again, or save to a new file. "
                f"If it is not open, delete {name} from its folder"
            )
    if path.exists() and not path.stat().st_mode & stat.S_IWUSR:
        raise NotWritable(f"{path.name} is read-only; allow writing to it, or save to a new file")
