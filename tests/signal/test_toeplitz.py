import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import convolution_matrix, toeplitz

from vibroseis.signal.toeplitz import NormalMatrix, ToeplitzInverse


@given(st.integers(1, 4), st.integers(1, 40), st.integers(1, 25), st.integers(0, 99))
def test_product_and_inverse_match_the_dense_matrix(count, samples, lags, seed):
    rng = np.random.default_rng(seed)
    sources, x = rng.normal(size=(count, samples)), rng.normal(size=(count, 1, lags))
    model = np.hstack([convolution_matrix(source, lags) for source in sources])
    dense = model.T @ model + 0.01 * np.eye(count * lags)
    matrix = NormalMatrix(sources, lags, 0.01)
    np.testing.assert_allclose(matrix.multiply(x).ravel(), dense @ x.ravel(), atol=1e-9)
    np.testing.assert_allclose(
        matrix.solve(x).ravel(), np.linalg.solve(dense, x.ravel()), atol=1e-6
    )


@given(st.integers(1, 25), st.integers(0, 99))
def test_a_vector_of_correlations_stands_for_one_source(lags, seed):
    rng = np.random.default_rng(seed)
    source, y = rng.normal(size=40), rng.normal(size=(1, 3, lags))
    correlation = np.correlate(source, source, "full")[39 : 39 + lags]
    expected = np.linalg.solve(toeplitz(correlation), y[0].T).T
    np.testing.assert_allclose(ToeplitzInverse(correlation)(y)[0], expected, atol=1e-9)
