import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from vibroseis.signal.stft import ShortTimeTransform, hann_window, sine_window


@given(st.integers(1, 200), st.integers(4, 40), st.integers(2, 4), st.integers(0, 9))
def test_inverse_returns_the_signal(samples, length, overlap, extra):
    signals = np.random.default_rng(samples).normal(size=(2, samples))
    transform = ShortTimeTransform(hann_window(length), length // overlap, size=length + extra)
    assert np.allclose(transform.inverse(transform.forward(signals), samples), signals)


def test_half_a_window_of_padding_centres_the_frames():
    spike = np.eye(40)[12]
    spectra = ShortTimeTransform(np.hanning(9), 4, padding=4).forward(spike)
    assert np.allclose(np.abs(spectra[:, 0]), np.eye(10)[3])


def test_single_precision_stays_single():
    transform = ShortTimeTransform(sine_window(8).astype(np.float32), 4)
    spectra = transform.forward(np.ones(30, np.float32))
    assert (spectra.dtype, transform.inverse(spectra, 30).dtype) == (np.complex64, np.float32)
