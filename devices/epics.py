"""The reactor, QCM and ellipsometer over Channel Access."""

from satcurve.devices.drivers.epics import EpicsEllipsometer, EpicsQCM, EpicsReactor

__all__ = ["EpicsEllipsometer", "EpicsQCM", "EpicsReactor"]
