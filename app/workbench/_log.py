"""A batch's results from a QCM's log, and the options that a log may need."""

import re
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QLineEdit

from satcurve.app.document import Document
from satcurve.app.readers.text import open_log
from satcurve.app.workbench._advice import explained
from satcurve.app.workbench._answers import Answer
from satcurve.app.workbench._bench import Bench
from satcurve.app.workbench._cards import Notice
from satcurve.app.workbench._edits import State
from satcurve.app.workbench._forms import Form
from satcurve.app.workbench._widgets import named, number_in
from satcurve.errors import InputError

# The options of ``reduce --plan``, each with its name here and its type.
_OPTIONS: dict[str, tuple[str, type]] = {
    "density": ("Density (g/cm³)", float),
    "cycles": ("Cycles of each film", int),
    "pulse_gap": ("Gap between pulses (s)", float),
    "start": ("Start (s)", float),
    "end": ("End (s)", float),
    "signal": ("Signal column", str),
    "time": ("Time column", str),
    "time_unit": ("Time unit", str),
    "sample_period": ("Sample period (s)", float),
    "sensitivity": ("Sensitivity (ng/cm² per Hz)", float),
    "overtone": ("Overtone", int),
    "gain": ("Gain (fall or rise)", str),
    "sheet": ("Worksheet", str),
    "encoding": ("Encoding", str),
    "decimal": ("Decimal mark (point or comma)", str),
}
_OF_ONE_LOG = ("start", "end")
_MOST_WARNINGS = 4


class LogReader:
    """Keeps the options that are typed, for the next batch's log."""

    def __init__(self, bench: Bench, notice: Notice) -> None:
        self._bench, self._notice = bench, notice
        self._options: dict[str, Any] = {}

    def read(self, log: Path) -> None:
        self._options = {key: value for key, value in self._options.items() if key not in _OF_ONE_LOG}
        self._fill(log)

    def _fill(self, log: Path) -> None:
        def again(filled_in: Document) -> None:
            if self._bench.session.state.document is filled_in:
                self._bench.undo()
            self._ask_options(log)

        def done(said: tuple[str, list[str]]) -> None:
            summary, warnings = said
            choice = ("Undo, and set log options…", partial(again, self._bench.session.state.document))
            shown = [f"⚠ {_in_words(text)}" for text in warnings[:_MOST_WARNINGS]]
            if more := warnings[_MOST_WARNINGS:]:
                shown.append(f"…and {len(more)} more, which `satcurve reduce --plan` lists.")
            text = "\n".join([f"{summary} from {log.name}.", *shown])
            self._notice.say(text, choice, is_trouble=bool(warnings))

        def failed(error: Exception) -> None:
            choice = ("Log options…", partial(self._ask_options, log))
            self._notice.say(_in_words(explained(error)), choice, is_trouble=True)

        job = partial(_filled, self._bench.session.path, log, dict(self._options))
        self._bench.derive("Reading the log", job, done, failed)

    def _ask_options(self, log: Path) -> None:
        edits = {
            key: named(QLineEdit(str(self._options.get(key, ""))), name)
            for key, (name, _) in _OPTIONS.items()
        }

        def taken() -> None:
            self._options = {
                key: _value(edit, _OPTIONS[key][1]) for key, edit in edits.items() if edit.text().strip()
            }
            self._fill(log)

        form = Form(self._bench, f"Options for {log.name}", "Fill in only what the message asked for.", taken)
        for key, edit in edits.items():
            form.add_row(_OPTIONS[key][0], edit)
        form.open()


def _filled(
    sheet: Path, log: Path, options: Mapping[str, Any], answer: Answer
) -> tuple[State, tuple[str, list[str]]]:
    """The sheet with the log's results, and a summary and the warnings. This runs away from Qt."""
    from satcurve.app.batch import fill_from_log, read_plan
    from satcurve.app.readers import logs  # slow to import, and most labs have no QCM

    def given(*keys: str) -> dict[str, Any]:
        return {key: options.get(key) for key in keys}

    document, request = answer.state
    plan = read_plan(document, sheet, request)
    traces = logs.read_traces(
        open_log(log, **given("sheet", "encoding", "decimal")),
        crystal=logs.Crystal(**given("sensitivity", "overtone", "gain")),
        **given("time", "signal", "time_unit", "sample_period"),
    )
    filling = fill_from_log(plan, traces, **given("cycles", "pulse_gap", "density", "start", "end"))
    warnings = [doubt.message for doubt in filling.reduction.doubts]
    return State(filling.document, request), (filling.summary, warnings)


def _value(edit: QLineEdit, kind: type) -> Any:
    if kind is str:
        return edit.text().strip()
    number = number_in(edit)
    if kind(number) != number:
        raise InputError(f"{edit.accessibleName()} is {number:g}; type a whole number")
    return kind(number)


def _in_words(message: str) -> str:
    """With each option of the command called what it is here."""

    def named_here(option: re.Match[str]) -> str:
        key = option[1].replace("-", "_")
        return f"“{_OPTIONS[key][0].partition(' (')[0]}”" if key in _OPTIONS else option[0]

    message = re.sub(r"(--held \w+ SECONDS ?)+", "their times under “Ranges…”", message)
    return re.sub(r"--([a-z-]+)(?: [A-Z_]+\b)?", named_here, message)
