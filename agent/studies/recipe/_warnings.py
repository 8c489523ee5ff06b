"""Checks of the data and the fit. Programs rely on the codes; the messages name the step and what to do."""

from collections.abc import Iterator

import numpy as np

from satcurve.agent.checks import Stage, check
from satcurve.agent.checks.evidence import APART, NEAR_END, SOFT
from satcurve.agent.checks.noise_limit import more_readings
from satcurve.agent.checks.residuals import Residuals
from satcurve.agent.checks.trend import falls_after
from satcurve.agent.inference.basis import Array
from satcurve.agent.inference.data import Data
from satcurve.agent.studies.recipe._evidence import RecipeEvidence
from satcurve.agent.studies.recipe._space import UNSTATED
from satcurve.agent.summary import SURE, Verdict
from satcurve.core.findings import Caution, Code, warning

_FALSE_TREND, _LEAST_TREND = 0.01, 0.05  # a chance, either way; and a share of the growth
# How growth moves with each kind of step while it has not settled, and what may keep it from settling.
_UNSETTLED = {
    "dose": ("gains", "CVD (decomposition, or too short a purge)"),
    "hold": ("gains", "decomposition during the hold"),
    "purge": ("falls", "a cold spot, too little purge gas, or desorption"),
    "wait": ("changes by", "what goes on during it"),
}


@check(Code.HELD_STEP_VARIES, blocks=True, stage=Stage.FIT)
def held_step_varies(evidence: RecipeEvidence) -> Iterator[str]:
    """The model takes no notice of a step without a window, so it would blame that step's effect on others."""
    for column, given in enumerate(evidence.readings.x.T):
        step, times = evidence.space.names[column], given[given != UNSTATED]
        if column not in evidence.space.steps and times.size and times.max() > 1.05 * times.min():
            words = evidence.space.in_words(column)
            yield (
                f"The {words} has no window, yet runs from {times.min():.3g} to {times.max():.3g} s in the "
                f"readings. Give {step} a window, or keep only the readings that share one time."
            )


def about_step(evidence: RecipeEvidence, column: int) -> tuple[Verdict | None, list[Caution]]:
    """A step's verdict, or None if the fit says nothing of it, and what an engineer should know about it."""
    if doubt := _no_evidence(evidence, column):
        return None, [doubt]
    line = evidence.lines[column]
    if line.verdict != Verdict.SATURATED:
        found = [_unsettled(evidence, column), *_for_a_verdict(evidence, column)]
    else:
        found = [] if line.kind == "wait" else _settled(evidence, column)
    if line.kind == "purge":
        found += _at_short_doses(evidence, column)
    if line.kind == "wait":
        found += _wait_matters(evidence, column)
    return line.verdict, found


def is_timed_by_growth(evidence: RecipeEvidence, column: int) -> bool:
    """Growth gives no time to a reactant that lowers it, or to a wait that makes no difference."""
    has_side_effect = _side_effect(evidence, column) is not None
    return has_side_effect if evidence.lines[column].kind == "wait" else not has_side_effect


def _side_effect(evidence: RecipeEvidence, column: int) -> float | None:
    """The share by which growth is higher at the step's shortest time measured, if that surely is a side effect."""
    if column not in evidence.fit.cycles.side_effects:
        return None
    line = evidence.lines[column]
    gains = line.gains(evidence.shortest_measured[[column]])[0]
    sizes = np.abs(gains) if line.kind == "wait" else gains
    is_sure = np.mean(sizes > evidence.space.settings.excess) >= SURE
    return float(np.median(gains)) if is_sure else None


def _wait_matters(evidence: RecipeEvidence, wait: int) -> list[Caution]:
    if (gain := _side_effect(evidence, wait)) is None:
        return []
    space = evidence.space
    shortest = evidence.shortest_measured[wait] * space.units[wait]
    cause = (
        "It may be part of the purge before it"
        if gain > 0
        else "A gas or a plasma may need that time to settle"
    )
    message = (
        f"The {space.in_words(wait)} matters: at {shortest:.3g} s, growth is {abs(gain):.0%} "
        f"{'higher' if gain > 0 else 'lower'} than at {space.units[wait]:.3g} s. {cause}. "
        f"A recommended {space.steps[wait]} allows for that."
    )
    return [warning(Code.WAIT_MATTERS, message)]


def _lowers_growth(evidence: RecipeEvidence, column: int) -> Caution | None:
    if evidence.lines[column].kind != "dose" or (gain := _side_effect(evidence, column)) is None:
        return None
    space = evidence.space
    message = (
        f"The {space.in_words(column)} lowers growth, by {gain / (1 + gain):.0%} over the times measured. It may block "
        "sites, etch or densify the film, and growth cannot say how much of that is wanted. "
        f"Choose its time by the film, and hold it by giving {space.steps[column]} no window."
    )
    return warning(Code.LOWERS_GROWTH, message)


def _at_short_doses(evidence: RecipeEvidence, purge: int) -> list[Caution]:
    """A sheet may vary a purge only after doses that are well short of their windows' ends."""
    space, through = evidence.space, evidence.lines[purge].through
    doses = [dose for dose in space.layout.doses if dose in space.steps]
    if all(through[dose] >= NEAR_END for dose in doses):
        return []
    given = " and ".join(f"a {space.in_words(d)} of {through[d] * space.units[d]:.3g} s" for d in doses)
    words = space.in_words(purge)
    message = f"The {words} was varied with {given}, and its time holds there. Longer doses may need more."
    return [warning(Code.PURGE_AT_SHORT_DOSES, message)]


