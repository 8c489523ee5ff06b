"""A share of the soak. `python tests/soak` runs the whole."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow


def soak(*arguments):
    command = [sys.executable, Path(__file__).parent, *arguments]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_each_kind_of_mishap_twice():
    result = soak("--count", "64")
    assert (result["mishaps"], result["failures"]) == (64, 0)
    assert (len(result["kinds"]), min(result["kinds"].values())) == (32, 2)
    assert 30 <= result["readings"] < result["doses"]


def test_the_interpreter_itself_exits_past_dead_outputs_and_hung_threads():
    kinds = ("closed terminal", "ctrl-c through tee", "full pipe", "hung status")
    result = soak("--count", "4", "--cold", "--profile", "qcm", *(f"--mishap={kind}" for kind in kinds))
    assert (set(result["kinds"]), result["failures"]) == (set(kinds), 0)


def test_each_mishap_through_modbus_and_a_serial_qcm_on_a_bad_cable():
    result = soak("--count", "31", "--wire", "modbus")
    assert (len(result["kinds"]), result["failures"]) == (31, 0)
    assert result["readings"] >= 8
