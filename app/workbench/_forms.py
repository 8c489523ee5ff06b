"""The small dialogs: a name, the ranges to study, and limits on the film. None has an event loop of its own."""

import re
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QGridLayout,
    QLineEdit,
    QVBoxLayout,
    QWidget,
)

from satcurve.agent import NON_UNIFORMITY, STEPS, Requirement
from satcurve.app.analysis import CONDITION_RANGE
from satcurve.app.readers.sheets import Recipes, Role, Surface, Wafers
from satcurve.app.views.window.parts import label
from satcurve.app.workbench._advice import explained, role_name
from satcurve.app.workbench._answers import Answer
from satcurve.app.workbench._edits import State
from satcurve.app.workbench._looks import roles_in
from satcurve.app.workbench._widgets import field, named, number_in
from satcurve.core.quantities import labelled
from satcurve.errors import InputError

_WINDOW = "window"
_SETTINGS = {  # each with its label, and what its field is divided by
    "level": ("Share of the plateau that is saturated (%)", 100),
    "confidence": ("Confidence in the recommendation (%)", 100),
    "excess": ("Growth that short purges may add (%)", 100),
    "steadiness": ("Steadiness: growth may vary by (%)", 100),
    "resolution": ("The valve's time step (s)", 1),
}
_RELATIONS = {"<=": "at most", ">=": "at least"}


class Form(QDialog):
    """``take`` is called on OK. If it raises `InputError`, the dialog says why and stays."""

    def __init__(self, parent: QWidget, title: str, intro: str, take: Callable[[], object]) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._take, self._trouble = take, label("trouble", wrap=True)
        self._grid = QGridLayout()
        self._grid.setColumnStretch(0, 1)
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        explanation = label(text=intro, wrap=True)
        explanation.setMinimumWidth(460)
        layout.addWidget(explanation)
        layout.addLayout(self._grid)
        layout.addWidget(self._trouble)
        layout.addWidget(buttons)

    def add_row(self, *cells: str | QWidget) -> None:
        row = self._grid.rowCount()
        for column, cell in enumerate(cells):
            self._grid.addWidget(label(text=cell) if isinstance(cell, str) else cell, row, column)

    def accept(self) -> None:
        try:
            self._take()
        except InputError as error:
            self._trouble.setText(explained(error))
        else:
            super().accept()


def ask_heading(parent: QWidget, title: str, heading: str, take: Callable[[str], object]) -> None:
    edit = named(QLineEdit(heading), "Heading")

    def taken() -> None:
        if not edit.text().strip():
            raise InputError("type a heading")
        take(edit.text())

    form = Form(parent, title, "Put any unit in brackets, as in “Resistivity (µΩ cm)”.", taken)
    form.add_row(edit)
    edit.setFocus()
    edit.selectAll()
    form.open()


def ask_ranges(parent: QWidget, answer: Answer, group: str | None, take: Callable[[State], object]) -> None:
    """The ranges of whatever the sheet varies, the times of held steps, and what counts as saturated."""
    request, part = answer.state.request, answer.part(group)
    settings = part.finding.assessment.campaign.settings if part else None
    given = {**request.ranges, _WINDOW: request.settings.get(_WINDOW)}
    in_use = {
        **getattr(settings, "windows", {}),
        _WINDOW: getattr(settings, _WINDOW, None),
        CONDITION_RANGE: getattr(settings, CONDITION_RANGE, None),
    }
    ends: dict[str, list[QLineEdit]] = {}
    held: dict[str, QLineEdit] = {}
    others: dict[str, QLineEdit] = {}

    def taken() -> None:
        ranges = {key: _range_in(*pair) for key, pair in ends.items() if any(edit.text() for edit in pair)}
        chosen: dict[str, Any] = {k: v for k, v in request.settings.items() if k not in (_WINDOW, *others)}
        chosen |= {key: number_in(edit) / _SETTINGS[key][1] for key, edit in others.items() if edit.text()}
        if _WINDOW in ranges:
            chosen[_WINDOW] = ranges.pop(_WINDOW)
        times = {step: number_in(edit) for step, edit in held.items() if edit.text()}
        take(answer.state.asking(ranges=ranges, held=times, settings=chosen))

    form = Form(
        parent, "Ranges", "Films are planned within these. An empty field keeps the value in grey.", taken
    )
    names = _ranged(answer)
    steps = [key for key in names if key not in (_WINDOW, CONDITION_RANGE)]
    form.add_row("", "From", "To", *(["If empty"] if steps else []))
    for key, name in names.items():
        pairs = zip(
            ("from", "to"), given.get(key) or (None, None), in_use.get(key) or (None, None), strict=True
        )
        ends[key] = [field(f"{name} {end}", value, usual) for end, value, usual in pairs]
        if key in steps:
            held[key] = field(f"{name} if empty", request.held.get(key))
            held[key].setToolTip("Its time in the rows where the sheet gives none")
        form.add_row(name, *ends[key], *([held[key]] if key in held else []))
    for key, (name, scale) in _SETTINGS.items():
        if not (key in request.settings or hasattr(settings, key)):
            continue
        values = (request.settings.get(key), getattr(settings, key, None))
        others[key] = field(name, *(None if value is None else value * scale for value in values))
        form.add_row(name, others[key])
    form.open()


