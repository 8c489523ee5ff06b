"""The surface study, beside separate campaigns for a curve at each of five conditions."""

import time
from collections.abc import Callable, Iterable

import numpy as np

from satcurve.agent import CONDITION, PULSE, Campaign, Point, Settings, SurfaceSettings, assess
from satcurve.benchmarks.runner import Results, Runner, Table
from satcurve.benchmarks.surface_trials import SHIFTS
from satcurve.benchmarks.surface_truths import HELD_OUT, PROCESSES, TUNED_ON, WINDOW, Process, process
from satcurve.benchmarks.trials import Result

_SURFACE, _BASELINE = "surface", "separate campaigns"


def _mean(rows: Iterable[Result], key: str) -> float:
    return float(np.mean([row[key] for row in rows]))


def _count(outcomes: Iterable[bool]) -> str:
    found = list(outcomes)
    return f"{sum(found)} of {len(found)}"


def _curves(results: Results, having: str) -> list[Result]:
    return [curve for result in results for curve in result["curves"] if curve[having]]


def _times(name: str, ours: Results, theirs: Results) -> list[str]:
    surface, baseline = _curves(ours, "saturates"), _curves(theirs, "saturates")
    unvisited = [pair for pair in zip(surface, baseline, strict=True) if not pair[0]["visited"]]
    return [
        name,
        f"{_mean(surface, 'error'):.3f} ({_mean(baseline, 'error'):.3f})",
        f"{_mean(surface, 'error') / _mean(baseline, 'error'):.2f}",
        f"{sum(a['error'] for a, _ in unvisited) / sum(b['error'] for _, b in unvisited):.2f}",
        f"{_mean(surface, 'holds'):.0%} ({_mean(baseline, 'holds'):.0%})",
        f"{_mean(surface, 'called_saturated'):.0%} ({_mean(baseline, 'called_saturated'):.0%})",
        "{} ({})".format(
            *(_count(c["called_saturated"] for c in _curves(arm, "clear_cvd")) for arm in (ours, theirs))
        ),
    ]


def _windows(name: str, results: Results) -> list[str]:
    windows = [result["window"] for result in results if result["window"]]
    edges = [edge for window in windows for edge in window["edges"]]
    closed = [edge for edge in edges if not edge["open"]]
    return [
        name,
        f"{len(windows)} of {len(results)}",
        _count(edge["holds"] for edge in edges),
        _count(edge["holds"] for edge in closed),
        f"{_mean(closed, 'error'):.1%}" if closed else "",
        _count(edge["cause_right"] for edge in edges),
        _count(inside for window in windows for inside in window["inside"]),
        _count(window["pulse_serves"] for window in windows),
        f"{results.mean('moves'):.1f}, {results.mean('turns'):.1f}",
    ]


def held_out_surfaces(runner: Runner) -> list[Table]:
    """40 readings over a range of conditions, against five campaigns of 12, on kinds not used in tuning."""
    return _tables(runner, list(HELD_OUT), runner.half)


def surfaces(runner: Runner) -> list[Table]:
    """The same on the kinds that were used in tuning. It uses a fifth of the seeds."""
    return _tables(runner, list(TUNED_ON), runner.seeds[: (len(runner.seeds) + 4) // 5])


def _tables(runner: Runner, every_kind: list[str], seeds: range) -> list[Table]:
    runner.run([_SURFACE, _BASELINE], every_kind, seeds)
    times, windows = [], []
    for name, kinds in {"all": every_kind, **{kind: [kind] for kind in every_kind}}.items():
        ours = runner.get(_SURFACE, kinds, seeds)
        times.append(_times(name, ours, runner.get(_BASELINE, kinds, seeds)))
        windows.append(_windows(name, ours))
    time_header = ["process", "error of the log 95% time", "ratio", "ratio where unvisited", "interval holds"]
    time_header += ["called saturated", "clear CVD called saturated"]
    window_header = ["process", "window found", "edge's interval holds", "of those not open", "their error"]
    window_header += ["cause right", "end lies inside", "pulse serves it all", "moves, turns"]
    return [
        Table("Curves, with the separate campaigns in brackets", time_header, times),
        Table("ALD windows", window_header, windows),
    ]


def surface_shift(runner: Runner) -> list[Table]:
    """The checks for a shift and for a dead process, on a live one. It uses a fifth of the seeds."""
    seeds, rows = runner.seeds[: (len(runner.seeds) + 4) // 5], []
    for arm in SHIFTS:
        results = runner.get(arm, PROCESSES, seeds)
        checks, stopped = results.mean("checks"), results.share("stopped")
        rows.append([arm, str(len(results)), results.warned("chamber_shifted"), f"{checks:.2f}", stopped])
    header = ["chamber", "campaigns", "chamber_shifted", "supply checks in each", "stopped as dead"]
    return [Table("Shifts in a surface", header, rows)]


def _turnarounds(campaign: Campaign, measure: Callable[[Point], float]) -> list[tuple[float, float]]:
    """The processor's seconds from each reading to the next point, and to that with the answer so far."""
    study, assessment, times = campaign.study, assess(campaign), []
    for _ in range(campaign.settings.budget - 1):
        point = assessment.next_point or {}
        reading = {**point, "gpc": measure(point), "gpc_error": 0.0, "purpose": assessment.reason}
        campaign = campaign.plus("primary", reading)
        began = time.process_time()
        study.decide(campaign, study.learner(study.readings(campaign)))
        decided = time.process_time()
        assessment = assess(campaign)
        times.append((decided - began, time.process_time() - decided))
    return times[3:]  # after the survey


def _both_turnarounds(case: Process, seed: int) -> list[list[tuple[float, float]]]:
    rng, middle = np.random.default_rng(seed), float(np.mean(case.condition))

    def measure(point: Point) -> float:
        return case.measure(point[PULSE], point.get(CONDITION, middle), rng)

    both = Settings(WINDOW, seed=seed), SurfaceSettings(WINDOW, case.condition, seed=seed)
    return [_turnarounds(Campaign(settings), measure) for settings in both]


def surface_speed(runner: Runner) -> list[Table]:
    """From a reading to the next point, over campaigns of 40 on a surface and of 20 on a curve."""
    seed = runner.seeds[0]
    timed = [_both_turnarounds(process(kind, seed), seed) for kind in ("decomposition", "gentle slope")]
    curve, surface = (np.median(np.vstack(times), axis=0) for times in zip(*timed, strict=True))
    steps = ("reading in, next point out", "the same with the answer so far, as the agent does")
    rows = [
        [step, f"{alone * 1e3:.0f} ms", f"{ours * 1e3:.0f} ms", f"{ours / alone:.1f}"]
        for step, alone, ours in zip(steps, curve, surface, strict=True)
    ]
    return [Table("Median processor times", ["step", "curve", "surface", "ratio"], rows)]
