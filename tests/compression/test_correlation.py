import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from measures import chirp, db
from vibroseis.compression.correlation import Correlator, correlate
from vibroseis.errors import InputError

DT = 0.002
PILOT = chirp(8, 90, 2, DT)


def direct(record, pilot, lags, start=0.0):
    """The sum that defines correlation, on a record interpolated by whole sinc functions."""
    wanted = start + np.arange(len(pilot) + lags - 1)
    cut = np.sinc(wanted[:, None] - np.arange(len(record))) @ record
    return np.correlate(cut, pilot, "valid") / (pilot @ pilot)


@given(st.integers(1, 60), st.integers(0, 40), st.integers(1, 50))
def test_correlation_is_the_direct_sum(sweep, extra, lags):
    rng = np.random.default_rng(sweep)
    pilot, record = rng.normal(size=sweep), rng.normal(size=sweep + extra)
    expected = direct(record, pilot, lags)
    assert db(expected, correlate(record, pilot, DT, lags * DT) - expected) > 100


@pytest.mark.parametrize("scale", [1e-12, 1, 3e5])
def test_a_pilots_own_peak_is_one(scale):
    assert correlate(scale * PILOT, scale * PILOT, DT, 0.1)[0] == pytest.approx(1, abs=1e-6)


@given(st.floats(0, 500))
def test_a_cut_between_samples_is_the_direct_sum(start):
    record = np.convolve(np.random.default_rng(1).normal(size=601), PILOT)
    expected = direct(record, PILOT, 100, start)
    assert db(expected, correlate(record, PILOT, DT, 0.2, times=[start * DT])[0] - expected) > 80


@pytest.mark.parametrize("start", [0, 100, 100.37])
def test_deconvolution_gives_the_earth_at_true_scale(start):
    force = 2e5 * (PILOT * np.linspace(0.4, 1, 1000) + 0.05 * chirp(8, 90, 2, DT, order=2))
    band, n = (18, 24, 66, 78), 8192
    frequency = np.fft.rfftfreq(n, DT)
    earth = sum(a * np.exp(-2j * np.pi * frequency * t) for a, t in [(3, 0.1), (-0.5, 0.4123)])
    late = np.exp(-2j * np.pi * frequency * start * DT)
    record = np.fft.irfft(earth * late * np.fft.rfft(force, n))[:1500]
    expected = np.fft.irfft(earth * np.interp(frequency, band, [0, 1, 1, 0]))[:300]
    found = correlate(record, force, DT, 0.6, times=[start * DT], method="decon", band=band)[0]
    assert db(expected, found - expected) > 60


def test_the_default_band_of_deconvolution_is_flat_inside_the_sweep():
    record = np.pad(5 * PILOT, (500, 500))
    spectrum = np.abs(np.fft.rfft(correlate(record, PILOT, DT, 2, method="decon")))
    np.testing.assert_allclose(spectrum[2 * 25 : 2 * 75], 5, rtol=0.01)


def test_axes_are_shot_source_receiver_lag():
    records = np.random.default_rng(2).normal(size=(4, 1400))
    pilots = np.stack([PILOT, 3 * PILOT[::-1]])
    found = correlate(records, pilots, DT, 0.1, times=[0.2, 0, 0.4])
    assert (found.shape, found.dtype) == ((3, 2, 4, 50), np.float32)
    np.testing.assert_allclose(found[2, 1, 3], direct(records[3], pilots[1], 50, 200), atol=1e-6)


def test_zeros_after_a_pilot_need_no_record():
    record = np.pad(PILOT, (100, 50))
    found = correlate(record, np.pad(PILOT, (0, 500)), DT, 0.1, times=[0.2])
    np.testing.assert_allclose(found[0], direct(record, PILOT, 50, 100), atol=1e-6)


def test_an_operator_pickles_and_passes_dead_traces():
    operator = Correlator(PILOT, DT, 0.1, method="decon")
    records = np.stack([PILOT, 0 * PILOT])
    found = pickle.loads(pickle.dumps(operator))(records)
    np.testing.assert_array_equal(found, operator(records))
    assert list(found.any(axis=1)) == [True, False]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"records": PILOT[:500]}, "correlated already"),
        ({"records": PILOT * np.nan}, "NaN"),
        ({"records": PILOT * 1e38}, "overflows"),
        ({"pilot": 0 * PILOT}, "all zeros"),
        ({"dt": 0}, "dt=0"),
        ({"method": "deconv"}, "did you mean decon"),
        ({"water_level": 0}, "water_level"),
    ],
)
def test_bad_arguments_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        correlate(**{"records": PILOT, "pilot": PILOT, "dt": DT, "listen": 0.1} | change)
