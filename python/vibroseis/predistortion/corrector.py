"""Correction of a pilot between sweeps."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from vibroseis.errors import InputError, require_choice, require_positive, warn
from vibroseis.predistortion.limits import Limits
from vibroseis.predistortion.measured_force import MeasuredForce, StrayForce, as_signature
from vibroseis.predistortion.published import NoiseOperator, require_fraction
from vibroseis.predistortion.response import Cells, Distortion, inverse
from vibroseis.predistortion.shrinkage import shrink
from vibroseis.predistortion.target import Target
from vibroseis.signal.arrays import Array, decibels, energy

HEADROOM = 2.0  # times the starting pilot's peak: the limit when none is given
_ALPHA = {"auto": 1.0, "operator": 0.7}
_PROGRESS = 0.05  # dB: a round that gains less has stalled
_PATIENCE = 2  # stalled rounds in a row that end the loop
_FLAT = 0.9  # of the band's top: where its weight is less, the error is not scored


class Learning(NamedTuple):
    """The outcome of `PilotCorrector.learn`.

    pilot: the best that was tried. best: its round, where 0 is the starting pilot.
    distortion: of each round, in dB: the force's error within the band, over the wanted force.
    """

    pilot: Array
    best: int
    distortion: Array


class PilotCorrector:
    """Pre-distorts pilots, so that a vibrator's force matches a (time,) target within a band.

    method="auto" takes `pilot + alpha (target - force) / H`, where H is the vibrator's linear
    response, learnt from the same sweep. "operator" is WO 2015/097557, equations 2 to 5:
    `pilot - alpha pilot (force - target) / target`, which needs H to be near 1.

    dt: sample interval in s. alpha: the fraction of a correction to apply; 1, or 0.7 for
    "operator". band: Ormsby corners in Hz; by default a little wider than the target's.
    threshold, compress: for "operator", the fraction of its peak under which the noise operator
    is zeroed, and the power, 0 to 1, to which the force is given the target's envelope.
    peak: bounds the pilot's samples; by default twice the peak of the pilot that is given.
    stroke, flow: the lowest frequency in Hz at which a pilot of amplitude 1 keeps within that
    limit of the machine. Where a limit binds, the sweep is turned down smoothly and stays clean.
    scale: the force, in its own unit and sign, wanted for a target of 1. By default 1 or -1 if
    the force is within a factor of two of the target; otherwise the force keeps its level.

    A force is (..., time): repeats, which are averaged. It may be longer than the pilot. A lag of
    up to 40 ms is corrected, and a longer one is put down to the recorder.
    """

    def __init__(
        self,
        target: Array,
        dt: float,
        *,
        method: str = "auto",
        alpha: float | None = None,
        band: Sequence[float] | None = None,
        threshold: float = 0.0,
        compress: float = 0.0,
        peak: float | None = None,
        stroke: float | None = None,
        flow: float | None = None,
        scale: float | None = None,
    ) -> None:
        require_choice("method", method, _ALPHA)
        if method == "auto" and (threshold or compress):
            raise InputError("threshold and compress shape the operator; give method=operator")
        self._alpha = _ALPHA[method] if alpha is None else alpha
        require_fraction(alpha=self._alpha)
        if scale is not None:
            require_positive(scale=abs(scale))
        self._target = Target(target, dt, band)
        self._cells = Cells(self._target)
        #: The Ormsby corners, in Hz, of the band that is corrected.
        self.band = self._target.band
        self._operator = None
        if method == "operator":
            self._operator = NoiseOperator(dt, self.band, threshold, compress)
        self._peak, self._stroke, self._flow, self._scale = peak, stroke, flow, scale
        self._limits(np.ones(1))  # refuses impossible ones at once

    def correct(
        self, pilot: Array, force: Array, report: Callable[[str], None] | None = None
    ) -> Array:
        """The next float64 pilot, from the last and the force that it gave.

        report: is given lines that say what was estimated.
        """
        pilot = self._target.as_pilot(pilot)
        signature = as_signature(force, self._target, self._cells, self._scale)
        if report:
            report(_describe(signature))
            report(f"distortion {self._distortion(signature, 1.0):.1f} dB")
        return self._next(pilot, signature, self._alpha, self._limits(pilot))[0]

    def learn(
        self,
        pilot: Array,
        vibrator: Callable[[Array], Array],
        rounds: int = 8,
        report: Callable[[str], None] | None = None,
    ) -> Learning:
        """Sweep with `pilot`, then with up to `rounds` corrections of it, and keep the best.

        vibrator: gives the force for a pilot, from rest. No pilot past the limits reaches it.
        The loop ends early after two rounds in a row without gain. After one, "auto" goes back to
        the best pilot and halves its step, while "operator" carries on as published.
        """
        if rounds < 0:
            raise InputError(f"{rounds} rounds are impossible; give 0 or more")
        report = report or (lambda _: None)
        pilot = self._target.as_pilot(pilot)
        limits = self._limits(pilot)
        level = limits.gain(pilot, local=self._target.swept)
        if np.min(level) < 1:
            warn("the starting pilot is past its limits, and is turned down to fit them")
        pilot = level * pilot
        signature = as_signature(vibrator(pilot.copy()), self._target, self._cells, self._scale)
        report(_describe(signature))
        history = [self._distortion(signature, level)]
        report(f"round 0: distortion {history[0]:.1f} dB")
        best, best_pilot, best_signature = 0, pilot, signature
        alpha, stalls = self._alpha, 0
        for number in range(1, rounds + 1):
            pilot, level = self._next(pilot, signature, alpha, limits)
            force = vibrator(pilot.copy())
            try:
                # Each record may start at its own time, but the force wanted must not drift.
                signature = as_signature(force, self._target, self._cells, signature.scale)
            except StrayForce:
                warn(f"the force of round {number} does not follow the target, so the loop ends")
                break
            history.append(self._distortion(signature, level))
            peak = np.abs(pilot).max()
            report(f"round {number}: distortion {history[-1]:.1f} dB, pilot's peak {peak:.4g}")
            gain = history[best] - history[-1]
            if gain > 0:
                best, best_pilot, best_signature = number, pilot, signature
            stalls = 0 if gain > _PROGRESS else stalls + 1
            if stalls == _PATIENCE:
                report("stalled")
                break
            if stalls and not self._operator:
                pilot, signature, alpha = best_pilot, best_signature, alpha / 2
        return Learning(best_pilot, best, np.array(history))

    def _limits(self, pilot: Array) -> Limits:
        peak = HEADROOM * float(np.abs(pilot).max()) if self._peak is None else self._peak
        return Limits(self._target.dt, peak, self._stroke, self._flow)

    def _distortion(self, signature: MeasuredForce, level: Array | float) -> float:
        """The error in the band, in dB, against the target turned down to `level`."""
        target = self._target
        wanted = target.transform(level * target.samples)
        scored = target.passed >= _FLAT * target.passed.max()
        return decibels(energy((signature.spectrum - wanted)[scored]), energy(wanted))

    def _next(
        self, pilot: Array, signature: MeasuredForce, alpha: float, limits: Limits
    ) -> tuple[Array, Array | float]:
        """The next pilot, and the fraction of the target that the limits let it aim at."""
        target, peak = self._target, float(np.abs(pilot).max())
        level: Array | float = 1.0
        if self._operator:
            step = -self._operator.anti_noise(signature.samples, target.samples, pilot)
        else:
            step, level = self._step(pilot, peak, signature, limits)
        # A steady force radiates nothing, and would only push the reaction mass to its stops.
        pilot = pilot + alpha * (step - step.mean())  # (5)
        pilot = target.tapered(pilot, peak)
        if target.swept and np.min(level) < 1:
            pilot = limits.clipped(pilot, target.low_edge > 0)
        gain = limits.gain(pilot, local=target.swept)
        return gain * pilot, gain * level

    def _step(
        self, pilot: Array, peak: float, signature: MeasuredForce, limits: Limits
    ) -> tuple[Array, Array | float]:
        """The change of pilot that should cancel the error, and the level that it aims at."""
        target, cells = self._target, self._cells
        # Sending the pilot earlier moves its distortion too, so the lag is taken out first.
        advance = np.exp(2j * np.pi * signature.lag * target.frequency)
        sent = target.transform(pilot)
        drive, force = advance * sent, advance * signature.spectrum
        undo = inverse(cells.ratio(force, drive))
        error = target.spectrum - force
        if target.swept:
            noise = target.samples - signature.samples
            noise -= target.peak * shrink(noise / target.peak, target.frames)
            error -= advance * target.transform(noise)
        shift, update = drive - sent, target.passed * undo * error
        step = target.restore(shift + update)

        level: Array | float = 1.0
        if limits.load(pilot + step) > 1:
            # Aim at a weaker sweep, which leaves the anti-noise whole.
            sweep = target.restore(target.passed * undo * target.spectrum)
            # But a loss at the sweep's very edge would ring through the correlation at long lags,
            # so it sets in gradually, and until then the crests are cut.
            spare = target.low_edge if target.swept else 0.0
            level = limits.room(sweep, pilot + step - sweep, local=target.swept, spare=spare)
            update += target.passed * undo * target.transform((level - 1) * target.samples)
        model = Distortion(target, cells, drive, peak, undo * force - drive)
        return target.restore(shift + update - target.passed * model.change(update)), level


def _describe(signature: MeasuredForce) -> str:
    return (
        f"a target of 1 is a force of {signature.scale:.4g}; the sweep starts at sample "
        f"{signature.start + 1} of the record, and the force lags by {1000 * signature.lag:.1f} ms"
    )
