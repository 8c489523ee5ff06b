"""Tool descriptions, and a RunEngine session built from one.

The names in ``__all__`` are public. The others serve the rest of satcurve and may change.
"""

from satcurve.profiles._addresses import owning as owning
from satcurve.profiles._notifier import try_notifications as try_notifications
from satcurve.profiles._outputs import harmless_outputs as harmless_outputs
from satcurve.profiles._profile import Profile as Profile
from satcurve.profiles._profile import load_profile
from satcurve.profiles._profile import validated as validated
from satcurve.profiles._session import Session
from satcurve.profiles._signals import TERMINATE as TERMINATE
from satcurve.profiles._signals import aborting_on as aborting_on
from satcurve.profiles._starter import starter_profile as starter_profile
from satcurve.profiles._tool import build_condition as build_condition
from satcurve.profiles._tool import build_tool as build_tool

__all__ = ["Session", "load_profile"]
