"""From a sheet to its answer and its next rows. ``fit``, ``report`` and the workbench all call these."""

from satcurve.app.analysis._assess import Finding, assess_sheet, assess_table, notes_of
from satcurve.app.analysis._request import CONDITION_RANGE, Request
from satcurve.app.analysis._rows import with_films
from satcurve.app.analysis._start import Aim, Brief, StepRange, start_sheet
from satcurve.app.analysis._suggestions import MOST_SUGGESTED, Suggestion, can_plan, more_points_help, suggest

__all__ = [
    "CONDITION_RANGE",
    "MOST_SUGGESTED",
    "Aim",
    "Brief",
    "Finding",
    "Request",
    "StepRange",
    "Suggestion",
    "assess_sheet",
    "assess_table",
    "can_plan",
    "more_points_help",
    "notes_of",
    "start_sheet",
    "suggest",
    "with_films",
]
