"""What the console, the window and the report ask of a study."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from satcurve.agent import CONDITION, Assessment, Campaign, Measurement, Point
from satcurve.app.views.scene import Array, Chart, Picture, Row, Section, Status, Table

Summary = Mapping[str, Any]


class View(ABC):
    tracked: str  # what `Picture.tracked` is
    entry: str  # how a person types a point

    @abstractmethod
    def scope(self, campaign: Campaign) -> str:
        """What is varied, and over what."""

    @abstractmethod
    def running(self, decision: Mapping[str, Any]) -> str:
        """A few words on an event of the ``decisions`` stream, or none."""

    @abstractmethod
    def headline(self, summary: Summary) -> str: ...

    def table(self, summary: Summary) -> Table | None:
        """The part of the answer that is best read in columns."""
        return None

    @abstractmethod
    def facts(self, summary: Summary) -> list[tuple[str, str]]:
        """``(label, text)`` pairs. Figures that a warning makes meaningless are left out."""

    @abstractmethod
    def labels(self, campaign: Campaign) -> Mapping[str, str]:
        """The heading of each value of a point, with its unit."""

    @abstractmethod
    def picture(self, assessment: Assessment) -> Picture: ...

    def charts(self, assessment: Assessment, picture: Picture) -> list[Chart]:
        """The window's small plots, over the values of the first scene."""
        return []

    def sections(self, assessment: Assessment, picture: Picture) -> list[Section]:
        """What a report adds to the answer."""
        return []


def rows_of(assessment: Assessment, is_wild: Callable[[Measurement], bool]) -> tuple[Row, ...]:
    campaign = assessment.campaign
    learnt = {measurement.number for measurement in campaign.study.readings(campaign)}

    def status(measurement: Measurement) -> Status:
        if measurement.excluded is not None:
            return Status.EXCLUDED
        if measurement.number not in learnt:
            return Status.CHECK
        return Status.OUTLIER if is_wild(measurement) else Status.FITTED

    return tuple(Row(measurement, status(measurement)) for measurement in campaign.measurements)


def grid(start: float, shortest: float, longest: float, size: int = 150) -> Array:
    """Fine enough for a linear axis from ``start``, and for a log axis from ``shortest``."""
    return np.unique(np.r_[np.linspace(start, longest, size), np.geomspace(shortest, longest, size)])


def true_growth(campaign: Campaign, points: Iterable[Point]) -> Array | None:
    """What the simulated chamber of a dry run grows at each point."""
    if not (campaign.start.get("simulated") and "profile" in campaign.start):
        return None
    # ophyd is slow to load, and a table has no need of it.
    from pydantic import TypeAdapter

    from satcurve.devices import Recipe
    from satcurve.devices.sim import Chamber, Physics

    chamber = Chamber(TypeAdapter(Physics).validate_python(campaign.start["profile"]["simulation"]))
    recipe = Recipe(**campaign.start["recipe"])
    growth = []
    for point in points:
        if CONDITION in point:
            chamber.jump_to(point[CONDITION])
        growth.append(chamber.steady_growth(recipe.at(point)))
    return np.array(growth)
