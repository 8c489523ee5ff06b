"""Edits to an xlsx workbook. Only the cells concerned are written again, so charts, macros and styles stay."""

import io
import posixpath
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import closing
from itertools import product
from typing import Any
from xml.etree import ElementTree

import openpyxl
from openpyxl.formula.translate import Translator
from openpyxl.utils.cell import get_column_letter, range_boundaries

from satcurve.app.document._formulas import ERROR, Cell, areas_used, recalculated
from satcurve.app.document._values import Number, Place
from satcurve.app.document._worksheet import Worksheet
from satcurve.errors import InputError

_MAIN = "xl/workbook.xml"
_FORMULA = re.compile(rb"<(\w+:)?f[ >]")
_PROTECTION = re.compile(rb'sheetProtection [^>]*\bsheet="(1|true)"')
_IN_THIS_ROW = re.compile(r"([\w.]+)\[\[#This Row\],\[(.+?)\]\]")
_QUOTED_OR_WORD = re.compile(r""""[^"]*"|'[^']*'|[\w.]+[(!]?""")


class Workbook:
    """The parts of a workbook, whose worksheet ``title`` is the one to edit."""

    def __init__(self, content: bytes, title: str) -> None:
        self._content, self._page = content, title.lower()
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            self._parts = {name: archive.read(name) for name in archive.namelist()}
        self._pages = dict(self._worksheet_parts())
        self._tables = dict(self._table_columns())

    @property
    def obstacle(self) -> str:
        """Why an edited copy should not take the place of the file, if there is a reason."""
        if any(name.startswith("_xmlsignatures/") for name in self._parts):
            return "it is signed, and an edit would break the signature"
        return (
            "its worksheet is protected" if _PROTECTION.search(self._parts[self._pages[self._page]]) else ""
        )

    def edited(self, changes: Mapping[Place, str]) -> bytes:
        """The workbook with these cells set, and with the results of the formulas that use them."""
        typed = {
            Cell(self._page, line, column + 1): _stored(text) for (line, column), text in changes.items()
        }
        values, formulas = self._values(), self._formulas()
        for cell in typed:
            self._check(cell, values.get(cell), formulas)
        values |= typed
        carried = {}
        for row in sorted({cell.row for cell in typed}):
            for cell, formula in self._carried_down(row, values, formulas):
                carried[cell] = formulas[cell] = formula
        results = recalculated(values, formulas, {*typed, *carried})

        pages = {page: self._worksheet(page) for page in {cell.page for cell in (*typed, *results)}}
        for cell, value in sorted(typed.items()):
            pages[cell.page].set_value(cell.row, cell.column, value)
        for cell, result in sorted(results.items()):
            pages[cell.page].set_result(cell.row, cell.column, result, carried.get(cell, ""))
        parts = {self._pages[page]: str(worksheet).encode() for page, worksheet in pages.items()}
        if results:
            parts[_MAIN] = _calculating_on_load(self._parts[_MAIN])
        return _zipped(self._parts | parts)

    def _check(self, cell: Cell, value: Any, formulas: Mapping[Cell, str]) -> None:
        advice = "change it in your spreadsheet program"
        if cell in formulas:
            raise InputError(f"{_spelled(cell)} holds a formula; {advice}, or edit the cells that it uses")
        if any(columns.get(str(value)) == (cell.row, cell.column) for columns in self._tables.values()):
            raise InputError(f"{_spelled(cell)} is the heading of an Excel table; {advice}")

    def _carried_down(
        self, row: int, values: Mapping[Cell, Any], formulas: Mapping[Cell, str]
    ) -> Iterator[tuple[Cell, str]]:
        """A column's formula goes on to this row once all that it reads there is filled in.

        Any sooner, and an empty thickness would give a growth of zero.
        """
        nearest: dict[int, Cell] = {}
        for cell in sorted(
            cell for cell in {*values, *formulas} if cell.page == self._page and cell.row < row
        ):
            if cell in formulas or values[cell] is not None:
                nearest[cell.column] = cell
        for _, model in sorted(nearest.items()):
            cell = model._replace(row=row)
            if model not in formulas or cell in formulas or values.get(cell) is not None:
                continue
            formula = Translator(formulas[model], _spelled(model)).translate_formula(_spelled(cell))
            areas = [
                area for area in areas_used(formula, cell.page) or () if area.rows == range(row, row + 1)
            ]
            inputs = [Cell(area.page, row, column) for area in areas for column in area.columns]
            is_ready = all(each in formulas or isinstance(values.get(each), float | int) for each in inputs)
            if inputs and is_ready and not formula.startswith("=ARRAY("):
                yield cell, formula

    def _values(self) -> dict[Cell, Any]:
        """What each cell shows. A formula's is its saved result."""
        found = {}
        with closing(_loaded(self._content, results=True)) as book:
            for place, cell in _cells_of(book):
                is_empty_text = cell.value is None and cell.data_type == "str"
                found[place] = ERROR if cell.data_type == "e" else "" if is_empty_text else cell.value
        return found

    def _formulas(self) -> dict[Cell, str]:
        """Each with plain references in place of names. Every cell of an array has one that none can work out."""
        if not any(_FORMULA.search(self._parts[part]) for part in self._pages.values()):
            return {}
        found = {}
        with closing(_loaded(self._content, results=False)) as book:
            common = dict(book.defined_names)
            names = {page.title.lower(): common | dict(page.defined_names) for page in book.worksheets}
            for place, cell in _cells_of(book):
                if cell.data_type == "f" and isinstance(cell.value, str):
                    found[place] = self._plain(cell.value, place.row, names[place.page])
                elif cell.data_type == "f":
                    text = getattr(cell.value, "text", None) or "=INDIRECT()"
                    left, top, right, bottom = range_boundaries(cell.value.ref)
                    for row, column in product(range(top, bottom + 1), range(left, right + 1)):
                        found[Cell(place.page, row, column)] = f"=ARRAY({text[1:]})"
        return found

    def _plain(self, formula: str, row: int, names: Mapping[str, Any]) -> str:
        def in_this_row(found: re.Match[str]) -> str:
            heading = self._tables.get(found[1], {}).get(found[2])
            return f"{get_column_letter(heading[1])}{row}" if heading else found[0]

        def named(word: re.Match[str]) -> str:
            return f"({names[word[0]].attr_text})" if word[0] in names else word[0]

        return _QUOTED_OR_WORD.sub(named, _IN_THIS_ROW.sub(in_this_row, formula))

    def _worksheet(self, page: str) -> Worksheet:
        return Worksheet(self._parts[self._pages[page]].decode())

    def _worksheet_parts(self) -> Iterator[tuple[str, str]]:
        """Each worksheet's title in lower case, and the name of its part."""
        links = ElementTree.fromstring(self._parts["xl/_rels/workbook.xml.rels"])
        targets = {link.attrib["Id"]: posixpath.join("/xl", link.attrib["Target"]) for link in links}
        for page in ElementTree.fromstring(self._parts[_MAIN]).iterfind("{*}sheets/{*}sheet"):
            (link,) = (value for name, value in page.attrib.items() if name.endswith("}id"))
            yield page.attrib["name"].lower(), posixpath.normpath(targets[link]).lstrip("/")

    def _table_columns(self) -> Iterator[tuple[str, dict[str, tuple[int, int]]]]:
        """Each Excel table's name, and the row and column of each of its headings."""
        for name, part in self._parts.items():
            if re.fullmatch(r"xl/tables/[^/]+\.xml", name):
                table = ElementTree.fromstring(part)
                left, top, _, _ = range_boundaries(table.attrib["ref"])
                headings = [column.attrib["name"] for column in table.iterfind(".//{*}tableColumn")]
                yield table.attrib["displayName"], {text: (top, n) for n, text in enumerate(headings, left)}


