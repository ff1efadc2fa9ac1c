"""Slip-sweep surveys as a crew records them, from a vibrator that the library does not model.

The force is made in the time domain, and the truth by stacking start phases, with no fit.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import signal

from measures import db

TURNS = 12
FINER = 4


@dataclass(frozen=True)
class Job:
    f1: float = 8
    f2: float = 64
    length: float = 8
    dt: float = 0.004
    listen: float = 2
    slips: tuple = (2.32, 2.9, 2.44, 3.1)
    receivers: int = 36
    lines: int = 1
    strength: float = 1  # of the distortion
    sideways: float = 0  # how far the harmonics vary with direction
    hum: float = 0
    mains: float = 50
    offset: float = 0
    phases: tuple = (0,)  # degrees, shot after shot
    tops: tuple = (1,)  # factors on f2, shot after shot
    seed: int = 0


@dataclass(frozen=True)
class Delivery:
    dt: float
    pilot: np.ndarray
    force: np.ndarray
    times: np.ndarray
    raw: np.ndarray
    records: np.ndarray
    truth: np.ndarray

    def removed(self, clean, part=np.s_[:]):
        """How far all that is not the truth fell, in dB."""
        return db((self.records - self.truth)[part], (clean - self.truth)[part])


def _sweep(job, top, turn, finer=1):
    t = np.arange(round(job.length / job.dt) * finer) * job.dt / finer
    taper = np.sin(np.pi / 2 * np.clip(np.minimum(t, job.length - t) / 0.35, 0, 1)) ** 2
    cycles = job.f1 * t + (top * job.f2 - job.f1) * t**2 / (2 * job.length)
    return taper * np.sin(2 * np.pi * cycles + turn)


def _vibrator(rng, job):
    """Ground that stiffens under load, a valve with a dead band, and a baseplate that rings."""
    stiffening, dead_band = job.strength * rng.uniform([0.25, 0.06], [0.45, 0.12])
    rate = FINER / job.dt
    ring = signal.iirpeak(job.f2 * rng.uniform(0.4, 0.7), 1.5, rate)

    def force(drive):
        bent = stiffening * (np.exp(drive) - 1 - drive) - dead_band * np.tanh(8 * drive)
        bent = signal.lfilter(*signal.butter(1, 1.5, "high", fs=rate), bent)
        bent += 0.7 * signal.lfilter(*ring, bent)
        return signal.resample_poly(drive + bent, 1, FINER, window=("kaiser", 10))

    return force


def _earth(rng, job, distance):
    """Scattered arrivals that start with the first break and die away."""
    t = np.arange(round(job.listen / job.dt)) * job.dt
    after = t - 0.04 - distance[:, None] / 2200
    coda = signal.lfilter([0.3, 0.4, 0.3], 1, rng.normal(size=after.shape))
    level = np.where(after > 0, np.exp(-np.abs(after) / 0.12) + 0.004, 0) * (t < 0.9 * job.listen)
    return coda * level / (1 + distance[:, None] / 200)


@cache
def delivery(**changes):
    job = Job(**changes)
    dt, samples, rng = job.dt, round(job.listen / job.dt), np.random.default_rng(job.seed)
    starts = np.round(np.cumsum([0, *job.slips]) / dt).astype(int)
    y, x = np.divmod(np.arange(job.receivers), job.receivers // job.lines)
    places = 900 * x / max(x.max(), 1) + 150j * y
    size = round(job.length / dt) + samples
    t = np.arange(starts[-1] + size) * dt
    linear = 3e-4 * rng.normal(size=(job.receivers, len(t))) + job.offset * rng.normal(
        size=(len(x), 1)
    )
    for overtone in (1, 2, 3):
        if overtone * job.mains < 0.45 / dt:
            level, turn = job.hum / overtone * rng.lognormal(size=len(x)), rng.uniform(0, 7, len(x))
            linear += level[:, None] * np.sin(2 * np.pi * overtone * job.mains * t + turn[:, None])

    distortion, pilots, forces = np.zeros_like(linear), [], []
    for shot, start in enumerate(starts):
        top, turn = (row[shot % len(row)] for row in (job.tops, np.radians(job.phases)))
        vibrator, angles = _vibrator(rng, job), 2 * np.pi * np.arange(TURNS) / TURNS
        turned = np.array([vibrator(_sweep(job, top, turn + angle, FINER)) for angle in angles])
        fundamental = 2 / TURNS * np.cos(angles) @ turned
        away = places - rng.uniform(0, 900) - 1j * rng.uniform(0, places.imag.max())
        earth, span = _earth(rng, job, np.abs(away)), np.s_[:, start : start + size - 1]
        gain = 1 + job.sideways * (away * np.exp(1j * rng.uniform(0, 7))).real[:, None] / 600
        linear[span] += signal.fftconvolve(earth, fundamental[None], axes=1)
        distortion[span] += gain * signal.fftconvolve(earth, [turned[0] - fundamental], axes=1)
        pilots.append(_sweep(job, top, turn))
        forces.append(turned[0] + 1e-3 * rng.normal(size=len(fundamental)))

    def cut(recording):
        return np.array([recording[:, start : start + size] for start in starts])

    def correlate(raw):
        reversed_ = np.array([pilot[None, ::-1] / (pilot @ pilot) for pilot in pilots])
        return signal.fftconvolve(raw, reversed_, "valid", axes=2)[..., :samples]

    raw = cut(linear + distortion)
    pilot = pilots[0] if len(job.phases) == len(job.tops) == 1 else np.array(pilots)
    return Delivery(
        dt, pilot, np.array(forces), starts * dt, raw, correlate(raw), correlate(cut(linear))
    )
