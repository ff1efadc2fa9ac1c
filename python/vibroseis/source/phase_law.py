"""The envelope, phase and frequency of a swept sine, from its samples alone."""

from __future__ import annotations

import numpy as np

from vibroseis.errors import InputError, require_positive
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array, as_source, energy
from vibroseis.signal.filters import cosine_ramp
from vibroseis.signal.splines import ModulatedFit, SampledSplines
from vibroseis.source import tuning
from vibroseis.source.klauder import refuse_klauder


class NotSweptError(InputError):
    """A pilot that is no single swept sine, such as a pseudo-random one or a cascade."""


class SweepLaw:
    """A pilot as `envelope cos(phase)`, which gives its harmonics.

    This is equation 11 of Babaia, Mender and Benchabana.

    The analytic signal gives a first phase, which ripples where the taper is as quick as the
    sweep's own cycles. So a stiff phase and a supple envelope are then fitted to the pilot.

    Attributes, one value a sample: `envelope` (peak 1), `phase` (radians), `frequency` (Hz).
    `live` is the slice of samples between the pilot's silent ends.
    """

    def __init__(self, pilot: Array, dt: float) -> None:
        require_positive(dt=dt)
        self.pilot, self.dt = as_source(pilot, "the pilot"), dt
        refuse_klauder(self.pilot)
        loud = np.flatnonzero(np.abs(self.pilot) > tuning.SILENCE * np.abs(self.pilot).max())
        self.live = slice(int(loud[0]), int(loud[-1]) + 1)
        sweep = self.pilot[self.live] / np.abs(self.pilot).max()
        analytic = fft.analytic(sweep)
        envelope, phase = np.abs(analytic), np.unwrap(np.angle(analytic))
        if phase[-1] - phase[0] < 2 * np.pi * tuning.LEAST_CYCLES:
            raise InputError(
                f"the pilot has under {tuning.LEAST_CYCLES} cycles; give the whole sweep"
            )

        stiff, supple = (
            SampledSplines(len(sweep), _knots(phase, dt, *intervals))
            for intervals in (tuning.PHASE_INTERVALS, tuning.ENVELOPE_INTERVALS)
        )
        weight = envelope**2 + 1e-3
        phase = ModulatedFit(weight[None], stiff, 1e-14).gains(weight * phase)[0]
        for _ in range(tuning.LAW_ROUNDS):
            carrier = np.cos(phase)
            envelope = ModulatedFit(carrier[None], supple).gains(sweep)[0]
            slope = -envelope * np.sin(phase)  # of the pilot, with respect to its phase
            misfit = sweep - envelope * carrier
            phase = phase + ModulatedFit(slope[None], stiff, 1e-4).gains(misfit)[0]
        frequency = np.gradient(phase) / (2 * np.pi * dt)
        if energy(sweep - envelope * np.cos(phase)) > tuning.LAW_MISFIT * energy(sweep):
            raise NotSweptError(
                "the pilot is not a single swept sine, so it has no harmonics to follow; give an "
                "up or down sweep (sfimdrev treats pseudo-random ones)"
            )
        ends = (self.live.start, len(self.pilot) - self.live.stop)
        self.envelope = np.pad(envelope / envelope.max(), ends)
        self.phase = np.pad(phase, ends, "edge")
        self.frequency = np.pad(np.clip(frequency, 0, 0.5 / dt), ends, "edge")

    @property
    def swept(self) -> Array:
        """Which samples are loud enough for their frequency to be sure."""
        return self.envelope > tuning.SWEPT_LEVEL

    @property
    def rising(self) -> bool:
        """Whether this is an upsweep."""
        frequency = self.frequency[self.swept]
        return bool(frequency[-1] > frequency[0])

    def harmonic(self, order: float) -> Array:
        """`envelope exp(i order phase)`, faded out before it would alias."""
        of_nyquist = 2 * self.dt * max(order, 1) * self.frequency
        full, gone = tuning.ALIAS_FADE
        fade = cosine_ramp((gone - of_nyquist) / (gone - full)) if order > 1 else 1.0
        return fade * self.envelope * np.exp(1j * order * self.phase)

    def knots(self, cycles: float) -> Array:
        """Spline knots, in samples, with at least so many cycles between them."""
        phase = self.phase[self.live]
        return self.live.start + _knots(phase, self.dt, cycles, tuning.GAIN_INTERVALS)

    def time_at(self, frequency: Array) -> Array:
        """When the sweep passes each frequency, in s; the nearest end for those outside it."""
        step = 1 if self.rising else -1
        times = self.dt * np.flatnonzero(self.swept)[::step]
        return np.interp(
            frequency, np.maximum.accumulate(self.frequency[self.swept][::step]), times
        )

    def ghost_lags(self, order: float) -> tuple[float, float] | None:
        """The least and greatest lag, in s, of a harmonic's correlation with the pilot.

        The harmonic emits frequency f when the sweep is at f / order, and correlation takes that
        for the time when the sweep is at f. None if it never enters the swept band.
        """
        low, high = self.frequency[self.swept].min(), self.frequency[self.swept].max()
        low, high = max(low, order * low), min(high, order * high)
        if low >= high:
            return None
        frequency = np.linspace(low, high, 200)
        lags = self.time_at(frequency / order) - self.time_at(frequency)
        return float(lags.min()), float(lags.max())


def _knots(phase: Array, dt: float, cycles: float, intervals: int) -> Array:
    """Knots of about so many intervals, closer in the tapers, but never within `cycles`."""
    index = np.arange(len(phase) - 1)
    from_end = np.minimum(index, index[::-1]) * dt / tuning.TAPER_REACH
    wanted = intervals / len(index) + intervals / 8 * dt * np.exp(-from_end)
    allowed = np.diff(np.maximum.accumulate(phase)) / (2 * np.pi * cycles)
    position = np.cumsum(np.append(0, np.minimum(wanted, allowed + 1e-9)))
    marks = np.linspace(0, position[-1], max(int(position[-1]), 1) + 1)
    return np.interp(marks, position, np.arange(len(phase)))
