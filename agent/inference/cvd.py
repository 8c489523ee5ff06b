"""What a curve that ends in a rise would mean if that rise were CVD.

Within one window, a straight line and a slow self-limiting tail fit about equally well, so the
default posterior's choice between them is mostly its prior's. This fits the readings once more with
the line taken for granted, and leaves it to an experiment to say whether it is there.
"""

import numpy as np

from satcurve.agent.inference import default, prior
from satcurve.agent.inference.curves import Curves, Split
from satcurve.agent.inference.data import Data
from satcurve.agent.inference.parameters import Parameters

_PARAMETERS = Parameters(
    prior.QUANTILES
    | {
        "endless_share": {0: 0, 0.1: 0.03, 0.8: 0.4, 1: 0.95},
        "endless_power": {0: 1, 1: 1},
        # The line stands in for slow sites and for most long tails.
        "slow_share": {0: 0, 1: 0},
        "tail": {0: -1.6, 0.07: -1.05, 0.3: -0.55, 0.37: 0, 0.85: 0, 0.97: 0.5, 1: 1},
    }
)
_LEAST_SHARE = 0.03  # a hyperbola that is 95% done within the window ends on a slope of 2 to 5%
_LIKELY = 0.8
# Past either of these no knee has been seen, and the curve is simply unfinished.
_MOST_SHARE, _LATEST_KNEE = 0.85, 0.7


def split(curves: Curves, data: Data, jitter: float | None, rng: np.random.Generator) -> Split | None:
    """None unless ``curves``, the fit to ``data``, probably still rise at the end, after a knee."""
    longest = curves.domain.longest
    final_slopes = curves.rates([longest])[:, 0] * longest / curves.plateaus
    if np.mean(final_slopes > _LEAST_SHARE) < _LIKELY:
        return None
    model = default.Model(data, curves.domain, jitter, data.height, parameters=_PARAMETERS)
    with default.one_thread():
        latents, _ = default.sample_checked(model, rng, attempts=1)
    p = model.parameters(latents)
    limited = model.curves(
        latents,
        endless_share=np.zeros_like(p["endless_share"]),
        log_height=p["log_height"] + np.log1p(-p["endless_share"]),
    )
    share = (1 - limited.plateaus / model.curves(latents).plateaus).clip(0)
    knee = np.median(limited.crossings(0.95)) / longest
    if _LEAST_SHARE < np.median(share) < _MOST_SHARE and knee < _LATEST_KNEE:
        return Split(limited, share)
    return None
