"""A replay's controls: play, step, and a slider over the measurements."""

import threading
from collections.abc import Sequence

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QHBoxLayout, QSlider, QWidget

from satcurve.agent import Campaign
from satcurve.app.views.window._frames import Frame, Trace, frames
from satcurve.app.views.window._qt import button, label

_STEP = 600  # ms


class Player(QWidget):
    """The frames are fitted in order on a thread, and the slider may run ahead of them."""

    def __init__(self, steps: Sequence[tuple[Campaign, Trace | None]]) -> None:
        super().__init__()
        self._steps = steps
        self._frames: list[Frame] = []
        self._fault: Exception | None = None
        self._cancelled = threading.Event()
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setMaximum(len(steps) - 1)
        self.slider.setPageStep(1)
        self.play, self._position = button("Play", self.toggle), label()
        self.back, self.step = button("Back", lambda: self._move(-1)), button("Step", lambda: self._move(1))
        self.play.setMinimumWidth(80)
        self._position.setMinimumWidth(200)
        self._timer = QTimer(self, interval=_STEP)
        self._timer.timeout.connect(self._advance)
        self.slider.sliderPressed.connect(self._timer.stop)
        layout = QHBoxLayout(self)
        for widget in (self.play, self.back, self.step, self.slider, self._position):
            layout.addWidget(widget)
        self._fitter = threading.Thread(target=self._fit, name="satcurve-replay", daemon=True)
        self._fitter.start()

    @property
    def caught_up(self) -> bool:
        return self.slider.value() < len(self._frames)

    def current(self) -> Frame | None:
        """The frame at the slider, or the nearest one fitted so far."""
        if self._fault:
            raise self._fault
        at, end = (len(self._steps[index][0].measurements) for index in (self.slider.value(), -1))
        self._position.setText(f"Measurement {at} of {end}" if self.caught_up else f"Fitting up to {at}…")
        self.play.setText("Pause" if self._timer.isActive() else "Play")
        return self._frames[min(self.slider.value(), len(self._frames) - 1)] if self._frames else None

    def toggle(self) -> None:
        if self._timer.isActive():
            self._timer.stop()
            return
        if self.slider.value() == self.slider.maximum():
            self.slider.setValue(0)
        self._timer.start()

    def cancel(self) -> None:
        self._timer.stop()
        self._cancelled.set()
        self._fitter.join()

    def _move(self, by: int) -> None:
        self._timer.stop()
        self.slider.setValue(self.slider.value() + by)

    def _advance(self) -> None:
        if self.caught_up:
            self.slider.setValue(self.slider.value() + 1)
        if self.slider.value() == self.slider.maximum():
            self._timer.stop()

    def _fit(self) -> None:
        try:
            for frame in frames(self._steps):
                self._frames.append(frame)
                if self._cancelled.is_set():
                    return
        except Exception as error:
            self._fault = error
