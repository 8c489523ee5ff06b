"""A posterior that is sampled twice, and trusted only if both populations say the same."""

from collections.abc import Callable, Sequence

import numpy as np

from satcurve.agent.inference import smc
from satcurve.agent.inference.basis import Array, Particles

_DRAWS = 2048
# A population that has lost a mode finds less evidence, even when its read-outs look the same.
_EVIDENCE_GAP = 1.5


def sample(
    target: smc.Target,
    agree: Callable[[Particles, Particles], bool],
    rng: np.random.Generator,
    attempts: Sequence[smc.Effort],
) -> tuple[Particles, bool]:
    """Pool two populations of separate descent, with each effort in turn until they pass. Says whether they did.

    They pass if their log evidence is alike, and if ``agree`` finds the same answer in their latents. An effort that
    proves too light for so sharp a posterior gives way to a later one, whether it passed or not.
    """
    target, left = smc.with_blur_as_floor(target), list(attempts)
    while left:
        effort = left.pop(0)
        first, second = smc.sample_together(target, effort, rng)
        latents = first.population.latents, second.population.latents
        mixed = abs(first.log_evidence - second.log_evidence) < _EVIDENCE_GAP and agree(*latents)
        information = (first.information + second.information) / 2
        if mixed and information <= effort.enough_for:
            break
        left = [later for later in left if information <= later.enough_for] or left[-1:]
    pooled = np.hstack(latents)
    return pooled[:, rng.permutation(pooled.shape[1])[:_DRAWS]], mixed


def close(first: Array, second: Array, *, share: float, negligible: float) -> bool:
    """Whether medians and 95% intervals differ by less than ``share`` of the width, plus ``negligible``.

    Draws run along the first axis, and every quantity along the others must pass.
    """
    a, b = (np.quantile(draws, [0.025, 0.5, 0.975], axis=0) for draws in (first, second))
    width = np.maximum(a[2], b[2]) - np.minimum(a[0], b[0])
    return bool(np.all(np.abs(a - b) <= share * width + negligible))
