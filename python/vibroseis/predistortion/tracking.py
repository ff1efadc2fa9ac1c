"""Follows the distortion of a force while the sweep is under way.

The force is modelled as carriers, known in advance from the target, with complex gains that drift
slowly. A Kalman filter tracks the gains, and the same carriers then cancel them.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vibroseis.errors import InputError
from vibroseis.predistortion.measured_force import LONGEST_LAG, parabolic_peak
from vibroseis.predistortion.target import Target
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array
from vibroseis.signal.filters import trapezoid
from vibroseis.source.phase_law import SweepLaw

# What is expected of a vibrator, as rms fractions of its peak force.
_BEND = 0.2  # a square or a cube without memory
_SPREAD = 0.005  # what the second harmonic holds besides at first; higher ones go as 1 / order
_LARGEST = 0.2  # the most that the second harmonic can need; higher ones go as 1 / order
_LARGEST_LINEAR = 3.0  # the same for the fundamental, which may need turning by half a cycle
_RANDOM_SPREAD = 0.3  # any carrier of a pseudo-random sweep
_OFFSET = 0.005  # what wanders of a sensor's bias
_MISFIT = 0.015  # what the carriers leave out at full drive, in samples of `_MISFIT_INTERVAL` s
_MISFIT_INTERVAL = 0.002
_FAINT = 0.1  # of that misfit, which is left however faint the drive
# Random walks, over a gain's first spread in one second.
_DRIFT, _ACCELERATION = 12.0, 4.0  # of a chirp's gain, and of its rate of change in 1/s
_RANDOM_PACE = 1e-3  # of those, for a pseudo-random sweep, which does not glide

_SUBBANDS = 6
_ENOUGH = 0.002  # s at the pilot's peak: the least energy from which to judge the vibrator
_CLEARLY = 0.1  # of the force's energy: the margin by which a polarity must fit better
_MEMORY = 4.0  # s, of the estimate of the lag


class Carriers(NamedTuple):
    """Signals of which the force's error is a sum, with complex gains.

    waves: complex (carrier, time). frequency: of each, in Hz, and weight: how much of each is to
    be cancelled, both (carrier, time). linear: (carrier,), which are parts of the target itself.
    spread: (carrier,), the size expected of each gain. pace: how fast they wander, 1 for a chirp.
    largest: (carrier,), the most of each that a correction may hold, over the pilot's peak.
    ties: (pattern, carrier), sets of real gains that are expected to come together.
    """

    waves: Array
    frequency: Array
    weight: Array
    linear: Array
    spread: Array
    largest: Array
    pace: float
    ties: Array


def carriers_of(target: Target, harmonics: int) -> Carriers:
    """The harmonics of a swept sine; of any other sweep, its square and cube in sub-bands."""
    try:
        law = SweepLaw(target.samples, target.dt) if target.swept else None
    except InputError:
        law = None
    if law is None:
        return _powers(target)
    # Order 0 is the rectified load, and the last carrier the fundamental's loss at high drive.
    orders = np.append(np.arange(harmonics + 1), 1)
    growth = np.append([2, 1, 2], np.full(harmonics - 1, 3))  # with the envelope
    waves = np.stack([law.harmonic(order) for order in orders])
    waves *= law.envelope ** (growth[:, None] - 1)
    frequency = np.outer(orders, law.frequency)
    weight = trapezoid(frequency, target.band) * (orders > 0)[:, None]
    spread = _SPREAD * 2 / np.maximum(orders, 2)
    # A square and a cube without memory show themselves within a fraction of a cycle.
    ties = np.zeros((2, len(orders)))
    ties[0, [0, 2]] = _BEND  # cos^2 = (1 + cos 2x) / 2
    ties[1, [-1, 3]] = _BEND, _BEND / 3  # cos^3 = (3 cos x + cos 3x) / 4
    largest = _LARGEST * 2 / np.maximum(orders, 2)
    largest[1] = _LARGEST_LINEAR
    return Carriers(waves, frequency, weight, orders == 1, spread, largest, 1.0, ties)


def _powers(target: Target) -> Carriers:
    length, factor = len(target.samples), 2  # a cube at twice the rate leaves the band unaliased
    fine = factor * fft.irfft(target.spectrum / target.peak, factor * target.size)
    powers = np.stack([fine, fine**2, fine**3 - fine * (fine @ fine**3) / (fine @ fine)])
    spectra = fft.rfft(powers)[:, None, : len(target.frequency)] / factor
    centres = np.linspace(0, target.frequency[-1], _SUBBANDS)
    bands = np.clip(1 - np.abs(target.frequency - centres[:, None]) / centres[1], 0, 1)
    waves = fft.ifft(2 * spectra * bands * target.passed, target.size)
    waves = waves[..., :length].reshape(-1, length)
    linear = np.arange(len(waves)) < _SUBBANDS
    return Carriers(
        waves,
        frequency=np.broadcast_to(np.tile(centres, len(powers))[:, None], waves.shape),
        weight=np.broadcast_to(1.0, waves.shape),
        linear=linear,
        spread=np.full(len(waves), _RANDOM_SPREAD),
        largest=np.where(linear, _LARGEST_LINEAR, 2 * _LARGEST),
        pace=_RANDOM_PACE,
        ties=np.zeros((0, len(waves))),
    )


class GainTracker:
    """A Kalman filter for the carriers' gains and their rates of change, in several signals.

    It is linear and its variances are all in proportion. So a signal's unit does not matter, and
    the gains of a weighted sum of the signals can be had whenever the weights become known.
    """

    def __init__(self, carriers: Carriers, dt: float, signals: int) -> None:
        self._waves, self._dt = carriers.waves, dt
        # The state: real and imaginary parts of the gains, a sensor's offset, then their rates.
        spread = np.append(np.tile(carriers.spread, 2), _OFFSET)
        self._count = len(spread)
        self._growth = (carriers.pace * np.append(_DRIFT * spread, _ACCELERATION * spread)) ** 2
        self._covariance = np.diag(np.append(spread**2, self._growth[self._count :]))
        self._covariance[self._count - 1, self._count - 1] = 1.0  # the offset may be of any size
        real = slice(len(carriers.spread))
        self._covariance[real, real] += carriers.ties.T @ carriers.ties
        self._state = np.zeros((2 * self._count, signals))
        loudness = np.maximum.accumulate(np.abs(carriers.waves[carriers.linear].sum(axis=0)))
        misfit = _MISFIT * np.maximum((loudness / loudness[-1]) ** 3, _FAINT)
        self._variance = misfit**2 * _MISFIT_INTERVAL / dt
        self.seen = 0  # samples; the state is that of the next

    def update(self, signals: Array) -> None:
        """Take in the next few samples, as (time, signal)."""
        n, count, state, covariance = len(signals), self._count, self._state, self._covariance
        span = n * self._dt
        state[:count] += span * state[count:]
        covariance[:count] += span * covariance[count:]
        covariance[:, :count] += span * covariance[:, count:]
        covariance[np.diag_indices(2 * count)] += span * self._growth

        waves = self._waves[:, self.seen : self.seen + n]
        design = np.vstack([waves.real, -waves.imag, np.ones(n)])
        design = np.vstack([design, design * (self._dt * np.arange(-n, 0))]).T
        shared = design @ covariance
        misfit = np.diag(self._variance[self.seen : self.seen + n])
        kalman = np.linalg.solve(shared @ design.T + misfit, shared).T
        state += kalman @ (signals - design @ state)
        covariance -= kalman @ shared
        self._covariance = (covariance + covariance.T) / 2
        self.seen += n

    def gains(self, weights: Array, ahead: Array) -> Array:
        """The complex (carrier, time) gains of a sum of the signals, `ahead` s from now."""
        now, rate = (self._state @ weights).reshape(2, -1)[:, :-1]
        real, imaginary = np.split(now[:, None] + np.outer(rate, ahead), 2)
        return real + 1j * imaginary


class LagTracker:
    """The vibrator as a gain and a delay: the best fit of the recent force to the pilot.

    gain: signed, in the force's unit for a pilot of 1; 0 until the force follows the pilot.
    lag: in samples. sure: whether the opposite polarity, at any lag, fits clearly worse; while a
    sweep has covered few frequencies, half a cycle more of lag can pass for it.
    """

    def __init__(self, dt: float, peak: float) -> None:
        self._longest, self._dt = max(round(LONGEST_LAG / dt), 2), dt
        self._enough = _ENOUGH * peak**2 / dt
        self._cross, self._power, self._sums = np.zeros((3, self._longest + 2))
        self._count = self._sum = self._energy = 0.0
        self._seen = 0
        self.gain = self.lag = 0.0
        self.sure = False

    def update(self, force: Array, pilot: Array) -> None:
        """Take in the next few samples of the force, given the whole pilot."""
        n, keep = len(force), np.exp(-len(force) * self._dt / _MEMORY)
        # One lag ahead of zero lets a peak there be interpolated.
        recent = pilot.take(self._seen + np.arange(-self._longest, n + 1), mode="clip")
        delayed = sliding_window_view(recent, n)[::-1]
        self._seen += n
        self._cross = keep * self._cross + delayed @ force
        self._power = keep * self._power + np.einsum("ij,ij->i", delayed, delayed)
        self._sums = keep * self._sums + delayed.sum(axis=1)
        self._count = keep * self._count + n
        self._sum = keep * self._sum + force.sum()
        self._energy = keep * self._energy + force @ force
        cross = self._cross - self._sums * self._sum / self._count
        power = self._power - self._sums**2 / self._count
        fitted = cross**2 / np.maximum(power, np.finfo(float).tiny)
        best = int(fitted.argmax())
        total = self._energy - self._sum**2 / self._count
        follows = fitted[best] > total / 2 > 0 and power[best] > self._enough
        follows &= self._seen > self._longest
        rival = fitted.max(where=cross * cross[best] < 0, initial=0)
        self.sure = bool(follows and fitted[best] - rival > _CLEARLY * total)
        self.gain = float(cross[best] / power[best]) if follows else 0.0
        self.lag = max(parabolic_peak(np.sqrt(fitted)) - 1, 0)
