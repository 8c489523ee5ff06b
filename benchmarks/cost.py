"""Speed and memory, as ratios measured in one run."""

import multiprocessing
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np

from satcurve.agent import Agent, Campaign, Learner, Settings
from satcurve.benchmarks.runner import Runner, Table
from satcurve.benchmarks.truths import FAMILIES, truth


def _timed(action: Callable[[], object]) -> float:
    began = time.perf_counter()
    action()
    return time.perf_counter() - began


def _fresh_nuts(x: np.ndarray, y: np.ndarray, seed: int) -> None:
    """The paper's model as one would first write it."""
    import jax
    import numpyro
    from numpyro.distributions import Normal
    from numpyro.infer import MCMC, NUTS

    from satcurve.agent.inference import paper

    design = paper.log_basis(0.001).i_splines(x / 5)

    def model() -> None:
        weights, noise = paper.priors()
        numpyro.sample("readings", Normal(design @ weights, noise), obs=y)

    sampler = MCMC(NUTS(model), num_warmup=paper.WARM_UP, num_samples=paper.DRAWS, progress_bar=False)
    sampler.run(jax.random.key(seed))
    np.asarray(sampler.get_samples()["weights"])


def _turnarounds(method: str, family: str, seed: int) -> list[float]:
    """From an event's arrival at the agent to its decision, at each adaptive step."""
    case, rng, agent = truth(family, seed), np.random.default_rng(seed), Agent()
    agent("start", {"uid": "run", "satcurve": Campaign(Settings(case.window, method, seed=seed)).metadata()})
    agent("descriptor", {"uid": "stream", "run_start": "run", "name": "primary"})
    assessment, times = agent.assessment().result(), []
    for number in range(1, 20):
        pulse = assessment.next_pulse or 0.0
        data = {"pulse_time": pulse, "gpc": case.measure(pulse, rng), "purpose": assessment.reason}
        began = time.perf_counter()
        agent("event", {"descriptor": "stream", "seq_num": number, "data": data})
        assessment = agent.assessment().result()
        times.append(time.perf_counter() - began)
    return times[4:]


def _grid(family: str, size: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    case, rng, x = truth(family, seed), np.random.default_rng(seed), np.geomspace(0.02, 5, size)
    return x, np.array([case.measure(pulse, rng) for pulse in x])


def _fit_time(family: str, size: int, seed: int, quick: bool) -> float:
    learner = Learner((0.005, 5.0), seed=seed)
    for point in zip(*_grid(family, size, seed), strict=True):
        learner.add(*point)
    return _timed(partial(learner.posterior, quick))


def speed(runner: Runner) -> list[Table]:
    """Refit times against a fresh NumPyro fit, and at 200 points against 20."""
    seed = runner.seeds[0]
    _fresh_nuts(*_grid("langmuir", 12, seed), seed)  # The first call also pays for loading JAX.
    fresh, turnarounds = [], {"default": list[float](), "paper": list[float]()}
    fits = {(quick, size): list[float]() for quick in (True, False) for size in (20, 200)}
    for family in FAMILIES:  # They take turns, since a shared machine's speed drifts.
        for turn in runner.seeds[:3]:
            fresh.append(_timed(partial(_fresh_nuts, *_grid(family, 12, turn), turn)))
            for (quick, size), times in fits.items():
                times.append(_fit_time(family, size, turn, quick))
        for method, times in turnarounds.items():
            times += _turnarounds(method, family, seed)
    baseline = np.median(fresh)
    rows = [["fresh NumPyro NUTS fit of the paper's model", f"{baseline:.2f} s", "1"]]
    rows += [
        [
            f"{method}: measurement in, next pulse out",
            f"{np.median(times) * 1e3:.0f} ms",
            f"{baseline / np.median(times):.0f} times faster",
        ]
        for method, times in turnarounds.items()
    ]
    for name, quick in (("steering", True), ("checked", False)):
        small, large = np.median(fits[quick, 20]), np.median(fits[quick, 200])
        rows += [
            [
                f"default {name} fit, 20 points",
                f"{small * 1e3:.0f} ms",
                f"{baseline / small:.0f} times faster",
            ],
            ["the same, 200 points", f"{large * 1e3:.0f} ms", f"{large / small:.1f} times as long"],
        ]
    return [Table("Median times", ["step", "time", "ratio"], rows)]


def _peak_megabytes() -> float:
    if sys.platform == "win32":
        import psutil

        return psutil.Process().memory_info().peak_wset / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def _peaks(campaigns: int) -> list[float]:
    """The process's peak memory in MB after each campaign, all in one RunEngine with no catalog."""
    from satcurve.profiles import Session, load_profile

    peaks = []
    with (
        tempfile.TemporaryDirectory() as data,
        Session(replace(load_profile("qcm"), catalog="none"), data) as session,
    ):
        for seed in range(campaigns):
            session.RE(session.campaign(seed=seed))
            peaks.append(_peak_megabytes())
    return peaks


def memory(runner: Runner) -> list[Table]:
    """Peak memory over many campaigns in one session."""
    campaigns = max(2, len(runner.seeds) * 5 // 2)
    # On Linux a spawned child inherits this process's peak, and a fork server's does not.
    context = multiprocessing.get_context("spawn" if sys.platform == "win32" else "forkserver")
    with ProcessPoolExecutor(1, mp_context=context) as pool:
        peaks = pool.submit(_peaks, campaigns).result()
    counts = sorted({1, max(1, campaigns // 10), campaigns // 2, campaigns})
    rows = [[str(count), f"{peaks[count - 1]:.0f}", f"{peaks[count - 1] / peaks[0]:.2f}"] for count in counts]
    return [
        Table("Peak memory of a qcm session without the catalog", ["campaigns", "MB", "ratio to one"], rows)
    ]


def _campaign_time(hertz: float) -> float:
    """Of a dry run whose recipes take 0.3 s each, beside a signal that is monitored at that rate, if any."""
    from bluesky import SupplementalData
    from ophyd import Signal

    from satcurve.profiles import Session, load_profile

    profile, pressure, done = load_profile("ideal"), Signal(name="pressure", value=0.0), threading.Event()
    profile = replace(profile, catalog="none", reactor=replace(profile.reactor, options={"pace": 0.3}))

    def chatter() -> None:
        while not done.wait(1 / hertz):
            pressure.put(time.monotonic())

    with tempfile.TemporaryDirectory() as data, Session(profile, data) as session:
        if hertz:
            session.RE.preprocessors.append(SupplementalData(monitors=[pressure]))
            threading.Thread(target=chatter, daemon=True).start()
        try:
            return _timed(lambda: session.RE(session.campaign(budget=12)))
        finally:
            done.set()


def monitor(runner: Runner) -> list[Table]:
    """A campaign's time with a signal monitored at 100 Hz, against none."""
    quiet, monitored = np.min([[_campaign_time(0), _campaign_time(100)] for _ in range(3)], axis=0)
    rows = [["none", f"{quiet:.2f} s", "1"], ["100 Hz", f"{monitored:.2f} s", f"{monitored / quiet:.2f}"]]
    return [Table("Twelve measurements", ["monitor", "time", "ratio"], rows)]
