"""Checks of the data and the fit. Programs rely on the codes; the messages name the step and what to do."""

from collections.abc import Iterator

import numpy as np

from satcurve.agent.checks import Stage, check
from satcurve.agent.checks.evidence import APART, NEAR_END, SOFT
from satcurve.agent.checks.trend import falls_after
from satcurve.agent.inference.cycles import DOSES
from satcurve.agent.inference.data import Data
from satcurve.agent.studies.recipe._evidence import RecipeEvidence
from satcurve.agent.studies.recipe._settings import DOSE_STEPS, STEPS, in_words
from satcurve.agent.studies.recipe._space import UNSTATED
from satcurve.agent.summary import Verdict
from satcurve.core.findings import Caution, Code, warning


@check(Code.HELD_STEP_VARIES, blocks=True, stage=Stage.FIT)
def held_step_varies(evidence: RecipeEvidence) -> Iterator[str]:
    """The model takes no notice of a step without a window, so it would blame that step's effect on others."""
    for step, given in zip(STEPS, evidence.readings.x.T, strict=True):
        times = given[given != UNSTATED]
        if step not in evidence.space.steps.values() and times.size and times.max() > 1.05 * times.min():
            yield (
                f"The {in_words(step)} has no window, yet runs from {times.min():.3g} to {times.max():.3g} s in the "
                f"readings. Give {step} a window, or keep only the readings that share one time."
            )


def about_step(evidence: RecipeEvidence, column: int) -> tuple[Verdict | None, list[Caution]]:
    """A step's verdict, or None if the fit says nothing of it, and what an engineer should know about it."""
    if doubt := _no_evidence(evidence, column):
        return None, [doubt]
    verdict = evidence.lines[column].verdict
    found = _settled(evidence, column) if verdict == Verdict.SATURATED else [_unsettled(evidence, column)]
    if column not in DOSES:
        found += _at_short_doses(evidence, column)
    return verdict, found


def _at_short_doses(evidence: RecipeEvidence, purge: int) -> list[Caution]:
    """A sheet may vary a purge only after doses that are well short of their windows' ends."""
    through = evidence.lines[purge].through
    if all(through[dose] >= NEAR_END for dose in DOSES):
        return []
    step, times = evidence.space.steps[purge], evidence.space.times(through)
    given = " and ".join(f"a {in_words(dose)} of {times[dose]:.3g} s" for dose in DOSE_STEPS if dose in times)
    message = (
        f"The {in_words(step)} was varied with {given}, and its time holds there. Longer doses may need more."
    )
    return [warning(Code.PURGE_AT_SHORT_DOSES, message)]


def _no_evidence(evidence: RecipeEvidence, column: int) -> Caution | None:
    """Why the fitted curve says nothing about this step, if so."""
    step, longest = evidence.space.steps[column], evidence.space.units[column]
    times = np.unique(evidence.observations.recipes[:, column])
    if len(times) < 3 or times[-1] < APART * times[0]:
        message = (
            f"The {in_words(step)} was hardly varied. Measure it at three or more well-spaced times, "
            f"or hold it by giving {step} no window."
        )
        return warning(Code.STEP_NOT_VARIED, message)
    if turn := _wrong_way(evidence, column):
        return turn
    if not evidence.anchored(column):
        message = (
            f"No trustworthy reading has the {in_words(step)} near the end of its window. "
            f"Measure with {step} at {longest:.3g} s, or shorten the window."
        )
        return warning(Code.PLATEAU_NOT_MEASURED, message)
    return None


def _wrong_way(evidence: RecipeEvidence, column: int) -> Caution | None:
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
        f"Growth {moves} as the {in_words(step)} passes {turn * evidence.space.units[column]:.3g} s, so the fit of "
        f"{step} cannot be trusted. Look for {causes} or a drifting chamber."
    )
    return warning(Code.NON_MONOTONE, message)


def _unsettled(evidence: RecipeEvidence, column: int) -> Caution:
    line, step = evidence.lines[column], evidence.space.steps[column]
    if column in DOSES:
        moves, causes = "gains", "CVD (decomposition, or too short a purge)"
    else:
        moves, causes = "falls", "a cold spot, too little purge gas, or desorption"
    change, longest = np.median(line.doublings[0]), evidence.space.units[column]
    seen = f"{moves} about {change:.0%} over the last doubling of the {in_words(step)}, to {longest:.3g} s"
    if line.verdict == Verdict.NOT_SATURATED:
        message = f"Growth still {seen}. Lengthen the {step} window, or look for {causes}."
        return warning(Code.NOT_SATURATED, message)
    message = (
        f"Growth {seen}, and may not have settled. Lengthen the {step} window, or measure more near its end."
    )
    return warning(Code.SATURATION_UNCLEAR, message)


def _settled(evidence: RecipeEvidence, column: int) -> list[Caution]:
    line, step, found = evidence.lines[column], evidence.space.steps[column], []
    change = np.median(line.doublings[0])
    if column in DOSES and change > SOFT:
        message = (
            f"Saturation is soft: growth still gains about {change:.0%} over the last doubling of the "
            f"{in_words(step)}, so the time depends on where the {step} window ends."
        )
        found.append(warning(Code.SOFT_SATURATION, message))
    first = evidence.shortest_measured[column]
    if np.median(line.times()) <= first:
        message = (
            f"The shortest {in_words(step)} measured, {first * evidence.space.units[column]:.3g} s, already seems "
            f"to be enough, so nothing shorter is recommended. Try a shorter {step} if its time matters."
        )
        found.append(warning(Code.ENOUGH_AT_SHORTEST, message))
    return found
