import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from measures import chirp
from vibroseis.errors import InputError
from vibroseis.source.quality import QualityMeter
from vibroseis.source.sweeps.msequence import m_sequence_sweeps
from vibroseis.source.sweeps.pseudorandom import random_sweeps
from vibroseis.source.sweeps.swept import swept_sine

DT = 0.002
TIME = np.arange(3000) * DT


def harmonic(order=1, degrees=0.0):
    return chirp(6, 42, 6, DT, order, np.radians(degrees))


@pytest.fixture(scope="module")
def meter():
    return pickle.loads(pickle.dumps(QualityMeter(harmonic(), DT)))


@given(st.floats(-170, 170), st.floats(0, 0.4), st.floats(0, 0.3), st.floats(1e-3, 1e6))
def test_known_phase_levels_and_force_are_read(meter, degrees, second, third, scale):
    force = harmonic(1, degrees) + second * harmonic(2, 40) + third * harmonic(3) + 5
    sweep = meter(scale * force)
    assert np.allclose(sweep.phase[meter.judged], degrees, atol=0.1)
    assert np.allclose(sweep.force[meter.judged], scale, rtol=2e-3)
    assert np.allclose(sweep.harmonics[:, meter.judged].T / 100, [second, third, 0, 0], atol=2e-3)
    assert np.allclose(sweep.distortion[meter.judged] / 100, np.hypot(second, third), atol=5e-3)
    assert sweep.summary["phase_peak"] == pytest.approx(abs(degrees), abs=0.1)


def test_a_delay_is_a_negative_phase_that_grows_with_frequency(meter):
    sweep = meter(np.pad(harmonic(), (2, 500)))
    assert np.allclose(sweep.phase[meter.judged], -1.44 * (6 + 6 * TIME[meter.judged]), atol=0.2)
    assert sweep.summary["phase_average"] == pytest.approx(1.44 * 24, abs=0.2)


def test_total_distortion_counts_what_is_no_listed_harmonic_up_to_the_bandwidth(meter):
    force = harmonic() + 0.1 * np.sin(2 * np.pi * 230 * TIME) + 0.2 * harmonic(2)
    assert meter(force).summary["distortion_average"] == pytest.approx(np.hypot(10, 20), abs=0.2)
    narrow = QualityMeter(harmonic(), DT, harmonics=2, bandwidth=50)(force)
    for curve in (narrow.distortion, narrow.harmonics[0]):
        assert np.allclose(curve[500:1100], 20, atol=0.4)  # the harmonic is under 40 Hz
        assert curve[2000:2700].max() < 0.5  # and over 60 Hz


def test_a_low_dwell_and_a_downsweep_are_no_weakness():
    pilot = swept_sine(60, 3, 8, DT, low_dwell=6).pilot
    summary = QualityMeter(pilot, DT)(2e5 * pilot).summary
    assert summary["force_least"] == pytest.approx(2e5, rel=0.03)
    assert summary["distortion_peak"] < 2


def test_limits_are_ceilings_and_floors(meter):
    sweep = meter((1 - 0.3 * np.exp(-((TIME - 3) ** 2))) * harmonic(1, 8))
    assert sweep.summary["force_least"] == pytest.approx(0.7, abs=0.005)
    assert sweep.breaches(phase_peak=9, force_least=0.6, distortion_peak=1) == []
    assert sweep.breaches(phase_peak=7, force_least=0.8) == ["phase_peak", "force_least"]


def test_a_dead_sweep_has_zero_curves_and_breaks_any_limit(meter):
    sweep = meter(np.full(3000, 0.1))
    assert sweep.dead
    assert not any(sweep.summary.values())
    assert sweep.breaches(phase_peak=10) == ["phase_peak"]


@pytest.mark.parametrize("setting", [{"skip": 3}, {"window": 500}, {"bandwidth": 300}])
def test_impossible_settings_are_refused(setting):
    with pytest.raises(InputError, match=next(iter(setting))):
        QualityMeter(harmonic(), DT, **setting)


@pytest.mark.parametrize("make", [random_sweeps, m_sequence_sweeps])
def test_a_pseudo_random_pilot_is_measured_against_what_a_linear_vibrator_makes(make):
    band = (6, 12, 70, 90)
    (sweep,) = make(band, 6, DT) if make is random_sweeps else make(12, DT, band=band)
    linear = 3 * sweep.turned(-8).pilot
    noise = np.random.default_rng(0).normal(size=len(linear)) * linear.std()
    quality = QualityMeter(sweep.pilot, DT)(linear + 0.2 * noise)
    assert np.median(quality.phase) == pytest.approx(-8, abs=1)
    assert quality.summary["force_average"] == pytest.approx(3 * np.abs(sweep.pilot).max(), 0.02)
    assert quality.summary["distortion_average"] == pytest.approx(20, abs=1.5)
    assert np.isnan(quality.summary["h2_average"])
    assert not quality.harmonics.any()


def test_a_resonance_is_no_distortion_of_a_pseudo_random_pilot_and_a_drop_in_force_is_seen():
    pilot = random_sweeps((6, 12, 70, 90), 6, DT)[0].pilot
    meter, ringing = QualityMeter(pilot, DT), 0.7 ** np.arange(20) * np.cos(0.6 * np.arange(20))
    assert meter(np.convolve(pilot, ringing)).summary["distortion_peak"] < 1
    drop = 1 - 0.5 * np.exp(-(((TIME - 3) / 0.7) ** 2))
    assert meter(pilot * drop).summary["force_least"] == pytest.approx(0.5, abs=0.05)
    assert meter(0 * pilot).dead
