"""The XML of one worksheet, changed a cell at a time. Whatever else it holds is kept as it is written."""

import math
import re
from collections.abc import Callable, Iterator
from typing import Any
from xml.sax.saxutils import escape

from openpyxl.utils.cell import column_index_from_string, get_column_letter

_DATA = re.compile(r"<(\w+:|)sheetData\s*(?:/>|>(.*)</\1sheetData>)", re.DOTALL)


class Worksheet:
    """Rows and columns count from 1."""

    def __init__(self, xml: str) -> None:
        data = _DATA.search(xml)
        if data is None:
            raise ValueError("the worksheet has no cells")
        self._prefix = data[1]  # of the namespace, which most programs leave out
        # The stated size may no longer hold, and none is needed.
        self._before = self._element("dimension").sub("", xml[: data.start()])
        self._after = xml[data.end() :]
        self._rows = dict(self._numbered("row", data[2] or "", int))

    def __str__(self) -> str:
        return self._before + self._tag("sheetData", _in_order(self._rows)) + self._after

    def set_value(self, row: int, column: int, value: float | str | None) -> None:
        """Text is written in the cell itself, where no program takes it for a formula."""
        if isinstance(value, str):
            self._put(row, column, ' t="inlineStr"', self._tag("is", self._tag("t", escape(value))))
        else:
            self._put(row, column, "", "" if value is None else self._tag("v", f"{value:.15g}"))

    def set_result(self, row: int, column: int, result: Any, formula: str = "") -> None:
        """A result of None leaves the formula with none. The cell keeps its formula, unless one is given."""
        old = self._element("f").search(self._cells(row).get(column, ""))
        written = self._tag("f", escape(formula[1:])) if formula else old[0] if old else ""
        if result is None:
            self._put(row, column, "", written)
            return
        if isinstance(result, str):
            kind, text = "str", escape(result)
        elif isinstance(result, bool):
            kind, text = "b", str(int(result))
        else:
            kind, text = ("e", "#VALUE!") if math.isnan(result) else ("n", repr(result))
        self._put(row, column, f' t="{kind}"', written + self._tag("v", text))

    def _put(self, row: int, column: int, kind: str, content: str) -> None:
        """A new cell under a number is formatted as that is."""
        cells, above = self._cells(row), self._cells(row - 1).get(column, "")
        model = cells.get(column) or (above if _attribute(above, "t") in (None, "n") else "")
        style = f' s="{index}"' if (index := _attribute(model, "s")) else ""
        cells[column] = self._tag("c", content, f' r="{get_column_letter(column)}{row}"{style}{kind}')
        old = self._element("row").match(self._rows.get(row, ""))
        attributes = re.sub(r"""\s(r|spans)=["'].*?["']""", "", old["attributes"] if old else "")
        self._rows[row] = self._tag("row", _in_order(cells), f' r="{row}"{attributes}')

    def _cells(self, row: int) -> dict[int, str]:
        return dict(self._numbered("c", self._rows.get(row, ""), _column_of))

    def _numbered(self, name: str, xml: str, number_of: Callable[[str], int]) -> Iterator[tuple[int, str]]:
        """An element that does not state its place follows the one before."""
        number = 0
        for element in self._element(name).finditer(xml):
            stated = _attribute(element[0], "r")
            number = number_of(stated) if stated else number + 1
            yield number, element[0]

    def _element(self, name: str) -> re.Pattern[str]:
        tag = self._prefix + name
        return re.compile(rf"<{tag}(?P<attributes>\s[^>]*?|)(?:/>|>.*?</{tag}>)", re.DOTALL)

    def _tag(self, name: str, content: str, attributes: str = "") -> str:
        return f"<{self._prefix}{name}{attributes}>{content}</{self._prefix}{name}>"


def _attribute(element: str, name: str) -> str | None:
    found = re.match(rf"""<[^>]*?\s{name}=["'](.*?)["']""", element)
    return found[1] if found else None


def _column_of(reference: str) -> int:
    return int(column_index_from_string(reference.rstrip("0123456789")))


def _in_order(elements: dict[int, str]) -> str:
    return "".join(elements[number] for number in sorted(elements))
