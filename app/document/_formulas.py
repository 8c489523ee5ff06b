"""The results of a workbook's formulas, once a cell that they use has changed.

A workbook keeps each formula's last result, and that is what the reader sees. After an edit it must be worked out
again or dropped, or a stale number would be fitted. Only the arithmetic of a lab's sheet is known here.
"""

import math
import operator
import statistics
from collections import deque
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from openpyxl.formula.tokenizer import Token, Tokenizer, TokenizerError
from openpyxl.utils.cell import range_boundaries


class Cell(NamedTuple):
    """Rows and columns count from 1, and the worksheet's title is in lower case."""

    page: str
    row: int
    column: int


class Area(NamedTuple):
    page: str
    rows: range
    columns: range

    def holds(self, cell: Cell) -> bool:
        return cell.page == self.page and cell.row in self.rows and cell.column in self.columns

    @property
    def cell(self) -> Cell | None:
        """Its only cell, if it has no others."""
        is_single = len(self.rows) == len(self.columns) == 1
        return Cell(self.page, self.rows[0], self.columns[0]) if is_single else None


class _NotKnown(Exception):
    """Only a spreadsheet program can work this out."""


ERROR = math.nan  # such as a division by zero
_LAST_ROW, _LAST_COLUMN = 2**20, 2**14
_HIDE_THEIR_INPUTS = ("INDIRECT(", "OFFSET(")
_COMPARISONS = {
    "=": operator.eq,
    "<>": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "^": math.pow}
_LOOSEST_FIRST = (tuple(_COMPARISONS), ("+", "-"), ("*", "/"), ("^",))
_OF_MANY_NUMBERS: dict[str, Callable[[list[float]], float]] = {
    "SUM": math.fsum,
    "AVERAGE": statistics.fmean,
    "MEDIAN": statistics.median,
    "STDEV": statistics.stdev,
    "STDEV.S": statistics.stdev,
    "MIN": lambda numbers: min(numbers, default=0),
    "MAX": lambda numbers: max(numbers, default=0),
}
_OF_NUMBERS: dict[str, Callable[..., float]] = {
    "ABS": abs,
    "SQRT": math.sqrt,
    # Halves go away from zero.
    "ROUND": lambda x, digits: math.copysign(math.floor(round(abs(x) * 10**digits, 9) + 0.5), x) / 10**digits,
}


def areas_used(formula: str, page: str) -> list[Area] | None:
    """The cells that a formula on this worksheet reads, or None if it might read any."""
    try:
        tokens = _tokens(formula)
        if any(token.value.upper() in _HIDE_THEIR_INPUTS for token in tokens):
            return None
        return [_area(token.value, page) for token in tokens if token.subtype == Token.RANGE]
    except _NotKnown:
        return None


def recalculated(
    values: Mapping[Cell, Any], formulas: Mapping[Cell, str], changed: Collection[Cell]
) -> dict[Cell, Any]:
    """The result of each formula that is ``changed``, or depends on a cell that is. None where it is not known.

    ``values`` holds what every cell shows, with the changes made and the formulas' results as they were.
    """
    stale = _dependents(formulas, changed)
    filled = {*values, *formulas}
    results: dict[Cell, Any] = {}

    def value_of(cell: Cell) -> Any:
        if cell in stale and cell not in results:
            results[cell] = None  # A formula that comes back to itself finds no result.
            results[cell] = _Evaluation(formulas[cell], cell.page, value_of, filled).result()
        value = results.get(cell, values.get(cell))
        if (value is None and cell in formulas) or not isinstance(value, float | int | str | None):
            raise _NotKnown
        return value

    for cell in sorted(stale):
        with suppress(_NotKnown, RecursionError):
            value_of(cell)
    return results


def _dependents(formulas: Mapping[Cell, str], changed: Collection[Cell]) -> set[Cell]:
    used = {cell: areas_used(formula, cell.page) for cell, formula in formulas.items()}
    stale = {cell for cell, areas in used.items() if areas is None or cell in changed}
    latest = {*changed, *stale}
    while latest:
        latest = {
            cell
            for cell in used.keys() - stale
            if any(area.holds(other) for area in used[cell] or () for other in latest)
        }
        stale |= latest
    return stale


