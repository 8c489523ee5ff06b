"""What `satcurve reduce` takes of the processor and of memory for a long log, beside pandas reading it."""

import importlib.util
import logging
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from satcurve.benchmarks.runner import Runner, Table
from satcurve.errors import SatcurveError

logger = logging.getLogger(__name__)

_ROWS = 1_000_000
_REPEATS = 3
_PULSES = np.array([0.2, 0.5, 1, 2, 4])
_SAMPLES = 10  # a second
_BLOCK, _GROWING, _CYCLE = 10_000, 9_000, 200  # rows
_PANDAS = "import pandas, sys; pandas.read_csv(sys.argv[1])"


def _write_log(path: Path, rows: int, others: int) -> None:
    """Blocks of 45 cycles of 20 s, each after a rest. There are ``others`` more columns, as of gauges."""
    rng, mass = np.random.default_rng(0), 0.0
    place = np.arange(_BLOCK) - (_BLOCK - _GROWING)
    phase = np.where(place < 0, -1, place % _CYCLE)
    water = (phase >= _CYCLE // 2) & (phase < _CYCLE // 2 + _SAMPLES)
    line = "%.1f,%.3f,%d,%d" + ",%.2f" * others + "\n"
    with path.open("w") as file:
        file.write(
            ",".join(["Time (s),Mass (ng/cm2),TMA,H2O", *(f"Gauge {n}" for n in range(others))]) + "\n"
        )
        for block in range(rows // _BLOCK):
            pulse = _PULSES[block % _PULSES.size]
            film = mass + np.cumsum(phase == 0) * 36 * -np.expm1(-3 * pulse)
            mass = film[-1]
            times = (block * _BLOCK + np.arange(_BLOCK)) / _SAMPLES
            tma = (phase >= 0) & (phase < pulse * _SAMPLES)
            table = np.c_[times, rng.normal(film, 0.5), tma, water, rng.normal(20, 1, (_BLOCK, others))]
            file.write(line * _BLOCK % tuple(table.ravel().tolist()))


def _cost(*arguments: object) -> tuple[float, float]:
    """The processor seconds and the peak megabytes of Python with these arguments."""
    command = [sys.executable, *map(str, arguments)]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    with subprocess.Popen(
        command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SatcurveError(f"{' '.join(command)} failed; run it to see why")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def long_logs(runner: Runner) -> list[Table]:
    """A million rows of 4 columns and of 24, and ten million of 4, each a whole process."""
    if not (hasattr(os, "wait4") and importlib.util.find_spec("pandas")):
        logger.warning("long-logs needs pandas, on Linux or macOS, so it is left out.")
        return []
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log.csv")
        for count, others, repeats in ((_ROWS, 0, _REPEATS), (_ROWS, 20, _REPEATS), (10 * _ROWS, 0, 1)):
            _write_log(log, count, others)
            commands = ("-c", _PANDAS, log), ("-m", "satcurve.app", "reduce", log, "--valve", "TMA")
            # They take turns, so that load falls on both alike.
            (reading, _), (reducing, memory) = np.min(
                [[_cost(*c) for c in commands] for _ in range(repeats)], axis=0
            )
            times = f"{reading:.2f} s", f"{reducing:.2f} s", f"{reducing / reading:.1f}"
            rows.append([f"{count:,}", str(4 + others), *times, f"{memory:.0f} MB"])
    return [Table("Long logs", ["rows", "columns", "pandas", "reduce", "ratio", "peak memory"], rows)]
