"""The patent's amplitude scaling of an operator, by the measured output of each segment."""

from __future__ import annotations

import numpy as np

from vibroseis.cascade import tuning
from vibroseis.cascade.layout import CascadeLayout
from vibroseis.errors import InputError
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array
from vibroseis.signal.filters import cosine_ramp


def segment_levels(layout: CascadeLayout, pilots: Array, forces: Array) -> Array:
    """The size of the force's fundamental over the pilot's, as (source, segment).

    pilots, forces: (source, time). A level is the peak of the envelope of their correlation, so a
    force's lag, phase error and harmonics do not count. Where segments overlap is left out, unless
    that leaves under half of each.
    """
    parts, step = layout.segments + layout.extra, layout.step
    first = layout.overlap if 2 * layout.overlap <= step else 0
    pilots, forces = (
        signals[:, : parts * step].reshape(len(signals), parts, step)[..., first:]
        for signals in (pilots, forces)
    )
    size = fft.fast_size(2 * step)
    spectra = fft.rfft(forces, size) * fft.rfft(pilots, size).conj()
    levels = np.abs(fft.ifft(2 * spectra, size)).max(axis=-1) / np.sum(pilots**2, axis=-1)
    shares = levels / levels.mean(axis=1, keepdims=True)
    if shares.min() < tuning.WEAKEST_SEGMENT:
        source, segment = np.unravel_index(shares.argmin(), shares.shape)
        raise InputError(
            f"segment {segment + 1} of force {source + 1} has {shares.min():.0%} of the mean "
            'level, too little to scale by; check its sensors, or use method="invert"'
        )
    return np.asarray(levels)


def operator_gain(layout: CascadeLayout, levels: Array, *, of_force: bool) -> Array:
    """The (source, time) gain under which every segment adds as much to the correlation.

    A pilot is divided by the (source, segment) levels, which also brings all sources to their mean
    level. A force holds the level itself, so it is divided by the square, and keeps its peak of 1.
    Where segments overlap, the gain fades from one to the next.
    """
    if of_force:
        gains = np.mean(levels**2, axis=1, keepdims=True) / levels**2
    else:
        gains = levels.mean() / levels
    starts = layout.step * np.arange(1, levels.shape[1])[:, None]
    entered = cosine_ramp((np.arange(layout.samples) + 1 - starts) / (layout.overlap + 1))
    return np.asarray(gains[:, :1] + np.diff(gains) @ entered)
