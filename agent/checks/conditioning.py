"""Whether growth had become steady before the measurements began."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from satcurve.agent.checks.evidence import Course
from satcurve.agent.checks.registry import check
from satcurve.agent.inference.basis import Array
from satcurve.agent.vocabulary import Purpose, StreamName
from satcurve.core.findings import Code


def is_steady(conditioning: Sequence[Mapping[str, Any]]) -> bool:
    """Whether the last three readings show growth and agree. Nothing grows, steadily, before nucleation."""
    if len(conditioning) < 3:
        return False
    growth, error = _last_three(conditioning)
    return bool(growth.min() > 3 * error and np.ptp(growth) <= max(2 * error, 0.02 * growth.mean()))


@check(Code.NOT_STEADY, blocks=True)
def not_steady(course: Course) -> Iterator[str]:
    """None of the three measurements after conditioning that ended unsteady may be fitted."""
    suspects: set[int] = set()
    count = 0
    conditioning: list[Mapping[str, Any]] = []
    for stream, data in course.history.all_records:
        if stream == StreamName.CONDITIONING:
            conditioning.append(data)
        elif stream == StreamName.PRIMARY:
            count += 1
            if data["purpose"] == Purpose.SUPPLY_CHECK:
                continue
            if _ended_unsteady(conditioning):
                suspects.update(range(count, count + 3))
            conditioning = []
    if numbers := [str(m.number) for m in course.history.fitted if m.number in suspects]:
        yield (
            f"Growth was still changing when conditioning ran out. Exclude measurements {', '.join(numbers)} "
            "and resume, or start again with more conditioning."
        )


def _ended_unsteady(conditioning: Sequence[Mapping[str, Any]]) -> bool:
    """Whether it ended on a trend, or with no growth."""
    if len(conditioning) < 3:
        return False
    growth, error = _last_three(conditioning)
    one_way = abs(growth[2] - growth[0]) == np.ptp(growth)
    large = np.ptp(growth) > max(3 * error, 0.03 * growth.mean())
    return bool((one_way and large) or growth.min() <= 3 * error)


def _last_three(readings: Sequence[Mapping[str, Any]]) -> tuple[Array, float]:
    growth, error = np.array([(row["gpc"], row["gpc_error"]) for row in readings[-3:]]).T
    return growth, float(np.sqrt(np.mean(error**2)))
