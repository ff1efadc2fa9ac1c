"""The onset of an impulsive arrival, from a later lobe of it. Times are in samples."""

from __future__ import annotations

import numpy as np

from vibroseis.picking.series import TINY, running_median, windows
from vibroseis.signal.arrays import Array

_LOOK_BACK = 4.0  # periods ahead of the lobe that are searched
_FLOOR = 1e-5  # power, over the window's greatest, that counts as silence
_NEIGHBOURS = 3  # traces on either side whose arrivals rise alike


def find_onsets(traces: Array, lobes: Array, period: float) -> Array:
    """Where each trace passes from noise to the arrival that holds its entry of `lobes`.

    The n samples up to the lobe are split after the k that minimises Akaike's criterion,
    k log(power before) + (n - k) log(power after). A lobe's time is much surer than that, so the
    delay from onset to lobe is the median over neighbouring traces.
    """
    length = round(_LOOK_BACK * period)
    ends = np.clip(np.ceil(lobes).astype(int) + 1, 2, None)
    starts = np.maximum(ends - length, 0)
    n, k = (ends - starts)[:, None], np.arange(1, length + 1)
    near = windows(traces, starts, length).astype(float)
    # The first samples give the level at rest, which drift may have moved from zero.
    resting = k <= np.maximum(n // 4, 1)
    near -= (near * resting).sum(axis=1, keepdims=True) / resting.sum(axis=1, keepdims=True)
    power = (near * (k <= n)) ** 2
    floor = _FLOOR * power.max(axis=1, keepdims=True) + TINY
    energy = np.cumsum(power, axis=1)
    # The first few samples are too few to show the noise by their own power.
    before = energy / np.maximum(k - 1, 1)
    after = (energy[:, -1:] - energy) / np.maximum(n - k, 1)
    criterion = k * np.log(before + floor) + (n - k) * np.log(after + floor)
    last_quiet = starts + np.where(k < n, criterion, np.inf).argmin(axis=1)
    return lobes - running_median(lobes - (last_quiet + 0.5), _NEIGHBOURS)
