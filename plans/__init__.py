"""Bluesky plans that run a saturation study in any RunEngine.

The names in ``__all__`` are public. The others serve the rest of satcurve and may change.
"""

from satcurve.plans._campaigns import adaptive_scan, saturation_campaign, survey_scan
from satcurve.plans._operator import Operator
from satcurve.plans._settings import check_condition_fits as check_condition_fits
from satcurve.plans._settings import check_limits as check_limits
from satcurve.plans._settings import settings_on_tool as settings_on_tool

__all__ = ["Operator", "adaptive_scan", "saturation_campaign", "survey_scan"]
