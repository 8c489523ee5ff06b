"""Checks of the data and the fit. Programs rely on the codes; the messages name the step and what to do."""

from itertools import compress
from statistics import fmean

import numpy as np

from satcurve.agent.checks.trend import falls_after
from satcurve.agent.checks.trust import APART, NEAR_END, SOFT, shows_growth
from satcurve.agent.inference.cycles import DOSES, LONGEST
from satcurve.agent.inference.data import Data
from satcurve.agent.studies.recipe._evidence import Evidence
from satcurve.agent.studies.recipe._readings import spell
from satcurve.agent.studies.recipe._settings import DOSE_STEPS, STEPS
from satcurve.agent.summary import Verdict, poor_mixing
from satcurve.core.findings import Caution, Code, warning

# With any of these, the fit is no evidence about any step.
NO_VERDICT = {Code.TOO_FEW_POINTS, Code.NO_GROWTH, Code.HELD_STEP_VARIES, Code.MANY_OUTLIERS}


def _words(step: str) -> str:
    return step.replace("_", " ").replace("coreactant", "co-reactant")


def about_data(evidence: Evidence) -> list[Caution]:
    """What is wrong with the measurements, whatever the verdicts."""
    readings = evidence.readings
    count, least = len(readings.dosed), max(4, 1 + 2 * len(evidence.lines))
    if count < least:
        message = f"Too few points to judge: {count} with no dose left out. A verdict needs {least}."
        return [warning(Code.TOO_FEW_POINTS, message)]
    if not _grows(evidence):
        message = (
            "No growth stands out from the noise. Check both supplies, the valves and the detector, "
            "and that the signal is positive for growth (a QCM's frequency shift is not)."
        )
        return [warning(Code.NO_GROWTH, message)]

    found = _varying_held_steps(evidence)
    if (wild := int(np.sum(~evidence.trusted))) > max(2, count / 4):
        message = (
            f"{wild} of the {count} readings are far from any one fit. Check the detector, and that they all "
            "belong to one process at one temperature."
        )
        return [*found, warning(Code.MANY_OUTLIERS, message)]
    for reading, fitted in compress(zip(readings.dosed, evidence.fitted, strict=True), ~evidence.trusted):
        message = (
            f"The reading {reading.y:.3g} at {spell(reading.times)} s is far from the fit "
            f"({fitted * readings.height:.3g}) and was all but ignored. Measure there again if it may be real."
        )
        found.append(warning(Code.OUTLIER, message))
    plateau = float(np.median(evidence.fit.cycles.growth(LONGEST))) * readings.height
    found += _growth_at_zero(evidence, plateau)
    if evidence.noise > 0.2 * plateau:
        message = (
            f"Readings scatter about the fit by {evidence.noise / plateau:.0%} of the full growth. "
            "Run more cycles per measurement, and check that they all belong to one process."
        )
        found.append(warning(Code.NOISY, message))
    if not evidence.fit.mixed:
        found.append(poor_mixing())
    return found


def _grows(evidence: Evidence) -> bool:
    data = evidence.readings.data
    variance = (evidence.noise / evidence.readings.height) ** 2 + data.error**2
    return shows_growth(data.y, evidence.fitted, variance, evidence.trusted)


def _varying_held_steps(evidence: Evidence) -> list[Caution]:
    """The model takes no notice of a step without a window, so it would blame that step's effect on others."""
    found = []
    for step in STEPS:
        times = [reading.times[step] for reading in evidence.readings.dosed if step in reading.times]
        if step not in evidence.space.steps.values() and times and max(times) > 1.05 * min(times):
            message = (
                f"The {_words(step)} has no window, yet runs from {min(times):.3g} to {max(times):.3g} s in the "
                f"readings. Give {step} a window, or keep only the readings that share one time."
            )
            found.append(warning(Code.HELD_STEP_VARIES, message))
    return found


def _growth_at_zero(evidence: Evidence, plateau: float) -> list[Caution]:
    found = []
    for step in DOSE_STEPS:
        without = [reading for reading in evidence.readings.undosed if reading.times.get(step) == 0]
        if not without:
            continue
        growth = fmean(reading.y for reading in without)
        error = np.hypot(evidence.noise, max(reading.error for reading in without))
        if growth > max(3 * error, 0.05 * plateau):
            message = (
                f"With no {_words(step)} the reading is {growth:.3g}, {growth / plateau:.0%} of the full growth; "
                "the fit still starts at zero. Look for a leak, decomposition or a detector offset."
            )
            found.append(warning(Code.GROWTH_AT_ZERO, message))
    return found