def titles(content: bytes) -> list[str]:
    with closing(_loaded(content, results=True)) as book:
        return [page.title for page in book.worksheets]


def _loaded(content: bytes, results: bool) -> Any:
    with warnings.catch_warnings(action="ignore"):  # about styles and other things not read here
        return openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=results)


def _cells_of(book: Any) -> Iterator[tuple[Cell, Any]]:
    for page in book.worksheets:
        page.reset_dimensions()  # some programs state a wrong size
        for row in page.rows:
            for cell in row:
                if cell.value is not None or cell.data_type == "str":
                    yield Cell(page.title.lower(), cell.row, cell.column), cell


def _stored(text: str) -> float | str | None:
    return float(text) if isinstance(text, Number) else text or None


def _spelled(cell: Cell) -> str:
    return f"{get_column_letter(cell.column)}{cell.row}"


def _calculating_on_load(main: bytes) -> bytes:
    """So that the spreadsheet program has the last word on every result."""
    main = re.sub(rb' fullCalcOnLoad="\w+"', b"", main)
    return re.sub(rb"<(\w+:)?calcPr\b", rb'\g<0> fullCalcOnLoad="1"', main)


def _zipped(parts: Mapping[str, bytes]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, part in parts.items():
            archive.writestr(zipfile.ZipInfo(name), part, zipfile.ZIP_DEFLATED)
    return content.getvalue()
