"""A curve study of a longer cycle, and what a resume makes of changes to that cycle."""

import shutil
from dataclasses import replace

import pytest

from satcurve.core import Step
from satcurve.devices import Recipe
from satcurve.errors import InputError
from satcurve.profiles import Session, load_profile

IDEAL = replace(load_profile("ideal"), catalog="none")
CYCLE = {
    "tma": Step("tma", "dose", 0.1, valve="precursor", pulses=2, gap=1),
    "soak": Step("soak", "hold", 5),
    "purge_1": Step("purge_1", "purge", 10),
    "water": Step("water", "dose", 1),
    "purge_2": Step("purge_2", "purge", 10),
}


def profile(studied="", empty_after=(), **changes):
    cycle = [replace(step, **changes.get(name, {})) for name, step in CYCLE.items()]
    recipe = Recipe(cycle=cycle, cycles=2, discard=0, studied=studied)
    return replace(IDEAL, recipe=recipe, simulation=replace(IDEAL.simulation, empty_after=dict(empty_after)))


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    with Session(profile(empty_after={"water": 0}), tmp_path_factory.mktemp("data")) as session:
        session.RE(session.campaign(budget=1, conditioning=0, window=(3, 5)))
    return session.archive.folder


@pytest.fixture
def resume(recorded, tmp_path, light_fits):
    shutil.copytree(recorded, tmp_path / "data")

    def resume(changed):
        with Session(changed, tmp_path / "data") as session:
            session.RE(session.resume(-1, budget=2))
        return session.agent.campaign

    return resume


@pytest.mark.parametrize(
    ("changed", "complaint"),
    [
        (profile(soak={"seconds": 6}), "recipe.cycle.soak.seconds was 5.0 and is now 6.0"),
        (profile(soak={"kind": "wait"}), 'recipe.cycle.soak.kind was "hold"'),
        (profile(tma={"pulses": 3}), "recipe.cycle.tma.pulses was 2"),
        (profile(water={"valve": "ozone"}), 'recipe.cycle.water.valve was "water"'),
        (profile(studied="water"), "recipe.studied was"),
        (IDEAL, r'recipe.cycle was \["tma", "soak"'),
    ],
)
def test_another_cycle_is_refused(resume, changed, complaint):
    with pytest.raises(InputError, match=f"the chemistry: {complaint}"):
        resume(changed)


def test_a_refilled_supply_and_the_varied_time_are_no_change_of_chemistry(resume, caplog):
    empty, refilled = resume(profile(tma={"seconds": 0.3})).measurements
    assert (empty.gpc, refilled.gpc) == pytest.approx((0, 1), abs=0.2)
    assert "recipe.cycle.tma.seconds was 0.1 and is now 0.3; the run's own value" in caplog.text