def about_step(evidence: Evidence, column: int) -> tuple[Verdict, list[Caution]]:
    """A step's verdict, and what an engineer should know about it."""
    if doubt := _no_evidence(evidence, column):
        return Verdict.UNDETERMINED, [doubt]
    verdict = evidence.lines[column].verdict
    found = _settled(evidence, column) if verdict == Verdict.SATURATED else [_unsettled(evidence, column)]
    if column not in DOSES:
        found += _at_short_doses(evidence, column)
    return verdict, found


def _at_short_doses(evidence: Evidence, purge: int) -> list[Caution]:
    """A sheet may vary a purge only after doses that are well short of their windows' ends."""
    through = evidence.lines[purge].through
    if all(through[dose] >= NEAR_END for dose in DOSES):
        return []
    step, times = evidence.space.steps[purge], evidence.space.times(through)
    given = " and ".join(f"a {_words(dose)} of {times[dose]:.3g} s" for dose in DOSE_STEPS if dose in times)
    message = (
        f"The {_words(step)} was varied with {given}, and its time holds there. Longer doses may need more."
    )
    return [warning(Code.PURGE_AT_SHORT_DOSES, message)]


def _no_evidence(evidence: Evidence, column: int) -> Caution | None:
    """Why the fitted curve says nothing about this step, if so."""
    step, longest = evidence.space.steps[column], evidence.space.units[column]
    times = np.unique(evidence.readings.data.recipes[:, column])
    if len(times) < 3 or times[-1] < APART * times[0]:
        message = (
            f"The {_words(step)} was hardly varied. Measure it at three or more well-spaced times, "
            f"or hold it by giving {step} no window."
        )
        return warning(Code.STEP_NOT_VARIED, message)
    if turn := _wrong_way(evidence, column):
        return turn
    if not evidence.anchored(column):
        message = (
            f"No trustworthy reading has the {_words(step)} near the end of its window. "
            f"Measure with {step} at {longest:.3g} s, or shorten the window."
        )
        return warning(Code.PLATEAU_NOT_MEASURED, message)
    return None


def _wrong_way(evidence: Evidence, column: int) -> Caution | None:
    """Growth that falls with a dose or rises with a purge, which no draw can follow."""
    data, step = evidence.along(column), evidence.space.steps[column]
    if not len(data):
        return None
    if column not in DOSES:
        data = Data(data.x, 2 * np.median(data.y) - data.y, data.error)
    if (turn := falls_after(data)) is None:
        return None
    if column in DOSES:
        moves, causes = "falls", "etching, desorption"
    else:
        moves, causes = "rises", "a leak, a slow reaction"
    message = (
        f"Growth {moves} as the {_words(step)} passes {turn * evidence.space.units[column]:.3g} s, so the fit of "
        f"{step} cannot be trusted. Look for {causes} or a drifting chamber."
    )
    return warning(Code.NON_MONOTONE, message)


def _unsettled(evidence: Evidence, column: int) -> Caution:
    line, step = evidence.lines[column], evidence.space.steps[column]
    if column in DOSES:
        moves, causes = "gains", "CVD (decomposition, or too short a purge)"
    else:
        moves, causes = "falls", "a cold spot, too little purge gas, or desorption"
    change, longest = np.median(line.doublings[0]), evidence.space.units[column]
    seen = f"{moves} about {change:.0%} over the last doubling of the {_words(step)}, to {longest:.3g} s"
    if line.verdict == Verdict.NOT_SATURATED:
        message = f"Growth still {seen}. Lengthen the {step} window, or look for {causes}."
        return warning(Code.NOT_SATURATED, message)
    message = (
        f"Growth {seen}, and may not have settled. Lengthen the {step} window, or measure more near its end."
    )
    return warning(Code.SATURATION_UNCLEAR, message)


def _settled(evidence: Evidence, column: int) -> list[Caution]:
    line, step, found = evidence.lines[column], evidence.space.steps[column], []
    change = np.median(line.doublings[0])
    if column in DOSES and change > SOFT:
        message = (
            f"Saturation is soft: growth still gains about {change:.0%} over the last doubling of the "
            f"{_words(step)}, so the time depends on where the {step} window ends."
        )
        found.append(warning(Code.SOFT_SATURATION, message))
    first = evidence.shortest_measured[column]
    if np.median(line.times()) <= first:
        message = (
            f"The shortest {_words(step)} measured, {first * evidence.space.units[column]:.3g} s, already seems "
            f"to be enough, so nothing shorter is recommended. Try a shorter {step} if its time matters."
        )
        found.append(warning(Code.ENOUGH_AT_SHORTEST, message))
    return found
