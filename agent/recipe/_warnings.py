"""Checks of the data and the fit. Programs rely on the codes; the messages name the step and what to do."""

import numpy as np

from satcurve.agent._summary import Caution, Verdict, warning
from satcurve.agent.model.cycles import DOSES
from satcurve.agent.recipe._evidence import Evidence
from satcurve.agent.recipe._readings import spell

NO_VERDICT = {"too_few_points", "no_growth"}  # with these, the fit is no evidence about any step


def about_data(evidence: Evidence) -> list[Caution]:
    """What is wrong with the measurements, whatever the verdicts."""
    count, least = len(evidence.readings.dosed), 2 + 2 * len(evidence.lines)
    if count < least:
        message = f"Too few points to judge: {count} with both doses. A verdict on these steps needs {least}."
        return [warning("too_few_points", message)]
    found = []
    for reading in evidence.wild_readings:
        message = (
            f"The reading {reading.y:.3g} at {spell(reading.times)} s is far from the fit and was all but "
            "ignored. Measure there again if it may be real."
        )
        found.append(warning("outlier", message))
    return found


def about_step(evidence: Evidence, column: int) -> tuple[Verdict, list[Caution]]:
    """A step's verdict, and what an engineer should know about it."""
    line, step = evidence.lines[column], evidence.space.steps[column]
    if line.verdict == Verdict.SATURATED:
        return line.verdict, []
    moves = "gains" if column in DOSES else "falls"
    change = np.median(line.doublings[0])
    message = f"Growth {moves} {change:.0%} over the last doubling of {step}. Lengthen its window."
    return line.verdict, [warning(line.verdict.value, message)]
