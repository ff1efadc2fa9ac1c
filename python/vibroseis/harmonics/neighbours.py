"""Which stations are neighbours, without coordinates.

Channel order says it along a receiver line. Across lines, or in no order, the records say it:
stations that every shot reaches at about the same time stand close together.
"""

from __future__ import annotations

import numpy as np

from vibroseis.harmonics import tuning
from vibroseis.harmonics.conditioning import block_energy
from vibroseis.harmonics.panel import StationPanel
from vibroseis.signal.arrays import Array

_MOST_MODES = 36
_UNEXPLAINED = 1e-5  # of a process's variance, at any station
_ARRIVED = 0.25  # of a trace's energy
_BLOCK = 4  # samples
_LINE_BREAK = 0.3  # of the panel's extent, from one channel to the next


def _places(panel: StationPanel) -> Array:
    """Each station as its arrival times from all shots, scaled to an extent of about 1."""
    columns = []
    for gather in panel.gathers.values():
        sound = gather.live & ~gather.noisy
        if sound.any():
            total = np.cumsum(block_energy(gather.traces[sound], _BLOCK), axis=1)
            arrived = np.minimum(total / (_ARRIVED * total[:, -1:] + 1e-30), 1)
            times = (1 - arrived**2).sum(axis=1)
            columns.append(np.interp(np.arange(len(sound)), np.flatnonzero(sound), times))
    places = np.array(columns or [np.zeros(len(panel.scale))]).T
    places -= places.mean(axis=0)
    return places / (2 * np.quantile(np.linalg.norm(places, axis=1), 0.9) + 1e-30)


def _modes(places: Array) -> Array | None:
    """B such that B B' is the correlation of a process of unit length; None if B would be wide.

    This is Cholesky's factor with pivoting, stopped once it explains every station.
    """
    modes, left = np.zeros((_MOST_MODES, len(places))), np.ones(len(places))
    squares = np.sum(places**2, axis=1)
    distances = squares + squares[:, None] - 2 * places @ places.T
    correlation = np.exp(-0.5 * np.clip(distances, 0, 100))
    for count in range(_MOST_MODES):
        pivot = left.argmax()
        if left[pivot] < _UNEXPLAINED:
            return modes[:count].T
        column = correlation[pivot] - modes[:count, pivot] @ modes[:count]
        modes[count] = column = column / left[pivot] ** 0.5
        left -= column * column
    return modes.T if left.mean() < 1e-3 else None


def gain_modes(panel: StationPanel, channels: Array) -> list[Array]:
    """The (station, mode) bases of the ways in which gains may vary, the smoothest first.

    `channels` are the stations' ranks in the whole spread.
    """
    places = _places(panel)
    steps = np.linalg.norm(np.diff(places, axis=0), axis=1)
    breaks = steps > max(_LINE_BREAK, 5 * np.median(steps) if steps.size else 0)
    along = (
        channels - channels[0] + 10 * max(tuning.CHANNEL_LENGTHS) * np.cumsum(np.append(0, breaks))
    )
    ways = [along[:, None] / length for length in tuning.CHANNEL_LENGTHS]
    ways += [places / length for length in tuning.GROUND_LENGTHS]
    found = [modes for way in ways if (modes := _modes(way)) is not None]
    return [np.ones((len(channels), 1)), *found]
