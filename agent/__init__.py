"""Measurements in; posterior, verdict and next point out.

The names in ``__all__`` are public. The others serve the rest of satcurve and may change.
"""

from satcurve.agent.film._assessment import FilmAssessment as FilmAssessment
from satcurve.agent.film._followed import followed_dose as followed_dose
from satcurve.agent.film._learner import GROWTH as GROWTH
from satcurve.agent.film._learner import FilmLearner
from satcurve.agent.film._learner import varied_doses as varied_doses
from satcurve.agent.film._requirement import NON_UNIFORMITY as NON_UNIFORMITY
from satcurve.agent.film._requirement import Requirement as Requirement
from satcurve.agent.loop.assessment import Assessment as Assessment
from satcurve.agent.loop.assessment import assess as assess
from satcurve.agent.loop.assessment import what_to_look_at as what_to_look_at
from satcurve.agent.loop.callback import Agent
from satcurve.agent.loop.replay import Replay as Replay
from satcurve.agent.loop.replay import replay as replay
from satcurve.agent.record.campaign import Campaign as Campaign
from satcurve.agent.record.documents import CampaignReader as CampaignReader
from satcurve.agent.record.documents import events_in as events_in
from satcurve.agent.record.documents import read_campaign
from satcurve.agent.settings import StudySettings as StudySettings
from satcurve.agent.studies.coupon._films import Film as Film
from satcurve.agent.studies.coupon._learner import CouponLearner as CouponLearner
from satcurve.agent.studies.coupon._settings import CYCLES as CYCLES
from satcurve.agent.studies.coupon._settings import CouponSettings as CouponSettings
from satcurve.agent.studies.coupon._settings import LinearitySettings as LinearitySettings
from satcurve.agent.studies.coupon._settings import coupon_settings as coupon_settings
from satcurve.agent.studies.curve._learner import Learner
from satcurve.agent.studies.curve._methods import METHODS as METHODS
from satcurve.agent.studies.curve._posterior import CurveSummary as CurveSummary
from satcurve.agent.studies.curve._posterior import Posterior
from satcurve.agent.studies.curve._settings import Settings
from satcurve.agent.studies.property._posterior import PropertyPosterior as PropertyPosterior
from satcurve.agent.studies.property._posterior import PropertySettings as PropertySettings
from satcurve.agent.studies.recipe._learner import RecipeLearner
from satcurve.agent.studies.recipe._posterior import RecipePosterior as RecipePosterior
from satcurve.agent.studies.recipe._posterior import RecipeSummary as RecipeSummary
from satcurve.agent.studies.recipe._settings import STEPS as STEPS
from satcurve.agent.studies.recipe._settings import RecipeSettings
from satcurve.agent.studies.registry import STUDIES as STUDIES
from satcurve.agent.studies.registry import study_of as study_of
from satcurve.agent.studies.surface._learner import SurfaceLearner
from satcurve.agent.studies.surface._posterior import SurfacePosterior as SurfacePosterior
from satcurve.agent.studies.surface._posterior import SurfaceSummary as SurfaceSummary
from satcurve.agent.studies.surface._settings import TRENDS as TRENDS
from satcurve.agent.studies.surface._settings import SurfaceSettings
from satcurve.agent.studies.temperature._study import TEMPERATURE as TEMPERATURE
from satcurve.agent.studies.temperature._study import TemperatureSettings as TemperatureSettings
from satcurve.agent.studies.wafer._learner import WaferLearner
from satcurve.agent.studies.wafer._posterior import WaferPosterior as WaferPosterior
from satcurve.agent.studies.wafer._settings import WaferSettings
from satcurve.agent.studies.wafer._settings import spelled_position as spelled_position
from satcurve.agent.studies.wafer._study import map_keys as map_keys
from satcurve.agent.studies.wafer._study import map_of as map_of
from satcurve.agent.study import Study as Study
from satcurve.agent.study import ToolTimes as ToolTimes
from satcurve.agent.summary import Verdict as Verdict
from satcurve.agent.vocabulary import CONDITION as CONDITION
from satcurve.agent.vocabulary import PULSE as PULSE
from satcurve.agent.vocabulary import Action as Action
from satcurve.agent.vocabulary import FaultKind as FaultKind
from satcurve.agent.vocabulary import Measurement as Measurement
from satcurve.agent.vocabulary import Point as Point
from satcurve.agent.vocabulary import Purpose as Purpose
from satcurve.agent.vocabulary import Record as Record
from satcurve.agent.vocabulary import StopReason as StopReason
from satcurve.agent.vocabulary import StreamName as StreamName

__all__ = [
    "Agent",
    "FilmLearner",
    "Learner",
    "Posterior",
    "RecipeLearner",
    "RecipeSettings",
    "Settings",
    "SurfaceLearner",
    "SurfaceSettings",
    "WaferLearner",
    "WaferSettings",
    "read_campaign",
]