class _Evaluation:
    """One formula, worked out as it is parsed. An empty cell is None, and an area is a list."""

    def __init__(self, formula: str, page: str, value_of: Callable[[Cell], Any], filled: set[Cell]) -> None:
        self._tokens = deque(_tokens(formula))
        self._page, self._value_of, self._filled = page, value_of, filled

    def result(self) -> Any:
        value = _single(self._expression())
        if self._tokens:
            raise _NotKnown
        return 0.0 if value is None else value

    def _take(self, kind: str, *spellings: str) -> str | None:
        """The next token, if it is of this kind and has one of these spellings."""
        if self._tokens and self._tokens[0].type == kind and self._tokens[0].value in spellings:
            return str(self._tokens.popleft().value)
        return None

    def _expression(self, level: int = 0) -> Any:
        if level == len(_LOOSEST_FIRST):
            return self._operand()
        left = self._expression(level + 1)
        while sign := self._take(Token.OP_IN, *_LOOSEST_FIRST[level]):
            right = self._expression(level + 1)
            if sign in _COMPARISONS:
                left = _compared(sign, _single(left), _single(right))
            else:
                left = _computed(_ARITHMETIC[sign], left, right)
        return left

    def _operand(self) -> Any:
        if sign := self._take(Token.OP_PRE, "+", "-"):
            return _computed(_ARITHMETIC[sign], 0.0, self._operand())
        if not self._tokens:
            raise _NotKnown
        token = self._tokens.popleft()
        if token.subtype == Token.NUMBER:
            return float(token.value)
        if token.subtype == Token.TEXT:
            return token.value[1:-1].replace('""', '"')
        if token.subtype == Token.RANGE:
            area = _area(token.value, self._page)
            return list(map(self._value_of, [area.cell] if area.cell else filter(area.holds, self._filled)))
        if token.subtype == Token.OPEN and token.type in (Token.FUNC, Token.PAREN):
            return _called(token.value.upper().removeprefix("_XLFN.")[:-1], [*self._arguments(token.type)])
        raise _NotKnown

    def _arguments(self, bracket: str) -> Iterator[Any]:
        yield self._expression()
        while self._take(Token.SEP, ","):
            yield self._expression()
        if not self._take(bracket, ")"):
            raise _NotKnown


def _called(name: str, arguments: list[Any]) -> Any:
    """A function's result. Plain brackets have no name."""
    if name in _OF_NUMBERS:
        return _computed(_OF_NUMBERS[name], *arguments)
    if name in _OF_MANY_NUMBERS:
        return _computed(lambda *numbers: _OF_MANY_NUMBERS[name]([*numbers]), *_numbers_among(arguments))
    if name == "COUNT":
        return float(sum(not _is_error(number) for number in _numbers_among(arguments)))
    match name, [*map(_single, arguments)]:
        case "", [value]:
            return value
        case "IF", [test, if_true, if_false]:
            return ERROR if _is_error(_number(test)) else if_true if test else if_false
        case "IFERROR", [value, instead]:
            return instead if _is_error(value) else value
        case "ISBLANK", [value]:
            return value is None
    raise _NotKnown


def _computed(function: Callable[..., float], *arguments: Any) -> float:
    numbers = [_number(_single(argument)) for argument in arguments]
    try:
        result = ERROR if any(map(_is_error, numbers)) else float(function(*numbers))
    except (ArithmeticError, ValueError):
        return ERROR
    except TypeError:  # It was given too few arguments, or too many.
        raise _NotKnown from None
    return result if math.isfinite(result) else ERROR


def _compared(sign: str, left: Any, right: Any) -> Any:
    """An empty cell equals both "" and 0. Any text is above any number, and its case does not count."""
    if _is_error(left) or _is_error(right):
        return ERROR
    nothing = "" if isinstance(left, str) or isinstance(right, str) else 0.0
    sides = [nothing if side is None else side for side in (left, right)]
    return _COMPARISONS[sign](*((1, side.lower()) if isinstance(side, str) else (0, side) for side in sides))


def _numbers_among(arguments: list[Any]) -> list[float]:
    """Text and empty cells in an area are passed over."""
    numbers = []
    for argument in arguments:
        if isinstance(argument, list):
            numbers += [float(value) for value in argument if type(value) in (int, float)]
        else:
            numbers.append(_number(argument))
    return numbers


def _number(value: Any) -> float:
    if isinstance(value, str) and any(map(str.isdigit, value)):
        raise _NotKnown  # Whether it counts as a number depends on the program and its language.
    return ERROR if isinstance(value, str) else float(value or 0)


def _single(value: Any) -> Any:
    if isinstance(value, list) and len(value) != 1:
        raise _NotKnown
    return value[0] if isinstance(value, list) else value


def _is_error(value: Any) -> bool:
    return isinstance(value, float) and math.isnan(value)


def _tokens(formula: str) -> list[Token]:
    try:
        return [token for token in Tokenizer(formula).items if token.type != Token.WSPACE]
    except (TokenizerError, IndexError):
        raise _NotKnown from None


def _area(reference: str, page: str) -> Area:
    """From ``B2``, ``$B$2:C9``, ``B:B`` or ``'Run 1'!B2``."""
    title, _, cells = reference.rpartition("!")
    try:
        left, top, right, bottom = range_boundaries(cells)
    except ValueError:
        raise _NotKnown from None
    if ":" in title or (":" not in cells and not (left and top)):  # several worksheets, or a name
        raise _NotKnown
    return Area(
        title.strip("'").replace("''", "'").lower() or page,
        range(top or 1, (bottom or _LAST_ROW) + 1),
        range(left or 1, (right or _LAST_COLUMN) + 1),
    )
