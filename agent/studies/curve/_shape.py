"""Warnings about the shape of a curve that has passed its checks."""

import numpy as np

from satcurve.agent.checks.evidence import SOFT
from satcurve.agent.inference.curves import Fit, Split
from satcurve.agent.inference.data import Data
from satcurve.agent.studies.curve._settings import Settings
from satcurve.agent.summary import Verdict, spelled_pulse
from satcurve.core.findings import Caution, Code, warning


def about_shape(fit: Fit, data: Data, settings: Settings, verdict: Verdict, unit: str) -> list[Caution]:
    """What an engineer should know about a curve that the data do support."""
    curves, found = fit.curves, []
    growth = np.median(curves.last_doubling)
    if verdict == Verdict.NOT_SATURATED:
        if np.median(curves.crossings(0.95)) < 0.8 * curves.domain.longest and growth > 0.2:
            advice = "It may be levelling off near the end. Lengthen the window to confirm that."
        else:
            advice = "Lengthen the window, or look for CVD (decomposition, or too short a purge)."
        message = f"Growth gains {growth:.0%} over the last doubling of the pulse. {advice}"
        found.append(warning(Code.NOT_SATURATED, message))
    elif growth > SOFT:
        message = (
            f"Saturation is soft: growth still gains about {growth:.0%} over the last doubling of the pulse, "
            "so the plateau and the saturation time depend on where the window ends."
        )
        found.append(warning(Code.SOFT_SATURATION, message))
    if fit.cvd is not None:
        found.append(_about_cvd(fit.cvd, settings.level, unit))
    first = data.dosed.x.min()
    if np.median(curves.crossings(settings.level)) <= first:
        message = (
            f"The shortest pulse measured, {spelled_pulse(first, unit)}, seems to saturate already. "
            "The onset was not seen, so the saturation time is only an upper bound. Try shorter pulses."
        )
        found.append(warning(Code.SATURATED_AT_FIRST_PULSE, message))
    return found


def _about_cvd(cvd: Split, level: float, unit: str) -> Caution:
    share, longest = np.median(cvd.share), cvd.limited.domain.longest
    time = np.median(cvd.limited.crossings(level))
    message = (
        f"About {share:.0%} of the growth at {spelled_pulse(longest, unit)} may be CVD, which is not self-limiting. "
        f"If so, the rest saturates near {spelled_pulse(time, unit)}, and a longer pulse only adds CVD. "
        f"A slow self-limiting tail can look the same. To tell, measure at {spelled_pulse(2 * longest, unit)}: "
        f"CVD would add another {share:.0%}, and a tail clearly less. Then look for its cause: growth with the "
        "other reactant off is decomposition, and growth that falls with longer purges is the two mixing."
    )
    return warning(Code.POSSIBLE_CVD, message)
