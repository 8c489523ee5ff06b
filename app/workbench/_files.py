"""Opening, saving and leaving a sheet, so that neither the person's edits nor another program's are lost."""

import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Qt, QTimer
from PySide6.QtWidgets import QApplication, QComboBox, QFileDialog, QMessageBox

from satcurve.app.analysis import Brief, Request, start_sheet
from satcurve.app.document import ChangedOnDisk, SheetFile
from satcurve.app.workbench._edits import State
from satcurve.app.workbench._example import example_session
from satcurve.app.workbench._forms import Form
from satcurve.app.workbench._session import Session, free_name
from satcurve.app.workbench._widgets import named
from satcurve.errors import InputError

if TYPE_CHECKING:
    from satcurve.app.workbench._window import Workbench

Then = Callable[[], object]

_SHEETS = "Sheets (*.csv *.tsv *.txt *.dat *.xlsx *.xlsm);;All files (*)"
_Button = QMessageBox.StandardButton


class Files(QObject):
    def __init__(self, window: "Workbench") -> None:
        super().__init__(window)
        self._window, self._notice = window, window.notice
        self._has_asked = False  # about the present change on disk
        watch = QTimer(self, interval=1000)
        watch.timeout.connect(self.look_for_changes)
        watch.start()

    def start(self, brief: Brief, path: Path) -> None:
        try:
            session = Session(SheetFile(path), State(*start_sheet(brief, path)))
            session.save()
        except InputError as error:
            self._window.start_page.fault(error)
        else:
            self._window.begin(session)

    def try_example(self) -> None:
        self._window.begin(example_session())

    def choose(self) -> None:
        session = self._window.session
        dialog = self._dialog("Open a sheet", session.path.parent if session else Path.cwd(), _SHEETS)
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
        dialog.fileSelected.connect(lambda name: self.leave(partial(self.open, Path(name), Request())))
        dialog.open()

    def choose_log(self, take: Callable[[Path], object]) -> None:
        session = self._window.session
        dialog = self._dialog(
            "The QCM's log of this batch", session.path.parent if session else Path.cwd(), ""
        )
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
        dialog.fileSelected.connect(lambda name: take(Path(name)))
        dialog.open()

    def open(self, path: Path, request: Request) -> None:
        try:
            self._window.begin(Session.open(path, request))
        except (InputError, OSError) as error:
            if "choose one with --sheet" in str(error):
                self._ask_worksheet(path, request)
            else:
                self._notice.fault(error)

    def save(self, then: Then = lambda: None) -> None:
        self._write(Session.save, then)

    def save_as(self, then: Then = lambda: None) -> None:
        """The bytes are the same, so the suffix is too."""
        if not (session := self._window.session):
            return
        suffix = session.path.suffix
        dialog = self._dialog("Save as", free_name(session.path), f"*{suffix}")
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(suffix)
        dialog.fileSelected.connect(lambda name: self._write(lambda own: own.save_as(Path(name)), then))
        dialog.open()

    def leave(self, then: Then) -> None:
        """Go on to ``then`` once the edits are saved, or the person has given them up."""
        if not (self.has_edits() and (session := self._window.session)):
            then()
            return
        question = f"Save your changes to {session.path.name}?"
        buttons = _Button.Save | _Button.Discard | _Button.Cancel
        box = QMessageBox(QMessageBox.Icon.Question, "Unsaved changes", question, buttons, self._window)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.setDefaultButton(_Button.Save)
        box.button(_Button.Discard).setText("Discard them")
        box.button(_Button.Save).clicked.connect(lambda: self.save(then))
        box.button(_Button.Discard).clicked.connect(lambda: then())
        box.open()

    def has_edits(self) -> bool:
        """That are not saved, counting a cell that is half typed."""
        self._window.bench.grid.finish_editing()
        return bool(self._window.session and self._window.session.is_modified)

    def rescue(self) -> Path | None:
        """With no one to ask, unsaved edits go to a new file: beside the sheet, or else among the temporary ones."""
        if not (self.has_edits() and (session := self._window.session)):
            return None
        name = f"{session.path.stem}-unsaved{session.path.suffix}"
        with suppress(InputError):
            session.save_as(free_name(session.path.with_name(name)))
            return session.path
        session.save_as(Path(tempfile.mkdtemp(prefix="satcurve-"), name))
        return session.path

    def look_for_changes(self) -> None:
        """Another program's change is taken at once, unless that would lose an edit."""
        session = self._window.session
        if not session or self._window.bench.grid.is_editing or QApplication.activeModalWidget():
            return
        if not session.file.has_changed():
            self._has_asked = False
        elif not session.has_unsaved_cells:
            self._reload(session)
        elif not self._has_asked:
            self._ask_about_change(session, lambda: None)

    def _write(self, save: Callable[[Session], None], then: Then) -> None:
        self._window.bench.grid.finish_editing()
        if not (session := self._window.session):
            return
        try:
            save(session)
        except ChangedOnDisk:
            self._ask_about_change(session, then)
        except InputError as error:
            self._notice.fault(
                error, ("Try again", partial(self.save, then)), ("Save as…", partial(self.save_as, then))
            )
        else:
            self._notice.hide()
            self._window.bench.refresh()
            then()

    def _ask_about_change(self, session: Session, then: Then) -> None:
        self._has_asked = True
        self._notice.say(
            f"{session.path.name} has been changed by another program, and you have unsaved edits here.",
            ("Save mine as…", partial(self.save_as, then)),
            ("Reload, and drop mine", partial(self._reload, session)),
            is_trouble=True,
        )

    def _reload(self, session: Session) -> None:
        """A file that is still being written fails now, and is tried again."""
        try:
            session.reload()
        except (InputError, OSError) as error:
            if not self._has_asked:
                self._notice.fault(error)
            self._has_asked = True
        else:
            self._window.bench.refresh()
            self._notice.say(f"{session.path.name} was changed by another program, and has been reloaded.")

    def _ask_worksheet(self, path: Path, request: Request) -> None:
        titles = named(QComboBox(), "Worksheet")
        titles.addItems(SheetFile(path).worksheets())

        def taken() -> None:
            self.open(
                path, replace(request, file_format={**request.file_format, "sheet": titles.currentText()})
            )

        form = Form(self._window, path.name, "Several worksheets hold numbers. Which has the films?", taken)
        form.add_row(titles)
        form.open()

    def _dialog(self, title: str, start: Path, kinds: str) -> QFileDialog:
        dialog = QFileDialog(self._window, title, str(start), kinds)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        return dialog
