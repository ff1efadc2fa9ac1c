import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import BSpline

from vibroseis.signal.splines import ModulatedFit, basis


@given(st.lists(st.floats(0.1, 10), min_size=3, max_size=12))
def test_the_splines_are_those_of_scipy(steps):
    knots = np.cumsum([0, *steps])
    x = np.linspace(0, knots[-1], 50)
    mirrored = np.r_[-knots[3:0:-1], knots, 2 * knots[-1] - knots[-2:-5:-1]]
    expected = BSpline.design_matrix(x, mirrored, 3).toarray()
    np.testing.assert_allclose(basis(x, knots), expected, atol=1e-12)


@given(st.integers(1, 18), st.integers(1, 12))
def test_the_banded_fit_is_the_dense_least_squares_fit(count, intervals):
    random, samples = np.random.default_rng(count), 60 * count + 8 * count * intervals
    carriers, signal = random.normal(size=(count, samples)), random.normal(size=samples)
    knots = np.linspace(0, samples - 1, intervals + 1)
    splines = basis(np.arange(samples), knots)
    design = (carriers.T[:, :, None] * splines[:, None]).reshape(samples, -1)
    weights = np.linalg.solve(design.T @ design, design.T @ signal).reshape(count, -1)
    gains = ModulatedFit(carriers, knots, stiffness=0).gains(signal)
    np.testing.assert_allclose(gains, weights @ splines.T, atol=1e-6)
