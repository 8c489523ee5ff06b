import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.interpolate import BSpline

from satcurve.agent.inference.basis import Basis
from satcurve.agent.inference.paper import log_basis


def ramsay(x, m, order, knots):
    """M-spline ``m`` by the recursion of Ramsay (1988)."""
    span = knots[m + order] - knots[m]
    if span == 0:
        return 0.0
    if order == 1:
        return float(knots[m] <= x < knots[m + 1]) / span
    left = (x - knots[m]) * ramsay(x, m, order - 1, knots)
    right = (knots[m + order] - x) * ramsay(x, m + 1, order - 1, knots)
    return order * (left + right) / ((order - 1) * span)


breaks = st.lists(st.floats(0.01, 3), min_size=1, max_size=6).map(lambda steps: np.cumsum([0, *steps]))


@given(breaks, st.integers(2, 4), st.floats(0, 0.999))
def test_the_closed_form_agrees_with_the_recursion(breaks, order, share):
    basis, x = Basis(breaks, order), share * breaks[-1]
    knots = [0] * (order - 1) + list(breaks) + [breaks[-1]] * (order - 1)
    indices = range(len(breaks) + order - 2)
    assert basis.m_splines(x)[0] == pytest.approx([ramsay(x, m, order, knots) for m in indices], abs=1e-9)
    areas = [
        quad(ramsay, 0, x, args=(m, order, knots), points=breaks[breaks < x])[0] if x else 0 for m in indices
    ]
    assert basis.i_splines(x)[0] == pytest.approx(areas, abs=1e-8)


@given(breaks, st.integers(2, 4))
def test_each_i_spline_rises_from_zero_to_one_and_stays(breaks, order):
    values = Basis(breaks, order).i_splines(np.linspace(0, 1.5 * breaks[-1], 200))
    assert (values[0] == 0).all()
    assert (values[-1] == 1).all()
    assert np.diff(values, axis=0).min() >= -1e-14


@given(breaks)
def test_increments_between_nodes_reproduce_a_line(breaks):
    basis, x = Basis(breaks, 3), np.linspace(0, breaks[-1], 20)
    assert basis.i_splines(x) @ np.diff(basis.nodes, prepend=0) == pytest.approx(x)


def test_the_papers_basis_has_its_knots():
    basis = log_basis(0.005 / 5)
    assert basis.size == 11
    assert 5 * basis.breaks[[0, -3, -2, -1]] == pytest.approx([0, 0.89, 2.11, 5], abs=0.005)


@given(st.lists(st.floats(1e-3, 1), min_size=1, max_size=12), st.integers(1, 4))
def test_the_splines_are_scipys(steps, order):
    basis = Basis(np.r_[0, np.cumsum(steps)], order)
    x = np.r_[basis.breaks, np.linspace(0, basis.breaks[-1], 50)]
    heights = order / (basis.knots[order:] - basis.knots[:-order])
    reference = BSpline(basis.knots, np.diag(heights), order - 1)
    assert basis.m_splines(x) == pytest.approx(reference(x), abs=1e-9)
    assert basis.i_splines(x) == pytest.approx(reference.antiderivative()(x), abs=1e-12)
