import numpy as np
import pytest
import scipy.signal
from hypothesis import given
from hypothesis import strategies as st

from measures import chirp, db
from vibroseis.signal import fft

sizes = st.integers(1, 70)


def noise(*shape):
    return np.random.default_rng(0).normal(size=shape)


@given(sizes, sizes)
def test_transforms_agree_with_numpy(length, n):
    x = noise(2, length)
    z = x + 1j * x[::-1]
    np.testing.assert_allclose(fft.rfft(x, n), np.fft.rfft(x, n), atol=1e-12)
    np.testing.assert_allclose(fft.irfft(z, n), np.fft.irfft(z, n), atol=1e-12)
    np.testing.assert_allclose(fft.fft(z, n), np.fft.fft(z, n), atol=1e-12)
    np.testing.assert_allclose(fft.ifft(z.copy(), n, overwrite=True), np.fft.ifft(z, n), atol=1e-12)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_precision_is_kept(dtype):
    assert fft.irfft(fft.rfft(np.ones(9, dtype), 16), 16).dtype == dtype


@given(st.integers(1, 10**7))
def test_fast_sizes_are_even_and_near(n):
    assert n <= fft.fast_size(n) <= 1.25 * n + 2
    assert fft.fast_size(n) % 2 == 0


@given(sizes, sizes)
def test_convolution_does_not_wrap(length, taps):
    x, kernel = noise(length), noise(taps)[::-1]
    np.testing.assert_allclose(fft.convolve(x, kernel), np.convolve(x, kernel), atol=1e-12)


def test_a_delay_moves_a_pulse_later():
    t = np.arange(128)
    moved = fft.irfft(fft.rfft(np.exp(-((t - 40) ** 2) / 50)) * fft.delay(128, 7.25), 128)
    np.testing.assert_allclose(moved, np.exp(-((t - 47.25) ** 2) / 50), atol=1e-9)


def test_the_analytic_signal_of_a_sweep():
    sweep = chirp(20, 80, 2, 0.002)
    expected = scipy.signal.hilbert(sweep)
    assert db(expected, fft.analytic(sweep) - expected) > 60
