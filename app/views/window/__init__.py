"""The live window: a document callback, the same for a live run, a replay and documents from elsewhere.

Qt is loaded only once a window is to open, and is touched on the main thread only.
"""

import logging
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

from satcurve.app.views.window._display import cannot_start, check_screenshot, unavailable

if TYPE_CHECKING:
    from bluesky import RunEngine

    from satcurve.app.views.window.attachment import Attachment
    from satcurve.plans import Operator

__all__ = ["attach", "check_screenshot", "show_documents", "show_replay", "unavailable"]

logger = logging.getLogger(__name__)

Callback = Callable[[str, dict[str, Any]], None]


def attach(RE: "RunEngine", operator: "Operator | None" = None) -> "Attachment | None":
    """Open a window that follows every campaign that ``RE`` runs, until it is closed.

    With the ``operator`` that the plans are given, it can also approve, change and exclude.
    Where no window can open, this says why in a line and returns ``None``.
    """
    if reason := cannot_start():
        logger.warning("No window: %s.", reason)
        return None
    from satcurve.app.views.window.attachment import Attachment

    return Attachment(RE, operator)


def show_documents(subscribe: Callable[[Callback], None], screenshot: str | None = None) -> None:
    """Show documents from elsewhere, with no controls, until the window is closed or Ctrl-C.

    ``subscribe`` is called once with a callback, which may then be called from any thread. With
    ``screenshot`` no display is needed, and this saves the window and returns when a campaign stops.
    """
    if screenshot:
        check_screenshot(screenshot)
    from satcurve.app.views.window import _viewers

    _viewers.follow(subscribe, screenshot)


def show_replay(
    documents: Iterable[tuple[str, Any]], screenshot: str | None = None, **overrides: Any
) -> None:
    """Play a recorded run until the window is closed or Ctrl-C; or save its end as ``screenshot``."""
    from satcurve.app.views.window import _viewers

    _viewers.play(documents, screenshot, overrides)
