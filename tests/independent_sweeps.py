"""Surveys of vibrators that sweep whenever they are ready, built apart from the library."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import fft, signal

from hysteresis import Hysteretic
from measures import chirp, db

DT, LISTEN, LAGS = 0.004, 2.0, 500
PILOT = chirp(8, 60, 4, DT)
_FINE = 3  # the vibrator is simulated at this multiple of the rate, lest its harmonics alias


@cache
def hysteretic_forces(f1=8, f2=60, turn=0.0):
    """The (8, time) forces of a sweep on as many patches of ground."""
    pilot = chirp(f1, f2, 4, DT / _FINE, turn=turn)
    fine = [Hysteretic(DT / _FINE, seed)(pilot) for seed in range(8)]
    return signal.resample_poly(fine, 1, _FINE, axis=1, window=("kaiser", 10))


def fundamentals(f1=8, f2=60, turn=0.0):
    """The part of those forces that turns as fast as the pilot's start phase does."""
    angles = np.arange(6) * np.pi / 3
    forces = np.array([hysteretic_forces(f1, f2, turn + angle) for angle in angles])
    return np.tensordot(np.cos(angles), forces, 1) / 3


@cache
def forces(f1=8, f2=60, turn=0.0):
    """Those forces under a controller that keeps the fundamental on the pilot."""
    distortion = hysteretic_forces(f1, f2, turn) - fundamentals(f1, f2, turn)
    return chirp(f1, f2, 4, DT, turn=turn) + 4 * distortion


def responses(offsets):
    """(..., lag) responses: a first arrival, ground roll, and reflections down to -40 dB."""
    x, frequency = np.abs(offsets)[..., None], fft.rfftfreq(2 * LAGS, DT)

    def event(time):
        return np.exp(-2j * np.pi * frequency * time)

    spectrum = 200 / (200 + x) * event(0.1 + np.hypot(x, 60) / 2000)
    spectrum += 400 / (200 + x) * event(0.15 + x / 800) * np.exp(-((frequency / 18) ** 2))
    for time, size in (0.6, 0.05), (0.9, -0.03), (1.2, 0.02), (1.5, -0.01), (1.75, 0.01):
        spectrum += size * event(np.hypot(time, x / 2800))
    return fft.irfft(spectrum * np.exp(-((frequency / 95) ** 8)))[..., :LAGS]


def blend(earths, sources, times):
    """The (receiver, time) record of (shot, receiver, lag) responses, at any start times."""
    length = earths.shape[-1] + np.shape(sources)[-1] + 8
    size = fft.next_fast_len(length, True)
    whole, fraction = np.divmod(np.asarray(times) / DT + 1e-9, 1)
    delays = np.exp(-2j * np.pi * np.outer(fraction, fft.rfftfreq(size)))
    heard = fft.irfft(fft.rfft(earths, size) * (fft.rfft(sources, size) * delays)[:, None], size)
    record = np.zeros((earths.shape[1], int(whole.max()) + length))
    for start, shot in zip(whole.astype(int), heard, strict=True):
        record[:, start : start + length] += shot[:, :length]
    return record


def alone(earths, pilots):
    """What correlation gives for each shot alone, from a perfect vibrator."""
    pilots, size = np.atleast_2d(pilots), 4096
    wavelets = np.abs(fft.rfft(pilots, size)) ** 2 / np.sum(pilots**2, axis=1, keepdims=True)
    return fft.irfft(fft.rfft(earths, size) * wavelets[:, None])[..., : earths.shape[-1]]


def fleet_times(shots, fleets=1, interval=1.0, seed=0):
    """Start times in order along the line, of which each fleet has a part."""
    waits = np.random.default_rng(seed).uniform(0.5, 1.5, (fleets, shots // fleets))
    return (fleets * interval * np.cumsum(waits, axis=1)).ravel()


class Survey(NamedTuple):
    raw: np.ndarray
    times: np.ndarray
    forces: np.ndarray
    earths: np.ndarray
    truth: np.ndarray

    def score(self, records):
        """Signal over error, in dB."""
        return db(self.truth, records - self.truth)

    def late_score(self, records):
        """The same for the last 0.6 s, whose reflections are 40 dB under the first arrivals."""
        return db(self.truth[..., 350:], (records - self.truth)[..., 350:])


def survey(shots=48, receivers=1, *, times=None, offsets=None, **schedule):
    """Shots 10 m apart, or at (shot, receiver) offsets, a second apart on average."""
    if offsets is None:
        offsets = 10.0 * (np.arange(shots)[:, None] - shots / 2) + 35 * np.arange(receivers)
    times = fleet_times(len(offsets), **schedule) if times is None else times
    earths, sources = responses(offsets), forces()[np.arange(len(offsets)) * 3 % 8]
    return Survey(blend(earths, sources, times), times, sources, earths, alone(earths, PILOT))
