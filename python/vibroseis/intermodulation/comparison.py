"""Whether the joint or the published method leaves more noise, judged without truth."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from vibroseis.intermodulation import tuning
from vibroseis.signal.arrays import Array, decibels, energy
from vibroseis.signal.filters import smooth


class Comparison(NamedTuple):
    """Two ratios of powers in dB, under an AGC that both results share.

    excess: the joint result over the published one. Noise does not correlate with the earth's
    response, so it only adds power, and neither method minimises this measure.
    difference: what differs between the methods, over the noise that shows between the two
    published responses.
    """

    excess: float
    difference: float

    @property
    def favours_published(self) -> bool:
        """A small excess counts only if the methods differ by more than the noise.

        Where ambient noise rules, the published method is a little quieter because it shrinks
        the weak traces, signal and all.
        """
        least = tuning.SMALL_EXCESS if self.difference > 0 else tuning.LARGE_EXCESS
        return self.excess > least


def compare(joint: Array, published: Array, dt: float) -> Comparison:
    """Compare a (trace, lag) gather with the (2, trace, lag) pair of the published method.

    They are first brought to one overall level, which their strong arrivals set. The AGC then lets
    the quiet lags decide.
    """
    first, second = published.astype(float)
    mean, scatter = (first + second) / 2, (first - second) / 2
    if not (joint.any() and mean.any()):
        return Comparison(0.0, 0.0)
    joint = joint.astype(float) * np.sqrt(energy(mean) / energy(joint.astype(float)))
    level = smooth(joint**2 + mean**2, tuning.COMPARISON_WINDOW / dt)
    gain = np.maximum(level, tuning.COMPARISON_FLOOR * level.mean()) ** -0.5
    return Comparison(
        decibels(energy(gain * joint), energy(gain * mean)),
        decibels(energy(gain * (joint - mean)), energy(gain * scatter)),
    )
