"""Edits to delimited text that leave every other character where it was."""

import codecs
import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import accumulate

from satcurve.app.document._values import Number, Place
from satcurve.app.readers.text import is_number
from satcurve.app.spreadsheet import escaped

_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_LINE_END = re.compile(r"\r\n|\r|\n")
_MARK = "\ufeff"


@dataclass(frozen=True)
class Delimited:
    """The text of a file, with its byte-order mark if it has one. A new row gets ``width`` cells."""

    text: str
    delimiter: str
    decimal_mark: str = "."
    width: int = 0

    @property
    def line_count(self) -> int:
        return len(_LINE.findall(self.text))

    def edited(self, changes: Mapping[Place, str]) -> str:
        """The text with these cells set. Lines and cells are added as far as they need."""
        by_line: dict[int, dict[int, str]] = defaultdict(dict)
        for (line, column), value in changes.items():
            by_line[line][column] = value
        text = self._with_lines(max(by_line, default=0))
        starts = _line_starts(text)
        for line in sorted(by_line, reverse=True):
            start = starts[line - 1]
            cells = self._cells(text, start)
            end = start + len(self.delimiter.join(cells))
            text = text[:start] + self._joined(cells, by_line[line]) + text[end:]
        return text

    def with_room(self, after: int, count: int) -> tuple[str, int]:
        """The text with empty lines under the row that starts on line ``after``, and the first of them."""
        text = self._with_lines(after)
        end = self._end_of_row(text, _line_starts(text)[after - 1])
        return text[:end] + self._line_end * count + text[end:], len(_LINE.findall(text[:end])) + 1

    def without(self, lines: Collection[int]) -> str:
        """The text without the rows that start on these lines."""
        text, starts = self.text, _line_starts(self.text)
        for line in sorted(lines, reverse=True):
            if line < len(starts):
                text = text[: starts[line - 1]] + text[self._end_of_row(text, starts[line - 1]) :]
        return text

    @property
    def _line_end(self) -> str:
        first = _LINE_END.search(self.text)
        return first[0] if first else "\r\n"

    def _with_lines(self, count: int) -> str:
        """The text with at least this many lines that have an end."""
        return self.text + self._line_end * max(0, count - len(_LINE_END.findall(self.text)))

    def _cells(self, text: str, start: int) -> list[str]:
        """As they are written, with their quotes and padding. A quoted one may run over several lines."""
        pattern = re.compile(rf' *(?:"(?:[^"]|"")*")?[^{re.escape(self.delimiter)}\r\n]*')
        cells = []
        while cell := pattern.match(text, start):
            cells.append(cell[0])
            if not text.startswith(self.delimiter, cell.end()):
                break
            start = cell.end() + 1
        return cells

    def _end_of_row(self, text: str, start: int) -> int:
        end = start + len(self.delimiter.join(self._cells(text, start)))
        line_end = _LINE_END.match(text, end)
        return line_end.end() if line_end else end

    def _joined(self, cells: list[str], values: Mapping[int, str]) -> str:
        """A ``# remark`` after the last number stays at the end, in a cell of its own if no number is there."""
        last, sign, remark = cells[-1].partition(" #")
        has_remark = bool(sign) and is_number(last.strip())
        cells = [*cells[:-1], last if has_remark else cells[-1]]
        width = max(max(values) + 1, self.width if cells == [""] else 0)
        cells += [""] * (width - len(cells))
        for column, value in values.items():
            padding = cells[column].removesuffix(cells[column].lstrip(" "))
            cells[column] = padding + self._spelled(value)
        if has_remark and is_number(cells[-1].strip()):
            cells[-1] += sign + remark
        elif has_remark:
            cells.append(f"#{remark}")
        return self.delimiter.join(cells)

    def _spelled(self, value: str) -> str:
        """A spreadsheet program may split at another separator than this file's, so each of them is quoted."""
        if isinstance(value, Number):
            text = value.replace(".", self.decimal_mark)
            return f'"{text}"' if self.delimiter in text else text
        text = escaped(value) if value.strip("-") else value
        needs_quotes = any(sign in text for sign in f'",;|#{self.delimiter}')
        return '"' + text.replace('"', '""') + '"' if needs_quotes else text


def exact_codec(content: bytes, encoding: str) -> str:
    """A codec for this encoding that neither drops a byte-order mark nor adds one."""
    name = codecs.lookup(encoding).name
    if name in ("utf-16", "utf-32"):
        return f"{name}-be" if content.startswith(_MARK.encode(f"{name}-be")) else f"{name}-le"
    return name.removesuffix("-sig")


def _line_starts(text: str) -> list[int]:
    """Where each line begins, and then where the text ends."""
    starts = [0, *accumulate(map(len, _LINE.findall(text)))]
    starts[0] = int(text.startswith(_MARK))
    return starts
