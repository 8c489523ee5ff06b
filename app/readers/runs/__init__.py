"""From a recorded run, wherever it is and whoever made it, to the documents of a satcurve campaign."""

from satcurve.app.readers.runs._foreign import as_campaign
from satcurve.app.readers.runs._live import follow
from satcurve.app.readers.runs._recorded import load_documents

__all__ = ["as_campaign", "follow", "load_documents"]
