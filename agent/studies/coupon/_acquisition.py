"""Which film to grow: the pulse and the number of cycles that teach most for the time they take."""

from collections.abc import Sequence

import numpy as np

from satcurve.agent.inference.basis import Array
from satcurve.agent.inference.ensemble import Ensemble
from satcurve.agent.studies.coupon._films import Film
from satcurve.agent.studies.coupon._posterior import CouponPosterior

# A shorter film would say more of how the surface nucleates than of steady growth.
_COUNTS = (100, 150, 200, 300, 400, 600, 800, 1000)
_PULSES = 32
_CHANCE_CORRELATION = 0.05  # among the draws of a quick fit
_HANDLING = 600  # what loading, heating and measuring a coupon cost, in cycles
# The errors that are as bad as each other: of the log of the time, the last doubling, and the log of the growth.
_TIME_ERROR, _DOUBLING_ERROR, _GROWTH_ERROR = 0.15, 0.03, 0.015


def candidates(posterior: CouponPosterior) -> list[Film]:
    """No film is more than twice as long as the longest so far, unless that was a short one."""
    settings, grown = posterior.settings, posterior.films.x[:, 1]
    most = max(2 * grown.max(initial=0), 400)
    counts = sorted({*(count for count in _COUNTS if count <= most), *map(round, grown[grown >= _COUNTS[0]])})
    pulses = sorted({settings.allowed(pulse) for pulse in np.geomspace(*settings.domain, _PULSES)})
    return [Film(pulse, cycles) for pulse in pulses for cycles in counts]


def worth(posterior: CouponPosterior, films: Sequence[Film], planned: Sequence[Film]) -> Array:
    """How much each of the ``films`` would narrow the answer, for its cost, once the ``planned`` are measured."""
    pulses, cycles = np.array([*planned, *films]).T
    thickness = posterior.thickness(pulses, cycles)
    targets = np.vstack(
        [
            np.log(posterior.crossings(posterior.settings.level)) / _TIME_ERROR,
            posterior.last_doubling / _DOUBLING_ERROR,
            np.log(posterior.plateaus) / _GROWTH_ERROR,
        ]
    )
    ensemble = Ensemble.of(thickness, posterior.variance(cycles, thickness), targets)
    for index in range(len(planned)):
        ensemble = ensemble.after(index)
    # A target counts in full until it is known well enough, and less from then on.
    gain = (ensemble.falls(_CHANCE_CORRELATION) / (1 + ensemble.target_variances[:, None])).sum(axis=0)
    return (gain / (_HANDLING + cycles))[len(planned) :]
