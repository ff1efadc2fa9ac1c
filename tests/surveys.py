"""Slip-sweep surveys whose ghost-free records are known, made without the library."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from measures import chirp, db

LEVELS = {2: 0.22, 3: 0.15, 4: 0.06}


@dataclass(frozen=True)
class Layout:
    f1: float = 8
    f2: float = 64
    length: float = 8
    power: float = 1
    dt: float = 0.004
    listen: float = 2
    slips: tuple = (2.3, 2.9, 2.4, 3.1)
    receivers: int = 32
    roll: int = 0  # stations that the spread moves between shots
    stray: float = 0  # how far the radiated harmonics vary along the spread
    radiated: float = 1
    levels: tuple = tuple(LEVELS.items())
    seed: int = 0


@dataclass(frozen=True)
class Survey:
    dt: float
    pilot: np.ndarray
    force: np.ndarray
    times: np.ndarray
    stations: np.ndarray
    records: np.ndarray
    truth: np.ndarray

    def removed(self, clean):
        """How far all that is not the truth fell, in dB."""
        return db(self.records - self.truth, clean - self.truth)


def _earth(rng, offsets, frequency):
    """The spectra of a strong direct wave, a slow low-frequency wave and weak reflections."""
    x = np.abs(offsets)[:, None]

    def arrival(time):
        return np.exp(-2j * np.pi * frequency * time)

    spectrum = arrival(0.05 + x / 2000) / (1 + x / 120)
    spectrum += 2 * np.exp(-((frequency / 18) ** 2)) * arrival(0.1 + x / 900) / (1 + x / 120)
    for time in np.arange(0.45, 1.7, 0.17):
        spectrum += 0.008 * rng.normal() / time * arrival(np.hypot(time, x / 2600))
    return spectrum * np.cos(np.pi / 2 * frequency / frequency[-1]) ** 2


@cache
def survey(**changes):
    """Record continuously at every station, correlate, and cut; delays are exact."""
    at = Layout(**changes)
    rng = np.random.default_rng(at.seed)
    times = np.cumsum([0, *at.slips])
    shots, samples = len(times), round(at.listen / at.dt)
    count = at.receivers + at.roll * (shots - 1)
    stations = at.roll * np.arange(shots)[:, None] + np.arange(at.receivers)

    def harmonic(order, turn=0.0):
        return chirp(at.f1, at.f2, at.length, at.dt, order, turn, 0.4, at.power)

    pilot = harmonic(1)
    size = 2 ** int(np.ceil(np.log2((times[-1] + 2 * at.length + at.listen) / at.dt)))
    frequency = np.fft.rfftfreq(size, at.dt)
    clean = np.fft.rfft(1e-3 * rng.normal(size=(count, size)))
    ghosts, forces = np.zeros_like(clean), []
    for time, spread in zip(times, stations, strict=True):
        offsets = min(30, 960 / at.receivers) * (np.arange(count) - rng.uniform(*spread[[0, -1]]))
        earth = _earth(rng, offsets, frequency)
        earth *= np.exp(-2j * np.pi * frequency * time)
        drift = np.linspace(0, rng.uniform(-1, 1), len(pilot))
        parts = [level * harmonic(k, rng.uniform(0, 6) + drift) for k, level in at.levels]
        forces.append(pilot + sum(parts) + 1e-3 * rng.normal(size=len(pilot)))
        clean += earth * np.fft.rfft(pilot, size)
        for part in parts:
            wobble = np.exp(1j * (np.arange(count) / 12 + rng.uniform(0, 6)))[:, None]
            ghosts += at.radiated * (1 + at.stray * wobble) * earth * np.fft.rfft(part, size)

    def cut(spectra):
        spectra = spectra * np.fft.rfft(pilot, size).conj() / (pilot @ pilot)
        advance = np.exp(2j * np.pi * frequency * times[:, None])
        pairs = zip(stations, advance, strict=True)
        return np.array([np.fft.irfft(spectra[s] * a)[:, :samples] for s, a in pairs])

    return Survey(at.dt, pilot, np.array(forces), times, stations, cut(clean + ghosts), cut(clean))
