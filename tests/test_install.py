"""Installed outside the checkout, from a wheel or a git URL, the commands work."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_run_replay_and_fit(source, tmp_path):
    def run(*command):
        environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    if source == "wheel":
        run("git", "clone", ROOT, "clone")
        run(sys.executable, "-m", "pip", "wheel", "--no-deps", "./clone")
    run(sys.executable, "-m", "venv", "env")
    package = next(tmp_path.glob("*.whl"), f"git+{ROOT.as_uri()}")
    run("env/bin/pip", "install", "--no-compile", "-c", ROOT / "constraints.txt", package)

    live = json.loads(run("env/bin/satcurve", "run", "--budget", "6", "--no-gui", "--json"))
    assert json.loads(run("env/bin/satcurve", "replay", "-1", "--no-gui", "--json")) == live
    run("env/bin/satcurve", "report", "-1", "--out", "run.html")
    fitted = json.loads(run("env/bin/satcurve", "fit", ROOT / "examples" / "li2co3-lithium.csv", "--json"))
    assert fitted["plateau"]["median"] == pytest.approx(0.62, abs=0.02)
