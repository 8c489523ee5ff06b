"""Runs trials in parallel, each once however many benchmarks need it."""

import json
import multiprocessing
import os
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from tqdm import tqdm

from satcurve.benchmarks.trials import Result, Trial


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]

    def markdown(self) -> str:
        lines = [self.header, ["---"] * len(self.header), *self.rows]
        return "\n".join([f"### {self.title}", "", *(f"| {' | '.join(line)} |" for line in lines), ""])


class Results(list[Result]):
    def column(self, key: str) -> np.ndarray:
        return np.array([result[key] for result in self])

    def mean(self, key: str) -> Any:
        return self.column(key).mean(axis=0)

    def share(self, key: str) -> str:
        return f"{self.mean(key):.0%}"

    def warned(self, code: str) -> str:
        return f"{np.mean([code in result['codes'] for result in self]):.0%}"

    def learning(self, key: str) -> dict[int, float]:
        """The mean size of ``key`` after each number of measurements."""
        steps = zip(*(result["steps"] for result in self), strict=False)
        return {same[0]["n"]: float(np.mean([abs(step[key]) for step in same])) for same in steps}


class Runner:
    """Finished trials are appended to ``out/trials.jsonl``, and with ``resume`` are not run again."""

    def __init__(self, out: Path, seeds: range, jobs: int, resume: bool) -> None:
        self.out, self.seeds, self._jobs = out, seeds, jobs
        self._log = out / "trials.jsonl"
        out.mkdir(parents=True, exist_ok=True)
        lines = self._log.read_text().splitlines() if resume and self._log.exists() else []
        self._done = {Trial(*trial): result for trial, result in map(json.loads, lines)}
        self._log.write_text("".join(f"{line}\n" for line in lines))

    def run(self, arms: Iterable[str], cases: Iterable[str], seeds: range | None = None) -> None:
        cases = list(cases)
        trials = [Trial(arm, case, seed) for arm in arms for case in cases for seed in seeds or self.seeds]
        if not (trials := [trial for trial in trials if trial not in self._done]):
            return
        os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")
        # Spawned, since JAX's threads do not survive a fork.
        pool = ProcessPoolExecutor(self._jobs, mp_context=multiprocessing.get_context("spawn"))
        try:
            futures = {pool.submit(trial.run): trial for trial in trials}
            for future in tqdm(as_completed(futures), total=len(trials), unit="campaign", mininterval=2):
                trial, result = futures[future], future.result()
                self._done[trial] = result
                with self._log.open("a") as log:
                    print(json.dumps([trial, result], default=np.generic.item), file=log)
        finally:
            pool.shutdown(cancel_futures=True)

    def get(self, arm: str, cases: str | Iterable[str], seeds: range | None = None) -> Results:
        cases = [cases] if isinstance(cases, str) else list(cases)
        self.run([arm], cases, seeds)
        return Results(self._done[Trial(arm, case, seed)] for case in cases for seed in seeds or self.seeds)

    @property
    def half(self) -> range:
        """Half the seeds, for benchmarks that pool many cases."""
        return self.seeds[: (len(self.seeds) + 1) // 2]
