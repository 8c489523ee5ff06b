"""What a command loads is most of what a person waits for."""

import subprocess
import sys

import pytest


@pytest.mark.parametrize(
    ("modules", "unwanted"),
    [
        ("satcurve.records", {"numpy", "tiled"}),
        (
            "satcurve.app.analysis, satcurve.app.views.wording",
            {"scipy.optimize", "event_model", "matplotlib"},
        ),
        ("satcurve.app.readers.logs", {"scipy.ndimage", "scipy.special", "ophyd"}),
        ("satcurve.devices.sim.chamber", {"ophyd", "bluesky"}),
    ],
    ids=["runs", "fit", "reduce", "a dry run's truth"],
)
def test_no_slow_library_is_loaded_without_need(modules, unwanted):
    script = f"import sys, {modules}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert not unwanted & set(loaded.split())
