"""Array types, and the checks that public functions make on their arguments."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np

from vibroseis.errors import InputError, require_memory, require_positive

Array: TypeAlias = "np.ndarray[Any, np.dtype[Any]]"


def as_traces(data: Any, name: str, dtype: type = np.float32) -> Array:
    """`data` as a real, finite, non-empty array with time on its last axis."""
    array = np.asarray(data)
    if array.dtype.kind not in "fiub":
        raise InputError(f"{name} holds {array.dtype} values; give real numbers")
    if array.ndim == 0 or array.size == 0:
        raise InputError(f"{name} holds no samples; give an array with time on its last axis")
    with np.errstate(over="ignore"):
        array = array.astype(dtype, copy=False)
    require_finite(array, name)
    return array


def as_sources(data: Any, name: str) -> Array:
    """One or several pilots or forces as a float64 (source, time) array, none of them dead."""
    array = as_traces(data, name, np.float64)
    array = array.reshape(-1, array.shape[-1])
    dead = np.flatnonzero(~array.any(axis=1))
    if dead.size:
        which = f"trace {dead[0] + 1} of {name}" if len(array) > 1 else name
        raise InputError(f"{which} is all zeros; give the signal that was recorded")
    return array


def as_source(data: Any, name: str) -> Array:
    """Exactly one pilot or force, as a float64 vector."""
    array = as_sources(data, name)
    if len(array) != 1:
        raise InputError(f"{name} holds {len(array)} traces; give one")
    return array[0]


def require_finite(traces: Array, name: str, first_trace: int = 0, first_sample: int = 0) -> None:
    """Refuse NaN and infinity, naming the first bad trace and sample, counted from 1."""
    finite = np.isfinite(traces)
    if not finite.all():
        trace, sample = divmod(int(np.argmin(finite)), traces.shape[-1])
        raise InputError(
            f"{name} has NaN or infinity in trace {first_trace + trace + 1}, "
            f"sample {first_sample + sample + 1}; zero or repair that trace first"
        )


def sample_count(seconds: float, dt: float, name: str) -> int:
    """`round(seconds / dt)`, refused when it is under one sample or absurdly large."""
    require_positive(**{name: seconds, "dt": dt})
    require_memory(64 * seconds / dt, f"{name}={seconds:g} s at {dt:g} s", "give it in seconds")
    count = round(seconds / dt)
    if count < 1:
        raise InputError(f"{name}={seconds:g} is under one sample of {dt:g} s; give it in seconds")
    return count


def decibels(power: float, reference: float) -> float:
    """A power ratio in dB that stays finite when either side is zero."""
    tiny = np.finfo(float).tiny
    return float(10 * (np.log10(float(power) + tiny) - np.log10(float(reference) + tiny)))


def energy(data: Array) -> float:
    """The sum of squares, accumulated in float64."""
    flat = np.ravel(data)
    return float(np.einsum("i,i->", flat, flat.conj(), dtype=np.result_type(flat, float)).real)
