"""Small pieces of which the pages and the dialogs are made."""

import math
from typing import TypeVar

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit, QWidget

from satcurve.errors import InputError

W = TypeVar("W", bound=QWidget)


def named(widget: W, name: str) -> W:
    """With the name by which messages and screen readers know it."""
    widget.setAccessibleName(name)
    return widget


def styled(widget: W, style: str) -> W:
    """With one of the looks in `STYLE`."""
    widget.setObjectName(style)
    return widget


def field(name: str, value: float | None = None, usual: float | None = None) -> QLineEdit:
    """For a number. ``usual`` holds if it is left empty."""
    made = named(QLineEdit("" if value is None else f"{value:.12g}"), name)
    made.setPlaceholderText("" if usual is None else f"{usual:.4g}")
    made.setAlignment(Qt.AlignmentFlag.AlignRight)
    made.setFixedWidth(76)
    return made


def number_in(edit: QLineEdit) -> float:
    """What is typed, with either decimal mark, or else what is shown in its place."""
    text = edit.text().strip() or edit.placeholderText()
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        edit.setFocus()
        raise InputError(f"{edit.accessibleName()} is {repr(text) if text else 'empty'}; type a number")
    return value
