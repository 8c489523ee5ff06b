"""What the tests of the live window and of the workbench share."""

import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import suppress

import pytest


@pytest.fixture(scope="session")
def qt():
    import matplotlib
    from PySide6.QtWidgets import QApplication

    matplotlib.use("agg")  # Or it would choose Qt from here on, and with it every later test's RunEngine.
    return QApplication.instance() or QApplication(["tests", "-platform", "offscreen"])


class Desk:
    """A person at a screen, who starts one program."""

    def __init__(self, folder, server):
        self.folder, self.server, self.process = folder, server, None
        display = f":{server.stdout.readline().strip()}"
        foreign = ("QT_QPA_PLATFORM", "WAYLAND_DISPLAY", "XDG_SESSION_TYPE")
        self.env = {name: value for name, value in os.environ.items() if name not in foreign}
        self.env.update(DISPLAY=display, SATCURVE_DATA=str(folder), IPYTHONDIR=str(folder / "ipython"))

    def start(self, *arguments, **streams):
        with open(self.folder / "out", "w") as out, open(self.folder / "err", "w") as err:
            self.process = subprocess.Popen(
                [sys.executable, *arguments],
                cwd=self.folder,
                env=self.env,
                **{"stdin": subprocess.DEVNULL, "stdout": out, "stderr": err, **streams},
            )

    def printed(self, stream):
        return (self.folder / stream).read_text()

    def until(self, condition):
        deadline, seen = time.monotonic() + 250, {}
        while True:
            with suppress(FileNotFoundError):
                if condition(seen := json.loads((self.folder / "seen.json").read_text())):
                    return seen
            assert self.process.poll() is None, self.printed("err")
            assert time.monotonic() < deadline, seen.get("text")
            time.sleep(0.05)

    def reads(self, *texts):
        return self.until(lambda seen: all(text in seen["text"] for text in texts))

    def watch(self, ticks):
        last = self.until(lambda _: True)["tick"] + ticks
        return self.until(lambda seen: seen["tick"] >= last)

    def xdotool(self, *arguments):
        subprocess.run(["xdotool", *map(str, arguments)], env=self.env, check=True)

    def click(self, name):
        self.until(lambda seen: name in seen["at"])
        seen = self.watch(3)  # The layout settles.
        self.xdotool("windowfocus", seen["id"], "mousemove", *seen["at"][name], "click", 1)


@pytest.fixture
def desk(tmp_path):
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        pytest.skip("needs Xvfb and xdotool")
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1366x768x24", "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        desk = Desk(tmp_path, server)
        yield desk
        if desk.process:
            desk.process.kill()
            desk.process.wait()
        server.terminate()
