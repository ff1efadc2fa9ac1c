import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import convolution_matrix

from vibroseis.intermodulation.solver import Grid, ResponseSolver
from vibroseis.intermodulation.source_misfit import SourceMisfit, common, contrast, power

seeds = st.integers(0, 2**16)


@given(seeds, st.integers(1, 2), st.integers(1, 20))
def test_responses_are_those_of_dense_least_squares(seed, count, lags):
    rng = np.random.default_rng(seed)
    sources, records = rng.normal(size=(count, 40)), rng.normal(size=(count, 3, 39 + lags))
    matrix = np.concatenate([convolution_matrix(source, lags) for source in sources])
    expected = np.linalg.lstsq(matrix, np.concatenate(records, axis=1).T, rcond=None)[0].T
    solver = ResponseSolver(np.fft.rfft(sources, 64), np.ones(33), lags)
    responses = np.fft.irfft(solver(np.fft.rfft(records, 64)))
    np.testing.assert_allclose(responses, np.pad(expected, ((0, 0), (0, 64 - lags))), atol=1e-5)


@given(seeds)
def test_contrast_is_blind_to_a_common_filter_and_loses_no_power(seed):
    sources, change = np.fft.rfft(np.random.default_rng(seed).normal(size=(2, 2, 30)))
    np.testing.assert_allclose(contrast(sources, sources * change[0]), 0, atol=1e-10)
    parts = power(contrast(sources, change)) + power(common(sources, change))
    np.testing.assert_allclose(parts, power(change).sum(axis=0))


def test_pull_and_curvature_are_derivatives_of_the_misfit():
    rng = np.random.default_rng(0)
    sources, change = np.fft.rfft(rng.normal(size=(2, 2, 150)), 200)
    records = sources[:, None] * np.fft.rfft(rng.normal(size=(3, 30)), 200)
    evidence = SourceMisfit(records, Grid(200, 200, 0.004), 0.12, (1, 3, 120, 124))

    def misfit(step):
        evidence.fit(sources + step * change)
        return evidence.misfit.sum()

    second = (misfit(1e-3) + misfit(-1e-3) - 2 * misfit(0)) / 1e-6
    assert np.isclose(second, 2 * np.vdot(change, evidence.curvature(change)).real, rtol=1e-3)
    first = (misfit(0.1001) - misfit(0.0999)) / 2e-4
    misfit(0.1)
    assert np.isclose(first, -2 * np.vdot(change, evidence.pull()).real, rtol=1e-3)
