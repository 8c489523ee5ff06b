"""What a campaign will ask of the tool at the worst, as `check` and the question before a first dose tell it."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from satcurve.agent import Point, StudySettings
    from satcurve.core import Step
    from satcurve.devices import Condition, Limits, Recipe
    from satcurve.profiles import Profile


class WorstCase(NamedTuple):
    """Bounds that hold even if every point is the longest and every reading needs all its retries."""

    recipes: int
    open_times: dict[str, float]  # seconds for each valve, those that the study varies first
    chamber_time: float  # s

    def as_table(self) -> dict[str, float]:
        first, *others = self.open_times.values()
        return {
            "doses": self.recipes,
            "dose": first,
            "held_dose": sum(others),
            "chamber_time": self.chamber_time,
        }


def worst_case(
    settings: "StudySettings", recipe: "Recipe", limits: "Limits", added: Sequence["Point"] = ()
) -> WorstCase:
    from satcurve.agent import study_of

    study = study_of(settings)
    longest = [recipe.at(point) for point in (study.longest, *added)]
    held = recipe.at(dict.fromkeys(study.axes, 0.0)).doses
    allowed = {valve: limits.of(valve).max_total_dose for valve in held}
    asked = (settings.budget + study.most_conditioning + len(added)) * (1 + settings.retries)
    recipes = min(
        [asked, *(int(allowed[valve] / (recipe.cycles * dose)) for valve, dose in held.items() if dose)]
    )
    cycles = recipes * recipe.cycles

    varied = {valve: max(one.doses[valve] for one in longest) - held[valve] for valve in held}
    least, most = recipe.at(study.shortest).doses, longest[0].doses
    open_times = {}
    for valve in sorted(held, key=lambda valve: least[valve] == most[valve]):
        varied_total = min(cycles * varied[valve], settings.max_dose or math.inf)
        open_times[valve] = min(cycles * held[valve] + varied_total, allowed[valve])
    shut = max(sum(interval.seconds for interval in one.timeline if not interval.valves) for one in longest)
    time = recipes * recipe.settle + cycles * shut + sum(open_times.values()) + study.most_waiting
    return WorstCase(recipes, open_times, min(time, settings.max_time or math.inf))


def describe(
    settings: "StudySettings", recipe: "Recipe", limits: "Limits", added: Sequence["Point"] = ()
) -> list[str]:
    from satcurve.agent import Campaign
    from satcurve.app.views.studies import VIEWS
    from satcurve.core.quantities import duration

    campaign = Campaign(settings)
    study, worst = campaign.study, worst_case(settings, recipe, limits, added)
    count = settings.budget + study.most_conditioning + len(added)
    steps = list(zip(recipe.at(study.shortest).sequence, recipe.at(study.longest).sequence, strict=True))
    times = [f"{low.seconds:g}" if low == high else "x" for low, high in steps]
    usual = count * max(recipe.at(point).duration for point in [study.longest, *added]) + study.most_waiting
    doses = [
        f"{seconds:g} s through {valve} (of {limits.of(valve).max_total_dose:g} allowed)"
        for valve, seconds in worst.open_times.items()
    ]
    lines = [
        f"Recipe: {recipe.cycles} cycles of {'-'.join(times)} s, with {VIEWS[study.name].scope(campaign)}",
        *(f"  {_in_words(low, high)}" for low, high in steps if recipe.cycle),
        f"Budget: {settings.budget} measurements and at most {study.most_conditioning} to condition, "
        f"within {duration(min(usual, worst.chamber_time))} if no reading fails",
        f"Worst case, with every retry: {duration(worst.chamber_time)} of chamber time, {', '.join(doses)}",
    ]
    if worst.recipes < count:
        lines.append(
            f"A held dose reaches max_total_dose after {worst.recipes} recipes; the campaign stops there."
        )
    return lines


def describe_limits(limits: "Limits") -> list[str]:
    def of_a_valve(own: "Limits") -> str:
        return f"pulses of {own.min_pulse:g} to {own.max_pulse:g} s and {own.max_total_dose:g} s of dose"

    return [
        f"Limits: {of_a_valve(limits)} through each valve, and purges of {limits.min_purge:g} s or more",
        *(f"  for {valve}, {of_a_valve(limits.of(valve))}" for valve in limits.valves),
        *(f"  {one} and {other} may meet with no purge" for one, other in limits.compatible),
    ]


def describe_condition(profile: "Profile", device: "Condition | None" = None) -> list[str]:
    """What the campaign will do with the slow setpoint, and what its ``device`` shows now."""
    if (condition := profile.condition) is None:
        return []
    low, high = condition.limits
    ending = "keeps its last setpoint" if condition.on_stop == "stay" else f"is sent to {condition.on_stop:g}"
    plan = f"Condition: never set outside {low:g} to {high:g}; when the run ends or faults, it {ending}"
    if device is None:
        return [plan]
    advice = "" if profile.simulated else " Compare that with its controller's display."
    return [plan, f"{device.describe_state()} It was not moved.{advice}"]


def _in_words(shortest: "Step", longest: "Step") -> str:
    seconds = f"{shortest.seconds:g}" + ("" if shortest == longest else f" to {longest.seconds:g}")
    through = f" through {' and '.join(longest.valves)}" if longest.valves else ""
    repeats = f", {longest.pulses} times, {longest.gap:g} s apart" if longest.pulses > 1 else ""
    return f"{longest.name}: a {longest.kind} of {seconds} s{through}{repeats}"
