"""A profile: one tool and how to study it, as a validated TOML file."""

import difflib
import json
import os
import tomllib
from dataclasses import dataclass, field, fields, is_dataclass
from importlib import resources
from pathlib import Path
from typing import Any, ClassVar, Generic, Literal, TypeVar, get_args, get_type_hints

from pydantic import ConfigDict, TypeAdapter, ValidationError

from satcurve.agent import STUDIES, StudySettings
from satcurve.devices import Limits, Recipe, check_condition
from satcurve.devices.sim import Physics
from satcurve.errors import InputError, LimitError
from satcurve.plans import check_condition_fits, check_limits, settings_on_tool
from satcurve.records import check_url, endpoint

SIMULATED = "simulated"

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

    def settings(self, **changes: Any) -> S:
        """The campaign's settings on this tool."""
        return settings_on_tool(self.campaign.changed(**changes), self.recipe, self.limits)


def shipped() -> list[str]:
    names = [file.name for file in resources.files(__package__).iterdir()]
    return sorted(name.removesuffix(".toml") for name in names if name.endswith(".toml"))


def load_profile(name: str | os.PathLike[str]) -> Profile:
    """Load a shipped profile by name, or a TOML file."""
    if name in shipped():
        source, raw = str(name), resources.files(__package__).joinpath(f"{name}.toml").read_bytes()
    else:
        try:
            source, raw = str(Path(name).resolve()), Path(name).read_bytes()
        except OSError as error:
            raise InputError(
                f"there is no profile {str(name)!r} ({error.strerror}); "
                f"give a TOML file or one of {', '.join(shipped())}"
            ) from None
    try:
        table = tomllib.loads(_decoded(raw))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"the profile {name} is not valid TOML: {error}; mend that line") from None
    return validated({**table, "source": source})


def _decoded(raw: bytes) -> str:
    """TOML is UTF-8, but Windows editors save other things, and text pasted from a page has odd spaces."""
    try:
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\N{NO-BREAK SPACE}", " ")


def validated(table: dict[str, Any]) -> Profile:
    study = table.get("study", "curve")
    if study not in list(STUDIES):
        raise InputError(f"the profile's study is {study!r}; give one of {', '.join(STUDIES)}")
    settings_type = STUDIES[study].settings_type
    try:
        return TypeAdapter(Profile[settings_type]).validate_json(json.dumps(table, default=str))  # type: ignore[valid-type]
    except ValidationError as error:
        problems = "\n".join(f"  {_explain(problem, settings_type)}" for problem in error.errors())
        raise InputError(f"the profile {table.get('source', '')} cannot be used:\n{problems}") from None


def _explain(problem: Any, settings_type: type) -> str:
    place = ".".join(map(str, problem["loc"]))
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
    return f"{place}: is {problem['input']!r}; {problem['msg'].lower()}"


def _table_type(path: list[str], settings_type: type) -> Any:
    """The dataclass of the table at ``path``, which may be optional."""
    found: Any = Profile
    for name in path:
        hint = settings_type if name == "campaign" else get_type_hints(found)[name]
        found = next(kind for kind in (hint, *get_args(hint)) if is_dataclass(kind))
    return found
