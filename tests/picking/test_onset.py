"""Onsets on a hammer record made from ray theory, which the picker knows nothing of."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vibroseis.picking import pick_gather
from vibroseis.picking.onset import akaike

OFFSETS = 1.5 * (np.arange(48) - 17.3)
CLEAR = np.abs(OFFSETS) > 3  # nearer, the ground roll begins within the first cycle
SOIL, ROCK, DEPTH, AIR, ROLL = 250.0, 2200.0, 2.0, 340.0, 140.0  # m/s, and m


def hammer(dt=0.00025, lead=0.05, *, air=3.0, noise=0.03, statics=0.0, hum=0.0, seed=0):
    """Soil over rock. Returns the gather, and the true onsets in s from its first sample.

    air, noise, hum: amplitudes over that of the first arrival. Near the source the air wave comes
    first, a footstep precedes the shot, and the traces are clipped.
    """
    random, x = np.random.default_rng(seed), np.abs(OFFSETS)[:, None]
    time = dt * np.arange(round((lead + 0.3) / dt)) - lead

    def pulse(start, frequency, power=1):  # Berlage's
        lag = np.maximum(time - start, 0) * frequency
        return np.sin(2 * np.pi * lag) * (2 * lag) ** power * np.exp(power * (1 - 2 * lag))

    delays = statics * random.uniform(0, 1, x.shape)
    head = x / ROCK + 2 * DEPTH * np.sqrt(SOIL**-2 - ROCK**-2)
    first = np.minimum(x / SOIL, head) + delays
    size = 1 / (1 + x / 3) ** 1.5
    gather = -pulse(first, 60) + 20 * pulse(0.004 + x / ROLL + delays, 30, 2)
    gather += air * pulse(x / AIR, 600) + 2 * np.exp(-x / 3) * pulse(x / ROLL - 0.14, 40)
    gather += noise * random.normal(size=gather.shape) + 5 * random.normal(size=x.shape)
    gather += hum * np.sin(2 * np.pi * 50 * time + random.uniform(0, 6, x.shape))
    return np.clip(gather * size, -5, 5) if lead else gather * size, first[:, 0] + lead


def onsets(gather, dt=0.00025, lead=0.05, **options):
    return pick_gather(gather, dt, mode="onset", shot_time=lead, **options)


@pytest.mark.parametrize("dt", [0.000125, 0.0005])
@pytest.mark.parametrize("lead", [0, 0.05, 0.2])
def test_the_refraction_is_picked_and_not_the_stronger_air_wave(dt, lead):
    gather, truth = hammer(dt, lead)
    picks = onsets(gather, dt, lead)
    far = np.abs(OFFSETS) > 8  # where the refraction has overtaken the air wave
    assert picks.times[far] == pytest.approx(truth[far], abs=0.002)
    assert picks.times[CLEAR] == pytest.approx(truth[CLEAR], abs=0.007)
    assert picks.times.min() >= lead
    assert (picks.signs[far] == -1).all()


@given(st.integers(0, 1000))
def test_statics_survive_whatever_the_gains_and_polarities(seed):
    gather, truth = hammer(air=0, statics=0.004, seed=seed)
    random = np.random.default_rng(seed)
    gather *= random.choice([-1, 1], (48, 1)) * 10 ** random.uniform(-6, 6, (48, 1))
    errors = onsets(gather).times - truth
    assert np.quantile(np.abs(errors - np.median(errors)), 0.9) < 0.001


def test_hum_stronger_than_the_arrival():
    gather, truth = hammer(lead=0.1, air=0, hum=2)
    assert np.quantile(np.abs(onsets(gather, lead=0.1).times - truth), 0.85) < 0.002


def test_a_guide_selects_a_later_event():
    time, starts = 0.001 * np.arange(400), 0.05 + 0.002 * np.arange(20)
    lags = [np.maximum(time - starts[:, None] - delay, 0) for delay in (0, 0.2)]
    gather = sum(np.sin(300 * lag) * np.exp(-60 * lag) for lag in lags)
    picks = onsets(gather, 0.001, 0, guide=starts + 0.21, reach=0.03)
    assert picks.times == pytest.approx(starts + 0.2, abs=0.001)


def test_bad_traces_get_their_neighbours_times_and_no_confidence():
    gather, truth = hammer(air=0)
    gather[5], gather[40] = 0, np.random.default_rng(1).normal(size=gather.shape[1])
    picks = onsets(gather)
    assert picks.times[CLEAR] == pytest.approx(truth[CLEAR], abs=0.002)
    assert list(np.flatnonzero(picks.confidence < 0.2)) == [5, 40]


def test_confidence_falls_with_noise_and_off_the_line():
    levels = [np.median(onsets(hammer(air=0, noise=n)[0]).confidence) for n in (0.01, 0.1, 0.3)]
    assert levels[0] > 0.9
    assert levels == sorted(levels, reverse=True)
    gather, _ = hammer(air=0)
    gather[35] = np.roll(gather[35], -30)
    assert onsets(gather).confidence[30:].argmin() == 5


@pytest.mark.parametrize("mode", ["peak", "onset"])
def test_noise_alone_earns_no_confidence(mode):
    noise = np.random.default_rng(0).normal(size=(40, 800))
    assert np.median(pick_gather(noise, 0.002, mode=mode).confidence) < 0.2


def test_the_criterion_is_that_of_its_definition():
    power = np.random.default_rng(0).normal(size=12) ** 2
    direct = [
        k * np.log(power[:k].sum() / max(k - 1, 1)) + (10 - k) * np.log(power[k:10].mean())
        for k in range(1, 10)
    ]
    assert akaike(power[None], np.array([10]), 0)[0] == pytest.approx([*direct, *[np.inf] * 3])


def test_a_refraction_that_fades_into_the_noise_of_a_long_record():
    x, time = 40 * np.abs(np.arange(90) - 30.4)[:, None], 0.002 * np.arange(1200)
    truth = np.minimum(x / 900, 0.06 + x / 2800)
    lags = [35 * np.maximum(time - start, 0) for start in (truth, truth + 0.04 + x / 2e4)]
    first, second = (np.sin(2 * np.pi * lag) * 2 * lag * np.exp(1 - 2 * lag) for lag in lags)
    gather = (first + 2 * second) / (1 + x / 150) ** 1.5
    gather += 0.005 * np.random.default_rng(0).normal(size=gather.shape)
    assert np.quantile(np.abs(onsets(gather, 0.002, 0).times - truth[:, 0]), 0.9) < 0.006
