import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from measures import db
from vibroseis.errors import InputError
from vibroseis.simulate.blending import blend, slip_times

DT = 0.002
RANDOM = np.random.default_rng(0)
EARTH, FORCES = RANDOM.normal(size=(3, 2, 40)), RANDOM.normal(size=(3, 100))


@given(st.lists(st.integers(0, 400), min_size=3, max_size=3))
def test_record_is_the_sum_of_delayed_convolutions(starts):
    expected = np.zeros((2, max(starts) + 140))
    for gather, force, start in zip(EARTH, FORCES, starts, strict=True):
        expected[:, start : start + 139] += [np.convolve(trace, force) for trace in gather]
    assert db(expected, blend(EARTH, FORCES, DT, np.multiply(starts, DT)) - expected) > 110


@given(st.floats(0, 0.3))
def test_a_start_between_samples_delays_exactly(start):
    def pulse(time):
        return np.exp(-(((time - 0.2) / 0.03) ** 2)) * np.cos(2 * np.pi * 180 * time)

    record = blend([[1.0]], pulse(np.arange(200) * DT), DT, [start])[0]
    assert db(record, record - pulse(np.arange(len(record)) * DT - start)) > 85


def test_cut_records_are_windows_of_the_continuous_one_noise_included():
    starts = np.array([16300, 16350, 16420])
    whole = blend(EARTH[0], FORCES, DT, starts * DT, noise=0.5)
    records = blend(EARTH[0], FORCES, DT, starts * DT, noise=0.5, cut=True)
    np.testing.assert_allclose(records, [whole[:, s : s + 140] for s in starts], atol=1e-4)
    assert whole[:, :16000].std() == pytest.approx(0.5, 0.02)


def test_without_times_the_sources_are_simultaneous():
    expected = sum(blend(gather, force, DT) for gather, force in zip(EARTH, FORCES, strict=True))
    np.testing.assert_allclose(blend(EARTH, FORCES, DT), expected, atol=1e-4)


def test_slips_fill_their_range():
    slips = np.diff(slip_times(5000, 4, 4.1, DT))
    assert (slips.min(), slips.max()) == pytest.approx((4, 4.1))


def test_counts_must_match():
    with pytest.raises(InputError, match="3 earth gathers for 2 shots"):
        blend(EARTH, FORCES, DT, [0, 1])


@pytest.mark.parametrize("mains", [50.0, 60.0])
def test_hum_has_its_level_and_lies_on_the_odd_harmonics_of_the_mains(mains):
    earth = np.eye(1, 2000) * np.ones((300, 1))
    hum = blend(earth, np.zeros(2000), 0.001, hum=0.2, mains=mains)
    assert np.sqrt(np.mean(hum**2)) == pytest.approx(0.2, rel=0.1)
    power = (np.abs(np.fft.rfft(hum * np.hanning(4000))) ** 2).sum(axis=0)
    lines = np.abs(np.fft.rfftfreq(4000, 0.001)[:, None] - mains * np.array([1, 3, 5])) < 1
    np.testing.assert_allclose(power @ lines / power.sum(), np.array([100, 4, 1]) / 105, rtol=0.01)


def test_overlapping_records_share_their_hum():
    records = blend(np.eye(2, 100), np.zeros(100), 0.002, [0, 0.1], cut=True, hum=1)
    np.testing.assert_allclose(records[0, :, 50:], records[1, :, :-50], atol=1e-5)
