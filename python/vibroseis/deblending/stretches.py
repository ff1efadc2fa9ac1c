"""The division of a long record into overlapping stretches of shots."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vibroseis.deblending.tuning import MOST_BORROWED, PATCH_SHOTS, STRETCH_SHOTS
from vibroseis.signal.arrays import Array

_PAUSE = 3  # a pause of so many times a shot's reach ends a stretch


class Stretch(NamedTuple):
    """Shots that are solved together, in order of time, and which of them are delivered.

    The others are borrowed from the stretches before and after, for their crosstalk and as
    neighbours. They are disturbed by shots that the stretch leaves out.
    """

    shots: Array
    delivered: slice


def plan_stretches(starts: Array, places: Array, reach: float) -> list[Stretch]:
    """Stretches that deliver every shot once.

    starts: in samples. places: along the source lines. reach: the samples for which a shot is
    heard.
    """
    order = np.argsort(starts, kind="stable")
    starts, rank = starts[order], np.argsort(order)
    # With several fleets, the shots between two neighbours in time belong to the other fleets.
    between = np.abs(np.diff(rank[np.argsort(places)]))
    fleets = np.percentile(between, 75) if len(between) else 1
    overlapping = np.max(np.searchsorted(starts, starts + reach) - np.arange(len(starts)))
    borrowed = min(math.ceil(0.75 * PATCH_SHOTS * fleets + overlapping), MOST_BORROWED)
    delivered = max(STRETCH_SHOTS, 5 * borrowed)

    stretches = []
    for run in _runs(starts, _PAUSE * reach, delivered):
        count = max(round((len(run) - 2 * borrowed) / delivered), 1)
        for part in np.array_split(run, count):
            first, last = max(part[0] - borrowed, run[0]), min(part[-1] + borrowed, run[-1])
            inside = slice(part[0] - first, part[-1] + 1 - first)
            stretches.append(Stretch(order[first : last + 1], inside))
    return stretches


def _runs(starts: Array, pause: float, shots: int) -> list[Array]:
    """Sorted starts, split at pauses once a run is as long as `shots` that follow each other.

    A short pause is bridged, so that neighbours stay together. A long one would only fill memory.
    """
    longest, edges = pause * shots / _PAUSE, [0]
    pauses = (np.flatnonzero(np.diff(starts) > pause) + 1).tolist()
    for index, end in pairwise([*pauses, len(starts)]):
        first, last = max(edges[-1], index - shots), min(end, index + shots) - 1
        if starts[last] - starts[first] > 2 * longest:
            edges.append(index)
    return np.split(np.arange(len(starts)), edges[1:])
