"""Measures and signals for tests, written apart from the library."""

import numpy as np


def db(large, small):
    """The energy ratio in dB."""
    return 10 * np.log10(_energy(large) / (_energy(small) + 1e-300))


def _energy(x):
    return np.sum(np.abs(x).astype(float) ** 2)


def chirp(f1, f2, length, dt, order=1, turn=0.0, taper=0.25, power=1.0):
    """Harmonic `order` of a cosine-tapered sweep, faded out before it would alias."""
    t = np.arange(round(length / dt)) * dt
    frequency = f1 + (f2 - f1) * (t / length) ** power
    phase = 2 * np.pi * (f1 * t + (f2 - f1) * length / (power + 1) * (t / length) ** (power + 1))
    envelope = np.sin(np.pi / 2 * np.clip(np.minimum(t, t[-1] - t) / taper, 0, 1)) ** 2
    unaliased = np.clip((0.45 / dt - order * frequency) * 20 * dt, 0, 1)
    return envelope * unaliased * np.sin(order * phase + turn)
