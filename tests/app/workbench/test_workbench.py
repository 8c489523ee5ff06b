"""The workbench on no screen: what it does to a sheet, and what it says."""

import json
import shlex
import time

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

pytest.importorskip("PySide6.QtWidgets", reason="needs the system libraries of Qt", exc_type=ImportError)

from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDesktopServices, QDropEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QLabel, QLineEdit

from satcurve.agent.inference import levels
from satcurve.app.analysis import Request
from satcurve.app.cli import main
from satcurve.app.workbench._session import Session
from satcurve.app.workbench._window import Workbench

pytestmark = pytest.mark.usefixtures("light_fits")

CURVE = "pulse (s),gpc (Å),note\n3,1.10,\n0.1,0.30,\n1,1.04,\n0.4,0.77,\n2,1.09,\n"
AWAITING = "pulse (s),gpc (Å),note\n3,,\n1,,\n"
WINDOW = Request(settings={"window": (0.1, 3)})


class Person:
    def __init__(self, window, folder):
        self.window, self.bench, self.grid, self.path = (
            window,
            window.bench,
            window.bench.grid,
            folder / "films.csv",
        )

    def open(self, text, request=WINDOW):
        self.path.write_text(text, encoding="utf-8")
        self.window.files.open(self.path, request)
        self.wait()

    def wait(self):
        QApplication.processEvents()
        while not self.window.is_idle:
            time.sleep(0.005)
            QApplication.processEvents()

    def type(self, line, column, text):
        self.grid.item(line - 2, column).setText(text)
        self.wait()

    def click(self, text):
        self.wait()
        front = QApplication.activeModalWidget() or self.window
        (button,) = (
            each for each in front.findChildren(QAbstractButton) if each.isVisible() and text in each.text()
        )
        button.click()
        self.wait()

    def fill(self, name, text):
        edits = self.window.findChildren(QLineEdit)
        next(edit for edit in edits if edit.isVisible() and edit.accessibleName() == name).setText(text)

    @property
    def sees(self):
        return "\n".join(label.text() for label in self.window.findChildren(QLabel) if label.isVisible())

    @property
    def sheet(self):
        return self.window.session.state.document.content.decode()

    @property
    def saved(self):
        return self.path.read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def window(qt):
    return Workbench()


@pytest.fixture
def person(window, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: True)
    monkeypatch.setattr(levels, "ATTEMPTS", (levels.QUICK,))  # as light_fits does for growth
    window.show()
    yield Person(window, tmp_path)
    if dialog := QApplication.activeModalWidget():
        dialog.reject()
    window.session = None
    window.close()


def test_the_command_shown_gives_the_answer_shown_and_the_choices_last(person, capsys):
    person.open(
        "Plasma (s),GPC (Å),R (Ω)\n2,0.35,3400\n5,0.5,2400\n10,0.55,1400\n20,0.54,560\n30,0.55,290\n60,0.55,210\n",
        Request(),
    )
    person.click("Limits…")
    person.fill("R (Ω) at most", "4oo")
    person.click("OK")
    assert "is '4oo'; type a number" in person.sees
    person.fill("R (Ω) at most", "400,5")
    person.click("OK")
    person.click("Ranges…")
    person.fill("Dose (s) from", "1")
    person.click("OK")
    person.click("Plan 3 more")
    person.window.files.save()

    words = shlex.split(person.bench.command.text())
    assert words[2:] == ["films.csv", "--require", "R<=400.5", "--window", "1", "60"]
    assert main([*words[1:], "--json"]) == 0
    printed, shown = json.loads(capsys.readouterr().out), person.bench.part.finding.assessment.summary
    assert {key: printed[key] for key in shown} == json.loads(json.dumps(shown))
    assert (len(shown["pending"]), shown["limited_by"]) == (3, "R")
    assert [*Session.open(person.path, Request()).state.request.options()] == words[3:]

    dots = person.bench.results.gallery.plots[-1].scatters["Measured"]  # of the property
    dots.sigClicked.emit(dots, dots.points()[3:4], None)
    assert person.grid.selected_lines() == [5]


def test_a_stale_answer_says_so_and_a_note_costs_no_fit(person):
    person.open(CURVE)
    fitted = person.bench.part.finding.assessment.posterior
    person.grid.item(0, 2).setText("=cmd|' /c calc'!A0 <b>")
    assert "Updating…" in person.sees
    person.wait()
    assert "Updating…" not in person.sees
    assert person.bench.part.finding.assessment.posterior is fitted
    assert "3,1.10,\"'=cmd|' /c calc'!A0 <b>\"" in person.sheet
    assert person.grid.item(0, 2).text() == "=cmd|' /c calc'!A0 <b>"


