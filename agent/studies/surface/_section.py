"""The curve at one condition, judged as a curve of its own would be."""

import numpy as np

from satcurve.agent import checks
from satcurve.agent.inference.curves import Curves, Fit, Split
from satcurve.agent.inference.data import Data
from satcurve.agent.studies.curve._posterior import CurveSummary, Posterior
from satcurve.agent.studies.surface import _warnings
from satcurve.agent.studies.surface._evidence import SurfaceEvidence
from satcurve.agent.summary import Verdict


def summary_at(curves: Curves, c: float, evidence: SurfaceEvidence) -> CurveSummary:
    """The summary of ``curves``, with the readings of other conditions carried over to stand beside its own."""
    fit = evidence.fit
    here, undosed = evidence.made_at(c), evidence.undosed_at(c)
    used = here | evidence.trusted
    data = evidence.readings[used]
    noise = float(np.sqrt(fit.variance(np.median(curves.plateaus))))

    # A carried reading lies on the curve: its scatter belongs to its own condition, and is judged there.
    growth = np.where(here[used], data.y, curves.mean(data.x))
    carried = Data(np.r_[undosed.x, data.x], np.r_[undosed.y, growth], np.r_[undosed.error, data.error])
    variance = fit.variance(curves.mean(curves.basis.nodes * curves.span))
    section = Fit(curves, noise, variance, fit.wild[used], fit.mixed, _split(evidence, c))
    count = int(here.sum()) + len(undosed)
    summary = Posterior.of(section, carried, evidence.settings.of_curve, count).summary(evidence.unit)

    codes = {warning["code"] for warning in summary["warnings"]}
    doubts = [doubt for doubt in _warnings.about_condition(evidence, c) if doubt["code"] not in codes]
    unseen = summary["verdict"] == Verdict.SATURATED and not evidence.plateau_seen
    summary["rejected"] |= checks.blocks(doubts)
    if unseen or summary["rejected"]:
        summary["verdict"] = Verdict.UNDETERMINED.value
        summary["recommended_pulse"] = None
    summary["warnings"] += doubts
    return summary


def _split(evidence: SurfaceEvidence, c: float) -> Split | None:
    shares = evidence.likely_cvd(c)
    return None if shares is None else Split(evidence.fit.surfaces.without_cvd.at(c), shares)
