"""Whether a window can open here. Qt aborts the process when it cannot, so a child process tries first."""

import os
import re
import subprocess
import sys
import threading
from pathlib import Path

from satcurve.errors import InputError

_UNSEEN = ("offscreen", "minimal")
_OTHER_BINDINGS = ("PyQt5", "PyQt6", "PySide2")
_INSTALL_QT = "install it with `pip install PySide6-Essentials`"
_INSTALL = (
    "install its system libraries, on Debian or Ubuntu with `sudo apt-get install libegl1 libgl1 libglib2.0-0 "
    "libdbus-1-3 libfontconfig1 fonts-dejavu-core libxkbcommon-x11-0 libx11-xcb1 libxcb-cursor0 libxcb-icccm4 "
    "libxcb-keysyms1 libxcb-randr0 libxcb-shape0 libxcb-sync1 libxcb-xfixes0`"
)
_TRIAL = "import sys; from PySide6.QtWidgets import QApplication; QApplication(sys.argv)"


def unavailable() -> str | None:
    """Why no window that a person could see can open here, in a line; ``None`` if one can."""
    platform = _running_platform() or os.environ.get("QT_QPA_PLATFORM", "").partition(":")[0]
    return f"Qt's platform is {platform}, which shows nothing" if platform in _UNSEEN else cannot_start()


def cannot_start() -> str | None:
    """Why Qt cannot start on the platform that the environment chooses."""
    if threading.current_thread() is not threading.main_thread():
        return "it can open only on the main thread"
    if other := next((name for name in _OTHER_BINDINGS if f"{name}.QtCore" in sys.modules), None):
        return f"this process already uses {other}, which cannot run beside PySide6; set QT_API=pyside6"
    if _running_platform():
        return None
    chosen = any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
    return _trial() if chosen or sys.platform in ("win32", "darwin") else "there is no display"


def check_screenshot(path: str) -> None:
    """Raise now, and not at the end of a campaign, if the window could not be saved there."""
    if Path(path).suffix.lower() != ".png":
        raise InputError(f"the screenshot is named {path}; give a name that ends in .png")
    if Path(path).is_dir() or not os.access(Path(path).parent, os.W_OK):
        raise InputError(f"cannot write {path}; give a file in a folder that exists and is writable")
    if not _running_platform() and (reason := _trial("-platform", "offscreen")):
        raise InputError(f"no screenshot can be made: {reason}")


def _running_platform() -> str | None:
    widgets = sys.modules.get("PySide6.QtWidgets")
    return widgets.QApplication.platformName() if widgets and widgets.QApplication.instance() else None


def _trial(*arguments: str) -> str | None:
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-c", _TRIAL, *arguments],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=30,
        )
    except subprocess.TimeoutExpired:
        return "the display does not answer"
    except OSError as error:
        return f"Qt could not be tried ({error})"
    if child.returncode == 0:
        return None
    if missing := re.search(r"(Import|ModuleNotFound)Error: (.*)", child.stderr):
        return f"Qt cannot load ({missing[2].strip()}); {_INSTALL if missing[1] == 'Import' else _INSTALL_QT}"
    if "could not connect to display" in child.stderr:
        return f"the display {os.environ.get('DISPLAY', '')} does not answer"
    return f"Qt cannot start; {_INSTALL}"
