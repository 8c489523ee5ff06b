"""A learner of growth, with the film's properties beside it and limits that the pulse must also meet."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from satcurve.agent import checks
from satcurve.agent.film._requirement import NON_UNIFORMITY, Outcome, Prospect, Requirement
from satcurve.agent.inference.curves import Domain
from satcurve.agent.learning import checked_time
from satcurve.agent.studies.property._posterior import PropertySettings
from satcurve.agent.studies.property._study import PropertyLearner
from satcurve.agent.studies.recipe._floor import with_dose, without_recipe
from satcurve.agent.studies.recipe._learner import RecipeLearner
from satcurve.agent.studies.wafer._learner import WaferLearner
from satcurve.agent.summary import spelled_pulse
from satcurve.core.findings import Caution, Code, warning
from satcurve.core.quantities import is_number
from satcurve.errors import InputError

GROWTH = "growth"  # what limits a pulse that no requirement lengthens
_GRID = 240
_SHARED = ("seed", "level", "tolerance", "confidence", "resolution", "overhead")


class FilmLearner:
    """Finds the shortest dose that saturates growth and meets every requirement, and chooses the films to grow.

    Parameters
    ----------
    learner : a `Learner`, a `WaferLearner` or a `RecipeLearner`. Its window and its confidence hold here too.
    require : limits, as ``"Resistivity<=300"`` or ``"Index>=1.64"``. A wafer also takes ``"non_uniformity<=3%"``.
    dose : the step of a recipe that the properties depend on. It is needed only if several doses are varied.
    unit : follows the pulses that warnings name.

    Examples
    --------
    >>> from satcurve.agent import Learner
    >>> film = FilmLearner(Learner(window=(1, 60)), require=["Resistivity<=300"])
    >>> for _ in range(8):
    ...     pulse = film.next_pulse()
    ...     film.add(pulse, 0.55 * (1 - 0.6**pulse), properties={"Resistivity": 200 + 4000 * 0.88**pulse})
    >>> film.summary()["limited_by"]
    'Resistivity'
    """

    def __init__(
        self,
        learner: Any,
        require: Iterable[str | Requirement] = (),
        dose: str | None = None,
        unit: str = "s",
    ) -> None:
        self.learner, self._unit = learner, unit
        self.dose = _studied_dose(learner, dose)
        self._domain: Domain = learner.settings.domains[self.dose] if self.dose else learner.settings.domain
        limits = [require] if isinstance(require, str) else require
        self.requirements = [
            each if isinstance(each, Requirement) else Requirement.parse(each) for each in limits
        ]
        self.properties: dict[str, PropertyLearner] = {}
        self._is_of_growth = not isinstance(learner, PropertyLearner)
        if not self._is_of_growth:
            self.properties[learner.settings.name] = learner
        for requirement in self.requirements:
            if requirement.name != NON_UNIFORMITY:
                self._property(requirement.name)
            elif not isinstance(learner, WaferLearner):
                raise InputError(
                    "a limit on non-uniformity needs films that were measured at several positions"
                )

    def add(
        self, point: Any, growth: Any, error: Any = None, properties: Mapping[str, float | None] | None = None
    ) -> None:
        """Take one film: what the learner's own ``add`` takes, and those of its ``properties`` that were measured."""
        values = _measured(properties or {})
        self.learner.add(point, growth, error)
        self.add_properties(point, values)

    def add_properties(self, point: Any, properties: Mapping[str, float | None]) -> None:
        """Take properties alone, as when they are measured days later. ``point`` is the film's pulse or recipe."""
        pulse = checked_time("pulse", point.get(self.dose) if isinstance(point, Mapping) else point)
        for name, value in _measured(properties).items():
            self._property(name).add(pulse, value)

    def summary(self) -> dict[str, Any]:
        """The learner's summary, with a recommendation that meets every requirement, or with none. It adds:

        requirements : for each its ``column``, ``relation``, ``limit``, ``verdict`` (``met``, ``not_met`` or
            ``undetermined``) and ``time``, the shortest pulse that meets it.
        limited_by : ``"growth"``, or the column that sets the pulse or stands in the way of one.
        """
        return self.amended(self.learner.posterior().summary())

    def amended(self, summary: Mapping[str, Any]) -> dict[str, Any]:
        """As `summary`, from one that the learner has given already."""
        amended = {**summary, "warnings": [*summary["warnings"]]}
        pulse = enough = self._recommended(summary)
        if self.requirements:
            confidence = self.learner.settings.confidence
            prospects = [self.prospect(requirement, also=enough) for requirement in self.requirements]
            pulse, amended["limited_by"], reasons = self._meeting(prospects, enough)
            amended["requirements"] = [prospect.summary(confidence) for prospect in prospects]
            for caution in [*(caution for prospect in prospects for caution in prospect.warnings), *reasons]:
                if caution not in amended["warnings"]:
                    amended["warnings"].append(caution)
            if pulse != enough or not self._is_of_growth:
                amended |= self._recommending(pulse)
        if pulse is not None and self._is_of_growth:
            amended["warnings"] += self._still_changing(pulse)
        return amended

    def next_pulse(self) -> float:
        """Where growth is in doubt until it has a verdict, and then where the deciding requirement is."""
        return self.next_pulses(1)[0]

    def next_pulses(self, count: int, pending: Sequence[float] = ()) -> list[float]:
        """``count`` pulses that are informative together, beside the ``pending`` ones that await their results."""
        return self.deciding_pulses(count, pending) or self.learner.next_pulses(count, pending)

    def next_recipe(self) -> dict[str, float]:
        """As `next_pulse`, for a `RecipeLearner`."""
        return self.next_recipes(1)[0]

    def next_recipes(self, count: int, pending: Sequence[Mapping[str, float]] = ()) -> list[dict[str, float]]:
        """As `next_pulses`. A film for a requirement gets the best recipe that has its dose."""
        if not (pulses := self.deciding_pulses(count, [recipe[str(self.dose)] for recipe in pending])):
            return self.learner.next_recipes(count, pending)
        posterior = self.learner.posterior(quick=True)
        return [with_dose(posterior, str(self.dose), pulse)["recommended_recipe"] for pulse in pulses]

    def deciding_pulses(self, count: int, pending: Sequence[float] = ()) -> list[float]:
        """Pulses that settle the requirement which sets the dose; none while growth sets it, or is in doubt."""
        if not self.requirements or self.learner.survey_left():
            return []
        enough = self._recommended(self.learner.posterior(quick=True).summary())
        if enough is None:
            return []
        prospects = [self.prospect(requirement, quick=True, also=enough) for requirement in self.requirements]
        _, name, _ = self._meeting(prospects, enough)
        deciding = [prospect for prospect in prospects if prospect.requirement.name == name]
        if not deciding:
            return []
        learner = self.learner if name == NON_UNIFORMITY else self._property(str(name))
        times = np.max([prospect.times for prospect in deciding], axis=0)
        return learner.pulses_towards(times.clip(enough), count, pending)

    def prospect(self, requirement: Requirement, quick: bool = False, also: float | None = None) -> Prospect:
        """How the draws fare against a requirement, over the window and at the pulse ``also``."""
        settings = self.learner.settings
        grid = [settings.on_grid(pulse, math.ceil) for pulse in np.geomspace(*self._domain, _GRID)]
        pulses = np.unique(np.clip([*grid, also or self._domain.longest], *self._domain))
        if requirement.name == NON_UNIFORMITY:
            wafers = self.learner.posterior(quick)
            values = np.column_stack([wafers.non_uniformity(pulse) for pulse in pulses])
            # A thin film can be even by chance. Only evenness that longer pulses keep is the front's passing.
            values = np.maximum.accumulate(values[:, ::-1], axis=1)[:, ::-1]
            rejected = checks.blocks(checks.findings(wafers.evidence()))
            return Prospect(requirement, pulses, values, [], rejected, seen=True)
        posterior = self._property(requirement.name).posterior(quick)
        values = np.where(
            pulses >= posterior.data.x.min(initial=np.inf), posterior.levels.draws(pulses), np.nan
        )
        warnings = checks.findings(posterior)
        seen = bool(np.any(posterior.trusted & requirement.is_met_by(posterior.data.y)))
        return Prospect(requirement, pulses, values, warnings, checks.blocks(warnings), seen)

    def _meeting(
        self, prospects: Sequence[Prospect], enough: float | None
    ) -> tuple[float | None, str | None, list[Caution]]:
        """The shortest pulse from ``enough`` on that meets them all, what sets it, and why if there is none."""
        confidence, pulses = self.learner.settings.confidence, prospects[0].pulses
        if unmet := [prospect for prospect in prospects if prospect.outcome(confidence) != Outcome.MET]:
            reasons = [self._why_unmet(prospect) for prospect in unmet if not prospect.rejected]
            return None, unmet[0].requirement.name, reasons
        if enough is None:
            return None, GROWTH, []
        chances = np.array([prospect.chances for prospect in prospects])
        start = int(np.searchsorted(pulses, min(enough, pulses[-1])))
        together = chances.prod(axis=0)
        good = np.flatnonzero(together[start:] >= confidence) + start
        if good.size and good[0] == start and self._is_of_growth:
            return enough, GROWTH, []
        hardest = max(good[0] - 1, start) if good.size else start + together[start:].argmax()
        weakest = prospects[int(chances[:, hardest].argmin())].requirement
        if good.size:
            return float(pulses[good[0]]), weakest.name, []
        message = (
            f"{weakest} can be met, but at no pulse that surely also saturates growth and meets the other "
            "requirements. Grow more films near the pulse that comes closest, "
            f"{spelled_pulse(pulses[hardest], self._unit)}, or relax a limit."
        )
        return None, weakest.name, [warning(Code.REQUIREMENT_UNMET, message)]

    def _why_unmet(self, prospect: Prospect) -> Caution:
        requirement, end = prospect.requirement, spelled_pulse(self._domain.longest, self._unit)
        there = f"at {end} it is about {requirement.amount(float(np.median(prospect.values[:, -1])))}"
        if prospect.outcome(self.learner.settings.confidence) == Outcome.UNDETERMINED:
            message = (
                f"The films do not show whether {requirement} is reached: {there}. Grow the films suggested."
            )
            return warning(Code.REQUIREMENT_UNCLEAR, message)
        if requirement.name == NON_UNIFORMITY:
            advice = "If the wafer is saturated by then, that is its tilt, which no dose removes."
        elif self._property(requirement.name).posterior().moves_after(self._domain.longest / 2):
            advice = "It is still changing there, so try a longer window if that is towards the limit."
        else:
            advice = "It has levelled off, so something other than this dose must change."
        return warning(
            Code.REQUIREMENT_UNMET, f"No pulse in the window reaches {requirement}: {there}. {advice}"
        )

    def _still_changing(self, pulse: float) -> Iterator[Caution]:
        required = [self._property(each.name) for each in self.requirements if each.name != NON_UNIFORMITY]
        for name, learner in self.properties.items():
            if learner in required or learner.survey_left():
                continue
            posterior = learner.posterior(quick=True)
            if posterior.moves_after(pulse):
                last = min(float(posterior.data.x.max()), self._domain.longest)
                now, then = np.median(posterior.levels.draws([pulse, last]), axis=0)
                yield warning(
                    Code.STILL_CHANGING,
                    f"{name} is still changing at the recommended pulse: it is about {now:.4g} there, and "
                    f"{then:.4g} at {spelled_pulse(last, self._unit)}. If it matters, require a limit on it.",
                )

    def _recommended(self, summary: Mapping[str, Any]) -> float | None:
        """The dose that growth needs. A property alone needs none."""
        if not self._is_of_growth:
            return float(self._domain.shortest)
        return (
            (summary["recommended_recipe"] or {}).get(self.dose)
            if self.dose
            else summary["recommended_pulse"]
        )

    def _recommending(self, pulse: float | None) -> dict[str, Any]:
        """The keys of a summary that follow from its pulse."""
        if self.dose:
            return (
                without_recipe() if pulse is None else with_dose(self.learner.posterior(), self.dose, pulse)
            )
        if isinstance(self.learner, WaferLearner):
            return self.learner.posterior().recommending(pulse)
        return {"recommended_pulse": pulse}

    def _property(self, name: str) -> PropertyLearner:
        """Names that differ only in case are one."""
        name = next((known for known in self.properties if known.casefold() == name.casefold()), name)
        if name not in self.properties:
            shared = {key: getattr(self.learner.settings, key) for key in _SHARED}
            settings = PropertySettings(self._domain, name=name, pulse_unit=self._unit, **shared)
            self.properties[name] = PropertyLearner(settings)
        return self.properties[name]


def varied_doses(learner: RecipeLearner) -> list[str]:
    return [name for name in learner.settings.windows if learner.settings.steps[name].kind == "dose"]


def _studied_dose(learner: Any, dose: str | None) -> str | None:
    if not isinstance(learner, RecipeLearner):
        if dose is not None:
            raise InputError(f"dose is {dose!r}, and only a recipe has several; leave it out")
        return None
    doses = varied_doses(learner)
    if dose in doses or (dose is None and len(doses) == 1):
        return dose or doses[0]
    raise InputError(
        f"dose is {dose!r}; give one of the doses that are varied: {', '.join(doses) or 'none is'}"
    )


def _measured(properties: Mapping[str, Any]) -> dict[str, float]:
    """Without those that are None or NaN."""
    values = {str(name): value for name, value in properties.items() if value is not None and value == value}
    for name, value in values.items():
        if not is_number(value):
            raise InputError(f"{name} is {value!r}; give a finite number, or None if it was not measured")
    return values
