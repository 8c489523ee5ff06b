"""Windows that only look: on documents as they arrive, and on a recorded run."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from satcurve.app.views.window import _qt
from satcurve.app.views.window._frames import Feed, steps
from satcurve.app.views.window._player import Player
from satcurve.app.views.window._window import Window


def follow(subscribe: Callable[[Callable[[str, Any], None]], None], screenshot: str | None) -> None:
    _qt.start(seen=not screenshot)
    feed = Feed()
    window = Window(feed.latest)

    def callback(name: str, doc: Any) -> None:
        if not (window.is_closed or (screenshot and feed.ending)):
            feed(name, doc)

    try:
        subscribe(callback)
        _look(window, screenshot, lambda: bool(feed.ending and feed.ending.done()))
    finally:
        window.close()


def play(documents: Iterable[tuple[str, Any]], screenshot: str | None, overrides: Mapping[str, Any]) -> None:
    _qt.start(seen=not screenshot)
    player = Player(steps(documents, **overrides))
    window = Window(player.current, player)
    if screenshot:
        player.slider.setValue(player.slider.maximum())
    else:
        player.toggle()
    try:
        _look(window, screenshot, lambda: player.caught_up)
    finally:
        window.close()
        player.cancel()


def _look(window: Window, screenshot: str | None, ready: Callable[[], bool]) -> None:
    if screenshot:
        window.save_when(ready, screenshot)
    else:
        window.open()
        _qt.spin_or_interrupt(lambda: window.is_closed)
        window.raise_fault()
