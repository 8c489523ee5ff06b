"""What a person asks of a sheet, whether by options or in the workbench."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from satcurve.app.analysis._film import required_columns
from satcurve.app.readers.sheets import Choices, Series, read_curves

CONDITION_RANGE = "condition"
"""The key of `Request.ranges` that is a surface's condition, and no step."""


@dataclass(frozen=True)
class Request:
    """The options of ``satcurve fit`` that shape its answer.

    Parameters
    ----------
    roles
        Pairs of a column, by its heading or its number from 1, and its role.
    short_forms
        Such as ``{"y": "GPC"}``, for ``--y GPC``.
    file_format
        Any of ``sheet``, ``encoding`` and ``decimal``.
    require
        Limits on the film, such as ``"Resistivity<=300"``.
    held
        The seconds of each step for which the sheet gives none.
    ranges
        The shortest and longest seconds to study for each step, and the ends of `CONDITION_RANGE`.
    settings
        Fields of the study's settings, such as ``window`` or ``level``.

    Examples
    --------
    >>> list(Request(roles=[("n", "ignore")], settings={"window": (0.1, 10)}).options())
    ['--column', 'n=ignore', '--window', '0.1', '10']
    """

    roles: Sequence[tuple[str, str]] = ()
    short_forms: Mapping[str, Any] = field(default_factory=dict)
    file_format: Mapping[str, Any] = field(default_factory=dict)
    require: Sequence[str] = ()
    held: Mapping[str, float] = field(default_factory=dict)
    ranges: Mapping[str, Sequence[float]] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)

    @property
    def windows(self) -> dict[str, tuple[float, ...]]:
        """The ranges of the steps."""
        return {step: tuple(ends) for step, ends in self.ranges.items() if step != CONDITION_RANGE}

    def read(self, path: str | os.PathLike[str], **how: Any) -> list[Series]:
        """The series of a sheet. ``how`` are further arguments of `read_curves`, such as ``save_columns``."""
        study = Choices(
            held=self.held,
            vary=[*self.windows],
            vary_dose="window" in self.settings,
            vary_condition=CONDITION_RANGE in self.ranges,
        )
        return read_curves(
            path,
            columns=self.roles,
            required=required_columns(self.require),
            study=study,
            **self.short_forms,
            **self.file_format,
            **how,
        )

    def options(self) -> Iterator[str]:
        """The words that ask the same on a command line."""
        for column, role in self.roles:
            yield from _option("column", f"{column}={role}")
        for name, named in {**self.short_forms, **self.file_format}.items():
            for column in _several(named):
                yield from _option(name, column)
        for limit in self.require:
            yield from _option("require", limit)
        for step, seconds in self.held.items():
            yield from _option("held", step, seconds)
        for step, ends in self.ranges.items():
            yield from _option("range", step, *ends)
        for name, value in self.settings.items():
            yield from _option(name, *_several(value))


def _several(value: Any) -> Sequence[Any]:
    return value if isinstance(value, list | tuple) else [value]


def _option(name: str, *values: Any) -> list[str]:
    """A lone value that starts with a dash is joined to its option, or it would be taken for another."""
    option = f"--{name.replace('_', '-')}"
    words = [f"{value:.12g}" if isinstance(value, float) else str(value) for value in values]
    return [f"{option}={words[0]}"] if len(words) == 1 and words[0].startswith("-") else [option, *words]
