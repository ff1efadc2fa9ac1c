import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from hysteresis import Hysteretic
from measures import chirp, db
from vibroseis import (
    InputError,
    InputWarning,
    PilotCorrector,
    RealTimeCorrector,
    Vibrator,
    bandpass,
)
from vibroseis.predistortion.realtime import sweep_in_real_time

DT = 0.002
UP, DOWN = chirp(5, 40, 6, DT), chirp(60, 5, 6, DT)
RANDOM = signal.sosfilt(
    signal.butter(8, (8, 60), "band", fs=1 / DT, output="sos"),
    np.random.default_rng(0).normal(size=len(UP)),
)
RANDOM *= signal.windows.tukey(len(UP), 0.06) / np.abs(RANDOM).max()
WIDE = (0, 0, 80, 90)
FRESH = pickle.dumps(RealTimeCorrector(UP, DT, peak=1.05))


class Bent:
    """A delay of `lag` samples, a square and a cube, and a sensor of this gain."""

    def __init__(self, lag=0, gain=1.0):
        self.held, self.gain = np.zeros(lag), gain

    def __call__(self, pilot):
        x, self.held = np.split(np.append(self.held, pilot), [len(pilot)])
        return self.gain * (x + 0.1 * x**2 - 0.1 * x**3)


def harmonics(force):
    """The second and third harmonic of UP's middle, by least squares."""
    waves = [chirp(5, 40, 6, DT, k, turn) for k in (1, 2, 3) for turn in (0, np.pi / 2)]
    design = np.transpose([*waves, np.ones(len(UP))])[500:1400]
    return np.linalg.lstsq(design, force[500:1400])[0][2:6]


@pytest.mark.parametrize(("lag", "gain"), [(0, 1), (4, 1), (2, -2e5)])
def test_harmonics_are_cancelled_within_the_sweep(lag, gain):
    force = sweep_in_real_time(RealTimeCorrector(UP, DT, band=WIDE), Bent(lag, gain), 50, 12)
    assert db(harmonics(Bent()(UP)), harmonics(force / gain)) > 25


@pytest.mark.parametrize("target", [DOWN, RANDOM], ids=["down", "random"])
def test_other_sweeps_improve(target):
    force = sweep_in_real_time(RealTimeCorrector(target, DT), Bent(), 50, 12)
    before, after = (signal.detrend((f - target)[2000:2800]) for f in (Bent()(target), force))
    assert db(before, after) > 6


def test_the_simulated_vibrator_is_cleaned():
    force = sweep_in_real_time(RealTimeCorrector(UP, DT, band=WIDE), Vibrator(DT, "hard"), 50, 12)
    assert db(harmonics(Vibrator(DT, "hard")(UP)), harmonics(force)) > 12


def fall(target, make_vibrator, band):
    """The dB by which the whole sweep's error falls within the band."""
    corrector = RealTimeCorrector(target, DT)
    force = sweep_in_real_time(corrector, make_vibrator(), 50, 12)
    plain = make_vibrator()(target)
    measured = db(*bandpass(np.array([plain, force]) - target, DT, band))
    assert corrector.distortion(plain) - corrector.distortion() == pytest.approx(measured, abs=2)
    return measured


def test_the_valves_steps_are_learnt_from_the_first_cycles():
    """Harmonics alone gain 7 dB here."""
    assert fall(chirp(3, 60, 12, DT, taper=0.4), lambda: Vibrator(DT, "hard"), (2, 3, 58, 60)) > 11


def test_a_vibrator_with_hysteresis_and_a_dead_band_is_cleaned():
    """No term of the corrector's models has a state that depends on the path, as this one has."""
    assert fall(chirp(5, 70, 8, DT), lambda: Hysteretic(DT, 0), (4, 5, 68, 70)) > 15


def test_the_fundamental_follows_a_lag_of_over_half_a_cycle():
    assert fall(chirp(5, 70, 8, DT), lambda: Bent(5), (4, 5, 68, 70)) > 25


