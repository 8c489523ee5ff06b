"""The head of the table: each column's heading, under a chip with its role."""

from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import QLine, QRect, QSize, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter
from PySide6.QtWidgets import QHeaderView

from satcurve.app.readers.sheets import Role
from satcurve.app.views.scene import BLACK, GREY

_STEP, _RESULT, _FILM, _DOUBT = "#0072B2", "#00714F", "#8A4F9E", "#A84400"
_COLOURS: dict[str, str] = {
    **dict.fromkeys((Role.DOSE, Role.HOLD, Role.PURGE, Role.WAIT, Role.PULSES, Role.RECIPE), _STEP),
    **dict.fromkeys((Role.STEP, Role.STEP_TIME, Role.CYCLES, Role.CONDITION), _STEP),
    **dict.fromkeys(
        (Role.GROWTH, Role.THICKNESS, Role.INITIAL_THICKNESS, Role.ERROR, Role.POSITION), _RESULT
    ),
    Role.PROPERTY: _FILM,
    Role.UNKNOWN: _DOUBT,
}
_MARGIN = 4
_WIDEST_HEADING = 150
_CENTRED = Qt.AlignmentFlag.AlignCenter


class Head(NamedTuple):
    heading: str
    role: str  # empty while none is known
    is_given: bool

    @property
    def chip(self) -> str:
        return f"{self.role.replace('_', ' ') or 'role'} ▾"


class Header(QHeaderView):
    """A role that was given has a filled chip, and one that was guessed an outline."""

    def __init__(self) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.heads: Sequence[Head] = ()
        self.setSectionsClickable(True)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setToolTip("Click to change a column's role or heading. An outlined role is a guess.")

    def width_needed(self, index: int) -> int:
        """For its chip, and for its heading on two lines."""
        head, metrics = self.heads[index], QFontMetrics(self._font(bold=True))
        words = head.heading.split()
        splits = [(" ".join(words[:n]), " ".join(words[n:])) for n in range(len(words) + 1)]
        heading = min(max(map(metrics.horizontalAdvance, lines)) for lines in splits)
        chip = QFontMetrics(self._font(bold=False)).horizontalAdvance(head.chip) + 2 * _MARGIN
        return max(min(heading, _WIDEST_HEADING), chip) + 2 * _MARGIN + 2

    def sizeHint(self) -> QSize:
        return QSize(0, 3 * self._line + 4 * _MARGIN)

    def paintSection(self, painter: QPainter, rect: QRect, index: int) -> None:
        painter.save()
        painter.fillRect(rect, QColor("#F4F4F4"))
        painter.setPen(QColor("#D0D0D0"))
        painter.drawLines(
            [QLine(rect.topRight(), rect.bottomRight()), QLine(rect.bottomLeft(), rect.bottomRight())]
        )
        if index < len(self.heads):
            self._paint_head(painter, rect.adjusted(_MARGIN, _MARGIN, -_MARGIN - 1, 0), self.heads[index])
        painter.restore()

    def _paint_head(self, painter: QPainter, rect: QRect, head: Head) -> None:
        colour, white = QColor(_COLOURS.get(head.role, GREY)), QColor("white")
        chip = QRect(rect.left(), rect.top(), rect.width(), self._line + _MARGIN)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(colour)
        painter.setBrush(colour if head.is_given else white)
        painter.drawRoundedRect(chip, 8, 8)
        painter.setFont(self._font(bold=False))
        painter.setPen(white if head.is_given else colour)
        painter.drawText(chip, _CENTRED, head.chip)
        painter.setFont(self._font(bold=True))
        painter.setPen(QColor(BLACK))
        painter.drawText(
            rect.adjusted(0, chip.height(), 0, 0), _CENTRED | Qt.TextFlag.TextWordWrap, head.heading
        )

    @property
    def _line(self) -> int:
        return QFontMetrics(self._font(bold=True)).height()

    def _font(self, bold: bool) -> QFont:
        font = QFont(self.font())
        font.setPixelSize(12)
        font.setBold(bold)
        return font
