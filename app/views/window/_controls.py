"""A live run's controls. They act through the RunEngine and the operator, never on a device."""

from collections.abc import Callable

from bluesky import RunEngine
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QLineEdit, QSpinBox, QWidget

from satcurve.app.views.prompts import typed_point
from satcurve.app.views.window._brake import Brake
from satcurve.app.views.window._frames import Frame
from satcurve.app.views.window._qt import button, label
from satcurve.errors import InputError
from satcurve.plans import Operator


class Controls(QWidget):
    def __init__(self, engine: RunEngine, brake: Brake, operator: Operator | None) -> None:
        super().__init__()
        self._engine, self._brake = engine, brake
        self._stopping = False
        self.pause = button("Pause", lambda: brake.resume() if brake.held else brake.pause())
        self.pause.setMinimumWidth(86)
        self.abort = button("Abort", brake.abort)
        self.abort.setToolTip("Close the valves and end the run now. It can be resumed.")
        layout = QHBoxLayout(self)
        layout.addWidget(self.pause)
        self.requests = _Requests(operator) if operator else None
        if operator:
            self.stop = button("Stop", lambda: self._finish(operator))
            self.stop.setToolTip("End the campaign once the measurement under way is recorded.")
            layout.addWidget(self.stop)
        layout.addWidget(self.abort)
        layout.addWidget(self.requests or QWidget(), 1)

    def sync(self, frame: Frame | None, measuring: bool) -> str:
        """Follow the run, and return what it is waiting for, if anything."""
        if not measuring:
            self._stopping = False
            self._brake.resume()
        at_prompt = self._engine.state == "paused"
        self.setEnabled(measuring and not at_prompt)
        self.pause.setText("Resume" if self._brake.held else "Pause")
        waiting = self.requests.sync(frame, measuring) if self.requests else ""
        if not measuring:
            return ""
        if at_prompt:
            return "Paused in the terminal. RE.resume() carries on."
        if self._brake.held:
            return "Paused. A recipe under way finishes; no other starts."
        return "Stopping after this measurement." if self._stopping else waiting

    def _finish(self, operator: Operator) -> None:
        self._stopping = True
        operator.finish()
        self._brake.resume()


class _Requests(QWidget):
    """What a person can ask of the plan through the operator."""

    def __init__(self, operator: Operator) -> None:
        super().__init__()
        self._operator = operator
        self._excluded: set[int] = set()
        self._message, self._refused = "", False
        self._frame: Frame | None = None
        self.ask = QCheckBox("Ask first")
        self.ask.clicked.connect(lambda checked: setattr(operator, "ask", checked))
        self.approve = button("Approve", lambda: self._request(operator.approve, ""))
        self.pulse = QLineEdit(placeholderText="pulse (s)")
        self.pulse.setMaximumWidth(80)
        self.change = button("Measure next", self._change)
        self.pulse.returnPressed.connect(self._change)
        self.number = QSpinBox(minimum=1)
        self.number.setMinimumWidth(56)
        self.reason = QLineEdit(placeholderText="reason")
        self.exclude = button("Exclude", self._exclude)
        self.reason.returnPressed.connect(self.exclude.click)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for group in (
            (self.ask, self.approve),
            (self.pulse, self.change),
            (label(text="Point"), self.number, self.reason, self.exclude),
        ):
            layout.addSpacing(24)
            for widget in group:
                layout.addWidget(widget)

    def sync(self, frame: Frame | None, measuring: bool) -> str:
        operator, proposal = self._operator, self._operator.proposal
        measurements = frame.campaign.measurements if frame else ()
        self._excluded = {m.number for m in measurements if m.excluded is not None}
        moved_on = frame and self._frame and frame.campaign is not self._frame.campaign
        is_stale = moved_on if self._refused else not operator.has_requests
        if is_stale or not measuring:
            self._message = ""
        self._frame = frame
        if frame:
            self.pulse.setPlaceholderText(frame.view.entry)
            self.pulse.setMaximumWidth(40 + 40 * len(frame.campaign.study.axes))
        self.ask.setChecked(bool(operator.ask))
        self.ask.setEnabled(not callable(operator.ask))
        self.approve.setEnabled(proposal is not None)
        self.number.setMaximum(max(len(measurements), 1))
        self.exclude.setEnabled(bool(measurements))
        self.exclude.setText("Include" if self.number.value() in self._excluded else "Exclude")
        point = frame.next_point if frame and proposal is not None else None
        waiting = f"Waiting for approval of {frame.campaign.spelled(point)}." if frame and point else ""
        return f"{waiting} {self._message}".strip()

    def _change(self) -> None:
        def change() -> None:
            if self._frame is None:
                raise InputError("the campaign has not begun")
            self._operator.change(typed_point(self.pulse.text(), self._frame.campaign.study.axes))
            self.pulse.clear()

        self._request(change, f"{self.pulse.text()} will be measured next.")

    def _exclude(self) -> None:
        number = self.number.value()

        def exclude() -> None:
            self._operator.exclude(number, self.reason.text())
            self.reason.clear()

        if number in self._excluded:
            self._request(lambda: self._operator.include(number), f"Point {number} will be included again.")
        else:
            self._request(exclude, f"Point {number} will be excluded before the next dose.")

    def _request(self, action: Callable[[], None], promise: str) -> None:
        try:
            action()
        except InputError as error:
            self._message, self._refused = f"Not done: {error}.", True
        else:
            self._message, self._refused = promise, False
