"""Machines on which no window can open."""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from satcurve.app import attach
from satcurve.app.cli import main
from satcurve.app.views import window

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux can lack a display")


@pytest.fixture(autouse=True)
def bare(monkeypatch):
    """No display, and no Qt application from an earlier test."""
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM", "XDG_SESSION_TYPE"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(window._display, "_running_platform", lambda: None)


def test_attach_says_so_and_leaves_the_engine_alone(caplog):
    assert attach(RE=None) is None
    assert "No window: there is no display." in caplog.text


def x11_plugin_loads():
    """Qt asks for the display only once its plugin has found every library."""
    from PySide6.QtCore import QLibraryInfo

    plugins = Path(QLibraryInfo.path(QLibraryInfo.LibraryPath.PluginsPath))
    script = "import ctypes, sys; ctypes.CDLL(sys.argv[1])"
    command = [sys.executable, "-c", script, plugins / "platforms" / "libqxcb.so"]
    return subprocess.run(command, capture_output=True).returncode == 0


def test_a_dead_display_does_not_end_the_process(monkeypatch, tmp_path):
    pytest.importorskip("PySide6.QtWidgets", reason="needs the system libraries of Qt", exc_type=ImportError)
    monkeypatch.setenv("DISPLAY", str(tmp_path / "gone"))
    expected = "does not answer" if x11_plugin_loads() else "install its system libraries"
    assert expected in window.unavailable()


def test_a_missing_library_is_named(monkeypatch, tmp_path):
    (tmp_path / "PySide6.py").write_text("raise ImportError('libEGL.so.1: cannot open shared object file')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    pytest.importorskip("PySide6.QtWidgets", reason="needs the system libraries of Qt", exc_type=ImportError)
    monkeypatch.setenv("DISPLAY", str(tmp_path / "gone"))
    assert "libEGL.so.1" in window.unavailable()


def test_a_window_that_nobody_could_see_or_close_is_unavailable(monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    assert "shows nothing" in window.unavailable()


def test_other_threads_are_refused():
    with ThreadPoolExecutor(1) as pool:
        assert "main thread" in pool.submit(window.unavailable).result()


def test_replay_carries_on_in_the_terminal(documents, tmp_path, capsys):
    path = tmp_path / "run.jsonl"
    path.write_text("".join(json.dumps({"name": name, "doc": doc}) + "\n" for name, doc in documents[:1]))
    assert main(["replay", str(path), "--data", str(tmp_path)]) == 0
    out, err = capsys.readouterr()
    assert "Undetermined" in out
    assert "No window: there is no display. Carrying on in the terminal.\n" in err


def test_importing_attach_loads_nothing_heavy():
    code = "import sys, satcurve.app.cli as c; c.build_parser(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "satcurve.app.views.window" in loaded.split()
    assert not {"PySide6", "matplotlib", "numpy", "bluesky"} & set(loaded.split())


@pytest.mark.parametrize(
    ("error", "advice"),
    [("ImportError", "apt-get install libegl1"), ("ModuleNotFoundError", "pip install PySide6-Essentials")],
)
def test_the_workbench_says_what_to_install(monkeypatch, tmp_path, capsys, error, advice):
    (tmp_path / "PySide6.py").write_text(f"raise {error}('something of Qt')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setenv("DISPLAY", str(tmp_path / "gone"))
    assert main(["open"]) == 1
    assert advice in capsys.readouterr().err
