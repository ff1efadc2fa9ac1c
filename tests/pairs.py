"""Records of a sweep and its reverse, written apart from the library."""

from typing import NamedTuple

import numpy as np
from scipy import signal

DT, LISTEN, BAND = 0.004, 1.5, (8, 12, 50, 60)
LAGS = round(LISTEN / DT)


def filtered(data, corners, dt=DT):
    n = 8 * data.shape[-1]
    gain = np.interp(np.fft.rfftfreq(n, dt), corners, [0, 1, 1, 0], 0, 0)
    return np.fft.irfft(np.fft.rfft(data, n) * gain, n)[..., : data.shape[-1]]


def random_sweep(seed=0, length=6.0):
    n = round(length / DT)
    sweep = filtered(np.random.default_rng(seed).normal(size=n), (4, 7, 60, 70))
    return sweep * signal.windows.tukey(n, 0.08) / (3 * sweep.std())


def polynomial(force):
    return 0.3 * force**2 + 0.1 * force**3


def with_memory(force):
    """A rectifier between two causal filters, which does not reverse with the force."""
    lagging = signal.lfilter(*signal.butter(2, 35, fs=1 / DT), force)
    return 0.6 * signal.lfilter(*signal.iirpeak(30, 1.5, 1 / DT), np.abs(lagging))


def undistorted(force):
    return 0 * force


class Shot(NamedTuple):
    forward: np.ndarray
    reverse: np.ndarray
    force: np.ndarray
    truth: np.ndarray
    breaks: np.ndarray
    source: np.ndarray

    @property
    def arguments(self):
        return self.forward, self.reverse, self.force, DT, LISTEN


def shot(distortion=polynomial, *, force=None, traces=8, noise=(0.002, 0.002), repeat=1, seed=0):
    """Two strong arrivals and a weak coda on each trace; noise is relative to the records."""
    rng = np.random.default_rng(seed + 100)
    force = random_sweep(seed) if force is None else force
    first = 15 + 4 * np.arange(traces)
    earth = 0.01 * rng.normal(size=(traces, LAGS)) * (np.arange(LAGS) > first[:, None])
    earth[:, -40:] = 0
    earth[np.arange(traces), first] = 1
    earth[np.arange(traces), 2 * first + 9] = -0.5
    sources = force + distortion(force), force[::-1] + repeat * distortion(force[::-1])
    records = [signal.fftconvolve(earth, source[None], axes=1) for source in sources]
    for record, level in zip(records, noise, strict=True):
        record += level * record.std() * rng.normal(size=record.shape)
    return Shot(*records, force, filtered(earth, BAND), first * DT, sources[0])


def error(estimate, truth):
    """What is wrong with an estimate, once one gain is allowed for."""
    return estimate * np.sum(truth**2) / np.sum(estimate * truth) - truth


def divided(record, force, band=BAND, dt=DT, lags=LAGS):
    """Plain deconvolution: equation 3f of the patent, and the band."""
    n = 4 * record.shape[-1]
    spectrum = np.fft.rfft(force, n)
    gain = np.interp(np.fft.rfftfreq(n, dt), band, [0, 1, 1, 0], 0, 0)
    power = np.abs(spectrum) ** 2
    inverse = gain * spectrum.conj() / (power + 1e-4 * power[gain > 0.99].mean())
    return np.fft.irfft(np.fft.rfft(record, n) * inverse, n)[..., :lags]
