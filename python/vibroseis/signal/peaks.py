"""Peaks between samples, from the parabola through the three nearest."""

from __future__ import annotations

import numpy as np

from vibroseis.signal.arrays import Array


def peak_offset(before: Array, top: Array, after: Array, limit: float = 0.5) -> Array:
    """Where the parabola through three samples turns, in samples from the middle one.

    It serves troughs as well as peaks. The offset is held within `limit`, which binds only if the
    middle sample is not the extreme one, and is 0 where the three lie on a line.
    """
    bend = 2 * (np.asarray(before, float) - 2 * top + after)
    return np.clip((before - after) / np.where(bend == 0, np.inf, bend), -limit, limit)


def peak_position(values: Array) -> Array:
    """The position of the largest value along the last axis, to a fraction of a sample.

    A largest value at either end stays there. A vector gives a scalar.
    """
    last = values.shape[-1] - 1
    at = values.argmax(axis=-1)
    around = np.take_along_axis(values, np.clip(np.add.outer(at, (-1, 0, 1)), 0, last), axis=-1)
    offset = peak_offset(around[..., 0], around[..., 1], around[..., 2])
    return at + offset * ((at > 0) & (at < last))
