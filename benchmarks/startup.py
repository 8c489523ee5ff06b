"""How long a person waits for each command, as ratios measured in one run."""

import json
import os
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Callable
from functools import partial
from pathlib import Path
from subprocess import PIPE
from typing import Literal

from satcurve.benchmarks.runner import Runner, Table
from satcurve.errors import SatcurveError

_REPEATS = 5
_FEW, _MANY = 10, 1000
_TABLE = "pulse (s),gpc (A)\n0.1,0.31\n0.2,0.54\n0.4,0.81\n0.8,1.02\n1.5,1.09\n3,1.1\n"
_SATCURVE = ("-m", "satcurve.app")


def _wait(*arguments: object, until: Literal["end", "stdout", "stderr"] = "end") -> float:
    """Seconds until Python with these arguments ends, or writes its first line there."""
    command = [sys.executable, *map(str, arguments)]
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    began = time.perf_counter()
    if until == "end":
        subprocess.run(command, env=environment, capture_output=True, check=True)
        return time.perf_counter() - began
    with subprocess.Popen(command, env=environment, stdout=PIPE, stderr=PIPE) as process:
        line = getattr(process, until).readline()
        waited = time.perf_counter() - began
        process.kill()
    if not line or line.startswith(b"satcurve: "):
        raise SatcurveError(f"{' '.join(command)} failed; run it to see why")
    return waited


def _warm(waits: dict[str, Callable[[], float]]) -> dict[str, float]:
    """The least of each, after one run that is not counted. They take turns, so that load falls on all alike."""
    rounds = [{name: wait() for name, wait in waits.items()} for _ in range(1 + _REPEATS)]
    return {name: min(times[name] for times in rounds[1:]) for name in waits}


def _fill(folder: Path, journal: Path, count: int) -> None:
    """With copies of one journal, each under its own uid and scan id."""
    first, rest = journal.read_text(encoding="utf-8").split("\n", 1)
    start = json.loads(first)["doc"]
    (folder / "runs").mkdir(parents=True)
    for number in range(1, count + 1):
        uid = str(uuid.uuid4())
        line = json.dumps({"name": "start", "doc": {**start, "uid": uid, "scan_id": number}})
        (folder / "runs" / f"{uid}.jsonl").write_text(
            f"{line}\n{rest.replace(start['uid'], uid)}", encoding="utf-8"
        )


def startup(runner: Runner) -> list[Table]:
    """Each command against importing NumPy and SciPy, and a folder of 1,000 runs against one of 10."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _wait(*_SATCURVE, "run", "--no-gui", "--data", folder / "one")
        return [_commands(folder), _scaling(folder)]


def _commands(folder: Path) -> Table:
    data, table = ("--data", folder / "one"), folder / "table.csv"
    table.write_text(_TABLE)
    baseline = "import numpy, scipy.interpolate"
    times = _warm(
        {
            baseline: lambda: _wait("-c", baseline),
            "runs": lambda: _wait(*_SATCURVE, "runs", *data),
            "replay -1 --no-gui": lambda: _wait(*_SATCURVE, "replay", -1, "--no-gui", *data),
            "report -1": lambda: _wait(*_SATCURVE, "report", -1, "--out", folder / "report.html", *data),
            "fit of a small table": lambda: _wait(*_SATCURVE, "fit", table),
            "run --no-gui, until its answer": lambda: _wait(
                *_SATCURVE, "run", "--no-gui", "--data", folder / "new", until="stdout"
            ),
        }
    )
    rows = [[name, f"{seconds:.2f} s", f"{seconds / times[baseline]:.1f}"] for name, seconds in times.items()]
    return Table("Warm commands", ["command", "time", "ratio"], rows)


def _scaling(folder: Path) -> Table:
    (journal,) = (folder / "one").glob("runs/*.jsonl")
    for count in (_FEW, _MANY):
        _fill(folder / str(count), journal, count)
    commands: dict[str, Callable[[Path], float]] = {
        "runs": lambda data: _wait(*_SATCURVE, "runs", "--data", data),
        "starting a campaign": lambda data: _wait(
            *_SATCURVE, "run", "--no-gui", "--data", data, until="stderr"
        ),
    }
    rows = []
    for name, wait in commands.items():
        few, many = _warm(
            {str(count): partial(wait, folder / str(count)) for count in (_FEW, _MANY)}
        ).values()
        rows.append([name, f"{few:.2f} s", f"{many:.2f} s", f"{many / few:.1f}"])
    return Table("A full data folder", ["command", f"{_FEW} runs", f"{_MANY:,} runs", "ratio"], rows)
