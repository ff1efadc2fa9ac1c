"""Checks that two records and two forces are those of one sweep and its reverse."""

from __future__ import annotations

import numpy as np

from vibroseis.errors import InputError, warn
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array, as_source, energy
from vibroseis.signal.filters import occupied_band, trapezoid

_QUIET = 1e-3  # the share of a force's energy that may follow what counts as its end
_SIGNIFICANT = 12.0  # a peak of correlation over its rms; chance gives about 5
_UNLIKE, _DOUBTFUL = 0.5, 0.85  # correlations of one force with the other reversed


def sweep_samples(force: Array) -> int:
    """The length of the sweep in a force that may go on with zeros or faint noise."""
    share = np.cumsum(force**2) / energy(force)
    return int(np.searchsorted(share, 1 - _QUIET)) + 1


def reversed_force(force: Array) -> Array:
    """The force backwards. Zeros that pad it to the length of a record stay at its end."""
    first, last = np.flatnonzero(force)[[0, -1]]
    return fft.fit(force[: last + 1 + max(first, 1)][::-1], len(force))


def paired_forces(force: Array, reverse_force: Array | None, samples: int, name: str) -> Array:
    """Both forces as (2, time), for records of so many samples. `name` begins each complaint."""
    first = as_source(force, "the force")
    if reverse_force is None:
        second = reversed_force(first)
    else:
        second = as_source(reverse_force, "the reverse force")
        peak = np.abs(fft.convolve(first, second)).max()
        likeness = peak / np.sqrt(energy(first)) / np.sqrt(energy(second))
        finding = f"{name}the reverse force correlates by {likeness:.2f} with the force reversed"
        if likeness < _UNLIKE:
            raise InputError(f"{finding}; give the force of the reversed sweep, or leave it out")
        if likeness < _DOUBTFUL:
            warn(f"{finding}; check that the second sweep is the time reverse of the first")
    if samples < sweep_samples(first):
        raise InputError(
            f"{name}the records have {samples} samples, fewer than the sweep's "
            f"{sweep_samples(first)}; give uncorrelated records"
        )
    return _side_by_side(first, second)


def _side_by_side(first: Array, second: Array) -> Array:
    """Both in one array, without the zeros that end them."""
    length = max(np.flatnonzero(force)[-1] for force in (first, second)) + 1
    return np.stack([fft.fit(first, length), fft.fit(second, length)])


def reconcile(records: Array, forces: Array, dt: float, name: str) -> Array | None:
    """The forces, with the second moved or negated if the (2, trace, time) records demand it.

    Returns None, with a warning, if the two records share no response at all.
    """
    found, lag, sign = _compare(records, forces, dt)
    if not found:
        warn(
            f"{name}the two records have no response in common; check that the input is the "
            "record of the force, and the reverse record that of its time reverse"
        )
        return None
    if abs(lag) > 1:
        warn(
            f"{name}the reverse record is {abs(lag) * dt:g} s {'later' if lag > 0 else 'earlier'} "
            "than its force implies, so that force is moved to match; give a measured one"
        )
    if sign < 0:
        warn(
            f"{name}the reverse record has the opposite polarity to its force, so that force is "
            "negated; check the polarity of the second sweep"
        )
    second = np.pad(forces[1], (lag, 0)) if lag >= 0 else forces[1, -lag:]
    return _side_by_side(forces[0], sign * second)


def _compare(records: Array, forces: Array, dt: float) -> tuple[bool, int, int]:
    """Whether the two responses correlate, how many samples later the second is, and its sign."""
    size = fft.fast_size(2 * records.shape[-1])
    cross = np.zeros(size // 2 + 1, complex)
    for pair in records.swapaxes(0, 1):
        first, second = fft.rfft(pair / np.abs(pair).max(axis=1, keepdims=True), size)
        cross += second * first.conj()
    first, second = fft.rfft(forces / np.abs(forces).max(), size)
    cross *= first * second.conj()
    # Only the phase counts, so that neither ground roll nor a power line decides alone.
    phase = cross / (np.abs(cross) + np.finfo(float).tiny)
    band = trapezoid(fft.frequencies(size, dt), occupied_band(forces, dt))
    correlation = fft.irfft(phase * band, size)
    peak = int(np.abs(correlation).argmax())
    return (
        bool(abs(correlation[peak]) > _SIGNIFICANT * correlation.std()),
        (peak + size // 2) % size - size // 2,
        1 if correlation[peak] > 0 else -1,
    )
