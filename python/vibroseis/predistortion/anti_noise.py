"""The default in real time: forecast the force's error, and send its opposite."""

from __future__ import annotations

import numpy as np

from vibroseis.errors import warn
from vibroseis.predistortion import tuning
from vibroseis.predistortion.carriers import carriers_of
from vibroseis.predistortion.measured_force import wanted_scale
from vibroseis.predistortion.target import Target
from vibroseis.predistortion.tracking import GainTracker, LagTracker
from vibroseis.predistortion.valve import ValveModel
from vibroseis.signal.arrays import Array, energy

_TAPS = 4  # to either side, of the interpolator that delays a correction


class TrackedAntiNoise:
    """Estimates the error that the force would have without correction.

    One tracker explains it by the target's harmonics alone. At the low end of a swept sine, a
    second also has the `ValveModel`. They count by how well they have lately foretold the force.

    start: (time,), the pilot before correction. pilot: the array that holds it as it is sent.
    harmonics: the highest that is tracked. beta: the fraction of the anti-noise that is sent.
    """

    def __init__(
        self, target: Target, start: Array, pilot: Array, harmonics: int, beta: float
    ) -> None:
        self._dt = dt = target.dt
        self._target = target.samples
        self._start, self._pilot, self._beta = start, pilot, beta
        peak = float(np.abs(start).max())
        carriers = carriers_of(target, harmonics)
        untied = carriers._replace(ties=carriers.ties[:0])
        likeness = (start @ target.samples) ** 2 / (energy(start) * energy(target.samples))
        # A corrected pilot has the plain bends and the valve's steps cancelled already, and
        # guessing at them would only do harm.
        corrected = likeness < 1 - tuning.CORRECTED_SHARE
        self._carriers = untied if corrected else carriers
        self._plain, self._vibrator = GainTracker(self._carriers, dt, 3), LagTracker(dt, peak)
        self._valve: tuple[ValveModel, GainTracker] | None = None
        if carriers.swept and not corrected:
            model = ValveModel(start, carriers.frequency[1], dt, target.band)
            self._valve = model, GainTracker(untied, dt, 3, model.size)
        self._block = max(round(tuning.UPDATE_INTERVAL / dt), 1)
        self._largest = peak * carriers.largest[:, None]
        self._largest_valve = peak * tuning.VALVE_LARGEST
        self._drive = float(np.sqrt(energy(start) / energy(target.samples)))
        self._scale, self._known_at = 0.0, 0  # the force for a target of 1, and when it was fixed
        self._lost = False
        self._driven = 0  # samples of the pilot that the valve's model has had as they were sent
        self._planned = np.zeros(0)  # the anti-noise that was foreseen for the next samples

    def observe(self, force: Array, sent: int) -> None:
        """Catch up with all the force so far, when so many samples of pilot have been sent."""
        self._catch_up(sent)
        pilot, vibrator = self._pilot, self._vibrator
        for at in range(self._plain.seen, len(force), self._block):
            block = force[at : at + self._block]
            stop = at + len(block)
            recent = slice(max(stop - self._block, 0), stop)
            least = tuning.SILENT_SHARE * np.ptp(pilot[recent]) * abs(vibrator.gain)
            if self._scale and not self._lost and np.ptp(force[recent]) < least:
                warn(f"the force fell silent at {at * self._dt:.2f} s; the rest is not corrected")
                self._lost = True
            vibrator.update(block, pilot)
            felt = self._correction_felt(at, stop)
            signals = np.column_stack([block, felt, self._target[at:stop]])
            self._plain.update(signals)
            if self._valve:
                model, tracker = self._valve
                tracker.update(signals, model.regressors(at, stop))
            if vibrator.sure and self._scale * vibrator.gain <= 0:
                self._scale, self._known_at = wanted_scale(vibrator.gain * self._drive), stop

    def _catch_up(self, sent: int) -> None:
        if self._valve and self._plain.seen >= self._valve[0].live.stop:
            self._valve = None
        if self._valve:
            self._valve[0].drive(self._driven, self._pilot[self._driven : sent])
        self._driven = sent

    def _correction_felt(self, first: int, stop: int) -> Array:
        """What was added to the pilot, delayed by the vibrator's lag to these samples of force."""
        whole, fraction = divmod(self._vibrator.lag, 1)
        offset = np.arange(-_TAPS, _TAPS + 1) - fraction
        kernel = np.sinc(offset) * np.sinc(offset / (_TAPS + 1))  # Lanczos
        index = np.arange(first - _TAPS, stop + _TAPS) - int(whole)
        added = self._pilot.take(index, mode="clip") - self._start.take(index, mode="clip")
        return np.convolve(added, kernel, "valid")

    def anti_noise(self, part: slice, _force: Array) -> Array:
        """What to take from these samples of the starting pilot, the next to be sent."""
        self._catch_up(part.start)
        count = part.stop - part.start
        # The plan runs on past the piece, so that the next one can take over from it smoothly.
        beyond = max(round(2 * tuning.VALVE_LOOKAHEAD / self._dt), 1)
        span = slice(part.start, min(part.stop + beyond, len(self._start)))
        usable = self._vibrator.gain and not self._lost
        plan = self._plan(span) if usable else np.zeros(span.stop - span.start)
        shared = min(len(self._planned), len(plan))
        handover = np.exp(-np.arange(1, shared + 1) * self._dt / tuning.HANDOVER)
        plan[:shared] += handover * (self._planned[:shared] - plan[:shared])
        self._planned = plan[count:]
        return plan[:count]

    def _plan(self, span: slice) -> Array:
        carriers, vibrator = self._carriers, self._vibrator
        index = np.arange(span.start, span.stop)
        ahead = np.minimum((index + vibrator.lag - self._plain.seen) * self._dt, tuning.FORESIGHT)
        # The error without any correction: the force, less the correction's part and the target.
        scale = self._scale or wanted_scale(vibrator.gain * self._drive)
        weights = np.array([1, -vibrator.gain, -scale]) / vibrator.gain
        gains, share = self._plain.gains(weights, ahead), self._valve_share(weights)
        if self._valve:
            gains += share * (self._valve[1].gains(weights, ahead) - gains)
        # The later the polarity is known, the more gently the fundamental is pulled in.
        known = np.clip(tuning.PULL_IN * (index / self._known_at - 1), 0, 1) if self._scale else 0.0
        gains[carriers.linear] *= known
        gains /= np.maximum(np.abs(gains) / self._largest, 1)
        gains *= np.exp(2j * np.pi * vibrator.lag * self._dt * carriers.frequency[:, span])
        harmonics = (carriers.weight[:, span] * gains * carriers.waves[:, span]).real.sum(axis=0)
        if not (self._valve and self._scale):
            return np.asarray(harmonics)

        # The valve acts on the corrected pilot, so the correction is found by iteration.
        model, taps = self._valve[0], share * self._valve[1].taps(weights)
        plan, lag = np.zeros(len(index)), round(vibrator.lag)
        plan[: len(self._planned)] = self._planned[: len(plan)]
        after = self._start[span.stop : span.stop + lag + model.reach]
        for number in range(tuning.VALVE_ROUNDS):
            model.drive(span.start, np.append(self._start[span] - self._beta * plan, after))
            steps = model.forecast(taps, span.start + lag, span.stop + lag)
            wanted = harmonics + known * np.clip(steps, -self._largest_valve, self._largest_valve)
            plan += (tuning.VALVE_STEP if number else 1) * (wanted - plan)
        return plan

    def _valve_share(self, weights: Array) -> float:
        """The weight, from 0 to 1, of the tracker that has the valve's model."""
        if not self._valve:
            return 0.0
        ratio = self._valve[1].surprise(weights) / (self._plain.surprise(weights) or 1.0)
        return float(1 / (1 + min(tuning.VALVE_LEAD * ratio, 1e3) ** tuning.VALVE_SHARPNESS))
