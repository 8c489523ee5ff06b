"""How a profile differs from the one that a run was recorded with, and what that means for carrying on."""

import inspect
import json
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from satcurve.agent import PULSE, Campaign
from satcurve.core.cycle import as_tables, times_of
from satcurve.devices import Recipe
from satcurve.errors import InputError
from satcurve.profiles._profile import Profile, validated
from satcurve.records import Document

# Any other option of a detector, known or not, is taken to change the scale of its readings.
_HARMLESS_OPTIONS = ("period", "pvs", "baudrate", "timeout", "reply_timeout", "address", "write_function")
_SAME_SCALE = 0.02
_KEPT_FROM_THE_RUN = ("campaign", "recipe")


class _Change(NamedTuple):
    place: tuple[str, ...]
    then: Any
    now: Any

    def __str__(self) -> str:
        return f"{'.'.join(self.place)} was {_shown(self.then)} and is now {_shown(self.now)}"


def as_table(profile: Profile) -> dict[str, Any]:
    """As a start document holds it."""
    return json.loads(json.dumps(asdict(profile), default=np.generic.item))


def as_resumed(profile: Profile, previous: Campaign) -> dict[str, Any]:
    """The profile that a run which resumes ``previous`` really follows."""
    then = _recorded(previous) or {}
    return as_table(profile) | {name: then[name] for name in _KEPT_FROM_THE_RUN if name in then}


def check_scale(other: Campaign, profile: Profile, detector: object) -> None:
    """Raise unless this detector's readings can be fitted together with those of ``other``."""
    changes = [change for change in _changes(other, profile, detector) if _changes_the_scale(change)]
    _refuse(other, changes, "put new readings on another scale")


def check_old_crystal(other: Campaign, documents: Iterable[Document]) -> None:
    """Format 1 took a QCM's scale from ``crystal_frequency``. Raise if its trace shows another crystal."""
    detector = other.start.get("profile", {}).get("detector", {})
    if other.start["satcurve"]["format"] != 1 or detector.get("kind") != "qcm":
        return
    pages = [doc["data"] for name, doc in documents if name == "event_page" and "trace_signal" in doc["data"]]
    if not pages:
        return
    measured = float(np.median(pages[-1]["trace_signal"]))
    assumed = detector["options"].get("crystal_frequency", 6e6)
    # A shift of frequency, which is far smaller, is still converted with the profile's value.
    if measured > assumed / 10 and abs((assumed / measured) ** 2 - 1) > _SAME_SCALE:
        raise InputError(
            f"run {str(other.uid)[:8]} took its crystal for {assumed / 1e6:.3g} MHz, and it read "
            f"{measured / 1e6:.3g} MHz, so its readings are on another scale than new ones. Start a new campaign"
        )


def differences(
    previous: Campaign, profile: Profile, detector: object, given: Mapping[str, Any]
) -> list[str]:
    """Each difference that a resume can live with, and the value used; ``given`` are settings for this run.

    Raises for one that changes the scale or the chemistry.
    """
    check_scale(previous, profile, detector)
    changes = _changes(previous, profile, detector)
    _refuse(previous, [change for change in changes if change.place == ("study",)], "ask another question")
    if held := previous.start.get("recipe"):
        chemistry = _changes_of_chemistry(Recipe(**held), profile.recipe, previous.study.varied)
        _refuse(previous, chemistry, "change the chemistry")
    settings = previous.settings.changed(**given).as_table()
    return [f"In the profile, {change}; {_used(change, settings, given)}." for change in changes]


def _changes_of_chemistry(then: Recipe, now: Recipe, varied: Collection[str]) -> list[_Change]:
    """The differences in the steps, apart from the times that the study varies."""
    names = [[step.name for step in recipe.sequence] for recipe in (then, now)]
    if names[0] != names[1]:
        return [_Change(("recipe", "cycle"), *names)]
    if PULSE in varied and then.studied_step.name != now.studied_step.name:
        return [_Change(("recipe", "studied"), then.studied, now.studied)]
    held = [recipe.at(dict.fromkeys(varied, 0.0)) for recipe in (then, now)]
    if then.cycle is None and now.cycle is None:
        return list(_compared(("recipe",), *(times_of(recipe.sequence) for recipe in held)))
    return list(_compared(("recipe", "cycle"), *(as_tables(recipe.sequence) for recipe in held)))


def _changes(other: Campaign, profile: Profile, detector: object) -> list[_Change]:
    if (then := _recorded(other)) is None:
        return []
    now = as_table(profile)
    for table in (then, now):
        table["detector"]["options"] = _defaults(type(detector)) | table["detector"]["options"]
        if not profile.simulated:
            table.pop("simulation", None)
    return list(_compared((), then, now))


def _recorded(campaign: Campaign) -> dict[str, Any] | None:
    """With the defaults of any keys that have been added since."""
    stored = campaign.start.get("profile")
    if not (isinstance(stored, dict) and "detector" in stored):
        return None
    with suppress(InputError):
        return as_table(validated(stored))
    return json.loads(json.dumps(stored))


def _defaults(driver: type) -> dict[str, Any]:
    """So that spelling out a default is no change."""
    defaults = {}
    for base in reversed(driver.__mro__):
        for parameter in inspect.signature(base.__init__).parameters.values():  # type: ignore[misc]
            if isinstance(parameter.default, int | float | str):
                defaults[parameter.name] = parameter.default
    return defaults


def _compared(place: tuple[str, ...], then: Any, now: Any) -> Iterator[_Change]:
    if place == ("recipe", "cycle") and then and now:
        then, now = ({step["name"]: step for step in cycle} for cycle in (then, now))
    if isinstance(then, dict) and isinstance(now, dict):
        for key in {**then, **now}:
            yield from _compared((*place, key), then.get(key), now.get(key))
    elif then != now:
        yield _Change(place, then, now)


def _changes_the_scale(change: _Change) -> bool:
    match change.place:
        case ("detector", "kind"):
            return True
        case ("detector" | "condition", "options", option, *_):  # Another scale of the condition is as bad.
            return option not in _HARMLESS_OPTIONS
        case ("detector" | "condition", "driver"):  # Its file or module may move.
            return change.then.rpartition(":")[2] != change.now.rpartition(":")[2]
    return False


def _refuse(other: Campaign, changes: list[_Change], effect: str) -> None:
    if changes:
        raise InputError(
            f"since run {str(other.uid)[:8]} the profile has changed in a way that would {effect}: "
            f"{'; '.join(map(str, changes))}. Restore it, or start a new campaign"
        )


def _used(change: _Change, settings: Mapping[str, Any], given: Mapping[str, Any]) -> str:
    table, *keys = change.place
    if table not in _KEPT_FROM_THE_RUN:
        return f"the new value, {_shown(change.now)}, is used"
    if table == "recipe":
        return f"the run's own value, {_shown(change.then)}, is used"
    value: Any = settings
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    whose = "the value given for this run" if keys[0] in given else "the run's own value"
    return f"{whose}, {_shown(value)}, is used"


def _shown(value: Any) -> str:
    return "not set" if value is None else json.dumps(value, ensure_ascii=False)
