"""Checks of the data and the fit. Programs rely on the codes; the messages say what to do."""

import numpy as np

from satcurve.agent.checks.trend import falls_after
from satcurve.agent.checks.trust import NEAR_END, SOFT, is_beyond_doubt, is_trusted, shows_growth
from satcurve.agent.inference.curves import Fit, Split
from satcurve.agent.inference.data import Data
from satcurve.agent.studies.curve._settings import Settings
from satcurve.agent.summary import Verdict, poor_mixing, spelled_pulse
from satcurve.core.findings import Caution, Code, warning

# With any of these, the fitted curve is not evidence for or against saturation.
NO_VERDICT = {Code.TOO_FEW_POINTS, Code.NON_MONOTONE, Code.NO_GROWTH, Code.PLATEAU_NOT_MEASURED}


def anchored(fit: Fit, data: Data) -> bool:
    near_end = data.dosed.x >= NEAR_END * fit.curves.domain.longest
    return bool(np.any(near_end & is_beyond_doubt(fit.wild)))


def about_data(fit: Fit, data: Data, unit: str) -> list[Caution]:
    """What is wrong with the measurements, whatever the verdict."""
    dosed, found = data.dosed, []
    if len(dosed) < 4 or len(np.unique(dosed.x)) < 3:
        message = (
            f"Too few points to judge: {len(dosed)} above zero, at {len(np.unique(dosed.x))} different pulses. "
            "A verdict needs 4 points at 3 pulses."
        )
        found.append(warning(Code.TOO_FEW_POINTS, message))
    if (peak := falls_after(data)) is not None:
        message = (
            f"The response is decreasing beyond {spelled_pulse(peak, unit)}, so this is not a saturation curve "
            "and the fit cannot be trusted. Look for etching, desorption or a drifting chamber."
        )
        return [*found, warning(Code.NON_MONOTONE, message)]
    if len(dosed) < 3:
        return found
    if not _grows(fit, dosed):
        message = (
            "No growth stands out from the noise. Check the precursor supply, the valve and the detector, "
            "and that the signal is positive for growth (a QCM's frequency shift is not)."
        )
        return [*found, warning(Code.NO_GROWTH, message)]

    plateau = float(np.median(fit.curves.plateaus))
    outliers = dosed[~is_trusted(fit.wild)]
    for x, y in zip(outliers.x, outliers.y, strict=True):
        message = (
            f"The reading {y:.3g} at {spelled_pulse(x, unit)} is far from the curve ({fit.curves.mean([x])[0]:.3g}) "
            "and was all but ignored. Measure there again if it may be real."
        )
        found.append(warning(Code.OUTLIER, message))
    if not anchored(fit, data):
        end = spelled_pulse(fit.curves.domain.longest, unit)
        message = f"No trustworthy reading lies near the end of the window. Measure at {end}, or shorten the window."
        found.append(warning(Code.PLATEAU_NOT_MEASURED, message))
    found += _growth_at_zero(data[data.x == 0], fit.noise, plateau)
    if fit.noise > 0.2 * plateau:
        message = (
            f"Readings scatter about the curve by {fit.noise / plateau:.0%} of the plateau. "
            "Run more cycles per measurement, and check that they all belong to one process."
        )
        found.append(warning(Code.NOISY, message))
    if not fit.mixed:
        found.append(poor_mixing())
    return found


def _growth_at_zero(undosed: Data, noise: float, plateau: float) -> list[Caution]:
    if not len(undosed):
        return []
    growth, error = undosed.y.mean(), np.hypot(noise, undosed.error.max())
    if growth <= max(3 * error, 0.05 * plateau):
        return []
    message = (
        f"With no dose the reading is {growth:.3g}, {growth / plateau:.0%} of the plateau; "
        "the fitted curve still starts at zero. Look for a leak, a second reaction or a detector offset."
    )
    return [warning(Code.GROWTH_AT_ZERO, message)]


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


def _grows(fit: Fit, dosed: Data) -> bool:
    shape = fit.curves.mean(dosed.x) / fit.curves.plateaus.mean()
    variance = fit.noise**2 + dosed.error**2
    return shows_growth(dosed.y, shape, variance, is_trusted(fit.wild))
