"""ophyd devices for an ALD tool. Subclass `Reactor`, `QCM` or `Ellipsometer` to drive your own."""

from satcurve.devices._condition import Condition
from satcurve.devices._condition import check_condition as check_condition
from satcurve.devices._deadlines import ask as ask
from satcurve.devices._deadlines import in_time as in_time
from satcurve.devices._deadlines import launch as launch
from satcurve.devices._detectors import QCM, Ellipsometer
from satcurve.devices._detectors import sauerbrey as sauerbrey
from satcurve.devices._monitors import GrowthMonitor as GrowthMonitor
from satcurve.devices._reactor import Reactor
from satcurve.devices._reactor import Stopped as Stopped
from satcurve.devices.recipe import Limits, Recipe

__all__ = ["QCM", "Condition", "Ellipsometer", "Limits", "Reactor", "Recipe"]
