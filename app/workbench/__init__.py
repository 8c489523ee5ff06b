"""The workbench: a sheet, its answer and its next films in one window, for people who use no command line.

It holds no analysis. `_session` keeps the sheet and its history, `_answers` calls what ``fit`` calls, and the
modules that use Qt only show those two. Qt is loaded once the window is to open.
"""

from pathlib import Path
from typing import TYPE_CHECKING

from satcurve.app.views import window
from satcurve.errors import InputError

if TYPE_CHECKING:
    from satcurve.app.analysis import Request

__all__ = ["open_workbench"]


def open_workbench(path: Path | None, request: "Request", screenshot: str | None = None) -> None:
    """Show a sheet until the window is closed. With no sheet, or one that does not exist yet, offer to start one.

    With ``screenshot`` no display is needed: the window is drawn once, with its answer, and saved as that PNG.
    """
    if screenshot:
        window.check_screenshot(screenshot)
    elif reason := window.unavailable():
        raise InputError(
            f"the workbench cannot open: {reason}. `satcurve fit` gives its answers without a window"
        )
    from satcurve.app.workbench import _running

    if screenshot:
        _running.photograph(path, request, screenshot)
    else:
        _running.run(path, request)
