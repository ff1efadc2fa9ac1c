"""Where the segments of a cascade lie and how they are coded, as read from its pilots."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from vibroseis.cascade import tuning
from vibroseis.errors import InputError, require_positive, warn
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array

_PHASE_ERROR = np.radians(tuning.PHASE_ERROR)


@dataclass(frozen=True, eq=False)
class CascadeLayout:
    """`segments` copies of one sweep that start `step` samples apart and share `overlap` samples.

    extra: the first segment comes once more, at the end. phases: (source, segment) in radians,
    from the first segment's. direction: 1 for upsweeps, -1 for downsweeps, otherwise 0.
    """

    segments: int
    step: int
    overlap: int
    extra: bool
    phases: Array
    direction: int

    @property
    def period(self) -> int:
        """The samples after which the code would repeat."""
        return self.segments * self.step

    @property
    def samples(self) -> int:
        """The length of the vibrator's whole sweep."""
        return self.period + self.extra * self.step + self.overlap

    def warn_of_leaks(self) -> None:
        """Warn of codes that correlation cannot separate, or whose harmonics it cannot cancel."""
        if (pairs := np.argwhere(_code_likeness(self.phases) > tuning.LEAKING_CODE)).size:
            warn(
                f"the codes of sources {pairs[0, 0] + 1} and {pairs[0, 1] + 1} do not cancel, so "
                'each leaks into the other; use method="invert"'
            )
        turns = np.exp(1j * (np.roll(self.phases, -1, axis=1) - self.phases))
        uneven = np.abs(np.angle(turns / turns[:, :1])).max(axis=1) > _PHASE_ERROR
        if uneven.any():
            warn(
                f"the phase of source {uneven.argmax() + 1} does not turn in {self.segments} equal "
                "steps, so its harmonics will not cancel; check segments= and extra=, or use "
                'method="invert" with forces='
            )


def read_layout(
    pilots: Array, dt: float, segments: int, overlap: float, extra: bool
) -> CascadeLayout:
    """The layout of (source, time) pilots, which may end in silence; refused if they lack it."""
    require_positive(dt=dt)
    if segments < 2 or segments != int(segments):
        raise InputError(
            f"segments={segments} is impossible; a cascade has at least 2 whole segments"
        )
    length, parts = pilots.shape[1], int(segments) + extra
    if not 0 <= overlap < length * dt:
        raise InputError(
            f"overlap={overlap:g} does not fit a pilot of {length * dt:g} s; give it in seconds"
        )
    shared = round(overlap / dt)
    signal = fft.analytic(pilots)
    remaining = np.cumsum(np.sum(pilots**2, axis=0)[::-1])[::-1]
    heard = int(np.count_nonzero(remaining > tuning.SILENT_SHARE * remaining[0]))

    def match(step: int) -> Array:
        """Each segment's complex likeness to the first, as (source, segment)."""
        if step < 2 or not heard <= parts * step + shared <= length:
            return np.zeros((1, 1))
        pieces = signal[:, : parts * step].reshape(len(pilots), parts, step)
        power = np.sum(np.abs(pieces) ** 2, axis=2)
        # What overlaps a segment adds to its power, but is no sign that it differs.
        scale = np.sqrt(power[:, :1] * (np.minimum(power, power[:, :1]) if shared else power))
        return np.sum(pieces * pieces[:, :1].conj(), axis=2) / np.maximum(scale, 1e-300)

    step = (length - shared) // parts
    likeness = match(step)
    if np.abs(likeness).min() < tuning.EXACT_LIKENESS:
        found = _repeat_lag(signal[0], (heard - shared) // parts)
        if np.abs(other := match(found)).min() > np.abs(likeness).min():
            step, likeness = found, other
    if np.abs(likeness).min() < tuning.COPY_LIKENESS:
        detail = " and an extra one" * extra + f" that overlap by {overlap:g} s" * bool(shared)
        raise InputError(
            f"the pilot's {length} samples do not divide into segments={segments} like segments"
            f"{detail}; give each source's whole cascade, and check segments=, overlap= and extra="
        )

    phases = np.angle(likeness)
    if extra and np.abs(phases[:, -1]).max() > _PHASE_ERROR:
        raise InputError(
            "the pilot's last segment does not repeat its first, as extra=True says; check "
            "segments= and extra="
        )
    phases = phases[:, : parts - extra]
    if (twins := np.argwhere(_code_likeness(phases) > tuning.SAME_CODE)).size:
        raise InputError(
            f"sources {twins[0, 0] + 1} and {twins[0, 1] + 1} have the same phase code, so it "
            "cannot separate them; give each source its own column, or each shot its own pilot"
        )
    return CascadeLayout(parts - extra, step, shared, extra, phases, _direction(signal[:, :step]))


def _repeat_lag(signal: Array, guess: int) -> int:
    """The lag, near `guess`, at which the start of an analytic signal comes again."""
    if guess < 2:
        return 0
    n = fft.fast_size(3 * guess)
    echo = fft.ifft(fft.fft(signal, n) * fft.fft(signal[:guess], n).conj())
    low, high = 3 * guess // 4, 5 * guess // 4 + 1
    return low + int(np.abs(echo[low:high]).argmax())


def _code_likeness(phases: Array) -> Array:
    """For each pair of sources, above the diagonal: 1 for equal codes, 0 for those that cancel."""
    codes = np.exp(1j * phases)
    return np.triu(np.abs(codes @ codes.conj().T) / phases.shape[1], 1)


def _direction(segment: Array) -> int:
    """Whether the frequency of (source, time) analytic signals rises, or falls, throughout."""
    turns = np.array_split(segment[:, 1:] * segment[:, :-1].conj(), 10, axis=1)
    change = np.diff([np.angle(part.sum(axis=1)) for part in turns], axis=0)
    return int((change > 0).all()) - int((change < 0).all())
