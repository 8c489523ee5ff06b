"""The answer in words: a banner to read from across the room, and the details beside the plot."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QFrame,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QScrollArea,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from satcurve.agent import Purpose, Verdict
from satcurve.app.views import wording
from satcurve.app.views.scene import BLUE, SIMULATED, Table
from satcurve.app.views.window._frames import Frame
from satcurve.app.views.window._qt import label

# Dark enough for white text.
VERDICT_COLOURS = {"saturated": "#00714F", "not_saturated": "#A84400", "undetermined": "#555555"}
_MOST_FACTS = 14


def headline(frame: Frame) -> str:
    if frame.final:
        return wording.headline(frame.summary)
    if frame.reason == Purpose.CONDITIONING:
        return "Conditioning the surface."
    if frame.summary["verdict"] == Verdict.UNDETERMINED:
        return "Measuring. No verdict yet."
    return f"Provisional: {wording.headline(frame.summary)}"


def progress(frame: Frame) -> str:
    campaign = frame.campaign
    count = f"{campaign.budget_used} of {campaign.settings.budget} measured"
    if frame.next_point is None:
        ending = {"fault": "Ended by a fault", "interrupted": "Interrupted"}.get(frame.reason, "Ended")
        return f"{ending}: {count}"
    return f"{count}. Next: {campaign.spelled(frame.next_point)}, {frame.reason}"


def origin(frame: Frame) -> str:
    start = frame.campaign.start
    parts = (
        SIMULATED if start.get("simulated") else "",
        f"Run {str(frame.campaign.uid)[:8]}",
        str(start.get("sample", "")),
    )
    return " ".join(" · ".join(filter(None, parts)).split())


def _facts(frame: Frame) -> list[tuple[str, str]]:
    """The banner has the count of measurements already."""
    facts = [(term, text) for term, text in wording.facts(frame.summary) if term != "Measurements"]
    if frame.final:
        return facts
    if any(warning["code"] == "too_few_points" for warning in frame.summary["warnings"]):
        return [
            ("Estimates", "None until more points are measured"),
            *(row for row in facts if row[0] == "Spent"),
        ]
    return [("Estimates", "Provisional until the campaign ends"), *facts]


class Banner(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.headline = label("headline", "Waiting for a campaign.", wrap=True)
        self.progress, self.origin = label("progress"), label("origin")
        self.origin.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        below = QHBoxLayout()
        below.setSpacing(28)
        below.addWidget(self.progress)
        below.addWidget(self.origin, 1)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(16, 6, 16, 8)
        layout.setSpacing(0)
        layout.addWidget(self.headline)
        layout.addLayout(below)
        self._paint(VERDICT_COLOURS["undetermined"])

    def draw(self, frame: Frame) -> None:
        colour = VERDICT_COLOURS[frame.summary["verdict"]] if frame.final else BLUE
        self.say(headline(frame), progress(frame), origin(frame), colour)

    def say(self, headline: str, progress: str, origin: str, colour: str) -> None:
        self.headline.setText(headline)
        self.progress.setText(progress)
        self.origin.setText(origin)
        self._paint(colour)

    def _paint(self, colour: str) -> None:
        self.setStyleSheet(f"QFrame {{ background: {colour}; color: white; }}")


class _Cells(QWidget):
    """A small table of plain text."""

    def __init__(self) -> None:
        super().__init__()
        self._layout = QGridLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 8)
        self._layout.setVerticalSpacing(1)
        self._cells: dict[tuple[int, int], QLabel] = {}
        self.hide()

    def draw(self, table: Table | None) -> None:
        self.setVisible(table is not None)
        for cell in self._cells.values():
            cell.hide()
        for row, texts in enumerate([table.header, *table.rows] if table else []):
            for column, text in enumerate(texts):
                if (row, column) not in self._cells:
                    style = "term" if row == 0 else "stressed" if column == 1 else "cell"
                    self._cells[row, column] = label(style)
                    self._layout.addWidget(self._cells[row, column], row, column)
                self._cells[row, column].setText(text)
                self._cells[row, column].show()


class Details(QScrollArea):
    """Warnings come first, so that they are never the part that needs scrolling to."""

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.warnings, self.notes = label("warnings", wrap=True), label("notes", wrap=True)
        self._rows = [(label("term"), label("fact", wrap=True)) for _ in range(_MOST_FACTS)]
        page = QWidget()
        layout = QVBoxLayout(page)
        layout.setContentsMargins(4, 0, 4, 0)
        layout.setSpacing(0)
        for widget in (self.warnings, *(cell for row in self._rows for cell in row), self.notes):
            widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
            widget.setWordWrap(True)
            widget.hide()
            layout.addWidget(widget)
        self._table = _Cells()
        self._table.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        layout.insertWidget(1, self._table)
        layout.addStretch()
        self.setWidget(page)

    def draw(self, frame: Frame) -> None:
        self._table.draw(wording.table(frame.summary))
        facts = _facts(frame)
        facts += [("", "")] * (_MOST_FACTS - len(facts))
        # Too few points is no fault while more are coming.
        warnings = [
            w["message"] for w in frame.summary["warnings"] if frame.final or w["code"] != "too_few_points"
        ]
        notes = [f"Excluded {m.number}: {m.excluded}" for m in frame.campaign.measurements if m.excluded]
        if written := frame.campaign.start.get("notes"):
            notes.append(f"Notes: {written}")
        texts = [(self.warnings, "\n".join(f"⚠ {text}" for text in warnings)), (self.notes, "\n".join(notes))]
        for cells, fact in zip(self._rows, facts, strict=True):
            texts += zip(cells, fact, strict=True)
        for widget, text in texts:
            widget.setText(text)
            widget.setVisible(bool(text))
