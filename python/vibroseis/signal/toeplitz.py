"""The normal equations of several sources that act at once, and their direct inverse.

Unknowns are float64 (source, trace, lag) arrays. All traces share one block Toeplitz matrix, so
its inverse is found once and then costs a few short transforms a trace.
"""

from __future__ import annotations

import numpy as np

from vibroseis.errors import InputError
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array
from vibroseis.signal.blocks import serial_blas


def cross_spectra(sources: Array, n: int) -> Array:
    """The (a, b, frequency) transform of `R_ab(k) = sum_t s_a(t) s_b(t + k)`, on `n` samples."""
    spectra = fft.rfft(sources, n)
    return spectra.conj()[:, None] * spectra


class NormalMatrix:
    """`T[a i, b j] = R_ab(i - j) + damping [a = b][i = j]`, for i and j below `lags`."""

    def __init__(self, sources: Array, lags: int, damping: float) -> None:
        self._size = fft.fast_size(2 * lags - 1)
        n = fft.fast_size(sources.shape[1] + lags)
        correlations = fft.irfft(cross_spectra(sources, n), n)[..., :lags]
        correlations[..., 0] += damping * np.eye(len(sources))

        circulant = fft.fit(correlations, self._size).copy()
        circulant[..., :-lags:-1] = correlations[..., 1:].swapaxes(0, 1)
        self._matrix = fft.rfft(circulant)
        self._inverse = ToeplitzInverse(correlations)

    def multiply(self, x: Array) -> Array:
        """`T x`."""
        return _filter(self._matrix, x, self._size)

    def solve(self, y: Array) -> Array:
        """`T^-1 y`."""
        return self._inverse(y)


class ToeplitzInverse:
    """`T^-1 y = (A A' - B B') y`, the formula of Gohberg and Semencul.

    A and B are causal convolutions with the forward and backward prediction-error filters.

    correlations: the (a, b, lag) first block column of a positive definite T. A (lag,) vector
    stands for one source and goes to SciPy, whose import pays when there are many matrices.
    """

    def __init__(self, correlations: Array) -> None:
        self._size = fft.fast_size(2 * correlations.shape[-1] - 1)
        try:
            if correlations.ndim == 1:
                filters = _scalar_filters(correlations)
            else:
                with serial_blas():
                    filters = _prediction_filters(correlations)
        except np.linalg.LinAlgError:
            raise InputError("the sources' equations are singular; raise damping=") from None
        forward, backward = (fft.rfft(part, self._size) for part in filters)
        self._analysis = np.concatenate([forward, backward]).conj()
        self._synthesis = np.concatenate([forward, -backward]).swapaxes(0, 1)

    def __call__(self, y: Array) -> Array:
        return _filter(self._synthesis, _filter(self._analysis, y, self._size), self._size)


def _filter(matrix: Array, x: Array, size: int) -> Array:
    """Convolve the channels of x with an (out, in, frequency) matrix of filters."""
    spectra = fft.rfft(x, size)
    result = np.empty((len(matrix), *x.shape[1:]))
    for row, out in zip(matrix, result, strict=True):
        total = row[0] * spectra[0]
        for factor, spectrum in zip(row[1:], spectra[1:], strict=True):
            total += factor * spectrum
        out[:] = fft.irfft(total, size)[:, : x.shape[2]]
    return result


def _scalar_filters(correlation: Array) -> tuple[Array, Array]:
    """`_prediction_filters` for one source, whose backward filter is the forward one reversed."""
    from scipy.linalg import solve_toeplitz

    column = solve_toeplitz(correlation, np.eye(1, len(correlation))[0])
    if not column[0] > 0:
        raise np.linalg.LinAlgError
    forward = column / np.sqrt(column[0])
    return forward[None, None], np.append(0, forward[:0:-1])[None, None]


def _prediction_filters(correlations: Array) -> tuple[Array, Array]:
    """The multichannel Levinson recursion on (a, b, lag) correlations.

    Returns the (error, source, lag) forward filter, and the backward one delayed by a sample,
    each scaled so that its errors are uncorrelated and of unit power.
    """
    count, _, lags = correlations.shape
    width = count * lags
    # Rows hold (lag, source). The forward filter grows from the left, the backward from the right.
    history = correlations[..., ::-1].swapaxes(1, 2).reshape(count, width)
    forward, backward = np.zeros((2, count, width))
    forward[:, :count] = backward[:, -count:] = np.eye(count)
    powers = np.stack([correlations[..., 0]] * 2)  # of the backward and the forward errors
    mismatch = np.empty_like(powers)
    for used in range(2 * count, width + 1, count):
        ahead, behind = forward[:, :used], backward[:, -used:]
        mismatch[0] = history[:, -used:] @ ahead.T
        mismatch[1] = mismatch[0].T
        reflection = np.linalg.solve(powers, mismatch).swapaxes(1, 2)
        change = reflection[0] @ behind
        behind -= reflection[1] @ ahead
        ahead -= change
        powers -= (reflection @ mismatch)[::-1]

    backward = np.pad(backward, ((0, 0), (count, 0)))[:, :width]
    filters = np.linalg.solve(np.linalg.cholesky(powers), np.stack([backward, forward]))
    backward, forward = filters.reshape(2, count, lags, count).swapaxes(2, 3)
    return forward, backward
