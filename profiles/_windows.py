"""What Windows has in place of signals, and its power management. Elsewhere none of this does anything."""

import ctypes
import logging
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from ctypes import wintypes
from typing import Any

logger = logging.getLogger(__name__)

WINDOW_TITLE = "satcurve campaign"

_ES_CONTINUOUS, _ES_SYSTEM_REQUIRED = 0x80000000, 0x1
_CONSOLE_EVENTS = {2: "the console was closed", 5: "the user logged off", 6: "Windows shut down"}
_WM_DESTROY, _WM_CLOSE, _WM_ENDSESSION = 0x2, 0x10, 0x16
_ENDSESSION_LOGOFF = 0x80000000
_GWLP_WNDPROC = -4


class KeepAwake:
    """A document callback that keeps Windows from sleeping of its own accord while a campaign is open.

    The request belongs to the thread that made it, which for a start and a stop is the RunEngine's.
    """

    def __init__(self) -> None:
        self._campaigns: set[str] = set()

    def __call__(self, name: str, doc: Any) -> None:
        if sys.platform == "win32" and name in ("start", "stop"):
            if name == "stop":
                self._campaigns.discard(doc["run_start"])
            elif "satcurve" in doc:
                self._campaigns.add(doc["uid"])
            needed = _ES_SYSTEM_REQUIRED if self._campaigns else 0
            ctypes.windll.kernel32.SetThreadExecutionState(wintypes.DWORD(_ES_CONTINUOUS | needed))


@contextmanager
def before_windows_ends_us(wind_up: Callable[[str], None]) -> Iterator[None]:
    """Call ``wind_up(reason)``, on another thread, at a logoff, a shutdown or the closing of the console.

    Windows ends the process as soon as that returns, and after a closed console within five seconds.
    """
    with ExitStack() as stack:
        if sys.platform == "win32":
            stack.enter_context(_console_handler(wind_up))
            stack.enter_context(_hidden_window(wind_up))
        yield


if sys.platform == "win32":
    _Result = ctypes.c_ssize_t
    _MESSAGE = (wintypes.HWND, wintypes.UINT, wintypes.WPARAM, wintypes.LPARAM)

    @contextmanager
    def _console_handler(wind_up: Callable[[str], None]) -> Iterator[None]:
        @ctypes.WINFUNCTYPE(wintypes.BOOL, wintypes.DWORD)
        def handler(event: int) -> bool:
            if event in _CONSOLE_EVENTS:
                wind_up(_CONSOLE_EVENTS[event])
            return event in _CONSOLE_EVENTS

        ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
        try:
            yield
        finally:
            ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, False)

    @contextmanager
    def _hidden_window(wind_up: Callable[[str], None]) -> Iterator[None]:
        """A process that has loaded user32.dll, as Qt does, hears of a logoff only through a window."""
        user32, made = _user32(), threading.Event()
        window = None

        @ctypes.WINFUNCTYPE(_Result, *_MESSAGE)
        def on_message(handle: int, message: int, is_ending: int, flags: int) -> int:
            if message == _WM_ENDSESSION and is_ending:
                wind_up("the user logged off" if flags & _ENDSESSION_LOGOFF else "Windows shut down")
            elif message == _WM_CLOSE and not leaving.is_set():  # as `taskkill` sends, without /F
                wind_up("Windows asked the process to close")
            elif message == _WM_DESTROY:
                user32.PostQuitMessage(0)
            return user32.DefWindowProcW(handle, message, is_ending, flags)

        def serve() -> None:
            nonlocal window
            window = user32.CreateWindowExW(0, "STATIC", WINDOW_TITLE, 0, 0, 0, 0, 0, None, None, None, None)
            if window:
                user32.SetWindowLongPtrW(window, _GWLP_WNDPROC, ctypes.cast(on_message, wintypes.LPVOID))
                # With a reason to show, Windows waits longer than five seconds for the valves.
                user32.ShutdownBlockReasonCreate(window, "Stopping the campaign and shutting the valves")
            made.set()
            message = ctypes.byref(wintypes.MSG())
            while window and user32.GetMessageW(message, None, 0, 0) > 0:
                user32.DispatchMessageW(message)

        leaving = threading.Event()
        server = threading.Thread(target=serve, name="satcurve-logoff", daemon=True)
        server.start()
        made.wait()
        if not window:
            logger.warning("Windows gave satcurve no window, so a logoff may end the run without a stop.")
        try:
            yield
        finally:
            leaving.set()
            if window:
                user32.PostMessageW(window, _WM_CLOSE, 0, 0)
            server.join()

    def _user32() -> Any:
        """A private handle, so that these argument types bind nobody else."""
        user32 = ctypes.WinDLL("user32")
        user32.CreateWindowExW.restype = wintypes.HWND
        user32.DefWindowProcW.restype = _Result
        user32.DefWindowProcW.argtypes = user32.PostMessageW.argtypes = _MESSAGE
        user32.SetWindowLongPtrW.argtypes = (wintypes.HWND, ctypes.c_int, wintypes.LPVOID)
        user32.ShutdownBlockReasonCreate.argtypes = (wintypes.HWND, wintypes.LPCWSTR)
        return user32
