"""A batch of films on a closed tool: the page to type them in from, and their results from a QCM's log.

Both begin with `read_plan`, so what is typed and what is looked for in the log cannot differ.
"""

from satcurve.app.batch._filling import Filling, fill_from_log
from satcurve.app.batch._plan import Film, Plan, read_plan
from satcurve.app.batch._run_sheet import write_run_sheet
from satcurve.app.batch._table import idle_gap

__all__ = ["Filling", "Film", "Plan", "fill_from_log", "idle_gap", "read_plan", "write_run_sheet"]
