"""Uncorrelated records from earth responses, forces and start times."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from vibroseis.errors import InputError, require_memory, require_positive
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array, as_traces
from vibroseis.signal.blocks import map_traces
from vibroseis.simulate.noise import RecordingNoise
from vibroseis.simulate.seeds import stream
from vibroseis.source.start_times import start_samples

_SINC_REACH = 64  # samples to either side; accurate to 0.95 of the Nyquist frequency
_KAISER_BETA = 10.0


def slip_times(shots: int, shortest: float, longest: float, dt: float, seed: int = 0) -> Array:
    """Draw the start times of a slip-sweep survey.

    The slip, which is the time from one start to the next, is drawn evenly between two limits.

    Parameters
    ----------
    shots : int
        The number of start times.
    shortest, longest : float
        The limits of the slip, in s.
    dt : float
        The sample interval in s. Every start falls on a sample.
    seed : int
        Chooses the slips.

    Returns
    -------
    times : (shots,) array
        In s, from 0.

    Examples
    --------
    >>> import vibroseis as vs
    >>> vs.slip_times(3, 4.0, 4.0, 0.002).tolist()
    [0.0, 4.0, 8.0]
    """
    require_positive(shots=shots, shortest=shortest, dt=dt)
    require_memory(64 * shots, f"{shots} shots", "ask for fewer")
    if not shortest <= longest < 2**31 * dt:
        raise InputError(
            f"slips from {shortest:g} to {longest:g} s are out of order or too long; give the "
            "shortest and the longest, in seconds"
        )
    low, high = math.ceil(shortest / dt - 1e-6), math.floor(longest / dt + 1e-6)
    if low > high:
        raise InputError(
            f"no slip from {shortest:g} to {longest:g} s is a whole number of {dt:g} s samples; "
            "widen the range"
        )
    slips = stream(seed, "slips").integers(low, high, shots - 1, endpoint=True)
    return np.append(0, np.cumsum(slips)) * dt


def record_length(starts: Array, force_samples: int, earth_samples: int) -> int:
    """The samples up to the end of the last sweep's listen time."""
    return math.ceil(starts.max()) + force_samples + earth_samples


def heard(starts: Array, duration: int, samples: int) -> Array:
    """Which sweeps, each audible for `duration` samples, reach a window of `samples` from 0."""
    return np.flatnonzero((starts < samples + _SINC_REACH) & (starts + duration > -_SINC_REACH))


def add_sweep(window: Array, earth: Array, force: Array, start: float) -> None:
    """Add to a (receiver, time) window the response to a force that starts at sample `start`."""
    first = math.floor(start)
    if start != first:
        lag = np.arange(1 - _SINC_REACH, _SINC_REACH + 1) - (start - first)
        kaiser = np.i0(_KAISER_BETA * np.sqrt(1 - (lag / _SINC_REACH) ** 2)) / np.i0(_KAISER_BETA)
        force, first = np.convolve(force, np.sinc(lag) * kaiser), first + 1 - _SINC_REACH
    # Only this part of the force can reach the window.
    low, high = max(1 - earth.shape[1] - first, 0), min(window.shape[1] - first, len(force))
    if low < high:
        response, first = fft.convolve(earth, force[low:high].astype(np.float32)), first + low
        low, high = max(first, 0), min(first + response.shape[1], window.shape[1])
        window[:, low:high] += response[:, low - first : high - first]


def count_shots(counts: dict[str, int], sources: int = 1, shots: int | None = None) -> int:
    """The number of shots, if each count is one in all, one per source, or one per sweep."""
    shots = shots or max(max(counts.values()) // sources, 1)
    for name, count in counts.items():
        if count not in (1, sources, sources * shots):
            each = f" of {sources} sources" * (sources > 1)
            raise InputError(
                f"there are {count} {name} for {shots} shots{each}; give one for each, or one "
                "for all"
            )
    return shots


def blend(
    earth: Array,
    force: Array,
    dt: float,
    times: Any = None,
    *,
    cut: bool = False,
    noise: float = 0.0,
    hum: float = 0.0,
    mains: float = 50.0,
    seed: int = 0,
) -> Array:
    """Make the uncorrelated record of shots that may overlap in time.

    The record is `sum_j (earth_j * force_j)(t - times_j)`, where `*` is convolution.

    Parameters
    ----------
    earth : (receiver, time) or (shot, receiver, time) array
        The earth's impulse responses, for all shots or for each.
    force : (time,) or (shot, time) array
        The ground force, for all shots or for each.
    dt : float
        The sample interval in s.
    times : (shot,) array, optional
        Each shot's start, in s after the first sample, on a sample or not. By default all shots
        start together.
    cut : bool
        Return a record for each shot in place of the continuous one.
    noise : float
        The rms of white ambient noise, in the unit of the record.
    hum : float
        The rms of mains hum over all receivers. It has a third and a fifth harmonic, and its size
        and phase differ between receivers.
    mains : float
        The frequency of the hum in Hz, about which it wanders by 0.02 Hz rms.
    seed : int
        Chooses the noise and the hum.

    Returns
    -------
    record : float32 (receiver, time) array
        Up to the end of the last listen time. With `cut` it is (shot, receiver, time), each record
        from its own start time and as long as a force and a response together.

    Examples
    --------
    >>> import vibroseis as vs
    >>> vs.blend([[1.0, 0.0]], [2.0, 3.0], 0.002, times=[0, 0.002]).round(3).tolist()
    [[2.0, 5.0, 3.0, 0.0, 0.0]]
    """
    require_positive(dt=dt)
    added = RecordingNoise(dt, noise, hum, mains, seed)
    earth, force = as_traces(earth, "earth"), as_traces(force, "force", np.float64)
    earth = earth.reshape(-1, *np.atleast_2d(earth).shape[-2:])
    force = force.reshape(-1, force.shape[-1])
    starts = start_samples([0] if times is None else times, dt, 0.0)
    if starts.min() < 0:
        raise InputError("a start time is negative; count times from the record's first sample")
    counts = {"earth gathers": len(earth), "forces": len(force)}
    sweeps = np.broadcast_to(starts, count_shots(counts, 1, None if times is None else len(starts)))
    receivers, duration = earth.shape[1], force.shape[1] + earth.shape[2]
    origins = starts if cut else np.zeros(1)
    samples = duration if cut else record_length(starts, force.shape[1], earth.shape[2])
    require_memory(
        8 * len(origins) * receivers * samples, "the record", "count times in s from its start"
    )

    def render(rows: Array) -> Array:
        records = np.zeros((len(origins), len(rows), samples), np.float32)
        for record, origin in zip(records, origins, strict=True):
            for shot in heard(sweeps - origin, duration, samples):
                gather = earth[shot % len(earth), rows[:, 0]]
                add_sweep(record, gather, force[shot % len(force)], sweeps[shot] - origin)
            if added:
                live = np.reshape(earth[:, rows[:, 0]].any(axis=(0, 2)), (-1, 1))
                record += live * added(rows[:, 0], origin, samples)
        return records

    records = map_traces(
        render, np.broadcast_to(np.arange(receivers)[:, None], (receivers, duration))
    )
    return records if cut else records[0]
