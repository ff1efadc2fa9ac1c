"""Correction of a pilot while it is being sent."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from vibroseis.errors import InputError, require_choice, warn
from vibroseis.predistortion.corrector import HEADROOM
from vibroseis.predistortion.limits import Limits
from vibroseis.predistortion.measured_force import wanted_scale
from vibroseis.predistortion.published import NoiseOperator, require_fraction
from vibroseis.predistortion.target import Target
from vibroseis.predistortion.tracking import GainTracker, LagTracker, carriers_of
from vibroseis.signal.arrays import Array, as_traces, energy, sample_count

_BLOCK = 0.05  # s of force that the trackers take in at once
_FORESIGHT = 0.3  # s beyond which a gain's trend is not followed
_HANDOVER = 0.01  # s in which a new estimate takes over from the last
_TAPS = 4  # to either side, of the interpolator that delays a correction
_PULL = 8.0  # the fundamental is pulled in this many times faster than its polarity was found
_PART_WATER_LEVEL = 0.05  # a part of a sweep has a narrow spectrum, with weak skirts
_HARMONICS, _MAX_HARMONICS = 16, 32
_CORRECTED = 1e-3  # of a pilot's energy: if more is foreign to the target, it is anti-noise
_WINDOW = 2.0  # s
_SILENT = 0.02  # of the force that is expected: a sensor that shows less has failed


class RealTimeCorrector:
    """Corrects one sweep as it goes, from the force that has been measured so far.

    Call `next_pilot` for samples to send, and `observe` with force as it arrives, in any order
    and in pieces of any size. A pilot sample depends only on force observed before it was asked
    for. The work for a piece does not grow along the sweep.

    method="auto" tracks the amplitude and phase of each harmonic and sends its opposite, through
    the vibrator's gain and lag, which it also tracks. The fundamental is drawn to the target's.
    The force may have any unit and polarity, as for `PilotCorrector`. For a pseudo-random target,
    its square and cube take the harmonics' place, and less is gained.

    method="operator" is WO 2015/097557, equations 6 to 11, and needs the force in the target's
    unit. It can correct only frequencies that the target has already visited.

    target: (time,), the force wanted. dt: sample interval in s.
    pilot: (time,), to start from, such as one corrected on earlier sweeps; by default the target.
    beta: the fraction of the correction to apply; 1, or 0.5 for "operator".
    band: Ormsby corners in Hz of what is corrected; by default a little wider than the target's.
    peak: bounds the samples sent, whose crests are cut there; by default twice the peak of
    `pilot`.
    harmonics: the highest that "auto" tracks; 16. If the force falls silent, "auto" warns and
    sends the rest of the pilot uncorrected.

    For "operator": window, the seconds of latest force that give the operator, 2; delay, the
    seconds by which the correction is late (equation 11); convolve, "whole" to apply the operator
    to `pilot` (9), or "portion" to apply it to the pilot as sent, up to the end of the piece (9');
    threshold and compress, as for `PilotCorrector`.
    """

    def __init__(
        self,
        target: Array,
        dt: float,
        *,
        pilot: Array | None = None,
        method: str = "auto",
        beta: float | None = None,
        band: Sequence[float] | None = None,
        peak: float | None = None,
        harmonics: int | None = None,
        window: float | None = None,
        delay: float = 0.0,
        convolve: str = "whole",
        threshold: float = 0.0,
        compress: float = 0.0,
    ) -> None:
        require_choice("method", method, ("auto", "operator"))
        require_choice("convolve", convolve, ("whole", "portion"))
        self._beta = {"auto": 1.0, "operator": 0.5}[method] if beta is None else beta
        require_fraction(beta=self._beta)
        self._target = wanted = Target(target, dt, band)
        #: The Ormsby corners, in Hz, of the band that is corrected.
        self.band = wanted.band
        start = wanted.as_pilot(wanted.samples if pilot is None else pilot)
        self._limits = Limits(dt, HEADROOM * float(np.abs(start).max()) if peak is None else peak)
        start = start * self._limits.gain(start, local=wanted.swept)
        self._start, self._level = start, float(np.abs(start).max())
        self._pilot, self._force = start.copy(), np.zeros(len(start))
        self._sent = self._seen = 0
        self._method: _Harmonics | _Operator
        if method == "auto":
            if window or delay or threshold or compress or convolve != "whole":
                raise InputError(
                    "window, delay, convolve, threshold and compress belong to the operator; give "
                    "method=operator"
                )
            harmonics = _HARMONICS if harmonics is None else harmonics
            if not 3 <= harmonics <= _MAX_HARMONICS:
                raise InputError(
                    f"{harmonics} harmonics cannot be tracked; give 3 to {_MAX_HARMONICS}"
                )
            self._method = _Harmonics(wanted, start, harmonics)
        else:
            if harmonics is not None:
                raise InputError("the operator follows no harmonics; leave their number out")
            window = _WINDOW if window is None else window
            if not 0 <= delay < len(start) * dt:
                raise InputError(f"delay={delay:g} is not within the sweep; give it in seconds")
            operator = NoiseOperator(dt, wanted.band, threshold, compress, _PART_WATER_LEVEL)
            span = min(sample_count(window, dt, "window"), len(start))
            whole = convolve == "whole"
            source = start if whole else self._pilot
            self._method = _Operator(
                operator, wanted.samples, source, span, round(delay / dt), whole
            )

    @property
    def pilot(self) -> Array:
        """All the samples that have been handed out."""
        return self._pilot[: self._sent].copy()

    def next_pilot(self, n: int) -> Array:
        """The next `n` float64 samples to send; fewer at the end of the sweep, and none after."""
        if not isinstance(n, int | np.integer) or n < 0:
            raise InputError(f"{n} samples cannot be sent; ask for a whole number, 0 or more")
        part = slice(self._sent, min(self._sent + n, len(self._pilot)))
        if part.stop > part.start:
            anti_noise = self._method.anti_noise(part, self._force[: self._seen])
            piece = self._start[part] - self._beta * anti_noise  # (10), (11)
            self._pilot[part] = self._limits.clipped(self._target.tapered(piece, self._level, part))
        self._sent = part.stop
        return self._pilot[part].copy()

    def observe(self, force: Array) -> None:
        """Take in the (time,) force that has arrived since the last call.

        The first sample ever given goes with the pilot's first. Any past the sweep are ignored.
        """
        if np.ndim(force) != 1:
            raise InputError("the force is not a vector; give the new samples of one vibrator")
        if not len(force):
            return
        force = as_traces(force, "the force", np.float64)[: len(self._force) - self._seen]
        part = slice(self._seen, self._seen + len(force))
        if part.stop > self._sent:
            raise InputError(
                f"there are {part.stop} samples of force but only {self._sent} of pilot were sent; "
                "give each sample of force once"
            )
        self._force[part], self._seen = force, part.stop
        if isinstance(self._method, _Harmonics):
            self._method.observe(self._force[: self._seen], self._pilot)


class _Harmonics:
    """The default: estimate what the starting pilot alone would give, and cancel its harmonics."""

    def __init__(self, target: Target, start: Array, harmonics: int) -> None:
        self._dt, self._target, self._start = target.dt, target.samples, start
        peak = float(np.abs(start).max())
        self._carriers = carriers_of(target, harmonics)
        likeness = (start @ target.samples) ** 2 / (energy(start) * energy(target.samples))
        if likeness < 1 - _CORRECTED:
            # The plain bends are already cancelled, and guessing at them would only do harm.
            self._carriers = self._carriers._replace(ties=self._carriers.ties[:0])
        self._gains, self._vibrator = (
            GainTracker(self._carriers, self._dt, 3),
            LagTracker(self._dt, peak),
        )
        self._block = max(round(_BLOCK / self._dt), 1)
        self._largest = peak * self._carriers.largest[:, None]
        self._drive = float(np.sqrt(energy(start) / energy(target.samples)))
        self._scale, self._known_at = 0.0, 0  # the force for a target of 1, and when it was fixed
        self._lost = False
        self._applied = np.zeros(len(self._carriers.waves), complex)

    def observe(self, force: Array, pilot: Array) -> None:
        """Catch up with all the force so far."""
        for at in range(self._gains.seen, len(force), self._block):
            block = force[at : at + self._block]
            recent = slice(max(at + len(block) - self._block, 0), at + len(block))
            expected = np.ptp(pilot[recent]) * abs(self._vibrator.gain)
            if self._scale and not self._lost and np.ptp(force[recent]) < _SILENT * expected:
                warn(f"the force fell silent at {at * self._dt:.2f} s; the rest is not corrected")
                self._lost = True
            self._vibrator.update(block, pilot)
            target = self._target[self._gains.seen :][: len(block)]
            felt = self._correction_felt(pilot, len(block))
            self._gains.update(np.column_stack([block, felt, target]))
            if self._vibrator.sure and self._scale * self._vibrator.gain <= 0:
                self._scale = wanted_scale(self._vibrator.gain * self._drive)
                self._known_at = self._gains.seen

    def _correction_felt(self, pilot: Array, n: int) -> Array:
        """What was added to the pilot, delayed by the vibrator's lag to the next `n` of force."""
        whole, fraction = divmod(self._vibrator.lag, 1)
        offset = np.arange(-_TAPS, _TAPS + 1) - fraction
        kernel = np.sinc(offset) * np.sinc(offset / (_TAPS + 1))  # Lanczos
        index = self._gains.seen - int(whole) + np.arange(-_TAPS, n + _TAPS)
        added = pilot.take(index, mode="clip") - self._start.take(index, mode="clip")
        return np.convolve(added, kernel, "valid")

    def anti_noise(self, part: slice, _force: Array) -> Array:
        carriers, vibrator = self._carriers, self._vibrator
        index = np.arange(part.start, part.stop)
        ahead = np.minimum((index + vibrator.lag - self._gains.seen) * self._dt, _FORESIGHT)
        # The error without any correction: the force, less the correction's part and the target.
        scale = self._scale or wanted_scale(vibrator.gain * self._drive)
        usable = vibrator.gain and not self._lost
        weights = np.array([1, -vibrator.gain, -scale]) / vibrator.gain if usable else np.zeros(3)
        gains = self._gains.gains(weights, ahead)
        # The later the polarity is known, the more gently the fundamental is pulled in.
        known = np.clip(_PULL * (index / self._known_at - 1), 0, 1) if self._scale else 0.0
        gains[carriers.linear] *= known
        gains /= np.maximum(np.abs(gains) / self._largest, 1)
        gains *= np.exp(2j * np.pi * vibrator.lag * self._dt * carriers.frequency[:, part])
        handover = np.exp(-(index + 1 - part.start) * self._dt / _HANDOVER)
        gains += np.outer(self._applied - gains[:, 0], handover)
        self._applied = gains[:, -1]
        return (carriers.weight[:, part] * gains * carriers.waves[:, part]).real.sum(axis=0)


class _Operator(NamedTuple):
    """The patent: the noise operator of the latest `window` samples, applied to `source`."""

    operator: NoiseOperator
    target: Array
    source: Array
    window: int
    delay: int
    whole: bool

    def anti_noise(self, part: slice, force: Array) -> Array:
        latest = slice(max(len(force) - self.window, 0), len(force))
        # The operator's lags reach a window to either side of the piece.
        index = np.arange(part.start - self.window, part.stop + self.window) - self.delay
        end = len(self.source) if self.whole else part.stop
        source = self.source.take(index, mode="clip") * ((index >= 0) & (index < end))
        taper = np.hanning(latest.stop - latest.start)
        signature, target = taper * force[latest], taper * self.target[latest]
        anti_noise = self.operator.anti_noise(signature, target, source)
        return anti_noise[self.window : -self.window]


def sweep_in_real_time(
    corrector: RealTimeCorrector, vibrator: Callable[[Array], Array], piece: int, latency: int
) -> Array:
    """Run a whole sweep against a vibrator that keeps its state, and return the force.

    The pilot goes `piece` samples at a time, and the force arrives `latency` samples late.
    """
    pieces, waiting = [], np.zeros(0)
    while len(pilot := corrector.next_pilot(piece)):
        pieces.append(vibrator(pilot))
        waiting = np.append(waiting, pieces[-1])
        arrived, waiting = np.split(waiting, [max(len(waiting) - latency, 0)])
        corrector.observe(arrived)
    return np.concatenate(pieces)
