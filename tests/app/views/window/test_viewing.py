"""What the window shows of recorded documents, and what it saves."""

import threading
from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("PySide6.QtWidgets", reason="needs the system libraries of Qt", exc_type=ImportError)

from PySide6.QtCore import Qt
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QFileDialog, QLabel, QPushButton

from satcurve.app.readers.sheets import read_curves
from satcurve.app.views.window import _qt, _window, show_documents
from satcurve.app.views.window._frames import frames, steps
from satcurve.app.views.window._player import Player
from satcurve.app.views.window._window import Window
from satcurve.errors import InputError, SatcurveError

pytestmark = pytest.mark.timeout(120)


@pytest.fixture(scope="module")
def shots(documents):
    return list(frames(steps(documents)))


@pytest.fixture(scope="module")
def show(qt):
    current = [None]
    window = Window(lambda: current[0])

    def show(frame):
        current[0] = frame
        window.refresh()
        window.raise_fault()
        return window

    yield show
    window.close()


def words(window):
    return "\n".join(label.text() for label in window.findChildren(QLabel) if label.isVisibleTo(window))


def test_a_run_that_has_just_started_claims_nothing(show, shots):
    text = words(show(shots[2]))
    assert "No verdict yet" in text
    assert "2 of 6 measured. Next: 0.12 s, survey" in text
    assert "interval" not in text


def test_estimates_are_provisional_until_the_end(show, shots):
    assert "Provisional" in words(show(shots[-2]))
    assert "Provisional" not in words(show(shots[-1]))


def test_what_a_person_typed_stays_text(show, shots):
    window = show(shots[-1])
    for typed in ("<i>Si</i>", "<h1>wet", "<b>bump</b>"):
        (label,) = [label for label in window.findChildren(QLabel) if typed in label.text()]
        assert label.textFormat() == Qt.TextFormat.PlainText
    assert "simulated" in words(window)


def test_a_unit_stays_text_on_an_axis(show, shots):
    picture = shots[-1].picture
    scene = replace(picture.scenes[0], y_label="Growth (<b>nm)")
    window = show(replace(shots[-1], picture=replace(picture, scenes=(scene,))))
    assert "Growth (<b>nm)" in window.board.plots[0].getAxis("left").label.toPlainText()


def test_kinds_of_point_are_told_apart_on_either_axis(show, shots):
    window = show(shots[-1])
    assert 0.12 in window.board.plots[0].scatters["Survey"].getData()[0]
    assert window.board.plots[0].scatters["Excluded"].getData()[0] == pytest.approx([0.6])
    window.board.log_axis.click()
    assert window.board.plots[0].scatters["Excluded"].getData()[0] == pytest.approx([np.log10(0.6)])
    window.board.log_axis.click()


def test_the_trace_is_one_recipe_without_its_padding(shots):
    trace = shots[-1].trace
    assert (trace.dose, trace.unit) == (6, "Hz")
    assert len(trace.time) > 128
    assert np.diff(trace.time) == pytest.approx(0.5)


def test_the_saved_csv_reads_back_without_the_excluded_point(show, shots, tmp_path):
    window = show(shots[-1])
    next(button for button in window.findChildren(QPushButton) if button.text() == "Save CSV").click()
    dialog = window.findChild(QFileDialog)
    dialog.fileSelected.emit(str(tmp_path / "missing" / "run.csv"))
    assert "Not saved" in words(window)
    dialog.fileSelected.emit(str(tmp_path / "run.csv"))
    dialog.close()
    (curve,) = read_curves(tmp_path / "run.csv")
    expected = sorted((m.pulse_time, m.gpc, m.error) for m in shots[-1].campaign.fitted)
    assert list(zip(curve.x, curve.y, curve.error, strict=True)) == expected
    assert (curve.x_unit, curve.y_unit) == ("s", "Å/cycle")
    assert "'=1+1" in (tmp_path / "run.csv").read_text("utf-8-sig")


def test_the_player_steps_and_slides(qt, documents):
    player = Player(steps(documents)[:3])

    def shown():
        _qt.spin(lambda: player.caught_up)
        return len(player.current().campaign.measurements)

    assert shown() == 0
    player.step.click()
    assert shown() == 1
    player.play.click()
    _qt.spin(lambda: player.slider.value() == 2)
    assert shown() == 2
    player.back.click()
    assert shown() == 1
    player.cancel()


def test_a_run_with_no_stop_document_replays_as_interrupted(documents):
    (last,) = frames(steps(documents[:1]))
    assert last.reason == "interrupted"


def test_a_screenshot_of_documents_from_a_thread_is_of_the_first_run(qt, documents, tmp_path):
    first = [*documents[:1], documents[-1]]
    later = ("start", {**documents[0][1], "uid": "later"})

    def subscribe(callback):
        threading.Thread(target=lambda: [callback(*document) for document in (*first, later)]).start()

    show_documents(subscribe, str(tmp_path / "window.png"))
    assert QImage(str(tmp_path / "window.png")).size().toTuple() == (1280, 720)
    assert _window._KEPT[-1].frame.campaign.stop == documents[-1][1]


def test_documents_that_cannot_be_read_end_a_screenshot(qt, tmp_path):
    with pytest.raises(SatcurveError, match="upgrade satcurve"):
        show_documents(
            lambda callback: callback("start", {"uid": "a", "satcurve": {"format": 99}}),
            str(tmp_path / "a.png"),
        )


@pytest.mark.parametrize("name", ["window.jpg", "missing/window.png"])
def test_a_bad_name_is_refused_before_anything_starts(tmp_path, name):
    with pytest.raises(InputError, match="give a"):
        show_documents(pytest.fail, str(tmp_path / name))