def test_an_answer_or_a_plan_that_arrives_leaves_alone_what_is_being_typed(person):
    person.open(AWAITING)
    person.grid.item(1, 0).setText("2")
    person.bench.plan()
    person.grid.setCurrentCell(1, 1)
    QTest.keyClicks(person.grid, "0")
    QTest.keyClicks(person.grid.indexWidget(person.grid.currentIndex()), ".9")
    person.wait()
    QTest.keyClicks(person.grid.indexWidget(person.grid.currentIndex()), "5")
    person.window.files.save()
    assert person.saved.endswith("\n2,0.95,\n")
    while len(person.window.session.state.document.rows) < 6:
        person.wait()
    assert (person.grid.currentRow(), person.sheet.startswith(person.saved)) == (1, True)


def test_a_block_is_pasted_past_the_end_and_undone_in_one_step(person):
    person.open(AWAITING)
    person.grid.setCurrentCell(1, 0)
    QApplication.clipboard().setText('0,5\t\t"two\nlines"\r\n2\t\t-x\r\n')
    person.grid.paste()
    assert person.sheet.endswith("3,,\n0.5,,two lines\n2,,'-x\n")
    person.bench.undo()
    assert person.sheet == AWAITING
    person.wait()


def test_a_faulty_cell_is_shown_where_it_is(person):
    person.open(CURVE.replace("0.77", "O.77"))
    assert "cannot be fitted" in person.sees
    assert "'O.77' is not a finite number" in person.sees
    person.click("Go to line 5")
    assert person.grid.selected_lines() == [5]
    person.click("Exclude row")
    assert "4 films measured" in person.sees
    person.click("Include row")
    assert "cannot be fitted" in person.sees


def test_a_column_is_added_and_renamed_from_its_menu_and_keeps_its_role(person):
    def choose(column, text):
        person.grid.ask_about_column(column)
        menu = QApplication.activePopupWidget()
        next(action for action in menu.actions() if action.text().startswith(text)).trigger()
        menu.close()

    person.open(AWAITING)
    choose(0, "Add a column")
    person.fill("Heading", "Haze")
    person.click("OK")
    choose(3, "Property")
    choose(3, "Rename")
    person.fill("Heading", "Haze (%)")
    person.click("OK")
    assert person.sheet == AWAITING.replace("note", "note,Haze (%)")
    assert "--column 'Haze (%)=property' --window" in person.bench.command.text()


def test_a_copy_is_read_as_the_sheet_was(person):
    roles = 'headings = ["pulse (s)", "gpc (Å)", "note"]\n[roles]\nnote = "exclude"\n'
    person.path.with_name("films.csv.columns.toml").write_text(roles, encoding="utf-8")
    person.open(AWAITING)
    person.window.session.save_as(person.path.with_name("copy.csv"))
    person.bench.refresh()
    person.grid.select_lines([3])
    person.click("Exclude row")
    assert person.sheet.endswith("\n1,,x\n")
    assert "Grow the film" in person.sees


def test_a_qcms_log_fills_the_planned_rows_once_it_has_a_density(person):
    pulses, growths, rng = (2, 0.1, 0.7), (36, 9, 30), np.random.default_rng(0)
    rows = "".join(f"{pulse},4,0.5,5,10,\n" for pulse in pulses)
    person.open(
        f"TMA (s),Purge 1 (s),H2O (s),Purge 2 (s),Cycles,GPC (Å)\n{rows}",
        Request(roles=[("TMA", "x")], settings=WINDOW.settings),
    )
    times, mass, start = np.arange(0, 700, 0.25), 0, 80
    for pulse, growth in zip(pulses, growths, strict=True):
        for _ in range(10):
            mass += growth * np.clip((times - start) / pulse, 0, 1)
            start += pulse + 9.9
        start += 60
    readings = np.c_[times, mass + rng.normal(0, 0.3, times.size)]
    np.savetxt("qcm.csv", readings, "%.3f", ",", header="Time (s),Mass (ng/cm2)", comments="")

    person.click("Fill from log")
    dialog = QApplication.activeModalWidget()
    dialog.findChild(QLineEdit, "fileNameEdit").setText("qcm.csv")
    dialog.accept()
    person.click("Log options")
    assert "--" not in person.window.notice.text.text()
    person.fill("Density (g/cm³)", "3")
    person.click("OK")
    assert "Filled 3 of 3 planned rows from qcm.csv" in person.sees
    assert person.bench.part.finding.series.y == pytest.approx([0.3, 1.0, 1.2], abs=0.02)
    person.bench.undo()
    assert person.sheet == person.saved
    person.wait()


