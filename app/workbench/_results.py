"""The right half of the window: the plots, and the answer's figures under them."""

import html
from collections.abc import Iterable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QFrame,
    QSplitter,
    QStackedWidget,
    QTextBrowser,
)

from satcurve.app.analysis import notes_of
from satcurve.app.views import wording
from satcurve.app.views.scene import GREY, Table
from satcurve.app.views.window.parts import Gallery, label
from satcurve.app.workbench._answers import Answer, Part

_HOW_IT_GOES = """1.  Grow each film in the table. “Run sheet” prints their recipes.

2.  Type or paste each result into its yellow cell.

3.  Read the answer here. “Plan more” adds the films that teach most.

4.  When the answer is sure enough, click “Report”."""


class Results(QStackedWidget):
    """Until there is something to plot, it says how the work goes."""

    def __init__(self) -> None:
        super().__init__()
        self.gallery = Gallery()
        self.facts = QTextBrowser(openLinks=False)
        self.facts.setFrameShape(QFrame.Shape.NoFrame)
        self._excuse = label("excuse", wrap=True)
        self._excuse.setAlignment(Qt.AlignmentFlag.AlignVCenter)
        self._excuse.setContentsMargins(48, 0, 24, 0)
        self.gallery.key.setContentsMargins(0, 6, 8, 0)
        self.gallery.key.addWidget(self.gallery.choice)
        self.gallery.key.addWidget(self.gallery.log_axis)
        self._split = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        self._split.addWidget(self.gallery)
        self._split.addWidget(self.facts)
        self._is_split_by_hand = False
        self._split.splitterMoved.connect(lambda: setattr(self, "_is_split_by_hand", True))
        self.addWidget(self._excuse)
        self.addWidget(self._split)

    def excuse(self, text: str) -> None:
        self._excuse.setText(text)
        self.setCurrentWidget(self._excuse)

    def draw(self, answer: Answer, part: Part | None) -> None:
        if part is None:
            self.excuse("The plots come back once the sheet can be fitted.")
            return
        assessment = part.finding.assessment
        if not assessment.campaign.fitted:
            self.excuse(_HOW_IT_GOES)
            return
        self.setCurrentWidget(self._split)
        self.gallery.hang(part.picture)
        if not self._is_split_by_hand:
            has_two_rows = len(part.picture.scenes) > 2 or part.picture.map
            self._split.setSizes([7500, 2500] if has_two_rows else [6400, 3600])  # in proportion
        facts = [fact for fact in wording.facts(assessment.summary) if fact[0] != "Measurements"]
        scrolled = self.facts.verticalScrollBar().value()
        self.facts.setHtml(
            _table(wording.table(assessment.summary)) + _facts(facts) + _notes(notes_of(answer.series))
        )
        self.facts.verticalScrollBar().setValue(scrolled)


def _table(table: Table | None) -> str:
    if table is None:
        return ""
    header = _row([_term(text) for text in table.header])
    rows = [
        _row([_cell(name), _cell(first, "font-weight: bold"), *map(_cell, rest)])
        for name, first, *rest in table.rows
    ]
    return f'<table style="margin-bottom: 8px">{header}{"".join(rows)}</table>'


def _facts(facts: Iterable[tuple[str, str]]) -> str:
    return f"<table>{''.join(_row([_term(term), _cell(text)]) for term, text in facts)}</table>"


def _notes(notes: Sequence[str]) -> str:
    said = html.escape(" ".join(notes))
    return f'<p style="color: {GREY}; font-size: 12px">How the sheet was read: {said}</p>' if notes else ""


def _row(cells: Iterable[str]) -> str:
    return f"<tr>{''.join(cells)}</tr>"


def _term(text: str) -> str:
    return _cell(text, f"color: {GREY}; white-space: nowrap")


def _cell(text: str, style: str = "") -> str:
    return f'<td style="padding-right: 16px; {style}">{html.escape(text)}</td>'
