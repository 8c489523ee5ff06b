"""Measurements in; posterior, verdict and next point out.

The names in ``__all__`` are public. The others serve the rest of satcurve and may change.
"""

from satcurve.agent._agent import Agent
from satcurve.agent._assessment import Assessment as Assessment
from satcurve.agent._assessment import assess as assess
from satcurve.agent._campaign import Campaign as Campaign
from satcurve.agent._documents import CampaignReader as CampaignReader
from satcurve.agent._documents import events_in as events_in
from satcurve.agent._documents import read_campaign
from satcurve.agent._replay import Replay as Replay
from satcurve.agent._replay import replay as replay
from satcurve.agent._settings import StudySettings as StudySettings
from satcurve.agent._settings import is_number as is_number
from satcurve.agent._studies import STUDIES as STUDIES
from satcurve.agent._studies import study_of as study_of
from satcurve.agent._study import Study as Study
from satcurve.agent._study import ToolTimes as ToolTimes
from satcurve.agent._summary import Caution as Caution
from satcurve.agent._summary import Verdict as Verdict
from satcurve.agent._summary import warning as warning
from satcurve.agent._vocabulary import CONDITION as CONDITION
from satcurve.agent._vocabulary import PULSE as PULSE
from satcurve.agent._vocabulary import Action as Action
from satcurve.agent._vocabulary import FaultKind as FaultKind
from satcurve.agent._vocabulary import Measurement as Measurement
from satcurve.agent._vocabulary import Point as Point
from satcurve.agent._vocabulary import Purpose as Purpose
from satcurve.agent._vocabulary import Record as Record
from satcurve.agent._vocabulary import StopReason as StopReason
from satcurve.agent._vocabulary import StreamName as StreamName
from satcurve.agent.curve._learner import Learner
from satcurve.agent.curve._methods import METHODS as METHODS
from satcurve.agent.curve._posterior import CurveSummary as CurveSummary
from satcurve.agent.curve._posterior import Posterior
from satcurve.agent.curve._settings import Settings
from satcurve.agent.recipe._learner import RecipeLearner
from satcurve.agent.recipe._posterior import RecipePosterior as RecipePosterior
from satcurve.agent.recipe._posterior import RecipeSummary as RecipeSummary
from satcurve.agent.recipe._settings import STEPS as STEPS
from satcurve.agent.recipe._settings import RecipeSettings
from satcurve.agent.surface._learner import SurfaceLearner
from satcurve.agent.surface._posterior import SurfacePosterior as SurfacePosterior
from satcurve.agent.surface._posterior import SurfaceSummary as SurfaceSummary
from satcurve.agent.surface._settings import TRENDS as TRENDS
from satcurve.agent.surface._settings import SurfaceSettings
from satcurve.agent.temperature._study import TEMPERATURE as TEMPERATURE
from satcurve.agent.temperature._study import TemperatureSettings as TemperatureSettings

__all__ = [
    "Agent",
    "Learner",
    "Posterior",
    "RecipeLearner",
    "RecipeSettings",
    "Settings",
    "SurfaceLearner",
    "SurfaceSettings",
    "read_campaign",
]
