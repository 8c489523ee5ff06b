"""An interactive session: ``ipython -i -m satcurve.profiles.ipython``.

``SATCURVE_PROFILE`` and ``SATCURVE_DATA`` choose the profile and the data folder.
"""

import atexit
import os
from typing import Any

from satcurve.agent import Settings as Settings
from satcurve.devices import Recipe as Recipe
from satcurve.plans import adaptive_scan as adaptive_scan
from satcurve.plans import saturation_campaign as saturation_campaign
from satcurve.plans import survey_scan as survey_scan
from satcurve.profiles import Session

session = Session(os.environ.get("SATCURVE_PROFILE") or "qcm")
atexit.register(session.close)

RE, reactor, detector = session.RE, session.reactor, session.detector
condition = session.condition
agent, operator = session.agent, session.operator
settings, recipe = session.profile.settings(), session.profile.recipe
campaign, resume = session.campaign, session.resume


class _FreshBroker:
    """``session.db``, looked up at each use, so that ``db[-1]`` is the run that has just ended."""

    def __init__(self, session: Session) -> None:
        self._session = session

    def __getitem__(self, key: Any) -> Any:
        return self._session.db[key]

    def __call__(self, **query: Any) -> Any:
        return self._session.db(**query)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._session.db, name)


db = _FreshBroker(session)

print(
    f"satcurve, with the profile {session.profile.source}. Try RE(campaign()), agent.summary() and db[-1].table()."
)
