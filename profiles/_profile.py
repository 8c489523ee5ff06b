"""A profile: one tool and how to study it, as a validated TOML file."""

import difflib
import json
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import Any, ClassVar, Generic, Literal, TypeVar, get_args, get_type_hints

from pydantic import ConfigDict, TypeAdapter, ValidationError

from satcurve.agent import STUDIES, StudySettings
from satcurve.devices import Limits, Recipe, check_condition
from satcurve.devices.sim import Physics
from satcurve.errors import InputError, LimitError
from satcurve.plans import check_condition_fits, check_limits, settings_on_tool
from satcurve.profiles._file import SIMULATED, read_table
from satcurve.profiles._recipients import NotifySection
from satcurve.records import check_url, endpoint

S = TypeVar("S", bound=StudySettings)


@dataclass(frozen=True)
class ReactorSection:
    driver: str  # "simulated", "epics", or a class as "module:Class" or "file.py:Class"
    prefix: str = ""
    timeout: float = 10.0
    search: str = ""  # the only addresses to search for PVs; by default the EPICS environment decides
    options: dict[str, Any] = field(default_factory=dict)  # further arguments of the class


@dataclass(frozen=True)
class DetectorSection:
    driver: str
    kind: Literal["qcm", "ellipsometer"] = "qcm"
    prefix: str = ""
    options: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class ConditionSection:
    """A slow setpoint. The fields from ``limits`` to ``timeout`` are those of `Condition`."""

    driver: str  # as for the reactor; a class is any ophyd positioner or signal
    limits: tuple[float, float]
    tolerance: float
    on_stop: float | Literal["stay"]
    settle: float = 0.0
    timeout: float = 7200.0
    prefix: str = ""
    options: dict[str, Any] = field(default_factory=dict)
    response_time: float | None = None  # seconds within which the read-back must be seen to move

    def __post_init__(self) -> None:
        check_condition(self.limits, self.tolerance, self.on_stop, self.settle, self.timeout)


@dataclass(frozen=True)
class Profile(Generic[S]):
    """A field that is a dataclass is a table of the file. ``study`` says what ``campaign`` holds."""

    __pydantic_config__: ClassVar[ConfigDict] = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)

    campaign: S
    recipe: Recipe
    limits: Limits
    reactor: ReactorSection
    detector: DetectorSection
    simulation: Physics = field(default_factory=Physics)
    format: Literal[1] = 1
    catalog: str = "embedded"
    publish: str = ""  # the address at which a 0MQ proxy takes documents in
    source: str = ""  # the name or path that it was loaded from
    study: str = "curve"
    condition: ConditionSection | None = None
    notify: NotifySection | None = None

    def __post_init__(self) -> None:
        if (self.reactor.driver == SIMULATED) != (self.detector.driver == SIMULATED):
            raise InputError("only one of the reactor and the detector is simulated; make it both or neither")
        if self.condition and (self.condition.driver == SIMULATED) != self.simulated:
            raise InputError(
                "only one of the reactor and the condition is simulated; make it both or neither"
            )
        if not self.reactor.timeout > 0:
            raise InputError(f"reactor.timeout is {self.reactor.timeout}; give seconds, above zero")
        if self.catalog not in ("embedded", "none"):
            check_url(self.catalog)
        if self.publish:
            endpoint(self.publish)
        try:
            check_limits(self.settings(), self.recipe, self.limits)
            check_condition_fits(self.campaign, self.condition.limits if self.condition else None)
        except LimitError as error:
            raise InputError(f"the window and recipe do not fit the limits: {error}") from None

    @property
    def simulated(self) -> bool:
        return self.reactor.driver == SIMULATED

    def without_secrets(self) -> "Profile[S]":
        """What may be stored with a run, or compared with what was."""
        return replace(self, notify=None)

    def settings(self, **changes: Any) -> S:
        """The campaign's settings on this tool."""
        return settings_on_tool(self.campaign.changed(**changes), self.recipe, self.limits)


def load_profile(name: str | os.PathLike[str]) -> Profile:
    """Load a shipped profile by name, or a TOML file."""
    return validated(read_table(name))


def validated(table: dict[str, Any]) -> Profile:
    study = table.get("study", "curve")
    if study not in list(STUDIES):
        raise InputError(f"the profile's study is {study!r}; give one of {', '.join(STUDIES)}")
    settings_type = STUDIES[study].settings_type
    # A profile states its cycle once, in the recipe. Settings that name steps are checked against a copy.
    campaign, recipe = table.get("campaign"), table.get("recipe")
    cycle = recipe.get("cycle") if isinstance(recipe, dict) else None
    if is_copied := cycle and isinstance(campaign, dict) and "cycle" in get_type_hints(settings_type):
        table = {**table, "campaign": {**table["campaign"], "cycle": cycle}}
    try:
        return TypeAdapter(Profile[settings_type]).validate_json(json.dumps(table, default=str))  # type: ignore[valid-type]
    except ValidationError as error:
        found = error.errors()
        if is_copied and any(problem["loc"][:1] == ("recipe",) for problem in found):
            # The campaign's copy of a bad cycle would be reported too.
            found = [p for p in found if p["loc"][:2] not in (("campaign",), ("campaign", "cycle"))]
        explained = dict.fromkeys(_explain(problem, table, settings_type) for problem in found)
        problems = "\n".join(f"  {line}" for line in explained)
        raise InputError(f"the profile {table.get('source', '')} cannot be used:\n{problems}") from None


def _explain(problem: Any, table: dict[str, Any], settings_type: type) -> str:
    place, given = _place(problem["loc"], table), problem["input"]
    if problem["type"] == "unexpected_keyword_argument":
        *section, key = problem["loc"]
        known = [f.name for f in fields(_table_type(section, settings_type))]
        if close := difflib.get_close_matches(key, known, n=1):
            return f"{place}: unknown key; did you mean {close[0]}?"
        return f"{place}: unknown key; the keys are {', '.join(known)}"
    if problem["type"] == "missing":
        return f"{place}: missing; add it"
    if problem["type"] == "value_error":
        return f"{place}: {problem['ctx']['error']}".removeprefix(": ")
    if place == "recipe.cycle" and isinstance(given, dict):
        return f"{place}: is one table; head each step with double brackets, as [[recipe.cycle]]"
    may_be_secret = problem["loc"][0] == "notify" or "://" in str(given)
    return f"{place}: {'' if may_be_secret else f'is {given!r}; '}{problem['msg'].lower()}"


def _place(path: Sequence[str | int], table: Any) -> str:
    """As ``recipe.cycle[2: soak].seconds``. A list's entries count from 1, and a table in one has its name."""
    place = ""
    for part in path:
        if isinstance(part, int):
            table = table[part] if isinstance(table, list) and part < len(table) else None
            name = table.get("name") if isinstance(table, dict) else None
            place += f"[{part + 1}: {name}]" if name else f"[{part + 1}]"
        elif isinstance(table, dict):  # Below a value, pydantic names the types that it tried.
            table = table.get(part)
            place += f".{part}"
    return place.removeprefix(".")


def _table_type(path: Sequence[str | int], settings_type: type) -> Any:
    """The dataclass of the table at ``path``, which may be optional, or one of a list or a table of tables."""
    found: Any = Profile
    for part in path:
        hints = {**get_type_hints(found), "campaign": settings_type}
        found = _dataclass_in(hints.get(str(part))) or found
    return found


def _dataclass_in(hint: Any) -> Any:
    return hint if is_dataclass(hint) else next(filter(None, map(_dataclass_in, get_args(hint))), None)
