"""Checks that two records and two forces are those of one sweep and its reverse."""

from __future__ import annotations

import math

import numpy as np

from vibroseis.errors import InputError, warn
from vibroseis.intermodulation import tuning
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array, as_source, energy
from vibroseis.signal.filters import occupied_band, trapezoid
from vibroseis.signal.peaks import peak_position


def sweep_samples(force: Array) -> int:
    """The length of the sweep in a force that may go on with zeros or faint noise."""
    share = np.cumsum(force**2) / energy(force)
    return int(np.searchsorted(share, 1 - tuning.QUIET_TAIL)) + 1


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
        if likeness < tuning.UNLIKE:
            raise InputError(f"{finding}; give the force of the reversed sweep, or leave it out")
        if likeness < tuning.DOUBTFUL:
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
    """The forces, with the second moved, negated or scaled as (2, trace, time) records demand.

    Returns None, with a warning, if the two records share no response at all.
    """
    found, lag, sign = _compare(records, forces, dt)
    if not found:
        warn(
            f"{name}the two records have no response in common; check that the input is the "
            "record of the force, and the reverse record that of its time reverse"
        )
        return None
    if abs(lag) > 1.5:
        warn(
            f"{name}the reverse record is {round(abs(lag)) * dt:g} s "
            f"{'later' if lag > 0 else 'earlier'} than its force implies, so that force is moved "
            "to match; give a measured one"
        )
    if sign < 0:
        warn(
            f"{name}the reverse record has the opposite polarity to its force, so that force is "
            "negated; check the polarity of the second sweep"
        )
    forces = _side_by_side(forces[0], sign * _delayed(forces[1], lag))
    gain = _gain(records, forces)
    if abs(level := 20 * np.log10(gain)) > tuning.GROSS_GAIN:
        warn(
            f"{name}the reverse record is {abs(level):.1f} dB "
            f"{'stronger' if level > 0 else 'weaker'} than the forward one, for its force, so that "
            "force is scaled to match; check the gains of both records and the units of both forces"
        )
        forces[1] *= gain
    return forces


def _delayed(force: Array, lag: float) -> Array:
    whole = round(lag)
    force = np.pad(force, (whole, 0)) if whole >= 0 else force[-whole:]
    if abs(lag - whole) < tuning.LEAST_SHIFT:
        return force
    size = fft.fast_size(2 * len(force))
    return fft.irfft(fft.rfft(force, size) * fft.delay(size, lag - whole), size)[: len(force)]


def _gain(records: Array, forces: Array) -> float:
    """The amplitude of the second response over that of the first, at their strongest arrivals."""
    size = fft.fast_size(records.shape[-1])
    spectra = fft.rfft(forces / np.abs(forces).max(), size)
    operators = spectra.conj() * np.abs(spectra[::-1]) ** 2  # gives both the same wavelet
    operators /= np.abs(spectra).prod(axis=0) + np.finfo(float).tiny
    count, ratios = math.ceil(tuning.STRONGEST_SHARE * size), []
    for pair in records.swapaxes(0, 1):
        first, second = np.abs(fft.irfft(fft.rfft(pair.astype(float), size) * operators, size))
        strongest = np.argpartition(first * second, -count)[-count:]
        ratios.append(second[strongest].sum() / first[strongest].sum())
    return float(np.median(ratios))


def _compare(records: Array, forces: Array, dt: float) -> tuple[bool, float, int]:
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
    # The parabola is true only on finely sampled lags.
    fine = peak + np.linspace(-0.5, 0.5, 5)
    values = np.abs((fft.delay(size, -fine) @ (phase * band)).real)
    lag = fine[0] + float(peak_position(values)) * (fine[1] - fine[0])
    return (
        bool(abs(correlation[peak]) > tuning.SIGNIFICANT_PEAK * correlation.std()),
        (lag + size // 2) % size - size // 2,
        1 if correlation[peak] > 0 else -1,
    )
