"""The sheet as a table to type and paste into. It changes nothing itself: it says what the person did."""

import csv
import io
from collections.abc import Collection, Mapping

from PySide6.QtCore import (
    QEvent,
    QItemSelection,
    QItemSelectionModel,
    QObject,
    QPoint,
    QSignalBlocker,
    Qt,
    Signal,
)
from PySide6.QtGui import QBrush, QColor, QKeyEvent
from PySide6.QtWidgets import (
    QAbstractItemDelegate,
    QApplication,
    QStyledItemDelegate,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from satcurve.app.document import Document, Place
from satcurve.app.readers.text import is_number
from satcurve.app.spreadsheet import escaped, unescaped
from satcurve.app.views.scene import GREY
from satcurve.app.workbench._header import Head, Header
from satcurve.app.workbench._looks import Look, Looks

_TO_FILL = "#FFF3B0"
_FILLS = {Look.AWAITED: "#F1F7FB", Look.OUTLIER: "#FCE3D5", Look.FAULTY: "#F9C9C9", Look.LEFT_OUT: "#F4F4F4"}
_WIDEST_CELL = 220
_SAMPLE = 200  # rows by which a column's width is judged
_AHEAD = 12  # rows to show under the cursor, so that a new batch is in view
_DOWN = (Qt.Key.Key_Return, Qt.Key.Key_Enter)
_CLEAR = (Qt.Key.Key_Delete, Qt.Key.Key_Backspace)


class _Editing(QStyledItemDelegate):
    """Leaves Enter to the grid. Qt would act on it a moment later, when a quick typist's next digits are in."""

    def eventFilter(self, editor: QObject, event: QEvent) -> bool:
        is_enter = isinstance(event, QKeyEvent) and event.key() in _DOWN
        return not is_enter and super().eventFilter(editor, event)


class Grid(QTableWidget):
    """Its rows are numbered by their lines in the file, which is how messages name them."""

    typed = Signal(object)  # the text for each `Place`
    column_clicked = Signal(int, QPoint)  # with the place on the screen for its menu

    def __init__(self) -> None:
        super().__init__()
        self.header = Header()
        self.setHorizontalHeader(self.header)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 10)
        self.verticalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setItemDelegate(_Editing(self))
        self.setWordWrap(False)
        self.setHorizontalScrollMode(QTableWidget.ScrollMode.ScrollPerPixel)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self._document: Document | None = None
        self._lines: list[int] = []
        self._shown: list[object] = []  # what each row was last drawn from
        self._roles: Mapping[int, tuple[str, bool]] = {}
        self._looks: Looks = {}
        self._results: Collection[int] = ()
        self.itemChanged.connect(self._item_edited)
        for selecting in (self.header.sectionPressed, self.header.sectionEntered):
            selecting.disconnect()  # A click there is for the menu.
        self.header.sectionClicked.connect(self.ask_about_column)

    @property
    def is_editing(self) -> bool:
        return self.state() == QTableWidget.State.EditingState

    def finish_editing(self) -> None:
        """Take what is half typed, as Enter would."""
        editor = self.indexWidget(self.currentIndex())
        if self.is_editing and editor:
            self.commitData(editor)
            self.closeEditor(editor, QAbstractItemDelegate.EndEditHint.NoHint)

    def draw(self, document: Document) -> None:
        self._document = document
        self._redraw()

    def mark_columns(self, roles: Mapping[int, tuple[str, bool]], results: Collection[int]) -> None:
        """Each column's role and whether it was given, and the columns in which results belong."""
        self._roles, self._results = roles, results
        self._redraw()

    def mark_rows(self, looks: Looks) -> None:
        self._looks = looks
        self._redraw()

    def selected_lines(self) -> list[int]:
        rows = {row for part in self.selectedRanges() for row in range(part.topRow(), part.bottomRow() + 1)}
        return [self._lines[row] for row in sorted(rows) if row < len(self._lines) - 1]

    def select_lines(self, lines: Collection[int]) -> None:
        selection, model = QItemSelection(), self.model()
        rows = [row for row, line in enumerate(self._lines) if line in lines]
        for row in rows:
            selection.select(model.index(row, 0), model.index(row, self.columnCount() - 1))
        if rows:
            self.go_to(self._lines[rows[0]])
        self.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)

    def go_to(self, line: int) -> None:
        """Put the cursor where this line's result belongs."""
        if line in self._lines:
            row = self._lines.index(line)
            self.scrollTo(self.model().index(min(row + _AHEAD, self.rowCount() - 1), 0))
            self.setCurrentCell(
                row, next(iter(self._results), 0), QItemSelectionModel.SelectionFlag.ClearAndSelect
            )
            self.setFocus()

    def ask_about_column(self, index: int) -> None:
        self.finish_editing()
        corner = QPoint(self.header.sectionViewportPosition(index), self.header.height())
        self.column_clicked.emit(index, self.header.mapToGlobal(corner))

    def ask_about_current_column(self) -> None:
        self.ask_about_column(max(self.currentColumn(), 0))

    def paste(self) -> None:
        """Cells as a spreadsheet copies them, from the first selected one. A single value fills the selection."""
        copied = io.StringIO(QApplication.clipboard().text(), newline="")
        rows = [[*map(unescaped, row)] or [""] for row in csv.reader(copied, delimiter="\t")]
        places = self._selected_places()
        if not (rows and places):
            return
        if len(rows) == len(rows[0]) == 1:
            self.typed.emit(dict.fromkeys(places, rows[0][0]))
            return
        top, left = min(places)
        lines = [
            *self._lines[self._lines.index(top) : -1],
            *range(self._lines[-1], self._lines[-1] + len(rows)),
        ]
        self.typed.emit(
            {
                (line, n): text
                for line, row in zip(lines, rows, strict=False)
                for n, text in enumerate(row, left)
            }
        )

    def copy(self) -> None:
        """Text that a spreadsheet would run is copied as it is saved, with an apostrophe."""
        places = self._selected_places()
        if self._document and places:
            lines, columns = (sorted(set(each)) for each in zip(*places, strict=True))
            text = io.StringIO()
            cells = ([escaped(self._document.cell(line, column)) for column in columns] for line in lines)
            csv.writer(text, delimiter="\t", lineterminator="\n").writerows(cells)
            QApplication.clipboard().setText(text.getvalue())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in _DOWN:
            self.finish_editing()
            self._step_on()
        elif event.key() in _CLEAR and not self.is_editing:
            self.typed.emit(dict.fromkeys(self._selected_places(), ""))
        else:
            super().keyPressEvent(event)

    def closeEditor(self, editor: QWidget, hint: QAbstractItemDelegate.EndEditHint) -> None:
        super().closeEditor(editor, hint)
        self._redraw()

    def _step_on(self) -> None:
        """To the next result of this row, or else to the row below, so that Enter walks through a batch."""
        row, column, results = self.currentRow(), self.currentColumn(), list(self._results)
        if column in results[:-1]:
            self.setCurrentCell(row, results[results.index(column) + 1])
        elif row + 1 < self.rowCount():
            self.setCurrentCell(row + 1, results[0] if column in results else column)

    def _selected_places(self) -> list[Place]:
        return [(self._lines[index.row()], index.column()) for index in self.selectedIndexes()]

    def _item_edited(self, item: QTableWidgetItem) -> None:
        self._shown[item.row()] = None  # It is drawn afresh, whether or not the edit is taken.
        self.typed.emit({(self._lines[item.row()], item.column()): item.text()})

    def _redraw(self) -> None:
        if (document := self._document) is None:
            return
        origin = document.origin
        self._lines = [line for line in document.lines if line not in origin.heading_lines[:1]]
        width = max([len(origin.columns), 2, *map(len, document.rows.values())])
        self._shown = (self._shown + [None] * len(self._lines))[: len(self._lines)]
        with QSignalBlocker(self):
            self.setRowCount(len(self._lines))
            self.setColumnCount(width)
            for row, line in enumerate(self._lines):
                drawn_from = (line, document.rows.get(line), self._looks.get(line), width, self._results)
                if drawn_from != self._shown[row]:
                    self._shown[row] = drawn_from
                    self._draw_row(row, line, [document.cell(line, column) for column in range(width)])
        headings = {column.index: column.heading for column in origin.columns}
        heads = [Head(headings.get(n, ""), *self._roles.get(n, ("", False))) for n in range(width)]
        if heads != self.header.heads:
            self.header.heads = heads
            self._fit_columns()

    def _draw_row(self, row: int, line: int, texts: list[str]) -> None:
        look, reason = self._looks.get(line, (None, ""))
        self.setVerticalHeaderItem(row, QTableWidgetItem(str(line)))
        is_title = look is Look.LEFT_OUT and texts[0] and not any(texts[1:])
        if self.columnSpan(row, 0) != (span := len(texts) if is_title else 1):
            self.setSpan(row, 0, 1, span)
        for column, text in enumerate(texts):
            if self.is_editing and (row, column) == (self.currentRow(), self.currentColumn()):
                self._shown[row] = None  # A change to this item would wipe what is being typed.
                continue
            item = self.item(row, column)
            if item is None:
                self.setItem(row, column, item := QTableWidgetItem())
            is_awaited = look is Look.AWAITED and column in self._results
            item.setText(text)
            item.setToolTip(reason)
            item.setBackground(QColor(_TO_FILL if is_awaited else _FILLS[look]) if look else QBrush())
            item.setForeground(QColor(GREY) if look is Look.LEFT_OUT else QBrush())
            side = Qt.AlignmentFlag.AlignRight if is_number(text) else Qt.AlignmentFlag.AlignLeft
            item.setTextAlignment(side | Qt.AlignmentFlag.AlignVCenter)
            font = item.font()
            font.setItalic(look is Look.LEFT_OUT)
            item.setFont(font)

    def _fit_columns(self) -> None:
        """Titles and notes above the table do not count."""
        skipped = self._document.origin.skipped if self._document else {}
        rows = [row for row, line in enumerate(self._lines[:_SAMPLE]) if line not in skipped]
        for column in range(self.columnCount()):
            texts = (item.text() for row in rows if (item := self.item(row, column)))
            cells = min(max(map(self.fontMetrics().horizontalAdvance, texts), default=0) + 14, _WIDEST_CELL)
            self.setColumnWidth(column, max(cells, self.header.width_needed(column)))
        self.header.viewport().update()

    def width_needed(self) -> int:
        return self.header.length() + self.verticalHeader().sizeHint().width() + 2 * self.frameWidth()
