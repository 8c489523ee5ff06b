"""The steps of a new sheet's cycle, each held at one time or varied over a range."""

from collections.abc import Callable
from typing import cast, get_args

from PySide6.QtWidgets import QCheckBox, QComboBox, QHBoxLayout, QLineEdit, QVBoxLayout, QWidget

from satcurve.app.analysis import StepRange
from satcurve.app.views.window.parts import button, label
from satcurve.app.workbench._widgets import field, named, number_in
from satcurve.core.cycle import Kind

_USUAL = (
    StepRange("Precursor dose", "dose", 0.02, 2),
    StepRange("Precursor purge", "purge", 2, 20),
    StepRange("Co-reactant dose", "dose", 0.02, 2),
    StepRange("Co-reactant purge", "purge", 2, 20),
)
_FURTHER = StepRange("Soak", "hold", 1, 10)


class Steps(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._rows: list[_Row] = []
        self._layout = QVBoxLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._layout.setSpacing(3)
        for step in _USUAL:
            self._insert(len(self._rows), step)

    def ranges(self) -> list[StepRange]:
        return [row.range() for row in self._rows]

    def vary_all(self, is_recipe: bool) -> None:
        """Or else only the first."""
        for index, row in enumerate(self._rows):
            row.varies.setChecked(is_recipe or index == 0)

    def _insert(self, index: int, step: StepRange) -> None:
        row = _Row(step)
        row.add_button(
            "+", "Add a step after this one", lambda: self._insert(self._rows.index(row) + 1, _FURTHER)
        )
        row.add_button("−", "Remove this step", lambda: self._remove(row))
        self._rows.insert(index, row)
        self._layout.insertWidget(index, row)

    def _remove(self, row: "_Row") -> None:
        if len(self._rows) > 1:
            self._rows.remove(row)
            row.deleteLater()


class _Row(QWidget):
    """A step that is held shows only its longest time, which is the safe one."""

    def __init__(self, step: StepRange) -> None:
        super().__init__()
        self._name, self._kind = named(QLineEdit(step.name), "Step"), named(QComboBox(), "Kind")
        self._kind.addItems(get_args(Kind))
        self._kind.setCurrentText(step.kind)
        self.varies = QCheckBox("vary")
        self._shortest, self._longest = field("A shortest time", step.shortest), field("A time", step.longest)
        self._start, self._end = label(text="from"), label()
        self._end.setFixedWidth(18)
        self._layout = QHBoxLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._layout.addWidget(self._name, 1)
        for widget in (self._kind, self.varies, self._start, self._shortest, self._end, self._longest):
            policy = widget.sizePolicy()
            policy.setRetainSizeWhenHidden(True)
            widget.setSizePolicy(policy)
            self._layout.addWidget(widget)
        self.varies.toggled.connect(self._show_range)
        self._show_range(False)

    def add_button(self, sign: str, meaning: str, action: Callable[[], object]) -> None:
        made = button(sign, action)
        made.setToolTip(meaning)
        made.setAccessibleName(meaning)
        self._layout.addWidget(made)

    def range(self) -> StepRange:
        longest = number_in(self._longest)
        shortest = number_in(self._shortest) if self.varies.isChecked() else longest
        return StepRange(
            " ".join(self._name.text().split()), cast(Kind, self._kind.currentText()), shortest, longest
        )

    def _show_range(self, varies: bool) -> None:
        self._start.setVisible(varies)
        self._shortest.setVisible(varies)
        self._end.setText("to" if varies else "at")
