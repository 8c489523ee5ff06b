"""Bluesky plans that run a saturation study in any RunEngine."""

from satcurve.plans._campaigns import adaptive_scan, saturation_campaign, survey_scan
from satcurve.plans._operator import Operator

__all__ = ["Operator", "adaptive_scan", "saturation_campaign", "survey_scan"]
