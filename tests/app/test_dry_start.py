"""A dry run's own process leaves out what only hardware needs, and nobody else's does."""

import json
import subprocess
import sys

import pytest

from satcurve.profiles import is_dry_run

SCRIPT = """
import json, sys
from satcurve.app.cli import main
main({argv})
import ophyd
print(json.dumps([ophyd.cl.name, "ophyd.areadetector.plugins" in sys.modules]))
"""


def dry_run(folder, argv):
    arguments = ["run", "--profile", "ideal", "--budget", "4", "--no-gui", "--json", "--data", folder]
    command = [sys.executable, "-c", SCRIPT.format(argv=argv), *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    answer, libraries = map(json.loads, done.stdout.splitlines())
    return {**answer, "uid": ""}, libraries


@pytest.mark.slow
def test_the_answer_is_the_same_without_the_libraries_for_hardware(tmp_path):
    own, libraries = dry_run(tmp_path, "")
    assert libraries == ["dummy", False]
    called, (_, has_area_detectors) = dry_run(tmp_path, "sys.argv[1:]")
    assert has_area_detectors
    assert own == called


def test_only_a_simulated_tool_is_a_dry_run(tmp_path):
    (tmp_path / "odd.toml").write_text('reactor = "simulated"')
    assert is_dry_run("qcm")
    assert not is_dry_run("epics")
    assert not is_dry_run(tmp_path / "odd.toml")
