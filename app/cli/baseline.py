"""What `check` says of a detector that it has listened to."""

import math
from typing import Any

from satcurve.devices import GrowthMonitor, Recipe, listening

_LEAST_PURGE_SAMPLES = 2


def hear(
    detector: GrowthMonitor, seconds: float, shortest: Recipe, longest: Recipe, growth: float
) -> tuple[dict[str, Any] | None, list[str]]:
    """The findings, as JSON and in words. Noise tells most on the ``shortest`` recipe, and drift on the ``longest``."""
    times, film = listening.listen(detector, seconds)
    heard = listening.baseline(times, film)
    if heard is None:
        return None, [
            f"In {seconds:g} s it gave {times.size} samples, too few to show its noise. Give --listen more seconds."
        ]
    if not heard.fresh_rate and not detector.noiseless:
        return None, [
            f"In {seconds:g} s it gave {times.size} samples, all the same: it is frozen, or rounds away its noise."
        ]
    cycles = listening.cycles_needed(heard, shortest, growth)
    settle = math.ceil(listening.settle_needed(heard, longest, growth))
    result = {
        "seconds": seconds,
        "samples": times.size,
        "rate": heard.rate,
        "noise": heard.noise,
        "drift": 60 * heard.drift,
        "drift_error": 60 * heard.drift_error,
        "cycles_needed": cycles,
        "settle_needed": settle,
    }
    lines = [
        f"Over {seconds:g} s: {heard.rate:.2g} samples a second, noise of {heard.noise:.2g} Å, "
        f"and drift of {result['drift']:.2g} ± {result['drift_error']:.2g} Å a minute.",
        f"To measure {growth:g} Å a cycle to {listening.TARGET_ERROR:.0%}, "
        f"if cycles scatter by {listening.SCATTER:.0%}, "
        f"a measurement needs {cycles} cycles and a settle of {settle} s. "
        f"The profile has {shortest.cycles} and {shortest.settle:g} s.",
    ]
    title, purge = listening.reading_purge(shortest)
    if heard.rate * purge < 0.9 * _LEAST_PURGE_SAMPLES:
        lines.append(
            f"The {title}, of {purge:g} s, holds under {_LEAST_PURGE_SAMPLES} samples; "
            "lengthen it, or sample faster."
        )
    return result, lines
