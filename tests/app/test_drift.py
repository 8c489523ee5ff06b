"""A sheet that says in which order its films were grown."""

import json

import numpy as np
import pytest

from satcurve.app.cli import main


@pytest.mark.usefixtures("light_fits")
@pytest.mark.parametrize(("fade", "named"), [(0.15, True), (0, False)])
def test_run_numbers_show_a_drift_whatever_the_order_of_the_rows(tmp_path, capsys, fade, named):
    rng, pulses = np.random.default_rng(0), np.tile([3, 0.6, 0.12, 1.5, 0.3], 4)
    growth = -np.expm1(-4 * pulses) * np.linspace(1, 1 - fade, 20) + rng.normal(0, 0.015, 20)
    rows = [f"{run + 1},{pulses[run]},{growth[run]:.3f}" for run in np.argsort(pulses + rng.random(20) / 100)]
    sheet = tmp_path / "runs.csv"
    sheet.write_text("\n".join(["Run,Pulse (s),GPC (Å)", *rows]), encoding="utf-8")
    main(["fit", str(sheet), "--json"])
    messages = {each["code"]: each["message"] for each in json.loads(capsys.readouterr().out)["warnings"]}
    assert messages.get("drift", "").startswith("Growth fell by 1") == named
