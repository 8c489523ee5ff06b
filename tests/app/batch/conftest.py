import json

import numpy as np
import pytest

from satcurve.app.cli import main
from satcurve.benchmarks.closed_tool import Tool, as_text


@pytest.fixture
def command(tmp_path, capsys, monkeypatch):
    """Run satcurve in a folder of its own, and return its JSON, or the message with which it refused."""
    monkeypatch.chdir(tmp_path)

    def command(*words):
        status = main([*map(str, words), "--json"])
        out, err = capsys.readouterr()
        return err.splitlines()[-1] if status else json.loads(out)

    return command


@pytest.fixture
def logged(tmp_path):
    """Run blocks on the stand-in, whose log is then ``log.txt``."""

    def logged(blocks, reports="mass", **tool):
        times, mass = Tool(**tool).run(blocks, np.random.default_rng(0))
        (tmp_path / "log.txt").write_bytes(as_text(times, mass, reports).encode())

    return logged
