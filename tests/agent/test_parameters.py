"""Parameters follow their quantile tables, and have exact atoms."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtri

from satcurve.agent.inference.parameters import Parameters


@st.composite
def quantile_tables(draw):
    percents = sorted(draw(st.sets(st.integers(0, 100), min_size=2, max_size=10)))
    values = sorted(draw(st.lists(st.integers(-5, 5), min_size=len(percents), max_size=len(percents))))
    return {percent / 100: value for percent, value in zip(percents, values, strict=True)}


@given(st.lists(quantile_tables(), min_size=1, max_size=5), st.floats(-2, 2))
def test_each_parameter_is_its_table_interpolated_in_the_latent(tables, raised):
    quantiles = {str(row): table for row, table in enumerate(tables)}
    latents = 3 * np.random.default_rng(0).standard_normal((len(tables) + 1, 200), dtype=np.float32)

    found = Parameters(quantiles, raised={"0": raised})(latents)

    for row, table in enumerate(tables):
        corners = ndtri(list(table)).clip(-4.5, 4.5)
        expected = np.interp(latents[row] + raised * (row == 0), corners, list(table.values()))
        np.testing.assert_allclose(found[str(row)], expected, atol=1e-3)


def test_an_atom_is_exact_and_has_its_stated_chance():
    latents = np.random.default_rng(0).standard_normal((1, 20_000), dtype=np.float32)

    (order,) = Parameters({"order": {0: 0.3, 0.3: 1, 0.7: 1, 1: 4}})(latents).values()

    assert abs(np.mean(order == 1) - 0.4) < 0.01
