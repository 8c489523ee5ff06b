"""The plans: each opens one run and measures until the agent or a person ends it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from importlib.metadata import version
from typing import Any

from bluesky import preprocessors as bpp
from bluesky.utils import MsgGenerator

from satcurve.agent import PULSE, Agent, Campaign, StudySettings
from satcurve.devices import Condition, Reactor, Recipe
from satcurve.errors import InputError
from satcurve.plans._detector import growth_key
from satcurve.plans._listing import is_being_listed, listing
from satcurve.plans._loop import measure_until_done
from satcurve.plans._measure import Apparatus, runs_recipes
from satcurve.plans._operator import Operator
from satcurve.plans._settings import check_condition_fits, check_limits, settings_on_tool
from satcurve.plans._streams import Streams

_LIBRARIES = ("numpy", "scipy", "numpyro", "bluesky", "ophyd")


def saturation_campaign(
    reactor: Any,
    detector: Any,
    settings: StudySettings,
    recipe: Recipe | None = None,
    *,
    condition: Condition | None = None,
    earlier: Sequence[Campaign] = (),
    agent: Agent | None = None,
    operator: Operator | None = None,
    md: Mapping[str, Any] | None = None,
) -> MsgGenerator[str]:
    """Yield a whole campaign: conditioning, the survey, then adaptive points. Returns the run's uid.

    Parameters
    ----------
    reactor
        A `Reactor`, or anything that runs a recipe on ``prepare`` and ``trigger``. Or a plain
        setpoint for the pulse time, if triggering the detector is what runs the cycles.
    detector
        Reads growth per cycle under ``gpc`` or its one hinted key, and optionally ``<key>_error``.
    settings
        Their type says which study this is.
    recipe
        Held fixed, apart from the steps that the study varies. Not needed for a plain setpoint.
    condition
        The slow setpoint, such as a heater, for a study that varies one.
    earlier
        Campaigns whose measurements start this one off. They do not count against the budget.
    agent
        Pass one to ask it for the answer afterwards.
    operator
        Pass one to approve, add or exclude measurements while the campaign runs.
    md
        Further keys for the start document, such as ``sample``.

    Examples
    --------
    >>> agent = Agent()
    >>> RE(saturation_campaign(reactor, qcm, Settings(window=(0.05, 5)), Recipe(), agent=agent))
    >>> agent.summary()["recommended_pulse"]
    """
    campaign = _new(reactor, detector, settings, recipe, earlier)
    md = {"plan_name": "saturation_campaign", **(md or {})}
    return (yield from _run(campaign, reactor, detector, condition, recipe, agent, operator, md))


def survey_scan(
    reactor: Any,
    detector: Any,
    settings: StudySettings,
    recipe: Recipe | None = None,
    *,
    condition: Condition | None = None,
    agent: Agent | None = None,
    operator: Operator | None = None,
    md: Mapping[str, Any] | None = None,
) -> MsgGenerator[str]:
    """Yield conditioning and the survey only. The parameters are those of `saturation_campaign`.

    Examples
    --------
    >>> RE(survey_scan(reactor, qcm, Settings(window=(0.05, 5)), Recipe(), agent=agent))
    >>> RE(adaptive_scan(reactor, qcm, agent.campaign, agent=agent))
    """
    campaign = replace(_new(reactor, detector, settings, recipe, ()), survey_only=True)
    md = {"plan_name": "survey_scan", **(md or {})}
    return (yield from _run(campaign, reactor, detector, condition, recipe, agent, operator, md))


def adaptive_scan(
    reactor: Any,
    detector: Any,
    previous: Campaign,
    *,
    condition: Condition | None = None,
    agent: Agent | None = None,
    operator: Operator | None = None,
    md: Mapping[str, Any] | None = None,
    **changes: Any,
) -> MsgGenerator[str]:
    """Yield the rest of ``previous``, a survey or an interrupted campaign, in a new run linked to it.

    The recipe, settings and total budget stay as they were.

    Parameters
    ----------
    previous
        From `Agent.campaign` or `read_campaign`.
    changes
        Settings that are to differ from here on. The other parameters are those of `saturation_campaign`.

    Examples
    --------
    >>> RE(adaptive_scan(reactor, qcm, agent.campaign, agent=agent, budget=30))
    """
    _check_continues(previous, reactor, detector)
    recipe = _recipe_of(previous)
    campaign = replace(
        previous,
        settings=_on_tool(previous.settings.changed(**changes), reactor, recipe),
        survey_only=False,
        resumes=previous.uid,
        ancestors=previous.lineage,
        inherited=previous.history(),
        records=(),
    )
    md = {"plan_name": "adaptive_scan", **(md or {})}
    return (yield from _run(campaign, reactor, detector, condition, recipe, agent, operator, md))


def _new(
    reactor: Any, detector: Any, settings: StudySettings, recipe: Recipe | None, earlier: Sequence[Campaign]
) -> Campaign:
    campaign = Campaign(_on_tool(settings, reactor, recipe), y_unit=_unit(detector))
    if recipe is not None:
        campaign = replace(
            campaign,
            cycles=recipe.cycles,
            cycle=recipe.sequence,
            studied=recipe.studied_step.name,
            settle=recipe.settle,
        )
    ancestors = tuple(uid for other in earlier for uid in other.lineage)
    if len(set(ancestors)) < len(ancestors):
        raise InputError(
            "two of the earlier runs share measurements; name only the last run of each campaign"
        )
    for other in earlier:
        _check_continues(other, reactor, detector)
        if _chemistry(other, _recipe_of(other)) != _chemistry(campaign, recipe):
            raise InputError(
                f"run {other.uid} held other doses or purges, so it lies on another curve; leave it out"
            )
    inherited = tuple(record for other in earlier for record in other.as_earlier())
    return replace(campaign, ancestors=ancestors, inherited=inherited)


def _on_tool(settings: StudySettings, reactor: Any, recipe: Recipe | None) -> StudySettings:
    if recipe is None:
        return settings
    return settings_on_tool(settings, recipe, reactor.limits if isinstance(reactor, Reactor) else None)


def _recipe_of(campaign: Campaign) -> Recipe | None:
    return Recipe(**stored) if (stored := campaign.start["recipe"]) else None


def _chemistry(campaign: Campaign, recipe: Recipe | None) -> object:
    """What fixes the response. The number of cycles only sets how well it is measured."""
    varied = campaign.study.varied
    held = recipe.at(dict.fromkeys(varied, 0.0)).sequence if recipe else None
    return sorted(varied), held


def _is_simulated(reactor: Any) -> bool:
    return isinstance(reactor, Reactor) and reactor.simulated


def _check_continues(other: Campaign, reactor: Any, detector: Any) -> None:
    if other.start.get("simulated", False) != _is_simulated(reactor):
        raise InputError(f"of run {other.uid} and this tool only one is simulated, so they cannot be mixed")
    if (other.start.get("detectors"), other.y_unit) != ([detector.name], _unit(detector)):
        raise InputError(
            f"run {other.uid} was measured by another detector than {detector.name}; use that one"
        )


def _unit(detector: Any) -> str:
    return str(getattr(detector, "unit", ""))


def _run(
    campaign: Campaign,
    reactor: Any,
    detector: Any,
    condition: Condition | None,
    recipe: Recipe | None,
    agent: Agent | None,
    operator: Operator | None,
    md: Mapping[str, Any],
) -> MsgGenerator[str]:
    agent, operator = agent or Agent(), operator or Operator()
    if recipe is None and runs_recipes(reactor):
        raise InputError("this reactor runs recipes; pass the Recipe to hold while the pulse varies")
    study = campaign.study
    if PULSE not in study.axes and not runs_recipes(reactor):
        raise InputError(f"a {study.name} study needs a reactor that runs recipes, not a plain setpoint")
    check_condition_fits(campaign.settings, condition.limits if condition else None)
    held = recipe or Recipe()
    if isinstance(reactor, Reactor):
        check_limits(campaign.settings, held, reactor.limits)
        for corner in (study.shortest, study.longest):
            reactor.check_can_run(held.at(corner))
        totals = {valve: reactor.limits.of(valve).max_total_dose for valve in held.doses}
        campaign = replace(campaign, valve_limits=totals)
    start = {
        **md,
        "detectors": [detector.name],
        "motors": [device.name for device in (reactor, condition) if device is not None],
        "hints": {"dimensions": [[[axis], "primary"] for axis in study.varied]},
        "simulated": _is_simulated(reactor),
        "recipe": recipe.as_table() if recipe else {},
        "satcurve": {**campaign.metadata(), "version": version("satcurve")},
        "library_versions": {name: version(name) for name in _LIBRARIES},
    }

    if (yield from is_being_listed()):
        return (yield from listing(reactor, detector, condition, held, study.longest, start))
    key = yield from bpp.rewindable_wrapper(growth_key(detector, study), False)
    apparatus = Apparatus(reactor, detector, key, held, Streams(campaign), condition)

    def measurements() -> MsgGenerator[None]:
        if isinstance(reactor, Reactor):
            reactor.count(map(apparatus.recipe.at, campaign.dosed))
        operator.begin_run()
        try:
            yield from measure_until_done(apparatus, agent, operator)
        finally:
            apparatus.finale.perform()  # Ahead of the devices, which a halt unstages in any order.
            operator.end_run()

    # Staged inside the run: a journal that refuses the run does so before the tool is touched.
    staged = [device for device in (condition, detector, reactor, apparatus.finale) if device is not None]
    plan = bpp.run_wrapper(bpp.stage_wrapper(measurements(), staged), md=start)
    return (yield from bpp.subs_wrapper(bpp.rewindable_wrapper(plan, False), agent))
