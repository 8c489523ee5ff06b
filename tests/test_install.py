"""Installed outside the checkout, from a wheel or a git URL, the commands work."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
SATCURVE = "clone/.venv/bin/satcurve"


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_run_replay_and_fit(source, tmp_path):
    def run(*command):
        environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    run("git", "clone", ROOT, "clone")
    if source == "wheel":
        run(sys.executable, "-m", "pip", "wheel", "--no-deps", "./clone")
        run(sys.executable, "-m", "venv", "clone/.venv")
        (wheel,) = tmp_path.glob("*.whl")
        run("clone/.venv/bin/pip", "install", "--no-compile", "-c", ROOT / "constraints.txt", wheel)
    else:
        run("sh", "clone/install.sh", f"git+{ROOT.as_uri()}")

    live = json.loads(run(SATCURVE, "run", "--budget", "6", "--no-gui", "--json"))
    assert json.loads(run(SATCURVE, "replay", "-1", "--no-gui", "--json")) == live
    run(SATCURVE, "report", "-1", "--out", "run.html")
    fitted = json.loads(run(SATCURVE, "fit", ROOT / "examples" / "li2co3-lithium.csv", "--json"))
    assert fitted["plateau"]["median"] == pytest.approx(0.62, abs=0.02)


@pytest.mark.parametrize(
    ("pip_settings", "uv_status", "installers"),
    [
        ("global.extra-index-url='file:///wheels'", 0, ["uv"]),
        ("", 1, ["uv", "pip"]),
        ("global.index-url='file:///wheels'", 0, ["pip"]),
        (":env:.no-index='1'", 0, ["pip"]),
    ],
)
def test_pip_installs_where_uv_cannot(pip_settings, uv_status, installers, tmp_path):
    programs = tmp_path / ".venv" / "bin"
    programs.mkdir(parents=True)
    scripts = {
        "python3": "",
        "pip": f'[ "$1" = config ] && echo "{pip_settings}" || echo pip "$@"',
        "uv": f'echo uv "$@"; exit {uv_status}',
    }
    for name, script in scripts.items():
        (programs / name).write_text(f"#!/bin/sh\n{script}\n")
        (programs / name).chmod(0o755)
    shutil.copy(ROOT / "install.sh", tmp_path)

    environment = os.environ | {"PATH": f"{programs}{os.pathsep}{os.environ['PATH']}"}
    printed = subprocess.check_output(["sh", tmp_path / "install.sh", ".[epics]"], env=environment, text=True)
    calls = [line.split() for line in printed.splitlines()]
    assert [call[0] for call in calls if ".[epics]" in call] == installers
    assert all("constraints.txt" in call for call in calls)