def _no_evidence(evidence: RecipeEvidence, column: int) -> Caution | None:
    """Why the fitted curve says nothing about this step, if so."""
    words = evidence.space.in_words(column)
    step, longest = evidence.space.steps[column], evidence.space.units[column]
    times = np.unique(evidence.observations.recipes[:, column])
    if len(times) < 3 or times[-1] < APART * times[0]:
        message = (
            f"The {words} was hardly varied. Measure it at three or more well-spaced times, "
            f"or hold it by giving {step} no window."
        )
        return warning(Code.STEP_NOT_VARIED, message)
    if turn := _lowers_growth(evidence, column) or _wrong_way(evidence, column):
        return turn
    if not evidence.anchored(column):
        message = (
            f"No trustworthy reading has the {words} near the end of its window. "
            f"Measure with {step} at {longest:.3g} s, or shorten the window."
        )
        return warning(Code.PLATEAU_NOT_MEASURED, message)
    return None


def _wrong_way(evidence: RecipeEvidence, column: int) -> Caution | None:
    """Growth that falls with a dose or rises with a purge, which no draw can follow."""
    words = evidence.space.in_words(column)
    data, step = evidence.along(column), evidence.space.steps[column]
    kind = evidence.lines[column].kind
    if kind == "wait" or not len(data):
        return None
    if kind == "purge":
        data = Data(data.x, 2 * np.median(data.y) - data.y, data.error)
    moves, causes = (
        ("rises", "a leak, a slow reaction") if kind == "purge" else ("falls", "etching, desorption")
    )
    unit, times = evidence.space.units[column], evidence.observations.recipes[:, column]
    if (turn := falls_after(data)) is not None:
        seen = f"as the {words} passes {turn * unit:.3g} s"
    elif size := _against_the_fit(evidence, column):
        seen = (
            f"by {size:.0%} as the {words} goes from {times.min() * unit:.3g} to {times.max() * unit:.3g} s"
        )
    else:
        return None
    message = f"Growth {moves} {seen}, so the fit of {step} cannot be trusted. Look for {causes} or a drifting chamber."
    return warning(Code.NON_MONOTONE, message)


def _against_the_fit(evidence: RecipeEvidence, column: int) -> float | None:
    """The share by which growth surely goes the wrong way across the step's times, whatever the other steps do.

    Unlike the readings along the step's own curve, this uses them all, as scattered recipes with much noise need.
    """
    recipes, y, error, series = evidence.observations
    if series:  # Those were grown on different days, and each is judged alone.
        return None
    plateau, height = evidence.plateau / evidence.height, evidence.fitted / evidence.plateau
    ranks = {step: _centred_ranks(recipes[:, step]) for step in evidence.space.steps}
    free = np.column_stack([height, *(height * rank for step, rank in ranks.items() if step != column)])
    # Readings may depart from the fit only because it moves too far the right way, so its own trend is added back.
    expected = evidence.with_longest(column) / evidence.plateau
    residuals = Residuals(y / plateau - height, free, float(np.median(error)) / plateau)
    chance, size, _ = residuals.follow(height * ranks[column])
    fitted_trend = residuals._replace(values=height - expected).follow(height * ranks[column]).size
    wrong = (size + fitted_trend) * (1 if evidence.lines[column].kind == "purge" else -1)
    return wrong if chance < _FALSE_TREND and wrong >= _LEAST_TREND else None


def _centred_ranks(times: Array) -> Array:
    """From -0.5 at the shortest time to 0.5 at the longest."""
    distinct, ranks = np.unique(times, return_inverse=True)
    return ranks / max(len(distinct) - 1, 1) - 0.5


def _unsettled(evidence: RecipeEvidence, column: int) -> Caution:
    words = evidence.space.in_words(column)
    line, step = evidence.lines[column], evidence.space.steps[column]
    moves, causes = _UNSETTLED[line.kind]
    change, longest = np.median(line.doublings[0]), evidence.space.units[column]
    seen = f"{moves} about {change:.0%} over the last doubling of the {words}, to {longest:.3g} s"
    if line.verdict == Verdict.NOT_SATURATED:
        message = f"Growth still {seen}. Lengthen the {step} window, or look for {causes}."
        return warning(Code.NOT_SATURATED, message)
    message = (
        f"Growth {seen}, and may not have settled. Lengthen the {step} window, or measure more near its end."
    )
    return warning(Code.SATURATION_UNCLEAR, message)


def _for_a_verdict(evidence: RecipeEvidence, column: int) -> list[Caution]:
    line, longest = evidence.lines[column], evidence.space.units[column]
    if line.verdict != Verdict.UNDETERMINED:
        return []
    subject, times = f"the {evidence.space.in_words(column)}", (f"{longest / 2:.3g} s", f"{longest:.3g} s")
    return more_readings(line.doublings[0], evidence.relative_error, line.has_verdict, subject, times)


def _settled(evidence: RecipeEvidence, column: int) -> list[Caution]:
    words = evidence.space.in_words(column)
    line, step, found = evidence.lines[column], evidence.space.steps[column], []
    change = np.median(line.doublings[0])
    if line.kind != "purge" and change > SOFT:
        message = (
            f"Saturation is soft: growth still gains about {change:.0%} over the last doubling of the "
            f"{words}, so the time depends on where the {step} window ends."
        )
        found.append(warning(Code.SOFT_SATURATION, message))
    first = evidence.shortest_measured[column]
    if np.median(line.times) <= first:
        message = (
            f"The shortest {words} measured, {first * evidence.space.units[column]:.3g} s, already seems "
            f"to be enough, so nothing shorter is recommended. Try a shorter {step} if its time matters."
        )
        found.append(warning(Code.ENOUGH_AT_SHORTEST, message))
    return found
