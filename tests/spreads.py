"""Gathers of Ricker wavelets in closed form, for the tests of artifact removal."""

from typing import NamedTuple

import numpy as np

DT = 0.002


def ricker(times, sizes=1.0, samples=700, frequency=45, dt=DT):
    """One event: a wavelet on each trace, at any fraction of a sample."""
    u = (np.pi * frequency * (np.arange(samples) * dt - np.asarray(times)[:, None])) ** 2
    return np.reshape(sizes, (-1, 1)) * (1 - 2 * u) * np.exp(-np.minimum(u, 60))


class Spread(NamedTuple):
    arrivals: np.ndarray
    reflections: np.ndarray
    artifacts: np.ndarray
    noise: np.ndarray
    picks: np.ndarray

    @property
    def clean(self):
        return self.arrivals + self.reflections + self.noise

    @property
    def gather(self):
        return self.clean + self.artifacts


def spread(seed=0, traces=64, source=1210.0, dt=DT, frequency=45):
    """First arrivals with statics and uneven coupling, their copies, and weak hyperbolas."""
    random = np.random.default_rng(seed)
    offsets = 40.0 * np.arange(traces) - source
    picks = 0.06 + np.abs(offsets) / 3000 + 0.002 * random.normal(size=traces)
    sizes = random.uniform(0.7, 1.3, traces) / (1 + np.abs(offsets) / 500)
    shape = {"samples": round(1.6 / dt), "dt": dt, "frequency": frequency}
    arrivals = ricker(picks, sizes, **shape)
    drift = 1 + 0.2 * np.linspace(-1, 1, traces)
    artifacts = sum(
        ricker(picks + lag, level * sizes * drift, **shape)
        for lag, level in ((0.21, 0.06), (0.33, -0.05), (0.58, 0.04), (0.9, -0.06))
    )
    reflections = sum(
        ricker(np.hypot(time, offsets / 3400), 0.02, **shape) for time in (0.45, 0.7, 0.95, 1.2)
    )
    return Spread(
        arrivals, reflections, artifacts, 1e-4 * random.normal(size=arrivals.shape), picks
    )
