"""The page for one sheet. Every change goes through `Bench.change`, and the answer then follows on the worker."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QPoint, QTimer, Signal
from PySide6.QtWidgets import (
    QApplication,
    QComboBox,
    QHBoxLayout,
    QLineEdit,
    QSpinBox,
    QSplitter,
    QVBoxLayout,
    QWidget,
)

from satcurve.app.analysis import MOST_SUGGESTED
from satcurve.app.document import Place
from satcurve.app.readers.sheets import Role
from satcurve.app.views.scene import GREY
from satcurve.app.views.window.parts import Banner, button, label
from satcurve.app.workbench import _advice, _forms, _looks, _status
from satcurve.app.workbench._advice import Remedy, Tool
from satcurve.app.workbench._answers import Answer, Part, planned
from satcurve.app.workbench._cards import Notice, Warnings
from satcurve.app.workbench._edits import State
from satcurve.app.workbench._follower import Failed, Follower, T
from satcurve.app.workbench._grid import Grid
from satcurve.app.workbench._menu import column_menu
from satcurve.app.workbench._results import Results
from satcurve.app.workbench._session import Session, command
from satcurve.app.workbench._widgets import named, styled

_NARROWEST, _WIDEST = 0.34, 0.52  # shares of the window that the table takes unasked


class Bench(QWidget):
    session: Session  # from the first `begin`

    refreshed = Signal()  # whatever a button's state may depend on

    def __init__(self, notice: Notice) -> None:
        super().__init__()
        self.follower, self._notice = Follower(self), notice
        self._is_new = True  # of a sheet, until its first answer
        self._is_split_by_hand = False
        self.banner, self.grid, self.warnings, self.results = Banner(), Grid(), Warnings(), Results()
        self.groups = named(QComboBox(sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToContents), "Group")
        self.count = named(QSpinBox(minimum=1, maximum=MOST_SUGGESTED, value=3), "Films to plan")
        self.plan_button = button("Plan 3 more", self.plan)
        self.exclude_button = button("Exclude row", self.toggle_exclusion)
        self.command = styled(named(QLineEdit(readOnly=True), "Command"), "command")
        self._command_label, self._split = label("term"), QSplitter(childrenCollapsible=False)
        self._lay_out()
        self._connect()

    def _lay_out(self) -> None:
        self.plan_button.setObjectName("primary")
        self.groups.hide()
        buttons = QHBoxLayout()
        buttons.addWidget(self.plan_button)
        buttons.addWidget(self.count)
        buttons.addStretch()
        buttons.addWidget(self.groups)
        buttons.addWidget(self.exclude_button)
        sheet = QWidget()
        column = QVBoxLayout(sheet)
        column.setContentsMargins(8, 6, 2, 0)
        column.addWidget(self.grid, 1)
        column.addLayout(buttons)
        column.addWidget(self.warnings)
        self._split.addWidget(sheet)
        self._split.addWidget(self.results)
        self._split.setStretchFactor(1, 1)
        foot = QHBoxLayout()
        foot.setContentsMargins(8, 6, 8, 6)
        foot.setSpacing(8)
        foot.addWidget(self._command_label)
        foot.addWidget(self.command, 1)
        foot.addWidget(button("Copy", lambda: QApplication.clipboard().setText(self.command.text())))
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.banner)
        layout.addWidget(self._split, 1)
        layout.addLayout(foot)

    def _connect(self) -> None:
        self.follower.answered.connect(self._answered)
        self.follower.progressed.connect(self._draw_banner)
        self.grid.typed.connect(self._type)
        self.grid.column_clicked.connect(self._offer_roles)
        self.grid.itemSelectionChanged.connect(self._follow_selection)
        self.groups.activated.connect(self._draw_answer)
        self.count.valueChanged.connect(lambda count: self.plan_button.setText(f"Plan {count} more"))
        self.results.gallery.picked.connect(self._pick)
        self.warnings.chosen.connect(self._remedy)
        self._split.splitterMoved.connect(lambda: setattr(self, "_is_split_by_hand", True))

    def begin(self, session: Session) -> None:
        self.session, self.follower.answer, self._is_new = session, None, True
        self.grid.mark_columns({}, ())
        self.grid.mark_rows({})
        self.warnings.draw([], "")
        self.results.excuse("")
        self.refresh()

    def change(self, make: Callable[[State], State]) -> None:
        """Apply an edit, or say why it cannot be made."""
        self.grid.finish_editing()
        self._apply(make)

    def undo(self) -> None:
        self.grid.finish_editing()
        if self.session.can_undo:
            self.session.undo()
            self.refresh()

    def redo(self) -> None:
        self.grid.finish_editing()
        if self.session.can_redo:
            self.session.redo()
            self.refresh()

    def refresh(self) -> None:
        """Show the session as it is, and have its answer follow."""
        session = self.session
        self.grid.draw(session.state.document)
        self.command.setText(command("fit", session.path, session.state.request))
        self.command.setCursorPosition(0)
        is_on_disk = session.path.exists() and not session.has_unsaved_cells
        self._command_label.setText(f"The same answer{'' if is_on_disk else ', once saved'}:")
        self.follower.follow(session.path, session.state)
        self._follow_selection()
        self.refreshed.emit()

    def work(
        self,
        doing: str,
        job: Callable[[Answer], T],
        then: Callable[[T], object],
        failed: Failed | None = None,
    ) -> None:
        """Run ``job`` on the answer to the sheet as it stands, away from the window."""
        self.grid.finish_editing()
        self._notice.hide()
        self.follower.work(doing, job, then, failed or self._notice.fault)

    def derive(
        self,
        doing: str,
        job: Callable[[Answer], tuple[State, T]],
        then: Callable[[T], object],
        failed: Failed | None = None,
    ) -> None:
        """Work out a changed sheet, and something for ``then``. After an edit meanwhile, it starts again."""
        self.grid.finish_editing()
        session, state = self.session, self.session.state

        def done(derived: tuple[State, T]) -> None:
            if self.session is not session:
                return
            if self.grid.is_editing:  # Ending that edit would take half a number for the whole.
                QTimer.singleShot(100, self, partial(done, derived))
            elif session.state is state:
                self._apply(lambda _: derived[0])
                then(derived[1])
            else:
                self.derive(doing, job, then, failed)

        self.work(doing, job, done, failed)

    def plan(self) -> None:
        """The cursor goes to the first of the new results, unless the person has gone on typing elsewhere."""
        cursor = self.grid.currentIndex()

        def show(line: int) -> None:
            if self.grid.currentIndex() == cursor:
                self.grid.go_to(line)

        self.derive(
            "Choosing films", partial(planned, self.session.path, self.group, self.count.value()), show
        )

    def toggle_exclusion(self) -> None:
        roles = _looks.roles_in(self.answer) if self.answer else {}
        marking = [index for index, (role, _) in roles.items() if role == Role.EXCLUDE]
        if lines := self.grid.selected_lines():
            self.change(lambda state: state.excluding(lines, not self._are_excluded(lines), marking))

    def delete_rows(self) -> None:
        if lines := self.grid.selected_lines():
            self.change(lambda state: state._replace(document=state.document.without(lines)))

    def ask_ranges(self) -> None:
        if self.answer:
            _forms.ask_ranges(self, self._current_answer(self.answer), self.group, self._take_request)

    def ask_limits(self) -> None:
        if self.answer:
            _forms.ask_limits(self, self._current_answer(self.answer), self._take_request)

    @property
    def answer(self) -> Answer | None:
        return self.follower.answer

    @property
    def group(self) -> str | None:
        return self.groups.currentText() or None

    @property
    def part(self) -> Part | None:
        return self.answer.part(self.group) if self.answer else None

    def _current_answer(self, answer: Answer) -> Answer:
        return replace(answer, state=self.session.state)

    def _take_request(self, state: State) -> None:
        self.change(lambda now: now._replace(request=state.request))

    def _apply(self, make: Callable[[State], State]) -> None:
        try:
            self.session.change(make(self.session.state))
            self._notice.expire()
        except Exception as error:  # The sheet stays as it was, whatever went wrong.
            self._notice.fault(error)
        self.refresh()

    def _type(self, texts: Mapping[Place, str]) -> None:
        self._apply(lambda state: state._replace(document=state.document.edited(texts)))

    def _answered(self) -> None:
        answer = self.answer
        assert answer
        names = [part.finding.name for part in answer.parts if part.finding.name]
        chosen = self.groups.currentText()
        self.groups.clear()
        self.groups.addItems(names)
        self.groups.setCurrentText(chosen)
        self.groups.setVisible(len(names) > 1)
        if answer.series or not _advice.line_named(answer.refusal):  # A slip in one cell changes no role.
            self.grid.mark_columns(_looks.roles_in(answer), _looks.result_columns(answer))
        self.grid.mark_rows(_looks.looks_in(answer))
        self._draw_answer()
        if self._is_new and not (self.grid.selected_lines() or self.grid.is_editing):
            self.grid.go_to(
                min((line for series in answer.series for line in series.pending_lines), default=0)
            )
        self._is_new = False
        if not self._is_split_by_hand:
            share = min(max((self.grid.width_needed() + 30) / self.width(), _NARROWEST), _WIDEST)
            self._split.setSizes([round(self.width() * each) for each in (share, 1 - share)])
        self.refreshed.emit()

    def _draw_answer(self) -> None:
        answer, part = self.answer, self.part
        assert answer
        if answer.refusal:
            self.warnings.draw([_advice.about_refusal(answer.refusal, answer.state)], "refusal")
        elif part:
            self.warnings.draw(_advice.about_finding(part.finding, answer.state), "warning")
        self.results.draw(answer, part)
        self._draw_banner()
        self._follow_selection()

    def _draw_banner(self) -> None:
        """While the answer lags behind the sheet, it must not pass for that sheet's."""
        part = self.part
        status = (
            _status.status_of(part.finding) if part else _status.REFUSED if self.answer else _status.READING
        )
        is_current = self.follower.is_current
        if self.answer and not is_current:
            status = status._replace(progress="Updating…", next_step="", colour=GREY)
        if self.follower.doing:
            status = status._replace(next_step=f"{self.follower.doing[0]}…")
        self.banner.say(*status)
        self.warnings.setEnabled(is_current)

    def _follow_selection(self) -> None:
        lines, part = self.grid.selected_lines(), self.part
        self.results.gallery.ring(part.numbers_on(lines) if part else ())
        verb = "Include" if lines and self._are_excluded(lines) else "Exclude"
        self.exclude_button.setText(f"{verb} row{'s' if len(lines) > 1 else ''}")
        self.exclude_button.setEnabled(bool(lines))

    def _are_excluded(self, lines: list[int]) -> bool:
        return self.answer is not None and _looks.excluded_lines(self.answer).issuperset(lines)

    def _pick(self, number: int) -> None:
        if self.part and self.follower.is_current:
            self.grid.select_lines(self.part.lines_of(number))

    def _remedy(self, remedy: Remedy) -> None:
        match remedy.to:
            case State() as settled:
                self.change(lambda now: settled if self.follower.is_current else now)
            case int(line):
                self.grid.select_lines([line])
            case Tool.PLAN:
                self.plan()
            case Tool.RANGES:
                self.ask_ranges()
            case Tool.LIMITS:
                self.ask_limits()
            case Tool.OUTLIERS if self.answer:
                looks = _looks.looks_in(self.answer)
                self.grid.select_lines(
                    [line for line, (look, _) in looks.items() if look is _looks.Look.OUTLIER]
                )

    def _offer_roles(self, index: int, place: QPoint) -> None:
        column_menu(self, self.session.state, index, self.change).popup(place)
