import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from measures import chirp
from vibroseis.errors import InputError
from vibroseis.signal.filters import (
    Bandpass,
    bandpass,
    check_band,
    occupied_band,
    smooth,
    trapezoid,
)


def test_the_trapezoid_by_hand():
    frequencies = np.array([0, 10, 15, 20, 40, 55, 60, 90])
    assert list(trapezoid(frequencies, (10, 20, 40, 60))) == [0, 0, 0.5, 1, 1, 0.25, 0, 0]
    assert list(trapezoid(frequencies, (0, 0, 40, 40))) == [1, 1, 1, 1, 1, 0, 0, 0]


@given(st.integers(0, 499))
def test_a_spike_becomes_the_ormsby_wavelet_without_wrapping(at):
    dt, (f1, f2, f3, f4) = 0.002, (5, 10, 60, 80)
    t = (np.arange(500) - at) * dt

    def triangle(f):
        return f**2 * np.sinc(f * t) ** 2

    wavelet = (triangle(f4) - triangle(f3)) / (f4 - f3) - (triangle(f2) - triangle(f1)) / (f2 - f1)
    found = bandpass(np.eye(500)[at], dt, (f1, f2, f3, f4))
    np.testing.assert_allclose(found, dt * wavelet, atol=5e-6)


def test_an_advance_moves_the_wavelet_between_samples():
    dt, t = 0.002, (np.arange(500) - 247.5) * 0.002
    found = Bandpass((0, 0, 40, 80), dt, 500, advance=2.5)(np.eye(500)[250])
    wavelet = (80**2 * np.sinc(80 * t) ** 2 - 40**2 * np.sinc(40 * t) ** 2) / 40
    np.testing.assert_allclose(found, dt * wavelet, atol=1e-6)


@pytest.mark.parametrize(
    "band", [(1, 2, 3), (9, 5, 40, 50), (-1, 5, 40, 50), (5, 5, 5, 5), (5, 9, 300, 400)]
)
def test_impossible_bands_are_refused(band):
    with pytest.raises(InputError, match="band="):
        check_band(band, 0.002)


@given(st.floats(4, 20), st.floats(50, 110), st.sampled_from([0.001, 0.002, 0.004]))
def test_the_occupied_band_is_the_sweeps(low, high, dt):
    corners = check_band(occupied_band(chirp(low, high, 8, dt), dt), dt)
    np.testing.assert_allclose(corners, [low, low, high, high], atol=0.08 * (high - low))


def test_a_dead_pilot_has_no_band():
    with pytest.raises(InputError, match="all zeros"):
        occupied_band(np.zeros(100), 0.002)


@given(st.floats(0, 300))
def test_smoothing_keeps_a_constant(width):
    np.testing.assert_allclose(smooth(np.full((30, 2), 2 + 1j), width, axis=0), 2 + 1j)


def test_the_smoothing_width_is_a_standard_deviation():
    assert smooth(np.eye(201)[100], 6) @ np.arange(-100, 101) ** 2 == pytest.approx(36, rel=0.01)
