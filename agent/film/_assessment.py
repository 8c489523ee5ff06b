"""An assessment whose answer has been amended by what is known of the film."""

from dataclasses import dataclass

from satcurve.agent.film._learner import FilmLearner
from satcurve.agent.loop.assessment import Assessment


@dataclass(frozen=True, eq=False)
class FilmAssessment(Assessment):
    """``learner`` is still the study's own, and ``film`` wraps it."""

    film: FilmLearner
