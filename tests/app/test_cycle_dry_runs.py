"""The shipped dry runs of longer cycles, against what their chambers truly grow."""

import json

import pytest

from satcurve.app.cli import main
from satcurve.devices.sim import Chamber
from satcurve.profiles import load_profile


def shortfalls(profile, times):
    """The true dose deficit and purge excess of these times."""
    chamber = Chamber(profile.simulation)
    longest = profile.recipe.at({step: window[1] for step, window in profile.campaign.windows.items()})
    doses = {step.name: times[step.name] for step in longest.sequence if step.kind in ("dose", "hold")}
    plateau, clean, growth = map(chamber.steady_growth, (longest, longest.at(doses), longest.at(times)))
    return 1 - clean / plateau, growth / clean - 1


@pytest.mark.parametrize("name", ["hold", "plasma"])
def test_every_varied_step_matters_and_settles_within_its_window(name):
    profile = load_profile(name)
    windows = profile.campaign.windows
    longest = {step: window[1] for step, window in windows.items()}
    for step, (low, high) in windows.items():
        assert max(shortfalls(profile, longest | {step: low})) > 0.08
        assert max(shortfalls(profile, longest | {step: 0.7 * high})) < 0.002


@pytest.mark.slow
@pytest.mark.parametrize("name", ["hold", "plasma"])
def test_the_dry_run_ends_with_a_recipe_that_is_truly_good(name, write_profile, tmp_path, capsys):
    assert (
        main(["run", "--profile", str(write_profile(name)), "--no-gui", "--data", str(tmp_path), "--json"])
        == 0
    )
    summary = json.loads(capsys.readouterr().out)
    deficit, excess = shortfalls(load_profile(name), summary["recommended_recipe"])
    assert deficit <= 0.05
    assert excess <= 0.02
    assert summary["confirmation"]["agrees"]
