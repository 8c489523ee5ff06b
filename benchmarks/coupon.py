"""Sheets of coupons with an offset and a late start, beside a plain curve of thickness over cycles."""

import numpy as np

from satcurve.benchmarks.coupon_trials import ARMS
from satcurve.benchmarks.coupon_truths import HELD_OUT, TUNED_ON
from satcurve.benchmarks.runner import Results, Runner, Table

_GROUPS = {"all": [*TUNED_ON, *HELD_OUT], "held out": HELD_OUT}
_MEDIANS = {"error": "growth: median error", "time_error": "time: median error"}
_SHARES = {
    "holds": "growth's interval holds",
    "time_holds": "time's",
    "offset_holds": "offset's",
    "delay_holds": "delay's",
    "answered": "a pulse is given",
    "warned": "warned",
    "silently_wrong": "wrong with no warning",
}


def _row(arm: str, results: Results) -> list[str]:
    def having(key: str) -> list[float]:
        return [result[key] for result in results if key in result]

    medians = [f"{np.median(found):.1%}" if (found := having(key)) else "" for key in _MEDIANS]
    shares = [f"{np.mean(found):.0%}" if (found := having(key)) else "" for key in _SHARES]
    return [arm, *medians, *shares, f"{np.median(results.column('cycles')):.0f}"]


def coupons(runner: Runner) -> list[Table]:
    """Eight films, with offsets up to 2.5 nm, delays up to 60 cycles and 2% noise. It uses a fifth of the seeds."""
    seeds = runner.seeds[: (len(runner.seeds) + 4) // 5]
    runner.run(ARMS, _GROUPS["all"], seeds)
    header = ["films", *_MEDIANS.values(), *_SHARES.values(), "cycles in all"]
    return [
        Table(
            f"Coupons, {name}: {len(cases) * len(seeds)} sheets a row",
            header,
            [_row(arm, runner.get(arm, cases, seeds)) for arm in ARMS],
        )
        for name, cases in _GROUPS.items()
    ]
