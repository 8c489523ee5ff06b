"""Builds a driver from a profile's options, and says which of them it cannot take."""

import inspect
import logging
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from inspect import Parameter
from typing import Any

from ophyd import Device

from satcurve.core.quantities import is_number
from satcurve.devices._options import advice_on
from satcurve.errors import InputError

logger = logging.getLogger(__name__)

_SET_BY_SATCURVE = ("read_rows", "positioner")


def built_with(
    driver: type, table: str, arguments: Sequence[Any], given: Mapping[str, Any], options: Mapping[str, Any]
) -> Any:
    """``driver(*arguments, **given, **options)``, where the options are those of the profile's ``table``.

    The driver has the last word on its options, since one that takes ``**kwargs`` may use any name.
    """
    parameters = _parameters(driver, len(arguments))
    for name in (*given, *_SET_BY_SATCURVE):
        parameters.pop(name, None)
    known = [*parameters, "controller_unit"] if table == "condition" else list(parameters)
    unknown = [name for name in options if name not in known]
    try:
        built = driver(*arguments, **given, **options)
    except TypeError as error:
        problems = [f"{name}: unknown option; {advice_on(name, known)}" for name in unknown]
        problems = problems or _about_values(parameters, options)
        if not problems:
            raise
        causes = "\n  ".join(f"{table}.options.{problem}" for problem in problems)
        raise InputError(f"cannot build the {table} from {causes}") from error
    for name in unknown:
        if close := get_close_matches(name, [other for other in known if other not in options], 1, 0.8):
            logger.warning("%s.options.%s may go unused; did you mean %s?", table, name, close[0])
    return built


def _parameters(driver: type, positional: int) -> dict[str, Parameter]:
    """Those of its constructor and of each base's that it may pass options on to, short of ophyd's own."""
    found: dict[str, Parameter] = {}
    for base in driver.__mro__[:-1]:
        if base is Device:
            break
        if "__init__" not in vars(base):
            continue
        own = list(inspect.signature(vars(base)["__init__"]).parameters.values())[1:]
        for position, parameter in enumerate(own):
            is_named = parameter.kind is Parameter.POSITIONAL_OR_KEYWORD and position >= positional
            if is_named or parameter.kind is Parameter.KEYWORD_ONLY:
                found.setdefault(parameter.name, parameter)
        if not any(parameter.kind is Parameter.VAR_KEYWORD for parameter in own):
            break
    for name in getattr(driver, "further_options", ()):
        found[name] = Parameter(name, Parameter.KEYWORD_ONLY, default=None)
    return found


def _about_values(parameters: Mapping[str, Parameter], options: Mapping[str, Any]) -> list[str]:
    problems = []
    for name, parameter in parameters.items():
        if name not in options and parameter.default is Parameter.empty:
            problems.append(f"{name}: missing; add it")
        elif name in options and is_number(parameter.default) and not is_number(options[name]):
            problems.append(f"{name}: is {options[name]!r}; give a number")
    return problems