def test_a_corrected_pilot_is_a_better_start():
    start = PilotCorrector(UP, DT).learn(UP, lambda pilot: Vibrator(DT)(pilot), 4).pilot
    cold, warm = (
        sweep_in_real_time(RealTimeCorrector(UP, DT, pilot=pilot), Vibrator(DT), 50, 12)
        for pilot in (UP, start)
    )
    assert db(*bandpass(np.array([cold, warm]) - UP, DT, (4, 5, 38, 40))) > 6


def test_a_sensors_bias_does_not_reach_the_pilot():
    plain, biased = pickle.loads(FRESH), pickle.loads(FRESH)
    sweep_in_real_time(plain, Bent(), 50, 12)
    sweep_in_real_time(biased, lambda pilot: Bent()(pilot) + 0.2, 50, 12)
    np.testing.assert_allclose(biased.pilot, plain.pilot, atol=0.01)


@given(steps=st.lists(st.tuples(st.integers(0, 90), st.integers(0, 90)), max_size=12))
def test_any_pieces_keep_within_the_peak_whatever_is_observed(steps):
    corrector, seen, random = pickle.loads(FRESH), 0, np.random.default_rng(1)
    for asked, arrived in steps:
        assert len(corrector.next_pilot(asked)) == asked
        force = 0.6 * corrector.pilot[seen : seen + arrived]
        corrector.observe(force + 0.05 * random.normal(size=len(force)))
        seen += len(force)
    corrector.next_pilot(10**6)
    assert corrector.pilot.shape == UP.shape
    assert np.abs(corrector.pilot).max() <= 1.05
    assert np.abs(corrector.pilot[[0, -1]]).max() < 1e-6


def test_without_force_the_pilot_is_sent_as_it_is():
    np.testing.assert_array_equal(pickle.loads(FRESH).next_pilot(len(UP)), UP)


def test_a_sensor_that_fails_does_not_drive_the_pilot_up():
    corrector = RealTimeCorrector(UP, DT)
    with pytest.warns(InputWarning, match="silent"):
        sweep_in_real_time(corrector, lambda x: Bent()(x) * (len(corrector.pilot) <= 1000), 50, 12)
    assert np.abs(corrector.pilot).max() < 1.5
    np.testing.assert_allclose(corrector.pilot[1300:], UP[1300:], atol=1e-6)


@pytest.mark.parametrize("delay", [0, 7])
def test_the_published_update_on_a_pure_gain(delay):
    """The noise is 0.2 of the target, so equation 11 gives P - 0.2 beta P(t - delay)."""
    corrector = RealTimeCorrector(RANDOM, DT, method="operator", beta=0.8, delay=delay * DT)
    corrector.observe(1.2 * corrector.next_pilot(1500))
    expected = 0.2 * 0.8 * np.roll(RANDOM, delay)[1500:1700]
    # The water level costs a part of the correction.
    assert db(expected, RANDOM[1500:1700] - corrector.next_pilot(200) - expected) > 10


def test_the_portion_form_convolves_the_pilot_as_sent():
    sent = {}
    for convolve in ("whole", "portion"):
        corrector = RealTimeCorrector(RANDOM, DT, method="operator", convolve=convolve)
        sweep_in_real_time(corrector, lambda pilot: 1.2 * pilot, 100, 0)
        sent[convolve] = corrector.pilot[1500:]
        # The fixed point of g = 1 - beta (1.2 g - 1).
        level = sent[convolve] @ RANDOM[1500:] / (RANDOM[1500:] @ RANDOM[1500:])
        assert level == pytest.approx(1.5 / 1.6, abs=0.02)
    assert not np.allclose(*sent.values(), atol=1e-4)


def test_misuse_is_refused():
    corrector = pickle.loads(FRESH)
    corrector.next_pilot(10)
    for call, message in (
        (lambda: corrector.observe(np.ones(11)), "only 10"),
        (lambda: corrector.observe([np.nan]), "NaN"),
        (lambda: corrector.next_pilot(-1), "whole number"),
        (lambda: RealTimeCorrector(UP, DT, delay=0.1), 'method="published"'),
        (lambda: RealTimeCorrector(UP, DT, pilot=UP[1:]), "samples"),
    ):
        with pytest.raises(InputError, match=message):
            call()
