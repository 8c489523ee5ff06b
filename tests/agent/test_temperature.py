"""An even slope of growth against temperature is told from a steady range."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from satcurve.agent import TEMPERATURE, Campaign, Record, TemperatureSettings, assess
from satcurve.app.views import wording

TEMPERATURES = np.arange(100.0, 351, 25)


def described(temperatures, growth):
    records = tuple(
        Record("primary", {TEMPERATURE: t, "gpc": y, "gpc_error": 0.0, "purpose": "table"})
        for t, y in zip(temperatures, growth, strict=True)
    )
    settings = TemperatureSettings((min(temperatures), max(temperatures)))
    campaign = Campaign(settings, x_unit="°C", y_unit="Å", order_known=False, records=records, stop={})
    return assess(campaign).summary


def test_an_even_slope_is_no_steady_range():
    path = Path(__file__).parents[1] / "fixtures" / "sheets" / "even_slope.csv"
    summary = described(*np.loadtxt(path, delimiter=",", skiprows=1).T)
    assert (summary["steady_range"], summary["departures"]) == (None, [])
    assert summary["slope"]["per_degree"]["low"] < -0.003 < summary["slope"]["per_degree"]["high"]
    assert "falls evenly from 100 to 350 °C" in wording.headline(summary)


@given(st.floats(0.3, 0.7) | st.floats(1.5, 3), st.integers(0, 999))
def test_a_noisy_slope_is_found_either_way(ratio, seed):
    noise = 1 + np.random.default_rng(seed).normal(0, 0.01, len(TEMPERATURES))
    summary = described(TEMPERATURES, np.linspace(1, ratio, len(TEMPERATURES)) * noise)
    assert summary["steady_range"] is None
    assert summary["slope"]["growth_at_high"] == pytest.approx(ratio, rel=0.05)


def test_a_slope_may_end_in_decomposition():
    summary = described(TEMPERATURES, [*np.linspace(1.5, 1, 9), 1.4, 2])
    assert (summary["slope"]["low"], summary["slope"]["high"]) == (100, 300)
    assert dict(wording.facts(summary))["At 325 to 350 °C"] == "up to 100% higher: perhaps decomposition"


@pytest.mark.parametrize(
    "growth",
    [
        [0.4, 0.6, 0.8, 1, 1, 1.01, 1, 0.99, 1, 1.3, 1.6],
        [0.6, 0.7, 0.8, 0.9, 1, 1, 1, 1, 1.1, 1.2, 1.3],
        [0.7, 0.76, 0.82, 0.88, 0.94, 1, 1, 1, 1, 1, 1],
        np.linspace(1, 0.9, 11),
    ],
    ids=["window", "step in a slope", "ramp to a plateau", "gentle"],
)
def test_a_real_steady_range_stays_one(growth):
    summary = described(TEMPERATURES, growth)
    assert summary["slope"] is None
    assert summary["steady_range"]["growth"] == pytest.approx(1, abs=0.06)
