"""What a shared filter is likely to look like, and a noisy estimate of it shrunk accordingly.

Arrays are (m, j, band, lag). An estimate is taken for a sum of noise and four Gaussian parts:

- the pilots' sidelobes, which are the same in `F_mj(t)` and `F_jm(-t)`, and grow evenly with lag;
- the vibrator's distortion, which is as widely spread, has no such twin, and differs in strength
  from one sub-band to the next;
- spikes, at the lags where a product of shifts of an m-sequence is another shift of it;
- the earth's own repetitions, which are long and narrow in frequency, and are to be left in.

Their variances are those under which the estimate is likeliest, by MacKay's fixed-point rule.
"""

from __future__ import annotations

import numpy as np

from vibroseis.artifacts import tuning
from vibroseis.artifacts.subbands import LagSmoother, across_bands
from vibroseis.signal.arrays import Array

_TINY = 1e-100


class FilterPrior:
    """The four parts' variances, found anew by each call of `shrink`.

    Attributes
    ----------
    unpaired : array
        The variance of all but the sidelobes.
    paired_share, diffuse_share : float
        The shares of the sidelobes, and of the distortion, in the variance of the filter.
    """

    def __init__(self, lags: Array, keep: float, earth_excess: float) -> None:
        ramp = np.abs(lags) / np.abs(lags).max()
        self._ramps = np.array([1 - ramp, ramp])
        # Neighbouring sources' own arrivals look like spikes at short lags.
        self._distant = np.abs(lags) > keep
        self._spike = LagSmoother(len(lags), tuning.SPIKE_STEPS)
        self._earth = LagSmoother(len(lags), tuning.EARTH_STEPS)
        self._earth_excess = earth_excess
        self.unpaired, self.paired_share, self.diffuse_share = np.zeros(1), 0.0, 0.0

    def shrink(self, estimate: Array, precision: Array) -> Array:
        """The expected filter, given an estimate and the inverse of its noise's variance."""
        start = (_power(estimate) * precision).sum() / (precision.sum() + _TINY)
        paired, spread = np.full(2, start), np.full(2, start / 4)  # at lag 0 and at the last lag
        spikes, earth = self._distant * start / 4, start / 4
        colour = np.ones((estimate.shape[2], 1))  # of the distortion, over the sub-bands
        for _ in range(tuning.PRIOR_ROUNDS):
            diffuse = spread @ self._ramps * colour
            sidelobes, distortion = paired @ self._ramps, diffuse + spikes
            self.unpaired = distortion + earth
            weight = precision / (1 + precision * self.unpaired)
            both, pull = weight + _twin(weight), weight * estimate
            pull = pull + _twin(pull)
            doubt = 1 / (1 + sidelobes * both)
            shared = (sidelobes * doubt) * pull
            rest = weight * (estimate - shared)
            expected = shared + distortion * rest

            # Each variance is scaled by the power that its part shows, over that which it should.
            seen, due = _by_kind(np.stack([_power(pull) * doubt, both]) * doubt) @ self._ramps.T
            paired = paired * seen / (due + _TINY)
            powers = np.stack([_power(rest), weight * (1 - weight * sidelobes * doubt)])
            broadband = (powers * colour).sum(axis=-2, keepdims=True)
            seen, due = broadband.sum(axis=1, keepdims=True) @ self._ramps.T
            spread = spread * seen / (due + _TINY)
            seen, due = self._spike(powers.sum(axis=-2, keepdims=True))
            spikes = spikes * seen / (tuning.SPIKE_EXCESS * due)
            seen, due = (powers * diffuse).sum(axis=(1, 2, 4))[..., None] + _TINY
            colour = colour * (seen / due * (due.sum() / seen.sum())) ** tuning.COLOUR_STEP
            colour = np.clip(colour / colour.mean(), *tuning.COLOUR_RANGE)
            seen, due = self._earth(across_bands(powers))
            earth = earth * seen / (self._earth_excess * due)
        total = sidelobes.mean() + distortion.mean() + _TINY
        self.paired_share = float(sidelobes.mean() / total)
        self.diffuse_share = float(diffuse.mean() / total)
        return expected


def _power(values: Array) -> Array:
    return values.real**2 + values.imag**2


def _twin(values: Array) -> Array:
    """At each (m, j, lag), the conjugate of the value at (j, m, -lag)."""
    return values.swapaxes(0, 1).take(-np.arange(values.shape[-1]), axis=-1).conj()


def _by_kind(values: Array) -> Array:
    """Sums of (..., m, j, band, lag) over the bands, and over all own or all cross filters."""
    values = values.sum(axis=-2, keepdims=True)
    if values.shape[-3] == 1:
        return values
    own = np.eye(values.shape[-3])[:, :, None, None]
    sums = [(values * kind).sum(axis=(-4, -3), keepdims=True) * kind for kind in (own, 1 - own)]
    return sums[0] + sums[1]
