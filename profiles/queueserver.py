"""Start-up code for the queueserver: ``start-re-manager --startup-module satcurve.profiles.queueserver``.

``SATCURVE_PROFILE`` and ``SATCURVE_DATA`` choose the profile and the data folder. The devices are not
offered to clients, so the only way to dose is a campaign within the profile's limits.
"""

import os
from multiprocessing.util import Finalize
from typing import Any

from bluesky.utils import MsgGenerator

from satcurve.agent import METHODS, study_of
from satcurve.errors import InputError
from satcurve.profiles import Session

try:
    from bluesky_queueserver import parameter_annotation_decorator
except ImportError:
    raise InputError(
        "this needs bluesky-queueserver; install it with `pip install '.[queueserver]'` in satcurve's folder"
    ) from None

_session = Session(os.environ.get("SATCURVE_PROFILE") or "qcm")
Finalize(None, _session.close, exitpriority=0)  # The worker is a child process, which skips atexit.

RE = _session.RE

_settings, _limits, _recipe = _session.profile.settings(), _session.profile.limits, _session.profile.recipe
_WINDOW = getattr(_settings, "window", (None, None))  # Not every study has these two.
_METHOD = getattr(_settings, "method", None)
_studied = [_limits.of(valve) for valve in _recipe.studied_step.valves]
_PULSE = {"min": max(own.min_pulse for own in _studied), "max": min(own.max_pulse for own in _studied)}
# The most measurements that the limits on total dose could allow, since each doses some valve.
_least_doses = _recipe.at(study_of(_settings).shortest).doses
_MOST = max(_limits.of(valve).max_total_dose / dose for valve, dose in _least_doses.items() if dose)
_BUDGET = {"min": 1, "max": int(_MOST / _recipe.cycles)}


@parameter_annotation_decorator(
    {
        "parameters": {
            "budget": _BUDGET,
            "shortest_pulse": _PULSE,
            "longest_pulse": _PULSE,
            "method": {"annotation": "Method", "enums": {"Method": list(METHODS)}},
            "seed": {"min": 0},
            "precision": {"min": 0},
        }
    }
)
def campaign(
    budget: int = _settings.budget,
    shortest_pulse: float | None = _WINDOW[0],
    longest_pulse: float | None = _WINDOW[1],
    method: str | None = _METHOD,
    seed: int = _settings.seed,
    precision: float | None = _settings.precision,
    sample: str = "",
    notes: str = "",
) -> MsgGenerator[str]:
    """Run the profile's study. Whatever is not given is as in the profile.

    Parameters
    ----------
    budget : int
        The most measurements.
    shortest_pulse : float
        The shortest pulse to try, in seconds. Not for a recipe.
    longest_pulse : float
        The longest pulse to try, in seconds. Not for a recipe.
    method : str
        The model, and the rule that chooses pulses. Only for a curve.
    seed : int
        Fixes every random choice of the agent.
    precision : float
        Stop once the answer is known to this share, as 0.2.
    sample : str
        A name, kept with the run.
    notes : str
        Any text, kept with the run.
    """
    md = {key: value for key, value in {"sample": sample, "notes": notes}.items() if value}
    changes: dict[str, Any] = {"budget": budget, "seed": seed, "precision": precision}
    if (shortest_pulse, longest_pulse) != _WINDOW:
        changes["window"] = (shortest_pulse, longest_pulse)
    if method:
        changes["method"] = method
    return (yield from _session.campaign(md=md, **changes))


@parameter_annotation_decorator({"parameters": {"budget": _BUDGET}})
def resume_campaign(run: str = "-1", budget: int | None = None) -> MsgGenerator[str]:
    """Carry on from a recorded campaign, in a new run linked to it.

    Parameters
    ----------
    run : str
        A uid or its prefix, a scan id, or -1 for the last run.
    budget : int
        The most measurements in all. By default, as it was.
    """
    changes: dict[str, Any] = {} if budget is None else {"budget": budget}
    return (yield from _session.resume(run, **changes))


def summary() -> dict[str, Any]:
    """The answer so far, of the current or last campaign."""
    return _session.agent.summary()


def finish() -> None:
    """End the campaign once the measurement under way is recorded."""
    _session.operator.finish()
