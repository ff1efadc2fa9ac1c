import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import BSpline

from measures import chirp, db
from vibroseis import InputError, decompose_force
from vibroseis.signal import splines
from vibroseis.source.phase_law import SweepLaw

DT = 0.002


@given(st.lists(st.floats(0.1, 3), min_size=3, max_size=9))
def test_splines_match_scipy_between_the_outer_knots(gaps):
    knots = np.cumsum([0, *gaps])
    x = np.linspace(0, knots[-1], 50)
    padded = np.pad(knots, 3, "reflect", reflect_type="odd")
    assert np.allclose(splines.basis(x, knots), BSpline.design_matrix(x, padded, 3).toarray())


@settings(max_examples=8)
@given(st.floats(3, 12), st.floats(50, 120), st.floats(1, 1.8), st.booleans())
def test_the_law_recovers_frequency_from_samples(low, high, power, rising):
    f1, f2 = (low, high) if rising else (high, low)
    law = SweepLaw(np.pad(37 * chirp(f1, f2, 10, DT, power=power), (0, 400)), DT)
    expected = f1 + (f2 - f1) * (np.arange(5000) / 5000) ** power
    assert law.rising == rising
    assert np.abs(law.frequency[:5000] - expected)[100:-100].max() < 0.1


@pytest.mark.parametrize("order", [2, 3, 5])
def test_ghost_lags_follow_the_closed_form_for_a_linear_sweep(order):
    f1, f2, length = 6, 84, 14
    law = SweepLaw(chirp(f1, f2, length, DT, taper=0.2), DT)
    expected = -(order - 1) * length / (f2 - f1) * np.array([f2 / order, f1])
    # The faint start of the taper does not count, which moves the near end by about 0.1 s an order.
    assert np.allclose(law.ghost_lags(order), expected, atol=0.07 * order)


def test_a_harmonic_outside_the_band_has_no_ghost():
    assert SweepLaw(chirp(30, 80, 6, DT), DT).ghost_lags(3) is None


@pytest.mark.parametrize(("method", "floor"), [("adaptive", 35), ("mask", 18)])
@pytest.mark.parametrize("band", [(8, 60), (60, 8)])
def test_each_part_is_recovered_and_all_add_up(method, floor, band):
    drift = np.linspace(0, 2, 5000)
    parts = [
        level * chirp(*band, 10, DT, k, k * drift) for k, level in enumerate((1, 0.2, 0.15), 1)
    ]
    got = decompose_force(sum(parts), chirp(*band, 10, DT), DT, harmonics=3, method=method)
    assert min(db(want, found - want) for want, found in zip(parts, got, strict=False)) > floor
    assert np.allclose(got.sum(axis=0), sum(parts))


def test_half_orders_come_after_the_whole_ones():
    pilot, half = chirp(10, 60, 10, DT), 0.1 * chirp(10, 60, 10, DT, 1.5)
    got = decompose_force([pilot + half] * 2, pilot, DT, harmonics=2, subharmonics=True)
    assert got.shape == (2, 6, 5000)
    assert db(half, got[1, 3] - half) > 30


def test_a_kinked_sweep_from_a_noisy_recording():
    frequency = np.interp(np.arange(6000), [0, 2000, 6000], [4, 12, 90])
    phase = 2 * np.pi * DT * np.cumsum(frequency)
    envelope = np.clip(np.minimum(np.arange(6000), np.arange(6000)[::-1]) / 200, 0, 1)
    second = 0.2 * envelope * np.cos(2 * phase)
    pilot = envelope * np.sin(phase)
    recorded = np.pad(pilot, (0, 1500)) + 2e-3 * np.random.default_rng(0).normal(size=7500)
    got = decompose_force(np.pad(pilot + second, (0, 1500)), recorded, DT)
    assert db(second, got[1, :6000] - second) > 28


@pytest.mark.parametrize(
    ("pilot", "message"),
    [
        (np.random.default_rng(0).normal(size=4000), "not a single swept sine"),
        (np.sin(np.arange(4000) / 300), "under 8 cycles"),
        (np.zeros(4000), "all zeros"),
    ],
)
def test_unfit_pilots_are_refused(pilot, message):
    with pytest.raises(InputError, match=message):
        decompose_force(np.ones(4000), pilot, DT)
