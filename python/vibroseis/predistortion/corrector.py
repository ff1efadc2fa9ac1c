"""Correction of a pilot between sweeps."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from vibroseis.errors import InputError, require_positive, warn
from vibroseis.predistortion import tuning
from vibroseis.predistortion.limits import Limits
from vibroseis.predistortion.measured_force import MeasuredForce, StrayForce, aligned_force
from vibroseis.predistortion.published import NoiseOperator, method_name, require_fraction
from vibroseis.predistortion.response import Cells, Distortion, inverse
from vibroseis.predistortion.shrinkage import shrink
from vibroseis.predistortion.target import Target
from vibroseis.signal.arrays import Array


class Learning(NamedTuple):
    """The outcome of `PilotCorrector.learn`.

    pilot: the best that was tried. best: its round, where 0 is the starting pilot.
    distortion: of each round, in dB: the force's error within the band, over the wanted force.
    """

    pilot: Array
    best: int
    distortion: Array


class PilotCorrector:
    """Pre-distorts pilots, so that a vibrator's force matches a target within a band.

    The default takes `pilot + alpha (target - force) / H`, where H is the vibrator's linear
    response, learnt from the same sweep. The published method is WO 2015/097557, equations 2 to 5:
    `pilot - alpha pilot (force - target) / target`, which needs H to be near 1.

    A force is (..., time): repeats, which are averaged. It may be longer than the pilot. A lag of
    up to 40 ms is corrected, and a longer one is put down to the recorder.

    Parameters
    ----------
    target : (time,) array
        The force that is wanted.
    dt : float
        The sample interval in s.
    method : {"auto", "published"}
        "operator" is another name for "published".
    alpha : float, optional
        The fraction of a correction to apply; 1, or 0.7 for "published".
    band : four floats, optional
        Ormsby corners in Hz of what is corrected; by default a little wider than the target's.
    threshold : float
        For "published", the fraction of its peak under which the noise operator is zeroed.
    compress : float
        For "published", the power, 0 to 1, to which the force is given the target's envelope.
    peak : float, optional
        The bound on the pilot's samples; by default twice the peak of the pilot that is given.
    stroke, flow : float, optional
        The lowest frequency in Hz at which a pilot of amplitude 1 keeps within that limit of the
        machine. Where any limit binds, the sweep is turned down smoothly and stays clean.
    scale : float, optional
        The force, in its own unit and sign, that is wanted for a target of 1. By default it is 1
        or -1 if the force is within a factor of two of the target; any other keeps its level.

    Attributes
    ----------
    band : four floats
        The Ormsby corners, in Hz, of the band that is corrected.

    Examples
    --------
    >>> import vibroseis as vs
    >>> target = vs.swept_sine(6, 60, 4, 0.004).pilot
    >>> corrector = vs.PilotCorrector(target, 0.004)
    >>> learnt = corrector.learn(target, lambda pilot: pilot - 0.1 * pilot**3, rounds=3)
    >>> bool(learnt.distortion[learnt.best] < learnt.distortion[0] - 20)
    True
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
        method = method_name(method)
        if method == "auto" and (threshold or compress):
            raise InputError('threshold= and compress= shape the operator; give method="published"')
        self._alpha = tuning.ALPHA[method] if alpha is None else alpha
        require_fraction(alpha=self._alpha)
        if scale is not None:
            require_positive(scale=abs(scale))
        self._target = Target(target, dt, band)
        self._cells = Cells(self._target)
        self.band = self._target.band
        self._operator = None
        if method == "published":
            self._operator = NoiseOperator(dt, self.band, threshold, compress)
        self._peak, self._stroke, self._flow, self._scale = peak, stroke, flow, scale
        self._limits(np.ones(1))  # refuses impossible ones at once

    def correct(
        self, pilot: Array, force: Array, report: Callable[[str], None] | None = None
    ) -> Array:
        """Make one correction. The result has not been tried on the vibrator.

        Parameters
        ----------
        pilot : (time,) array
            The pilot that was sent.
        force : (..., time) array
            The force that it gave.
        report : callable, optional
            Is given lines that say what was estimated.

        Returns
        -------
        (time,) float64 array
            The next pilot.
        """
        pilot = self._target.as_pilot(pilot)
        measured = aligned_force(force, self._target, self._cells, self._scale)
        if report:
            report(_describe(measured))
            report(f"distortion {self._target.distortion(measured.spectrum):.1f} dB")
        # A round multiplies the error by 1 - alpha H, which grows once H has turned this far.
        turn = 2 * np.pi * self._target.occupied[2] * abs(measured.lag)
        if self._operator and turn > np.arccos(self._alpha / 2):
            warn(
                f"the force is {1000 * abs(measured.lag):.1f} ms out of step with the target, so "
                'the published update makes its high frequencies worse; use method="auto"'
            )
        return self._next(pilot, measured, self._alpha, self._limits(pilot))[0]

    def distortion(self, force: Array) -> float:
        """Measure how far a force is from the target.

        Parameters
        ----------
        force : (..., time) array
            Repeats of one sweep, as recorded.

        Returns
        -------
        float
            The energy of its error within the band, over that of the wanted force, in dB.
        """
        measured = aligned_force(force, self._target, self._cells, self._scale)
        return self._target.distortion(measured.spectrum)

    def learn(
        self,
        pilot: Array,
        vibrator: Callable[[Array], Array],
        rounds: int = 8,
        report: Callable[[str], None] | None = None,
    ) -> Learning:
        """Sweep with `pilot`, then with up to `rounds` corrections of it, and keep the best.

        The loop ends early after two rounds in a row without gain. After one, "auto" goes back to
        the best pilot and halves its step, while "published" carries on.

        Parameters
        ----------
        pilot : (time,) array
            The pilot to start from.
        vibrator : callable
            Gives the force for a pilot, from rest. No pilot past the limits reaches it.
        rounds : int
            The most corrections to try.
        report : callable, optional
            Is given lines that say what was estimated.

        Returns
        -------
        pilot : (time,) float64 array
            The best that was tried.
        best : int
            Its round, where 0 is the starting pilot.
        distortion : (round,) array
            The force's error within the band, over the wanted force, in dB.
        """
        if rounds < 0:
            raise InputError(f"rounds={rounds} is impossible; give 0 or more")
        report = report or (lambda _: None)
        pilot = self._target.as_pilot(pilot)
        limits = self._limits(pilot)
        level = limits.gain(pilot, local=self._target.swept)
        if np.min(level) < 1:
            warn("the starting pilot is past its limits, and is turned down to fit them")
        pilot = level * pilot
        measured = aligned_force(vibrator(pilot.copy()), self._target, self._cells, self._scale)
        report(_describe(measured))
        history = [self._target.distortion(measured.spectrum, level)]
        report(f"round 0: distortion {history[0]:.1f} dB")
        best, best_pilot, best_force = 0, pilot, measured
        alpha, stalls, earlier = self._alpha, 0, None
        for number in range(1, rounds + 1):
            pilot, level = self._next(pilot, measured, alpha, limits, earlier)
            force, earlier = vibrator(pilot.copy()), measured.samples
            try:
                # Each record may start at its own time, but the force wanted must not drift.
                measured = aligned_force(force, self._target, self._cells, measured.scale)
            except StrayForce:
                warn(f"the force of round {number} does not follow the target, so the loop ends")
                break
            history.append(self._target.distortion(measured.spectrum, level))
            held = f", sweep turned down to {np.min(level):.0%}" if np.min(level) < 1 else ""
            peak = np.abs(pilot).max()
            report(
                f"round {number}: distortion {history[-1]:.1f} dB, pilot's peak {peak:.4g}{held}"
            )
            gain = history[best] - history[-1]
            if gain > 0:
                best, best_pilot, best_force = number, pilot, measured
            stalls = 0 if gain > tuning.LEAST_PROGRESS else stalls + 1
            if stalls == tuning.PATIENCE:
                report("stalled")
                break
            if stalls and not self._operator:
                earlier = earlier if best == number else measured.samples
                pilot, measured, alpha = best_pilot, best_force, alpha / 2
        return Learning(best_pilot, best, np.array(history))

    def _limits(self, pilot: Array) -> Limits:
        peak = tuning.HEADROOM * float(np.abs(pilot).max()) if self._peak is None else self._peak
        return Limits(self._target.dt, peak, self._stroke, self._flow)

    def _next(
        self,
        pilot: Array,
        measured: MeasuredForce,
        alpha: float,
        limits: Limits,
        earlier: Array | None = None,
    ) -> tuple[Array, Array | float]:
        """The next pilot, and the fraction of the target that the limits let it aim at.

        earlier: the samples of the force of another round, if there was one.
        """
        target, peak = self._target, float(np.abs(pilot).max())
        level: Array | float = 1.0
        if self._operator:
            step = -self._operator.anti_noise(measured.samples, target.samples, pilot)
        else:
            step, level = self._step(pilot, peak, measured, limits, earlier)
        # A steady force radiates nothing, and would only push the reaction mass to its stops.
        pilot = pilot + alpha * (step - step.mean())  # (5)
        pilot = target.tapered(pilot, peak)
        if target.swept and np.min(level) < 1:
            pilot = limits.clipped(pilot, target.low_edge > 0)
        gain = limits.gain(pilot, local=target.swept)
        return gain * pilot, gain * level

    def _step(
        self,
        pilot: Array,
        peak: float,
        measured: MeasuredForce,
        limits: Limits,
        earlier: Array | None,
    ) -> tuple[Array, Array | float]:
        """The change of pilot that should cancel the error, and the level that it aims at."""
        target, cells = self._target, self._cells
        # Sending the pilot earlier moves its distortion too, so the lag is taken out first.
        advance = np.exp(2j * np.pi * measured.lag * target.frequency)
        sent = target.transform(pilot)
        drive, force = advance * sent, advance * measured.spectrum
        undo = inverse(cells.ratio(force, drive))
        error = target.spectrum - force
        if target.swept:
            noise = target.samples - measured.samples
            change = None if earlier is None else (measured.samples - earlier) / target.peak
            top = 2 * target.dt * target.band[2]
            noise -= target.peak * shrink(noise / target.peak, target.frames, top, change)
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


def _describe(measured: MeasuredForce) -> str:
    return (
        f"a target of 1 is a force of {measured.scale:.4g}; the sweep starts at sample "
        f"{measured.start + 1} of the record, and the force lags by {1000 * measured.lag:.1f} ms"
    )
