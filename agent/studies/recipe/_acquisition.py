"""Where to measure: the opening survey, then the recipe that teaches most for its chamber time."""

import numpy as np

from satcurve.agent.inference.basis import Array
from satcurve.agent.inference.data import rounded
from satcurve.agent.inference.ensemble import Ensemble
from satcurve.agent.learning import REPLICATE
from satcurve.agent.studies.recipe import _guard
from satcurve.agent.studies.recipe._lines import Line
from satcurve.agent.studies.recipe._posterior import RecipePosterior
from satcurve.agent.studies.recipe._space import Space

_CANDIDATES = 256
_STEPS_SHORTENED = 1.4  # in a candidate, on average
_CUT = (
    0.65  # of the shortest time measured: how far a step that seems to need less is taken down in one reading
)
# No reading counts as cheaper than this share of the best recipe. One far below it, as with next to no hold,
# teaches only through the model's form, and many of them would trust that form too far.
_CHEAPEST = 0.7
_CHANCE_CORRELATION = 0.07
# A dose that is longer by some share changes the purge or hold after it by about this much of that.
_DOSE_DRAG = 0.3
_STEP_WEIGHT, _VERDICT_WEIGHT = 0.008, 0.1  # against shares of the cycle time


def survey(space: Space) -> Array:
    """Every step at its longest, which sets the scale; then each but the purges short, with those halved."""
    halved = space.longest.copy()
    halved[space.layout.purges] = 0.5
    recipes = [space.longest]
    for step in space.steps:
        if step not in space.layout.purges:
            recipes.append(halved.copy())
            recipes[-1][step] = np.sqrt(space.shortest[step])
    return space.allowed(np.array(recipes if len(recipes) > 1 else [*recipes, halved]))


def batch(posterior: RecipePosterior, pending: Array, count: int, rng: np.random.Generator) -> Array:
    """``count`` recipes, each chosen as if the ``pending`` ones and those before it had been read."""
    recipes = np.vstack([pending, _candidates(posterior, rng)])
    targets, weights = _targets(posterior)
    mean, variance = posterior.fit.predict(recipes)
    noise = np.median(variance, axis=1).astype(float) + posterior.typical_error**2
    ensemble = Ensemble.of(mean.astype(float), noise, targets)
    weights = weights / (ensemble.target_variances + 1e-12)
    costs = np.maximum(posterior.space.cost(recipes), _CHEAPEST * posterior.space.cost(posterior.best))

    chosen = list(range(len(pending)))
    for index in chosen:
        ensemble = ensemble.after(index)
    for _ in range(count):
        scores = weights @ ensemble.falls(_CHANCE_CORRELATION) / costs
        scores = scores / (scores.max() or 1) + _fresh(recipes, recipes[chosen])
        chosen.append(len(pending) + int(rounded(scores[len(pending) :]).argmax()))
        ensemble = ensemble.after(chosen[-1])
    return recipes[chosen[len(pending) :]]


def _fresh(recipes: Array, chosen: Array) -> np.ndarray:
    """Replicates are often best, but a batch that is all replicates cannot find a surprise."""
    gaps = np.abs(np.log(recipes[:, None] / chosen)).max(axis=2)
    return gaps.min(axis=1, initial=np.inf) > REPLICATE


def _candidates(posterior: RecipePosterior, rng: np.random.Generator) -> Array:
    """Recipes about the best so far, with some steps shorter or longer, that should keep the reactor clean."""
    best, space = posterior.best, posterior.space
    shape = (_CANDIDATES, len(best))
    near = _hoped_for(posterior) * np.exp(0.12 * rng.standard_normal(shape))
    # Doubt can leave the best recipe far above where a curve turns, so also reach below all measured.
    is_purge = np.array(space.layout.kinds) == "purge"
    below_measured = posterior.shortest_measured * np.where(is_purge, 0.7, 0.25)
    lowest = np.minimum(best * np.where(is_purge, 0.4, 0.15), below_measured)
    shorter = best * (lowest.clip(space.shortest) / best) ** rng.random(shape)
    longer = best ** (1.35 * rng.random(shape) - 0.35)
    share_shorter = _STEPS_SHORTENED / max(len(space.steps), 4)
    # A long dose magnifies what its purge leaves.
    share_longer = np.where(is_purge, 0.25, 0.45)
    luck = rng.random(shape)
    recipes = np.select([luck < share_shorter, luck > 1 - share_longer], [shorter, longer], near).clip(0, 1)
    recipes[0] = 1  # It has no excess, so there is always a candidate.
    return _guard.clean(posterior, recipes)


def _hoped_for(posterior: RecipePosterior) -> Array:
    """The best recipe, with each step cut further that is only that long because nothing shorter was measured.

    Such a step then works its way down in readings that are made for the sake of the others.
    """
    hoped, measured = posterior.best.copy(), posterior.shortest_measured
    for column, line in posterior.lines.items():
        if np.median(line.times) < _CUT * measured[column]:
            hoped[column] = _CUT * measured[column]
    return hoped


def _targets(posterior: RecipePosterior) -> tuple[Array, Array]:
    """Quantities to learn, shape ``(targets, draws)``, and the worth of knowing each.

    Knowing what a step needs is worth the margin that doubt now adds to the cycle. The time that it needs alone
    is reported, so that is worth a little too. How its curve ends is worth more while its verdict is in doubt.
    """
    space, best = posterior.space, posterior.best
    shares = space.step_lengths(best) / space.cycle(best)
    for step in space.layout.columns("purge", "hold"):
        shares[space.layout.dose_before(step)] += _DOSE_DRAG * shares[step]
    targets, weights = [], []
    for column, line in posterior.lines.items():
        local = Line(posterior.fit.cycles, space, column, best)
        loss = local.losses(best[[column]])[0]
        allowed = np.clip(np.quantile(loss, 0.9), 0.25 * line.allowance, line.allowance)
        needed = np.log(local.times_within(allowed).clip(space.shortest[column]))
        worth = shares[column] * min(1.3 * needed.std(), 1)
        alone = np.log(line.times.clip(space.shortest[column]))
        targets += [needed, loss.clip(0, 2 * line.allowance), alone]
        weights += [worth / 2, worth / 2, _STEP_WEIGHT]

        limits = (space.settings.tolerance, line.allowance)
        last, beyond = line.chances_flat
        doubts = (4 * last * (1 - last), np.interp(beyond, [0, 0.2, 0.5, 0.85], [0, 1, 1, 0]))
        for change, limit, doubt in zip(line.doublings, limits, doubts, strict=True):
            targets.append(change.clip(0, 2 * limit))
            weights.append(_VERDICT_WEIGHT * doubt)
    return np.array(targets), np.array(weights)
