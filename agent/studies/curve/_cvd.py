"""The warning about a rise that may be CVD."""

import numpy as np

from satcurve.agent.inference.curves import Split
from satcurve.agent.summary import spelled_pulse
from satcurve.core.findings import Caution, Code, warning


def about_cvd(cvd: Split, level: float, unit: str) -> Caution:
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
