"""How long the workbench's answer lags behind an edit, against the fit alone."""

import tempfile
import time
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from satcurve.app.analysis import Request, assess_table
from satcurve.app.spreadsheet import write_csv
from satcurve.benchmarks.runner import Runner, Table

if TYPE_CHECKING:
    from satcurve.app.workbench._window import Workbench

_PULSES = (5, 1, 0.2, 0.6, 5, 0.4, 2, 0.8)
_EDITS = 15
_TICK = 5  # ms between two looks at whether the window is live


def workbench(runner: Runner) -> list[Table]:
    """The time from typing a result until its answer is drawn, over that of the same fit with no window."""
    from satcurve.app.views.window import parts
    from satcurve.app.workbench._running import beside_a_worker
    from satcurve.app.workbench._session import Session
    from satcurve.app.workbench._window import Workbench

    parts.start(seen=False)
    window = Workbench()
    window.show()
    rows = []
    with tempfile.TemporaryDirectory() as folder, beside_a_worker():
        for kind, path in _sheets(Path(folder), np.random.default_rng(runner.seeds[0])).items():
            window.begin(Session.open(path, Request()))
            _until_drawn(window)
            fits, lags, stalls = np.transpose([_edit(window, number) for number in range(_EDITS)])
            ratios = lags / fits
            times = [f"{np.median(each):.2f} s" for each in (fits, lags)]
            rows.append(
                [kind, *times, f"{np.median(ratios):.2f}", f"{ratios.max():.2f}", f"{stalls.max():.2f} s"]
            )
    header = ["sheet", "fit alone", "edit to answer", "ratio", "worst ratio", "longest stall"]
    return [Table(f"A curve of {len(_PULSES)} films, over {_EDITS} edits", header, rows)]


def _sheets(folder: Path, rng: np.random.Generator) -> dict[str, Path]:
    import openpyxl

    header = ["Pulse (s)", "GPC (Å)"]
    rows = [[pulse, round(1.1 * (1 - 20**-pulse) + rng.normal(0, 0.02), 3)] for pulse in _PULSES]
    sheets = {"CSV": folder / "curve.csv", "xlsx": folder / "curve.xlsx"}
    write_csv(sheets["CSV"], header, rows)
    book = openpyxl.Workbook()
    for row in (header, *rows):
        book.active.append(row)
    book.save(sheets["xlsx"])
    return sheets


def _edit(window: "Workbench", number: int) -> tuple[float, float, float]:
    """The seconds of the fit alone, of the whole update, and of the longest that the window did not respond."""
    cell = window.bench.grid.item(number % len(_PULSES), 1)
    assert cell
    began = time.perf_counter()
    cell.setText(f"{float(cell.text()) + 0.003:.3f}")
    taking = time.perf_counter() - began
    stall = max(taking, _until_drawn(window))
    lag = time.perf_counter() - began
    assert window.bench.answer
    (series,) = window.bench.answer.series
    began = time.perf_counter()
    assess_table(series)
    return time.perf_counter() - began, lag, stall


def _until_drawn(window: "Workbench") -> float:
    """Run the event loop until the answer is on the screen, and return its longest pause in seconds."""
    from PySide6.QtCore import QEventLoop, QTimer

    loop, timer, ticks = QEventLoop(), QTimer(interval=_TICK), [time.perf_counter()]

    def tick() -> None:
        if window.is_idle:
            loop.quit()
        ticks.append(time.perf_counter())

    timer.timeout.connect(tick)
    timer.start()
    loop.exec()
    timer.stop()
    loop.processEvents()  # whatever is still to be painted
    return float(np.diff([*ticks, time.perf_counter()]).max())
