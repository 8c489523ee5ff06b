"""The workbench's window: its toolbar, and the first page or a sheet's."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize, Qt, QUrl
from PySide6.QtGui import QAction, QCloseEvent, QDesktopServices, QDragEnterEvent, QDropEvent, QKeySequence
from PySide6.QtWidgets import QLayout, QMenu, QSizePolicy, QStackedWidget, QToolBar, QVBoxLayout, QWidget

from satcurve.app.analysis import Request
from satcurve.app.workbench import _products
from satcurve.app.workbench._answers import Answer
from satcurve.app.workbench._bench import Bench
from satcurve.app.workbench._cards import Notice
from satcurve.app.workbench._files import Files
from satcurve.app.workbench._log import LogReader
from satcurve.app.workbench._session import Session
from satcurve.app.workbench._start import StartPage
from satcurve.app.workbench._style import STYLE

_Key = QKeySequence.StandardKey
_FRAME = QSize(16, 40)  # room for the title bar and the border
Keys = QKeySequence | _Key | None

# Python's collector runs on whichever thread is busy, and Qt objects must die on their own.
_KEPT: list["Workbench"] = []


class Workbench(QWidget):
    def __init__(self) -> None:
        super().__init__(acceptDrops=True)
        _KEPT.append(self)
        self.session: Session | None = None
        self.notice = Notice()
        self.start_page, self.bench, self.files = StartPage(), Bench(self.notice), Files(self)
        self._pages, self._toolbar = QStackedWidget(), QToolBar()
        self._pages.addWidget(self.start_page)
        self._pages.addWidget(self.bench)
        self._add_actions()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.setSizeConstraint(
            QLayout.SizeConstraint.SetNoConstraint
        )  # No message may push it off the screen.
        layout.addWidget(self._toolbar)
        layout.addWidget(self.notice)
        layout.addWidget(self._pages, 1)
        self.start_page.started.connect(self.files.start)
        self.start_page.open_wanted.connect(self.files.choose)
        self.start_page.example_wanted.connect(self.files.try_example)
        self.bench.refreshed.connect(self._follow_session)
        self.setStyleSheet(STYLE)
        self.resize(1340, 700)
        self._put_away()

    @property
    def is_idle(self) -> bool:
        return self.bench.follower.worker.is_idle

    def show_on_screen(self) -> None:
        """No larger than the screen."""
        self.resize(self.size().boundedTo(self.screen().availableSize() - _FRAME))
        self.show()

    def begin(self, session: Session) -> None:
        self.session = session
        self.notice.hide()
        self._toolbar.show()
        self._pages.setCurrentWidget(self.bench)
        self.bench.begin(session)

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.files.has_edits():
            event.ignore()
            self.files.leave(self._close_for_good)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        path = next(Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile())
        self.files.leave(partial(self.files.open, path, Request()))

    def _add_actions(self) -> None:
        bench, files, tool = self.bench, self.files, self._tool
        tool("New", "Start another sheet", lambda: files.leave(self._put_away), _Key.New)
        tool("Open…", "Open another sheet", files.choose, _Key.Open)
        tool("Save", "Save the sheet, and its roles, ranges and limits", files.save, _Key.Save)
        tool("Save as…", "Save to a new file", files.save_as, QKeySequence("Ctrl+Shift+S"))
        self._toolbar.addSeparator()
        self._undo = tool("Undo", "Take back the last change", bench.undo, _Key.Undo)
        self._redo = tool("Redo", "Make it again", bench.redo, _Key.Redo)
        self._toolbar.addSeparator()
        tool("Ranges…", "Which times to study, and what counts as saturated", bench.ask_ranges)
        tool("Limits…", "Require a resistivity, an index or an even wafer", bench.ask_limits)
        gap = QWidget()
        gap.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self._toolbar.addWidget(gap)
        tool("Run sheet", "Write the recipes of the films to grow, as a page to print", self._run_sheet)
        read_log = partial(files.choose_log, LogReader(bench, self.notice).read)
        tool("Fill from log…", "Take the results of a batch from a QCM's log", read_log)
        self._toolbar.addSeparator()
        figure = tool("Figure", "Save the plots for a paper, as PNG", partial(self._figure, "png"))
        formats = QMenu(self)
        for suffix in ("png", "svg", "pdf"):
            formats.addAction(f"As {suffix.upper()}", partial(self._figure, suffix))
        figure.setMenu(formats)
        tool("Report", "Write one page for the lab notebook", self._report)
        self.addAction(self._action("Close", self.close, QKeySequence("Ctrl+Q")))
        grid = bench.grid
        for action in (
            self._action("Copy", grid.copy, _Key.Copy),
            self._action("Paste", grid.paste, _Key.Paste),
            self._action("Exclude or include these rows", bench.toggle_exclusion, QKeySequence("Ctrl+E")),
            self._action("Delete these rows", bench.delete_rows, QKeySequence("Ctrl+-")),
            self._action("This column's role…", grid.ask_about_current_column, QKeySequence("Alt+Down")),
        ):
            action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
            grid.addAction(action)

    def _tool(self, text: str, meaning: str, act: Callable[[], object], keys: Keys = None) -> QAction:
        action = self._action(text, act, keys)
        action.setIconText(text)
        action.setToolTip(f"{meaning} ({action.shortcut().toString()})" if keys else meaning)
        self._toolbar.addAction(action)
        return action

    def _action(self, text: str, act: Callable[[], object], keys: Keys) -> QAction:
        action = QAction(text, self)
        action.triggered.connect(lambda: act())
        if isinstance(keys, QKeySequence):
            action.setShortcut(keys)
        elif keys:
            action.setShortcuts(keys)
        return action

    def _follow_session(self) -> None:
        if session := self.session:
            self.setWindowTitle(
                f"{session.path.name}{' (not saved)' if session.is_modified else ''} – satcurve"
            )
            self._undo.setEnabled(session.can_undo)
            self._redo.setEnabled(session.can_redo)

    def _put_away(self) -> None:
        """Back to the first page."""
        if self.session:
            self.start_page.suggest_path(self.session.path.with_name("growth.csv"))
        self.session = None
        self.setWindowTitle("satcurve")
        self.notice.hide()
        self._toolbar.hide()
        self._pages.setCurrentWidget(self.start_page)

    def _close_for_good(self) -> None:
        self.session = None
        self.close()

    def _run_sheet(self) -> None:
        self._make("Writing the run sheet", _products.write_films)

    def _report(self) -> None:
        is_saved = not self.files.has_edits()
        self._make("Writing the report", partial(_products.write_report, is_saved=is_saved))

    def _figure(self, suffix: str) -> None:
        self._make("Drawing the figure", partial(_products.write_figure, suffix=suffix))

    def _make(self, doing: str, write: Callable[[Path, Answer], Path]) -> None:
        """Write a file beside the sheet, and show it in the program that this computer has for it."""

        def show(path: Path) -> None:
            self.notice.say(f"Wrote {path}")
            QDesktopServices.openUrl(QUrl.fromLocalFile(path.resolve()))

        self.bench.work(doing, partial(write, self.bench.session.path), show)
