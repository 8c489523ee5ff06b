"""What a detector shows that is not film."""

import numpy as np

from satcurve.devices.recipe import Recipe
from satcurve.devices.reduction import Array
from satcurve.devices.sim.physics import Physics


def baseline(physics: Physics, times: Array) -> Array:
    """Steady drift, and a warm-up that ends."""
    return physics.drift * times / 60 - physics.warm_up * np.expm1(-times / physics.warm_up_decay)


def transient(physics: Physics, recipe: Recipe, since: Array) -> Array:
    """The same offset whenever a valve is open or a dose is held. ``since`` counts from the first cycle's start."""
    holds = [
        (each.start, each.seconds) for each in recipe.timeline if each.step.kind == "hold" and each.seconds
    ]
    starts, lengths = np.transpose(sorted(_pulses(recipe) + holds))
    phase = since % recipe.period
    latest = np.searchsorted(starts, phase, side="right") - 1  # -1 is the last of the cycle before
    since_closed = phase - starts[latest] - lengths[latest] + recipe.period * (latest < 0)
    return physics.transient * (since > starts[0]) * np.exp(-since_closed.clip(0) / physics.transient_decay)


def heat(physics: Physics, recipe: Recipe, since: Array, left: float) -> Array:
    """Every dose adds to it, and it leaks away. ``left`` is what remained when the recipe began."""
    decay = physics.heating_decay
    total = left * np.exp(-(since + recipe.settle) / decay)
    if not physics.heating:
        return total
    for cycle in range(recipe.cycles):
        for offset, dose in _pulses(recipe):
            opened = since - cycle * recipe.period - offset
            taken_up = -decay * np.expm1(-opened.clip(0, dose) / decay)
            total += physics.heating * taken_up * np.exp(-(opened - dose).clip(0) / decay)
    return total


def _pulses(recipe: Recipe) -> list[tuple[float, float]]:
    """When each pulse of a cycle begins, and its seconds."""
    pairs = zip(recipe.timeline, recipe.steps, strict=True)
    return [(interval.start, seconds) for interval, (valve, seconds) in pairs if valve]


def noise(physics: Physics, rng: np.random.Generator, size: int) -> Array:
    spikes = (rng.random(size) < physics.spike_rate) * rng.normal(0, physics.spike_size, size)
    errors = spikes + rng.normal(0, physics.read_noise, size)
    if physics.dropout_rate:
        errors[rng.random(size) < physics.dropout_rate] = np.nan
    return errors
