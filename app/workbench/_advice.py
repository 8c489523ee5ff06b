"""The answer's warnings in the window's terms: what each says, and the buttons that would settle it.

The readers and the agent word their advice for a command line. An option that they name becomes the role or the
dialog that stands for it here.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from enum import Enum
from typing import NamedTuple

from satcurve.app.analysis import Finding, more_points_help
from satcurve.app.readers.sheets import Question
from satcurve.app.readers.text import Column
from satcurve.app.workbench._edits import State
from satcurve.core.cycle import USUAL_CYCLE
from satcurve.core.findings import Code
from satcurve.errors import SatcurveError


class Tool(Enum):
    """A part of the window to turn to. The value is the text of the button that leads there."""

    PLAN = "Plan more films"
    RANGES = "Change the ranges…"
    LIMITS = "Set a limit…"
    OUTLIERS = "Select the outliers"


class Remedy(NamedTuple):
    """A button. It leads to a changed sheet, to a tool, or to a line."""

    text: str
    to: State | Tool | int


class Advice(NamedTuple):
    message: str
    remedies: list[Remedy]


_ROLE_NAMES = {"x": "studied dose", "y": "result"}
_SHORT_FORMS = "|".join(
    ["x", "y", "error", "cycles", "pulses", "group", "condition", "recipe", "step", "ignore"]
    + [step.name.replace("_", "-") for step in USUAL_CYCLE]
)
_ROLE_OPTION = re.compile(
    rf"""--column "(?P<handle>[^"]+)=(?P<role>\w+)"|--(?P<form>{_SHORT_FORMS})\b(?: '?(?P<named>\d+|none)\b'?)?"""
)
_LIST_OF_COLUMNS = re.compile(r"( or)? a name or number from: .*")
_OTHER_OPTIONS = {
    r"--(range \w+|window) MIN MAX|--range|--window": "a range",
    r"--held( \w+ SECONDS)?": "a held time",
    r"--require\b": "a limit",
    r"--decimal\b": "the decimal mark",
    r"--column\b": "a role",
    r"`(\w+)`": r"the \1",
}
_TOOLS = {
    Tool.PLAN: (
        Code.TOO_FEW_POINTS,
        Code.MORE_READINGS,
        Code.PLATEAU_NOT_MEASURED,
        Code.STEP_NOT_VARIED,
        Code.SATURATION_UNCLEAR,
        Code.ONE_DOSE,
        Code.LONG_PULSE_INFERRED,
        Code.RANGE_NOT_COVERED,
        Code.NO_STEADY_RANGE,
        Code.OFFSET_NOT_MEASURED,
        Code.REQUIREMENT_UNCLEAR,
    ),
    Tool.RANGES: (
        Code.NOT_SATURATED,
        Code.SOFT_SATURATION,
        Code.SATURATED_AT_FIRST_PULSE,
        Code.SATURATION_UNCLEAR,
        Code.ENOUGH_AT_SHORTEST,
        Code.POSSIBLE_CVD,
        Code.REQUIREMENT_UNMET,
    ),
    Tool.LIMITS: (Code.STILL_CHANGING, Code.REQUIREMENT_UNMET),
    Tool.OUTLIERS: (Code.OUTLIER, Code.MANY_OUTLIERS),
}


def role_name(word: str) -> str:
    """A role as the window's menus have it."""
    return _ROLE_NAMES.get(word) or re.sub("[-_]", " ", word).replace("coreactant", "co-reactant")


def about_finding(finding: Finding, state: State) -> list[Advice]:
    """Its warnings, led by the reader's doubts, on which the rest depend. Before any result, those alone."""
    series, assessment = finding
    campaign = assessment.campaign
    found = []
    others = [caution for caution in assessment.summary["warnings"] if caution not in campaign.doubts]
    for caution in (*campaign.doubts, *(others if campaign.fitted else ())):
        tools = [tool for tool, codes in _TOOLS.items() if caution["code"] in codes]
        if Tool.PLAN in tools and (series.pending or not more_points_help(assessment)):
            tools.remove(Tool.PLAN)
        message, remedies = _advice(caution["message"], state)
        found.append(Advice(message, _distinct([*remedies, *(Remedy(tool.value, tool) for tool in tools)])))
    return found


def about_refusal(error: Exception, state: State) -> Advice:
    """Why there is no answer. A choice that was made here may be the cause, so those can always be taken back."""
    message, remedies = _advice(explained(error), state)
    if isinstance(error, Question):
        remedies += [_giving(entry.column, word, state) for entry, word in error.answers]
    if line := line_named(error):
        remedies.insert(0, Remedy(f"Go to line {line}", line))
    elif state.request.roles or state.request.short_forms or state.request.require:
        remedies.append(
            Remedy("Clear my roles and limits", state.asking(roles=(), short_forms={}, require=()))
        )
    return Advice(message, _distinct(remedies))


def explained(error: Exception) -> str:
    """As a sentence. One that starts with a file's name keeps that name's spelling."""
    if isinstance(error, OSError) and error.filename:
        return f"Cannot use {error.filename} ({error.strerror})."
    text = str(error) if isinstance(error, SatcurveError) else f"unexpected {type(error).__name__}: {error}"
    start = text[:1] if re.match(r"\S+\.\w", text) else text[:1].upper()
    return f"{start}{text[1:].rstrip('.')}."


def line_named(error: Exception | None) -> int | None:
    found = re.search(r", line (\d+)[,:]", str(error))
    return int(found[1]) if found else None


def _advice(message: str, state: State) -> Advice:
    remedies = []

    def in_words(option: re.Match[str]) -> str:
        word = option["role"] or option["form"].replace("-", "_")
        named, role = option["handle"] or option["named"], f"the role “{role_name(word)}”"
        if named == "none":
            remedies.append(Remedy(f"No column is “{role_name(word)}”", state.without_role(word)))
            return f"{role} to no column"
        for column in state.document.origin.columns:
            if named in (column.heading, str(column.index + 1)):
                remedies.append(_giving(column, word, state))
                return f"{role} to {_called(column)}"
        return role

    text = _ROLE_OPTION.sub(in_words, _LIST_OF_COLUMNS.sub(" to a column, from the menu above it.", message))
    remedies += _by_other_options(text, state)
    for option, words in _OTHER_OPTIONS.items():
        text = re.sub(option, words, text)
    return Advice(text[:1].upper() + text[1:] if message.startswith("--") else text, remedies)


def _by_other_options(message: str, state: State) -> Iterator[Remedy]:
    if re.search("--(range|window|held)|`steadiness`", message):
        yield Remedy(Tool.RANGES.value, Tool.RANGES)
    if "--require" in message:
        yield Remedy(Tool.LIMITS.value, Tool.LIMITS)
    for mark in ("point", "comma") if "--decimal" in message else ():
        file_format = {**state.document.file_format, "decimal": mark}
        document = replace(state.document, file_format=file_format)
        yield Remedy(f"The decimal mark is a {mark}", state._replace(document=document))


def _giving(column: Column, word: str, state: State) -> Remedy:
    return Remedy(f"{_called(column)}: {role_name(word)}", state.with_role(column, word))


def _called(column: Column) -> str:
    return f"“{column.heading}”" if column.heading else f"column {column.index + 1}"


def _distinct(remedies: list[Remedy]) -> list[Remedy]:
    return list({remedy.text: remedy for remedy in remedies}.values())