def _ranged(answer: Answer) -> dict[str, str]:
    """What can have a range, by its key, with its name. If the sheet is not read, the refusal may say."""
    request, refusal = answer.state.request, str(answer.refusal)
    recipes = [series for series in answer.series if isinstance(series, Recipes)]
    steps = [step for series in recipes for step in (*series.inputs, *series.held)]
    if not answer.series and re.search("--(range for|held)", refusal):
        steps = list(STEPS)
    names = {
        step: f"{role_name(step).capitalize()} (s)" for step in (*steps, *request.windows, *request.held)
    }
    if not names or _WINDOW in request.settings or len(recipes) < len(answer.series):
        unit = next((getattr(series, "x_unit", "s") for series in answer.series), "s")
        names[_WINDOW] = labelled("Dose", unit)
    surfaces = [series for series in answer.series if isinstance(series, Surface)]
    if surfaces or CONDITION_RANGE in request.ranges or "--range condition" in refusal:
        labels = (labelled(surface.condition_label, surface.condition_unit) for surface in surfaces)
        names[CONDITION_RANGE] = next(labels, "Condition")
    return names


def _range_in(low: QLineEdit, high: QLineEdit) -> tuple[float, float]:
    ends = number_in(low), number_in(high)
    if ends[0] >= ends[1]:
        raise InputError(
            f"{low.accessibleName()} {ends[0]:g} to {ends[1]:g} is no range; put the lower end first"
        )
    return ends


def ask_limits(parent: QWidget, answer: Answer, take: Callable[[State], object]) -> None:
    """A lower and an upper limit for each property of the film, and an upper one for a wafer's non-uniformity."""
    state, roles = answer.state, roles_in(answer)
    names = {
        column.name or str(column.index + 1): column.heading
        for column in state.document.origin.columns
        if roles.get(column.index, ("",))[0] in (Role.PROPERTY, Role.UNKNOWN)
    }
    if any(isinstance(series, Wafers) for series in answer.series):
        names[NON_UNIFORMITY] = "Non-uniformity (%)"
    limits = {}
    for text in state.request.require:
        name, relation, limit = Requirement.parse(text)
        name = next((key for key, heading in names.items() if name.casefold() == heading.casefold()), name)
        name = next((key for key in names if name.casefold() == key.casefold()), name)
        limits[name, relation] = limit * 100 if name == NON_UNIFORMITY else limit
        names.setdefault(name, name)
    edits: dict[tuple[str, str], QLineEdit] = {}

    def taken() -> None:
        require = [
            f"{name}{relation}{number_in(edit):.12g}{'%' if name == NON_UNIFORMITY else ''}"
            for (name, relation), edit in edits.items()
            if edit.text().strip()
        ]
        take(state.asking(require=require))

    intro = "The recommended pulse must then meet these as well. Leave a field empty for no limit."
    if not names:
        intro = (
            "A limit needs a column with a property of the film, such as its resistivity. Add one from the menu "
            "above any column, and type in its values. If it is there already, give it the role “property”."
        )
    form = Form(parent, "Limits on the film", intro, taken)
    if names:
        form.add_row("", "At least", "At most")
    for name, heading in names.items():
        for relation, words in _RELATIONS.items():
            if (name, relation) != (NON_UNIFORMITY, ">="):
                edits[name, relation] = field(f"{heading} {words}", limits.get((name, relation)))
        form.add_row(heading, edits.get((name, ">="), ""), edits[name, "<="])
    form.open()
