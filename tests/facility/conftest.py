"""Servers on free loopback ports, started by the commands that the manual gives."""

import json
import os
import re
import shlex
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from importlib import resources
from pathlib import Path

import pytest

MANUAL = (Path(__file__).parents[2] / "docs" / "tool" / "facility.md").read_text(encoding="utf-8")
PORTS = (8000, 6379, 60615, 60625, 5577, 5578)


class Facility:
    """``ports`` maps each port in the manual to a free one."""

    def __init__(self, folder):
        self.folder = folder
        with ExitStack() as stack:
            sockets = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in PORTS]
            self.ports = {port: s.getsockname()[1] for port, s in zip(PORTS, sockets, strict=True)}
        self._processes = []

    def localised(self, text):
        text = re.sub(r"\b(" + "|".join(map(str, PORTS)) + r")\b", lambda m: str(self.ports[int(m[0])]), text)
        return text.replace(" profiles/", f" {resources.files('satcurve.profiles').joinpath('x').parent}/")

    def block(self, beginning):
        """The code block of the manual that begins so."""
        return self.localised(re.search(rf"```\w+\n({re.escape(beginning)}.*?)```", MANUAL, re.S)[1])

    def command(self, beginning):
        line = re.search(rf"^\$ ({re.escape(beginning)}.*)", MANUAL.replace("\\\n", ""), re.M)[1]
        program, *arguments = shlex.split(self.localised(line))
        installed = Path(sys.executable).with_name(program)
        return [str(installed) if installed.exists() else program, *arguments]

    def profile(self, top, pace=0.0, name="ideal"):
        text = resources.files("satcurve.profiles").joinpath(f"{name}.toml").read_text(encoding="utf-8")
        text = text.replace("[reactor]", f"[reactor]\noptions = {{ pace = {pace} }}")
        (self.folder / "tool.toml").write_text(f"{top}\n{text}", encoding="utf-8")
        return self.folder / "tool.toml"

    def run(self, beginning, *more):
        return subprocess.run([*self.command(beginning), *more], capture_output=True, text=True, timeout=600)

    def start(self, beginning, *more, port=None):
        """The process has ``out()`` and ``err()``, for what it has written so far."""
        out, err = (self.folder / f"{len(self._processes)}.{kind}" for kind in ("out", "err"))
        with out.open("w") as stdout, err.open("w") as stderr:
            process = subprocess.Popen(
                [*self.command(beginning), *more], stdout=stdout, stderr=stderr, start_new_session=True
            )
        process.out, process.err = out.read_text, err.read_text
        self._processes.append(process)
        if port:
            self.until(lambda: process.poll() is not None or self._listening(port))
            assert process.poll() is None, process.err()
        return process

    def stop(self, process):
        if process.poll() is None:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
        process.wait()

    def close(self):
        for process in reversed(self._processes):
            self.stop(process)

    def rows(self, stream):
        """That stream's data in the newest journal."""
        paths = sorted((self.folder / "satcurve-data" / "runs").glob("*.jsonl"))[-1:]
        docs = [json.loads(line)["doc"] for path in paths for line in path.read_text().split("\n")[:-1]]
        descriptors = {doc["uid"] for doc in docs if doc.get("name") == stream}
        return [doc["data"] for doc in docs if doc.get("descriptor") in descriptors]

    @staticmethod
    def until(condition):
        deadline = time.monotonic() + 300
        while not (found := condition()):
            if time.monotonic() > deadline:
                pytest.fail("what was waited for never happened")
            time.sleep(0.05)
        return found

    def _listening(self, port):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.ports[port])) == 0


@pytest.fixture
def facility(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in list(os.environ):
        if name.startswith(("SATCURVE_DATA", "SATCURVE_PROFILE", "TILED_", "QSERVER_")):
            monkeypatch.delenv(name)
    monkeypatch.setenv("TILED_CACHE_DIR", str(tmp_path / "cache"))
    facility = Facility(tmp_path)
    yield facility
    facility.close()
