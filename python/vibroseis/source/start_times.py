"""Start times of sweeps, as positions on a record's samples."""

from __future__ import annotations

from datetime import UTC, datetime
from typing import Any

import numpy as np

from vibroseis.errors import InputError, require_positive, warn
from vibroseis.signal.arrays import Array

_DAY = 86400.0  # s


def start_samples(times: Any, dt: float, origin: float | None = None) -> Array:
    """Start times as float64 sample positions, which may be fractional.

    times: seconds, one per sweep, on any clock. origin: that clock's reading at sample 0; by
    default the earliest time. A time that is a whole sample to within the rounding of its own
    type means that sample. Times whose type cannot tell one sample from the next are refused.
    """
    require_positive(dt=dt)
    times = np.ravel(times)
    if times.dtype.kind not in "fiu" or not times.size or not np.isfinite(times).all():
        raise InputError("times is empty or holds NaN; give each sweep's start in seconds")
    if times.dtype.kind != "f":
        times = times.astype(float)
    rounding = np.spacing(np.abs(times)).astype(float) / 2
    if rounding.max() >= dt / 2:
        raise InputError(
            f"times in {times.dtype} resolve only {2 * rounding.max():.3g} s at "
            f"{np.abs(times).max():.6g} s, coarser than a sample; give them as a text table or "
            "as doubles"
        )
    if origin is None:
        origin = float(times.min())
        rounding += rounding[times.argmin()]
    else:
        rounding += np.spacing(abs(origin)) / 2
    position = (times.astype(float) - origin) / dt
    whole = np.rint(position)
    return np.where(np.abs(position - whole) <= rounding / dt + 1e-6, whole, position)


def starts_in_record(
    times: Any, dt: float, samples: int, first_time: float = 0.0, origin: float | None = None
) -> Array:
    """`start_samples` within a continuous record of `samples`, refused if any lies outside.

    Without an `origin`, times count on the record's own axis, which begins at `first_time`. If
    even the earliest is then past the record's end, they are on another clock, such as GPS, and
    the earliest is taken for the first sample.
    """
    starts = start_samples(times, dt, first_time if origin is None else origin)
    other_clock = origin is None and starts.min() >= samples
    if other_clock:
        starts = start_samples(times, dt)
    outside = np.flatnonzero((starts < 0) | (starts >= samples))
    if outside.size:
        raise InputError(
            f"sweep {outside[0] + 1} starts {starts[outside[0]] * dt:g} s into a record of "
            f"{samples * dt:g} s; give times in seconds, and origin= for the first sample's"
        )
    if other_clock:
        warn(
            f"all start times lie past the record's end, so the earliest, {np.min(times):.15g} s, "
            "is taken for its first sample; give origin= if that is wrong"
        )
    return starts


def clock_reading(times: Array, recorded: float, first_time: float, duration: float) -> float:
    """What the clock of `times` read at the first sample of a record whose date is known.

    The record began `recorded` seconds after 1970, at `first_time` on its own axis, and lasts
    `duration` seconds. The times may count from 1970, along that axis, or from midnight.
    """
    clocks = (recorded, first_time, recorded % _DAY, recorded % _DAY - _DAY)
    inside = [int(np.sum((times >= zero) & (times < zero + duration))) for zero in clocks]
    best = int(np.argmax(inside))
    if not inside[best]:
        raise InputError(
            f"no start time lies within the record, which begins at {_date(recorded)} and lasts "
            f"{duration:g} s; give times in UTC, or origin= for the first sample on their clock"
        )
    if best == 1 and inside[2] == inside[1] and clocks[2] != clocks[1]:
        warn(
            "the start times are counted along the record's own axis; if they are times of day, "
            f"give origin={clocks[2]:.15g}"
        )
    return clocks[best]


def _date(seconds: float) -> str:
    try:
        return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%d %H:%M:%S} UTC"
    except (OverflowError, ValueError, OSError):
        return f"{seconds:g} s"
