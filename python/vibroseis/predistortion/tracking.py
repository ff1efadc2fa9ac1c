"""Follows the distortion, gain and lag of a vibrator while the sweep is under way."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vibroseis.predistortion import tuning
from vibroseis.predistortion.carriers import Carriers
from vibroseis.signal.arrays import Array
from vibroseis.signal.peaks import peak_position


class GainTracker:
    """A Kalman filter for the carriers' gains and their rates of change, in several signals.

    It is linear and its variances are all in proportion. So a signal's unit does not matter, and
    the gains of a weighted sum of the signals can be had whenever the weights become known.

    taps: the number of further regressors, whose real coefficients have an expected size of 1.
    """

    def __init__(self, carriers: Carriers, dt: float, signals: int, taps: int = 0) -> None:
        self._waves, self._dt = carriers.waves, dt
        # The state: real and imaginary parts of the gains and a sensor's offset, then their
        # rates, then the taps.
        spread = np.append(np.tile(carriers.spread, 2), tuning.SENSOR_OFFSET)
        self._count = len(spread)
        pace = 1.0 if carriers.swept else tuning.RANDOM_PACE
        drift, rate = pace * tuning.DRIFT * spread, pace * tuning.ACCELERATION * spread
        self._growth = np.concatenate([drift, rate, np.full(taps, tuning.VALVE_DRIFT)]) ** 2
        self._covariance = np.diag(np.concatenate([spread, rate, np.ones(taps)]) ** 2)
        self._covariance[self._count - 1, self._count - 1] = 1.0  # the offset may be of any size
        real = slice(len(carriers.spread))
        self._covariance[real, real] += carriers.ties.T @ carriers.ties
        self._state = np.zeros((len(self._growth), signals))
        self._errors = np.zeros((signals, signals))  # the products of recent forecasts' errors
        loudness = np.maximum.accumulate(np.abs(carriers.waves[carriers.linear].sum(axis=0)))
        level = np.maximum((loudness / loudness[-1]) ** 3, tuning.LEAST_MISFIT)
        self._variance = (tuning.MISFIT_DENSITY * level) ** 2 / dt
        self.seen = 0  # samples; the state is that of the next

    def update(self, signals: Array, regressors: Array | None = None) -> None:
        """Take in the next few samples, as (time, signal), and their (tap, time) regressors."""
        n, state, covariance = len(signals), self._state, self._covariance
        gains, rates = slice(self._count), slice(self._count, 2 * self._count)
        span = n * self._dt
        state[gains] += span * state[rates]
        covariance[gains] += span * covariance[rates]
        covariance[:, gains] += span * covariance[:, rates]
        covariance[np.diag_indices(len(state))] += span * self._growth

        waves = self._waves[:, self.seen : self.seen + n]
        design = np.vstack([waves.real, -waves.imag, np.ones(n)])
        further = [] if regressors is None else [regressors]
        design = np.vstack([design, design * (self._dt * np.arange(-n, 0)), *further]).T
        shared = design @ covariance
        misfit = np.diag(self._variance[self.seen : self.seen + n])
        kalman = np.linalg.solve(shared @ design.T + misfit, shared).T
        error = signals - design @ state
        self._errors = np.exp(-span / tuning.FORECAST_MEMORY) * self._errors + error.T @ error
        state += kalman @ error
        covariance -= kalman @ shared
        self._covariance = (covariance + covariance.T) / 2
        self.seen += n

    def gains(self, weights: Array, ahead: Array) -> Array:
        """The complex (carrier, time) gains of a sum of the signals, `ahead` s from now."""
        now, rate = (self._state[: 2 * self._count] @ weights).reshape(2, -1)[:, :-1]
        real, imaginary = np.split(now[:, None] + np.outer(rate, ahead), 2)
        return real + 1j * imaginary

    def taps(self, weights: Array) -> Array:
        """The coefficients of the further regressors, in a sum of the signals."""
        return np.asarray(self._state[2 * self._count :] @ weights)

    def surprise(self, weights: Array) -> float:
        """The energy of what was lately not foreseen, in a sum of the signals."""
        return max(float(weights @ self._errors @ weights), 0.0)


class LagTracker:
    """The vibrator as a gain and a delay: the best fit of the recent force to the pilot.

    gain: signed, in the force's unit for a pilot of 1; 0 until the force follows the pilot.
    lag: in samples. sure: whether the opposite polarity, at any likely lag, fits clearly worse;
    while a sweep has covered few frequencies, half a cycle more of lag can pass for it.
    """

    def __init__(self, dt: float, peak: float) -> None:
        self._longest, self._dt = max(round(tuning.LONGEST_LAG / dt), 2), dt
        self._enough = tuning.LAG_LEAST_ENERGY * peak**2 / dt
        self._cross, self._power, self._sums = np.zeros((3, self._longest + 2))
        self._count = self._sum = self._energy = 0.0
        self._seen = 0
        self.gain = self.lag = 0.0
        self.sure = False

    def update(self, force: Array, pilot: Array) -> None:
        """Take in the next few samples of the force, given the whole pilot."""
        n, keep = len(force), np.exp(-len(force) * self._dt / tuning.LAG_MEMORY)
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
        likely = np.arange(len(fitted)) <= max(best, tuning.USUAL_LAG / self._dt + 1)
        rival = fitted.max(where=likely & (cross * cross[best] < 0), initial=0)
        self.sure = bool(follows and fitted[best] - rival > tuning.POLARITY_MARGIN * total)
        self.gain = float(cross[best] / power[best]) if follows else 0.0
        self.lag = max(float(peak_position(np.sqrt(fitted))) - 1, 0)
