"""Small operations on traces, and on series with a value for each trace."""

from __future__ import annotations

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vibroseis.signal.arrays import Array

TINY = float(np.finfo(np.float32).tiny)
_CACHED = 2**17  # values


def blocks(count: int, width: int) -> list[slice]:
    """Slices of `count` rows of `width` values, each small enough to be worked on in cache."""
    step = max(_CACHED // width, 1)
    return [slice(start, start + step) for start in range(0, count, step)]


def running_maximum(rows: Array) -> Array:
    """`np.maximum.accumulate(rows)` in place, and several times faster on long contiguous rows.

    Maxima run within short groups of rows, all groups at once, and then from group to group.
    """
    group = math.isqrt(len(rows)) + 1
    for k in range(1, group):
        later = rows[k::group]
        np.maximum(later, rows[k - 1 :: group][: len(later)], out=later)
    for start in range(group, len(rows), group):
        later = rows[start : start + group]
        np.maximum(later, rows[start - 1], out=later)
    return rows


def moving_sum(rows: Array, length: int) -> Array:
    """The sum of every `length` consecutive rows.

    It is made by doubling, with no differences, so quiet rows keep their precision after loud ones.
    """
    if length == 1:
        return rows.copy()
    half = length // 2
    sums = moving_sum(rows, half) if half > 1 else rows
    sums = sums[:-half] + sums[half:]
    if length % 2:
        sums = sums[:-1]
        sums += rows[length - 1 :]
    return sums


def windows(traces: Array, starts: Array, length: int) -> Array:
    """`length` samples of each trace from its start, with zeros beyond the record."""
    index = starts[:, None] + np.arange(length)
    inside = (index >= 0) & (index < traces.shape[1])
    return np.take_along_axis(traces, np.clip(index, 0, traces.shape[1] - 1), axis=1) * inside


def neighbours(values: Array, half: int) -> Array:
    """A row for each value, with `half` more on either side, mirrored at the ends."""
    return sliding_window_view(np.pad(values, half, mode="reflect"), 2 * half + 1)


def running_median(values: Array, half: int) -> Array:
    """The median of each value's `neighbours`."""
    return np.median(neighbours(values, half), axis=1)


def fill(positions: Array, values: Array, count: int, steps: int = 5) -> Array:
    """Values at 0 to count - 1 from those at rising `positions`, linearly.

    Beyond each end they continue at the median slope of the nearest `steps`.
    """
    everywhere = np.arange(count)
    filled = np.interp(everywhere, positions, values)
    if len(positions) > 1:
        slopes = np.diff(values) / np.diff(positions)
        filled += np.median(slopes[:steps]) * np.minimum(everywhere - positions[0], 0)
        filled += np.median(slopes[-steps:]) * np.maximum(everywhere - positions[-1], 0)
    return filled
