"""Messages with buttons: the warnings under the table, and the notice across the top."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QGridLayout, QHBoxLayout, QScrollArea, QSizePolicy, QVBoxLayout, QWidget

from satcurve.app.views.window.parts import button, label
from satcurve.app.workbench._advice import Advice, explained
from satcurve.app.workbench._widgets import styled

Choice = tuple[str, Callable[[], object]]

_BUTTONS_IN_A_ROW = 2
_TALLEST = 210  # px, beyond which the warnings scroll


def plain_button(text: str, action: Callable[[], object]) -> QWidget:
    """Its text may be a heading, whose & must not become a shortcut."""
    return button(text.replace("&", "&&"), action)


class Warnings(QScrollArea):
    """As tall as its cards need, and hidden while there are none."""

    chosen = Signal(object)  # a `Remedy`

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self.hide()

    def draw(self, advice: Sequence[Advice], style: str) -> None:
        page = QWidget()
        layout = QVBoxLayout(page)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(4)
        for each in advice:
            layout.addWidget(self._card(each, style))
        if old := self.takeWidget():
            old.setParent(self)
            old.deleteLater()  # One of its buttons may be what called us.
        self.setWidget(page)
        self.setVisible(bool(advice))
        self.updateGeometry()

    def sizeHint(self) -> QSize:
        page = self.widget()
        return QSize(0, min(page.heightForWidth(self.width()), _TALLEST) if page else 0)

    def minimumSizeHint(self) -> QSize:
        return QSize(0, 0)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.updateGeometry()

    def _card(self, advice: Advice, style: str) -> QWidget:
        card = styled(QFrame(), style)
        text = label(text=advice.message, wrap=True)
        text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        buttons = QGridLayout()
        buttons.setColumnStretch(_BUTTONS_IN_A_ROW, 1)
        for index, remedy in enumerate(advice.remedies):
            made = plain_button(remedy.text, partial(self.chosen.emit, remedy))
            buttons.addWidget(made, *divmod(index, _BUTTONS_IN_A_ROW))
        layout = QVBoxLayout(card)
        layout.setContentsMargins(10, 6, 8, 6)
        layout.addWidget(text)
        layout.addLayout(buttons)
        return card


class Notice(QFrame):
    """What has just happened, or could not. One that offers a choice stays until it is answered."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("notice")
        self.text = label(wrap=True)
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._buttons: list[QWidget] = []
        self._row = QHBoxLayout(self)
        self._row.setContentsMargins(14, 4, 10, 4)
        self._row.addWidget(self.text, 1)
        self.hide()

    def say(self, text: str, *choices: Choice, is_trouble: bool = False) -> None:
        while self._buttons:
            self._buttons[-1].hide()
            self._buttons.pop().deleteLater()
        for name, action in (*choices, ("Dismiss", lambda: None)):
            self._buttons.append(plain_button(name, partial(self._choose, action)))
            self._row.addWidget(self._buttons[-1])
        self.text.setText(text)
        self.setStyleSheet(f"#notice {{ background: {'#FFDDB8' if is_trouble else '#E3F1FA'}; }}")
        self.show()

    def expire(self) -> None:
        """The person has moved on, so one that only reported is in the way."""
        if len(self._buttons) == 1:
            self.hide()

    def fault(self, error: Exception, *choices: Choice) -> None:
        self.say(explained(error), *choices, is_trouble=True)

    def _choose(self, action: Callable[[], object]) -> None:
        self.hide()
        action()
