import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import convolution_matrix

from vibroseis.toeplitz import NormalMatrix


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
