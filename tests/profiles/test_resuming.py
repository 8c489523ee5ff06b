"""What a resume makes of a profile that has changed."""

import shutil
import threading
from dataclasses import replace

import numpy as np
import pytest

from satcurve.errors import InputError, LimitError, ToolError
from satcurve.profiles import Session, load_profile

BASE = replace(load_profile("qcm"), catalog="none")


def changed(table, **values):
    return replace(BASE, **{table: replace(getattr(BASE, table), **values)})


def with_options(**options):
    return changed("detector", options={**BASE.detector.options, **options})


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    with Session(BASE, tmp_path_factory.mktemp("data")) as session:
        session.RE(session.campaign(budget=1, conditioning=0))
    return session.archive.folder


@pytest.fixture
def resume(recorded, tmp_path, light_fits):
    shutil.copytree(recorded, tmp_path / "data")

    def resume(profile, **changes):
        with Session(profile, tmp_path / "data") as session:
            session.RE(session.resume(-1, **changes))
        return session.agent.campaign

    return resume


@pytest.mark.parametrize(
    ("profile", "complaint"),
    [
        (
            with_options(crystal_frequency=5e6),
            "another scale: detector.options.crystal_frequency was 6000000.0",
        ),
        (with_options(density=1.0), "another scale: detector.options.density"),
        (changed("recipe", precursor_purge=7.0), "the chemistry: recipe.precursor_purge was"),
        (changed("recipe", coreactant_dose=0.7), "the chemistry: recipe.coreactant_dose was"),
        (changed("recipe", studied="coreactant"), "the chemistry: recipe.studied"),
    ],
)
def test_another_scale_or_chemistry_is_refused(resume, tmp_path, profile, complaint):
    with pytest.raises(InputError, match=complaint):
        resume(profile)
    assert len(list(tmp_path.glob("data/runs/*"))) == 1


def test_an_unknown_option_is_taken_to_change_the_scale(recorded):
    with Session(BASE, recorded) as session:
        session.profile = with_options(gain=2)
        for plan in (session.resume(-1), session.campaign(earlier=[-1])):
            with pytest.raises(InputError, match=r"options\.gain was not set and is now 2"):
                session.RE(plan)


def test_every_other_difference_is_named_with_the_value_used(resume, caplog):
    profile = replace(
        with_options(period=0.25),
        campaign=replace(BASE.campaign, window=(0.05, 2.0), budget=9),
        recipe=replace(BASE.recipe, cycles=BASE.recipe.cycles + 1),
        limits=replace(BASE.limits, max_total_dose=777.0),
    )
    campaign = resume(profile, budget=2)
    notes = {message.split()[3]: message.partition("; ")[2] for message in caplog.messages}
    assert notes == {
        "campaign.window": f"the run's own value, {list(BASE.campaign.window)}, is used.",
        "campaign.budget": "the value given for this run, 2, is used.",
        "recipe.cycles": f"the run's own value, {BASE.recipe.cycles}, is used.",
        "limits.max_total_dose": "the new value, 777.0, is used.",
        "detector.options.period": "the new value, 0.25, is used.",
    }
    assert campaign.settings.window == BASE.campaign.window
    assert (campaign.settings.budget, campaign.cycles) == (2, BASE.recipe.cycles)
    assert campaign.valve_limits == {"precursor": 777, "coreactant": 777}

    caplog.clear()
    resume(profile)
    assert [message.split()[3] for message in caplog.messages] == [
        "campaign.budget",
        "campaign.window",
        "recipe.cycles",
    ]


def test_a_setting_may_be_given_as_a_numpy_number(resume):
    campaign = resume(BASE, max_time=np.int64(5000), level=np.float32(0.75))
    assert (campaign.settings.max_time, campaign.settings.level) == (5000, 0.75)


def test_a_surface_resumes_over_another_range_of_its_condition(write_profile, tmp_path):
    with Session(write_profile("surface"), tmp_path) as session:
        session.RE(session.campaign(max_time=1.0))
        session.RE(session.resume(-1, condition=(150, 250)))
        assert session.agent.campaign.settings.condition == (150, 250)
        with pytest.raises(LimitError, match="outside its limits"):
            session.RE(session.resume(-1, condition=(150, 400)))
        with pytest.raises(InputError, match="reference_every is 5"):
            session.RE(session.resume(-1, reference_every=5))


def test_spelling_out_a_default_is_no_difference(resume, caplog):
    resume(with_options(period=0.5, crystal_frequency=6e6))
    assert caplog.messages == []


def test_the_command_names_differences_without_a_prompt(write_profile, tmp_path, light_fits, capsys):
    from satcurve.app.cli import main

    common = ["--data", str(tmp_path), "--no-gui", "--yes"]
    assert main(["run", "--profile", str(write_profile("ideal")), "--budget", "1", *common]) == 0
    write_profile("ideal", ("max_total_dose = ", "max_total_dose = 1"))
    assert main(["run", "--resume", "-1", *common]) == 0
    assert capsys.readouterr().err.count("limits.max_total_dose was") == 1


def test_a_resumed_run_does_not_repeat_old_news_of_the_valves(write_profile, tmp_path, light_fits, capsys):
    from satcurve.app.views.console import Console

    with Session(write_profile("ideal"), tmp_path) as session:
        reactor = session.reactor
        reactor.pace = 600
        reactor.start_recipe = lambda recipe, start=reactor.start_recipe: (start(recipe), stopping.start())
        stopping = threading.Thread(target=reactor.stop)
        with pytest.raises(ToolError, match="confirmed shut"):
            session.RE(session.campaign(budget=1))
        stopping.join()
        del reactor.start_recipe
        reactor.pace = 0
        session.RE(session.resume(-1), Console())
    err = capsys.readouterr().err
    assert "In an earlier run, the dose at" in err
    assert "valves" not in err
