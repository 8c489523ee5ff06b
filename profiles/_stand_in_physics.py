"""A simulated process that suits a profile which was written for a real tool."""

from dataclasses import replace

from satcurve.agent import study_of
from satcurve.devices import Recipe
from satcurve.devices.listening import reading_purge
from satcurve.devices.sim import Physics
from satcurve.devices.sim.thermal import Thermal
from satcurve.profiles._profile import Profile, validated
from satcurve.profiles._starter import example_table

_SHORTEST = 0.001  # s, of a simulation's time constants


def physics_for(profile: Profile) -> Physics:
    """The profile's own, or else that of the study's dry run, with a stage that suits the condition."""
    physics = profile.simulation
    if physics == Physics() and not profile.simulated:
        example = validated(example_table(profile.study))
        physics = _on_valves(replace(example.simulation, thermal=None), profile.recipe)
        physics = _quickened(physics, _longest(example), _longest(profile))
        conditioning_cycles = profile.campaign.conditioning * profile.recipe.cycles
        physics = replace(physics, nucleation=min(physics.nucleation, conditioning_cycles / 3))
    if profile.condition and not physics.thermal:
        low, high = profile.condition.limits
        middle = (low + high) / 2
        ramp = 60 * (high - low) / (profile.condition.timeout / 2)
        physics = replace(physics, thermal=Thermal(reference=middle, start=middle, ramp=ramp))
    return physics


def _longest(profile: Profile) -> Recipe:
    return profile.recipe.at(study_of(profile.settings()).longest)


def _on_valves(physics: Physics, recipe: Recipe) -> Physics:
    """With the precursor behind the cycle's first valve, and the co-reactant behind each of the others."""
    if not (physics.precursor and physics.coreactant):
        return physics
    first, *others = recipe.doses
    reactants = {
        first: replace(physics.precursor, adds=1),
        **dict.fromkeys(others, replace(physics.coreactant, adds=0)),
    }
    return replace(physics, precursor=None, coreactant=None, reactants=reactants if others else {})


def _quickened(physics: Physics, example: Recipe, recipe: Recipe) -> Physics:
    """As much faster as the recipe's doses and purges are shorter than those that the physics was made for."""
    dose = min(recipe.pulse_time / example.pulse_time, 1) or 1
    purge = min(reading_purge(recipe)[1] / reading_purge(example)[1], 1) or 1
    reactants = {
        valve: replace(gas, rate=gas.rate / dose, tail=gas.tail * purge, wall_tail=gas.wall_tail * purge)
        for valve, gas in physics.reactants.items()
    }
    return replace(
        physics,
        shape={name: value * dose if name == "t95" else value for name, value in physics.shape.items()},
        reactants=reactants,
        jitter=physics.jitter * dose,
        min_open=physics.min_open * dose,
        dead_time=physics.dead_time * dose,
        sample_period=max(physics.sample_period * purge, _SHORTEST),
        transient_decay=max(physics.transient_decay * purge, _SHORTEST),
    )
