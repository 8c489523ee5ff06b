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
from subprocess import DEVNULL, PIPE
from typing import Literal, NamedTuple

from satcurve.benchmarks.runner import Runner, Table
from satcurve.errors import SatcurveError

_REPEATS = 5
_FEW, _MANY = 10, 1000
_TABLE = "pulse (s),gpc (A)\n0.1,0.31\n0.2,0.54\n0.4,0.81\n0.8,1.02\n1.5,1.09\n3,1.1\n"
_SATCURVE = ("-m", "satcurve.app")


class _Waits(NamedTuple):
    """Seconds until a command's first line, and from that line to its exit."""

    first: float
    rest: float


def _wait(*arguments: object, stream: Literal["stdout", "stderr"] = "stdout", finish: bool = True) -> _Waits:
    """Run Python with these arguments. Unless it is to ``finish``, it is killed at its first line."""
    command = [sys.executable, *map(str, arguments)]
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    out, err = (PIPE, DEVNULL) if stream == "stdout" else (DEVNULL, PIPE)
    began = time.perf_counter()
    with subprocess.Popen(command, env=environment, stdout=out, stderr=err) as process:
        line = getattr(process, stream).readline()
        answered = time.perf_counter()
        if not finish:
            process.kill()
        process.communicate()
    if line.startswith(b"satcurve: ") or (finish and process.returncode):
        raise SatcurveError(f"{' '.join(command)} failed; run it to see why")
    return _Waits(answered - began, time.perf_counter() - answered)


def _least(one_round: Callable[[], dict[str, float]]) -> dict[str, float]:
    """The least of each time, after a round that is not counted. In rounds, load falls on all alike."""
    rounds = [one_round() for _ in range(1 + _REPEATS)]
    return {name: min(times[name] for times in rounds[1:]) for name in rounds[0]}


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
    commands = {
        baseline: ("-c", baseline),
        "runs": (*_SATCURVE, "runs", *data),
        "replay -1 --no-gui": (*_SATCURVE, "replay", -1, "--no-gui", *data),
        "report -1": (*_SATCURVE, "report", -1, "--out", folder / "report.html", *data),
        "fit of a small table": (*_SATCURVE, "fit", table),
    }
    _wait(*_SATCURVE, "run", "--no-gui", "--data", folder / "catalogued")
    _wait(*_SATCURVE, "runs", "--sync", "--data", folder / "catalogued")

    def one_round() -> dict[str, float]:
        times = {name: sum(_wait(*command)) for name, command in commands.items()}
        dry_run = _wait(*_SATCURVE, "run", "--no-gui", "--data", folder / "new")
        catalogued = _wait(*_SATCURVE, "run", "--no-gui", "--data", folder / "catalogued")
        return times | {
            "run --no-gui, until its answer": dry_run.first,
            "from that answer to the exit": dry_run.rest,
            "the same, in a folder that has a catalog": catalogued.rest,
        }

    times = _least(one_round)
    rows = [[name, f"{seconds:.2f} s", f"{seconds / times[baseline]:.1f}"] for name, seconds in times.items()]
    return Table("Warm commands", ["command", "time", "ratio"], rows)


def _scaling(folder: Path) -> Table:
    (journal,) = (folder / "one").glob("runs/*.jsonl")
    for count in (_FEW, _MANY):
        _fill(folder / str(count), journal, count)
    commands: dict[str, Callable[[Path], float]] = {
        "runs": lambda data: sum(_wait(*_SATCURVE, "runs", "--data", data)),
        "starting a campaign": lambda data: (
            _wait(*_SATCURVE, "run", "--no-gui", "--data", data, stream="stderr", finish=False).first
        ),
    }

    def one_round(wait: Callable[[Path], float]) -> dict[str, float]:
        return {str(count): wait(folder / str(count)) for count in (_FEW, _MANY)}

    rows = []
    for name, wait in commands.items():
        few, many = _least(partial(one_round, wait)).values()
        rows.append([name, f"{few:.2f} s", f"{many:.2f} s", f"{many / few:.1f}"])
    return Table("A full data folder", ["command", f"{_FEW} runs", f"{_MANY:,} runs", "ratio"], rows)
