"""From a force as it was recorded to one that can be compared with the target."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from vibroseis.errors import InputError, warn
from vibroseis.predistortion import tuning
from vibroseis.predistortion.response import Cells
from vibroseis.predistortion.target import Target
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array, as_traces, energy
from vibroseis.signal.peaks import peak_position


class StrayForce(InputError):
    """A force that is well formed, but bears no useful likeness to the target."""


class MeasuredForce(NamedTuple):
    """A force in the target's unit and polarity, on its samples, free of any steady offset.

    lag: how late it is, in s. spectrum: at the target's bins.
    scale: the force, in its recorded unit and sign, that is wanted for a target of 1.
    start: the sample of the record at which the sweep begins.
    """

    samples: Array
    spectrum: Array
    lag: float
    scale: float
    start: int


def stack(force: Array, length: int) -> Array:
    """The mean of the live (..., time) repeats of a force, which covers `length` samples."""
    repeats = as_traces(force, "the force", np.float64)
    repeats = repeats.reshape(-1, repeats.shape[-1])
    if repeats.shape[1] < length:
        raise InputError(
            f"the force has {repeats.shape[1]} samples and the pilot {length}; give the force of "
            "the whole sweep"
        )
    live = np.ptp(repeats, axis=1) > 0
    if not live.any():
        raise InputError("the force is dead; check the sensors, and give the recorded force")
    if not live.all():
        warn(f"{np.sum(~live)} of the force's {len(live)} repeats are dead, and are left out")
    return repeats[0] if len(repeats) == 1 else repeats[live].mean(axis=0)


def wanted_scale(level: float) -> float:
    """The force to aim at for a target of 1, given the signed force that it now gives."""
    return (
        float(np.sign(level)) if 1 / tuning.SAME_UNIT <= abs(level) <= tuning.SAME_UNIT else level
    )


def _delay(record: Array, target: Target) -> tuple[float, float]:
    """The lag of a record behind the target, in samples, and its polarity."""
    length = len(target.samples)
    reach = min(round(tuning.START_SEARCH / target.dt), length // 2)
    if len(record) == length:
        n, cross = target.size, target.transform(record) * target.spectrum.conj()
    else:
        n = fft.fast_size(len(record) + reach)
        cross = fft.rfft(record, n) * fft.rfft(target.samples, n).conj()
    lags = fft.irfft(cross, n)[np.arange(-reach, len(record) - length + reach)]
    return float(peak_position(np.abs(lags))) - reach, 1.0 if lags.max() >= -lags.min() else -1.0


def aligned_force(force: Array, target: Target, cells: Cells, scale: float | None) -> MeasuredForce:
    """Stack, align and scale (..., time) repeats. A `scale` of None is estimated."""
    length = len(target.samples)
    record = stack(force, length)
    record = record - record.mean()
    lag, polarity = _delay(record, target)
    start = round(lag) if abs(lag) * target.dt > tuning.LONGEST_LAG else 0
    samples = fft.fit(np.pad(record, (-start, 0)) if start < 0 else record[start:], length)
    spectrum = target.transform(samples)
    coherent = cells.coherent_energy(spectrum)
    if not coherent > tuning.LEAST_COHERENCE * energy(spectrum):
        raise StrayForce(
            "the force does not follow the target; give the uncorrelated force of this sweep, with "
            "its repeats aligned and of one polarity"
        )
    if scale is None:
        scale = wanted_scale(polarity * float(np.sqrt(coherent / energy(target.spectrum))))
    elif scale * polarity < 0:
        raise StrayForce(
            f"the force's polarity is opposite to a scale of {scale:g}; check the sensors, or "
            "change the sign of scale="
        )
    samples = samples / scale + (target.samples.mean() - samples.mean() / scale)
    # What the record missed is taken to be right.
    samples[: max(-start, 0)] = target.samples[: max(-start, 0)]
    samples[len(record) - start :] = target.samples[len(record) - start :]
    spectrum = target.transform(samples)
    return MeasuredForce(samples, spectrum, (lag - start) * target.dt, scale, start)
