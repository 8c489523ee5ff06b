import json
import os
import queue
import signal
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib import resources
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def state_folder(tmp_path_factory):
    """Keeps spare journals out of the home folder, and locks apart from those of other processes."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SATCURVE_STATE", str(folder := tmp_path_factory.mktemp("state")))
        patch.setenv("SATCURVE_LOCKS", str(tmp_path_factory.mktemp("locks")))
        yield folder


@pytest.fixture(scope="session", autouse=True)
def interruptible():
    """Tests that a script starts in the background ignore Ctrl-C, and would hand that on to what they start."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def reference_data():
    folder = os.environ.get("SATCURVE_REFERENCE_DATA")
    if not folder:
        pytest.skip("set SATCURVE_REFERENCE_DATA to the folder of published curves and logs")
    return Path(folder)


@pytest.fixture
def never_flagged(monkeypatch):
    """For fits that a test has made cheap: populations that small often disagree by chance."""
    from satcurve.agent.inference import checked

    sample = checked.sample
    monkeypatch.setattr(checked, "sample", lambda *arguments: (sample(*arguments)[0], True))


@pytest.fixture
def light_fits(monkeypatch, never_flagged):
    """Cheap final fits, for tests of everything but the statistics."""
    from satcurve.agent.inference import default, recipe, surface, wafer

    for model in (default, recipe, surface, wafer):
        monkeypatch.setattr(model, "ATTEMPTS", (model.QUICK,))


@pytest.fixture
def write_profile(tmp_path):
    """Saves a shipped profile without a catalog, and with each ``(old, new)`` edit made."""

    def write(name="qcm", *edits):
        text = resources.files("satcurve.profiles").joinpath(f"{name}.toml").read_text(encoding="utf-8")
        for old, new in (("format = 1", 'format = 1\ncatalog = "none"'), *edits):
            assert old in text
            text = text.replace(old, new)
        path = tmp_path / f"my-{name}.toml"
        path.write_text(text, encoding="utf-8")
        return path

    return write


class ChatService(BaseHTTPRequestHandler):
    """Takes a message at /ok, refuses one at /refuse, and never answers one at /hang."""

    def do_POST(self):
        message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        if self.path.startswith("/hang"):
            self.server.closing.wait()
            return
        if self.path == "/ok/s3cret-t0ken":
            self.server.messages.put(message)
        self.send_response(200 if self.path.startswith("/ok") else 401)
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def service(monkeypatch):
    """A webhook on loopback. ``url(path)`` is its address for Apprise, and ``messages`` what it took."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), ChatService) as server:
        server.messages, server.closing = queue.Queue(), threading.Event()
        server.url = lambda path: f"json://127.0.0.1:{server.server_port}/{path}/s3cret-t0ken?rto=600"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.closing.set()
        server.shutdown()
