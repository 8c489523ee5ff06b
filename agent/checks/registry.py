"""Where checks are registered and run. A check is written once, and says itself whether it blocks an answer."""

from collections.abc import Callable, Iterable
from enum import IntEnum
from typing import Any, NamedTuple, TypeVar, get_type_hints

from satcurve.core.findings import Caution, Code, warning

Finder = TypeVar("Finder", bound=Callable[[Any], Iterable[str]])


class Stage(IntEnum):
    """When a check runs. A stage that finds something is the last, since the later ones would only echo it."""

    READINGS = 1  # are they enough, and of a kind that the model can follow?
    GROWTH = 2  # does anything stand out from the noise?
    FIT = 3  # does one fit describe them?
    DETAIL = 4  # what else should an engineer know?


class Check(NamedTuple):
    code: Code
    blocks: bool
    stage: Stage
    subject: type
    find: Callable[[Any], Iterable[str]]


CHECKS: list[Check] = []


def check(code: Code, *, blocks: bool, stage: Stage = Stage.DETAIL) -> Callable[[Finder], Finder]:
    """Register a function that yields a message for each fault that it finds.

    It runs on every subject of the type that its one parameter is annotated with: `Evidence` for all
    studies, a subclass of that for one study, `Expectation` for what the order of the readings shows, or `Course`
    for that of all events.
    If it ``blocks``, a fit in which it finds something is rejected: there is no verdict, and no figure is shown.
    """

    def register(find: Finder) -> Finder:
        subject, _ = get_type_hints(find).values()
        CHECKS.append(Check(code, blocks, stage, subject, find))
        return find

    return register


def findings(subject: object) -> list[Caution]:
    """A warning for each fault that the checks find in ``subject``. Each message says what to do."""
    for stage in Stage:
        due = [entry for entry in CHECKS if entry.stage == stage and isinstance(subject, entry.subject)]
        if found := [warning(entry.code, message) for entry in due for message in entry.find(subject)]:
            return found
    return []


def blocks(warnings: Iterable[Caution]) -> bool:
    """Whether any of these is from a check that blocks an answer."""
    blocking = {entry.code for entry in CHECKS if entry.blocks}
    return any(caution["code"] in blocking for caution in warnings)
