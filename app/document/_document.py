"""A sheet's bytes, with the cells that the reader finds in them."""

import codecs
import tempfile
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from satcurve.app.document._delimited import Delimited, exact_codec
from satcurve.app.document._values import Place, Value, entered
from satcurve.app.readers.sheets import MAX_ROWS
from satcurve.app.readers.text import Origin, Row, Sheet, Source, is_blank, is_comment, read_source
from satcurve.app.spreadsheet import unescaped
from satcurve.errors import InputError

_KEEP_STRAY_BYTES = "surrogateescape"


@dataclass(frozen=True, eq=False)
class Document:
    """One state of a sheet. Each edit gives a new one, so to undo is to keep the old.

    Lines count from 1, as in the reader's messages, and columns from 0. ``source`` is for `read_curves`.
    ``obstacle`` says why ``content`` should go to a new file and not replace the one that it came from.

    Examples
    --------
    >>> sheet = Document.parse(b"pulse (s);gpc\\r\\n0,5;\\r\\n", "growth.csv")
    >>> sheet.edited({(2, 1): 1.25}).appended([{0: 2}]).content
    b'pulse (s);gpc\\r\\n0,5;1,25\\r\\n2;\\r\\n'
    """

    name: str
    content: bytes
    source: Source
    file_format: Mapping[str, Any]
    obstacle: str = ""

    @classmethod
    def parse(cls, content: bytes, name: str, **file_format: Any) -> "Document":
        """``file_format`` may give the ``sheet``, ``encoding`` and ``decimal`` of `read_curves`."""
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder, name)
            copy.write_bytes(content)
            source = read_source(copy, file_format.get("sheet"), file_format.get("encoding"), MAX_ROWS)
            return cls(name, content, source._replace(rows=tuple(source.rows)), file_format)

    @classmethod
    def headed(cls, headings: Sequence[str], name: str, delimiter: str = ",") -> "Document":
        """A new sheet of text, in UTF-8 with the byte-order mark that Excel needs."""
        text = Delimited("", delimiter).edited({(1, n): heading for n, heading in enumerate(headings)})
        return cls.parse(text.encode("utf-8-sig"), name)

    @cached_property
    def rows(self) -> dict[int, list[str]]:
        """The cells of each line. In a workbook, a formula gives its result, or ``=`` if it has none."""
        return {row.line: row.cells for row in self.source.rows}

    @property
    def origin(self) -> Origin:
        """The columns, where their headings are, and how the file is written."""
        return self._outline[0]

    @property
    def last_line(self) -> int:
        """Of the table: that of its last row, or else of its headings. Totals and notes may follow."""
        return self._outline[1]

    @property
    def lines(self) -> list[int]:
        """Each line on which a row starts, and then the first that is free."""
        if self.source.page:
            return list(range(1, max(self.rows, default=0) + 2))
        return [*self.rows, self._text().line_count + 1]

    def cell(self, line: int, column: int) -> str:
        """Its text as a person would have typed it; empty beyond the sheet."""
        cells = self.rows.get(line, [])
        return unescaped(cells[column]) if column < len(cells) else ""

    def edited(self, changes: Mapping[Place, Value]) -> "Document":
        """With these cells set. Text that spells a number is one, and any other stays text."""
        typed = {place: entered(value, self.origin.decimal) for place, value in changes.items()}
        typed = {place: text for place, text in typed.items() if text != self.cell(*place)}
        if not typed:
            return self
        if self.source.page:
            from satcurve.app.document._workbook import Workbook  # openpyxl is slow to import

            book = Workbook(self.content, self.source.page)
            return self._holding(book.edited(typed), book.obstacle)
        sheet = self._separated()
        return sheet._holding_text(sheet._text().edited(typed))

    def appended(self, rows: Sequence[Mapping[int, Value]], after: int | None = None) -> "Document":
        """With new rows, each a value by column, under the row on line ``after`` or else the table's last."""
        after = after or self.last_line
        cells = {(offset, column): value for offset, row in enumerate(rows) for column, value in row.items()}
        if self.source.page:
            first, roomy = after + 1, self
            if taken := [line for line in range(first, first + len(rows)) if any(self.rows.get(line, ()))]:
                raise InputError(
                    f"row {taken[0]} of {self.name} is in the way of {len(rows)} new rows; "
                    "move it further down in your spreadsheet program"
                )
        else:
            sheet = self._separated()
            text, first = sheet._text().with_room(after, len(rows))
            roomy = sheet._holding_text(text)
        return roomy.edited({(first + offset, column): value for (offset, column), value in cells.items()})

    def with_column(self, heading: str) -> tuple["Document", int]:
        """With a further column to the right of all that is filled in, and that column's index."""
        if not self.origin.heading_lines:
            raise InputError(f"{self.name} has no row of headings; add one in your spreadsheet program")
        header = self.origin.heading_lines[0]
        filled = [
            n for line, cells in self.rows.items() for n, cell in enumerate(cells) if cell and line >= header
        ]
        index = max(filled) + 1
        return self.edited({(line, index): heading for line in self._lines_like(header)}), index

    def without(self, lines: Collection[int]) -> "Document":
        """Without these rows. A workbook's are emptied, since formulas and charts count on their places."""
        if self.source.page:
            return self.edited({(line, n): "" for line in lines for n in range(len(self.rows.get(line, ())))})
        sheet = self._separated()
        return sheet._holding_text(sheet._text().without(lines))

    def _lines_like(self, line: int) -> list[int]:
        """A header may be repeated above each block of rows."""
        return [other for other, cells in self.rows.items() if cells == self.rows[line]]

    @cached_property
    def _outline(self) -> tuple[Origin, int]:
        """A faulty row must not hide the table, so its layout is then taken from the rows above."""
        rows = [row for row in self.source.rows if not is_blank(row)]
        for count in sorted({len(rows), *(len(rows) >> n for n in range(1, 18)), 1}, reverse=True):
            with suppress(InputError):
                sheet = Sheet(
                    self.name, self.source._replace(rows=rows[:count]), self.file_format.get("decimal")
                )
                table = [*sheet.origin.heading_lines, *(row.line for row in (*sheet.rows, *rows[count:]))]
                return sheet.origin, max(table, default=0)
        return Origin(), rows[-1].line if rows else 0

    def _text(self) -> Delimited:
        text = self.content.decode(self._codec, _KEEP_STRAY_BYTES)
        return Delimited(text, self.source.delimiter, self.origin.decimal, len(self.origin.columns))

    @property
    def _codec(self) -> str:
        return exact_codec(self.content, self.source.encoding)

    def _separated(self) -> "Document":
        """Spaces cannot show which cell of a row is empty, so tabs take their place."""
        if self.source.delimiter != " ":
            return self
        lines = (self._with_tabs(row) + "\r\n" for row in self.source.rows)
        return self._in_utf_8(
            "".join(lines), "its columns are parted by spaces, which cannot show an empty cell"
        )

    def _with_tabs(self, row: Row) -> str:
        if row.line in self.origin.heading_lines[:1]:
            return "\t".join(column.heading for column in self.origin.columns)
        is_prose = row.line in self.origin.skipped or is_blank(row) or is_comment(row)
        return row.text if is_prose else "\t".join(row.cells)

    def _holding_text(self, text: str) -> "Document":
        try:
            return self._holding(text.encode(self._codec, _KEEP_STRAY_BYTES))
        except UnicodeEncodeError as error:
            return self._in_utf_8(text, f"its encoding ({self._codec}) has no {text[error.start]!r}")

    def _in_utf_8(self, text: str, obstacle: str) -> "Document":
        content = codecs.BOM_UTF8 + text.encode(errors="replace")
        file_format = {name: value for name, value in self.file_format.items() if name != "encoding"}
        return replace(self, file_format=file_format)._holding(content, obstacle)

    def _holding(self, content: bytes, obstacle: str = "") -> "Document":
        """The worksheet stays the one that was found first, whatever the others now hold."""
        page = {"sheet": self.source.page} if self.source.page else {}
        source = self.parse(content, self.name, **{**self.file_format, **page}).source
        return replace(self, content=content, source=source, obstacle=self.obstacle or obstacle)
