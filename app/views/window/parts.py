"""What the live window shares with the workbench. Unlike its package, this module loads Qt."""

from satcurve.app.views.window._answer import VERDICT_COLOURS, Banner
from satcurve.app.views.window._gallery import Gallery
from satcurve.app.views.window._qt import button, label, save_png, spin, start
from satcurve.app.views.window._window import STYLE

__all__ = ["STYLE", "VERDICT_COLOURS", "Banner", "Gallery", "button", "label", "save_png", "spin", "start"]