def test_a_question_is_answered_by_a_button(person):
    person.open("pulse (s),GPC a (Å),GPC b (Å)\n1,0.5,0.6\n2,0.9,1.0\n")
    assert "--" not in person.sees
    person.click("GPC b (Å)")
    assert person.bench.part.finding.series.y.tolist() == [0.6, 1.0]
    assert [head.is_given for head in person.grid.header.heads] == [False, False, True]


def test_a_change_by_another_program_is_reloaded_or_asked_about(person):
    person.open(AWAITING)
    person.path.write_text(theirs := AWAITING.replace("3,,", "3,,Excel"), encoding="utf-8")
    person.window.files.look_for_changes()
    assert (person.sheet, person.window.session.can_undo) == (theirs, False)

    person.type(3, 2, "mine")
    person.path.write_text(theirs := theirs.replace("Excel", "again"), encoding="utf-8")
    person.window.files.look_for_changes()
    person.click("Dismiss")
    person.window.files.save()
    assert "has been changed by another program, and you have unsaved edits" in person.sees
    assert ("mine" in person.sheet, person.saved) == (True, theirs)
    person.click("Reload")
    assert person.sheet == theirs


def test_a_locked_file_keeps_the_window_open_until_it_is_saved(person):
    person.open(AWAITING)
    person.type(2, 2, "keep me")
    (lock := person.path.with_name("~$films.csv")).touch()
    person.window.close()
    person.click("Save")
    assert person.window.isVisible()
    assert "films.csv is open in Excel" in person.sees
    lock.unlink()
    person.click("Try again")
    assert not person.window.isVisible()
    assert "keep me" in person.saved


def test_a_dropped_workbook_asks_for_its_worksheet(person, tmp_path):
    book = openpyxl.Workbook()
    for page in (book.active, book.create_sheet("Later")):
        for row in (["pulse (s)", "cycles", "gpc", "twice"], [1, 100, None, "=2*A2"], [2, 100]):
            page.append(row)
    book.save(tmp_path / "films.xlsx")
    dropped = QMimeData()
    dropped.setUrls([QUrl.fromLocalFile(tmp_path / "films.xlsx")])
    event = QDropEvent(QPointF(), Qt.CopyAction, dropped, Qt.LeftButton, Qt.NoModifier)
    person.window.dropEvent(event)
    person.click("OK")
    assert "films.xlsx --sheet Sheet" in person.bench.command.text()
    person.type(2, 3, "5")
    assert "D2 holds a formula" in person.sees
    assert person.grid.item(0, 3).text() == "="


def test_the_first_page_overwrites_nothing_and_offers_an_example(person):
    person.open(AWAITING)
    person.click("New")
    person.fill("File", "films")
    person.click("Start the sheet")
    assert "films.csv exists already" in person.sees
    person.click("Try an example")
    assert "Saturated" in person.sees
    assert [path.name for path in person.path.parent.iterdir()] == ["films.csv"]


def test_a_screenshot_needs_no_display(qt, tmp_path, capsys):
    (sheet := tmp_path / "films.csv").write_text(CURVE, encoding="utf-8")
    assert main(["open", str(sheet), "--screenshot", str(tmp_path / "bench.png")]) == 0
    assert (tmp_path / "bench.png").stat().st_size > 20_000
    assert main(["open", str(tmp_path / "gone.csv"), "--screenshot", str(tmp_path / "none.png")]) == 1
    assert "cannot read" in capsys.readouterr().err


EDITS = {
    "type": lambda state, line, _: state._replace(document=state.document.edited({(line, 1): line / 7})),
    "exclude": lambda state, line, _: state.excluding([line], True),
    "delete": lambda state, line, _: state._replace(document=state.document.without([line])),
    "role": lambda state, _, column: state.with_role(column, "ignore"),
    "rename": lambda state, line, column: state.renamed(column, f"Heading {line}"),
}


@settings(max_examples=25)
@given(st.lists(st.tuples(st.sampled_from(list(EDITS)), st.integers(2, 4)), max_size=5))
def test_undo_and_redo_pass_through_every_state(tmp_path_factory, steps):
    (path := tmp_path_factory.mktemp("undo") / "films.csv").write_text(CURVE, encoding="utf-8")
    session = Session.open(path, Request())
    states = [session.state]
    for step, line in steps:
        state = session.state
        session.change(EDITS[step](state, line, state.document.origin.columns[line - 2]))
        states += [] if session.state is state else [session.state]
    session.save()
    for earlier in states[-2::-1]:
        session.undo()
        assert session.state is earlier
    session.save()
    assert path.read_text(encoding="utf-8") == CURVE
    for later in states[1:]:
        session.redo()
        assert session.state is later
