"""Measurements in; posterior, verdict and next pulse out.

The names in ``__all__`` are public. The others serve the rest of satcurve and may change.
"""

from satcurve.agent._agent import Agent
from satcurve.agent._assessment import Assessment as Assessment
from satcurve.agent._assessment import assess as assess
from satcurve.agent._campaign import Campaign as Campaign
from satcurve.agent._campaign import Measurement as Measurement
from satcurve.agent._campaign import Record as Record
from satcurve.agent._documents import CampaignReader as CampaignReader
from satcurve.agent._documents import read_campaign
from satcurve.agent._settings import is_number as is_number
from satcurve.agent.curve._learner import Learner
from satcurve.agent.curve._methods import METHODS as METHODS
from satcurve.agent.curve._posterior import Posterior
from satcurve.agent.curve._settings import Settings

__all__ = ["Agent", "Learner", "Posterior", "Settings", "read_campaign"]
