"""Each shot's static and strength against its neighbours', which the ground under it sets."""

from __future__ import annotations

import numpy as np

from vibroseis.deblending import tuning
from vibroseis.deblending.blending import BlendingOperator
from vibroseis.deblending.patches import ShotPatches
from vibroseis.deblending.variances import CellVariances
from vibroseis.deblending.windows import cell_power
from vibroseis.signal.arrays import Array

_REDUNDANCY = 2  # cells for each sample
_TINY = 1e-9


class SourceStatics:
    """Makes neighbouring shots alike while they are compared. The output keeps their differences.

    A shot is `exp(gain + i static f / centre)` times what its neighbours say. Both numbers are
    drawn towards zero as far as their spread over all shots allows, so a smooth line is left alone.

    `alignment` holds the (shot, 1, frequency) factors, and `restoration` their inverses.
    """

    def __init__(self, operator: BlendingOperator) -> None:
        self._known = self.alignment = operator.alignment
        self.restoration = self._known.conj()
        relative = operator.band.frequencies(tuning.FRAME_SAMPLES) / operator.band.centre
        self._basis = np.array([np.ones_like(relative), 1j * relative], np.complex64)
        self._values = np.zeros((len(operator.starts), 2), np.float32)
        self._spread = np.full(2, tuning.STATICS_FIRST_SPREAD**2, np.float32)

    def improve(
        self, predicted: Array, misfit: Array, variances: CellVariances, patches: ShotPatches
    ) -> None:
        """Take a step of weighted least squares, and move its effect from misfit to prediction."""
        weighted, shares = predicted.conj() * variances.weights, variances.shares
        # A shot that fits worse than its neighbours is believed that much less.
        excess = np.einsum("stf,stf,stf->s", cell_power(misfit), variances.weights, shares)
        doubt = _REDUNDANCY * np.maximum(excess / shares.sum(axis=(1, 2)), 1)[:, None]
        frames = np.ones(predicted.shape[1], np.complex64)  # sums faster than `sum` does
        slope = (frames @ (weighted * misfit) @ self._basis.conj().T).real / doubt
        curvature = (frames @ (weighted * predicted)).real @ cell_power(self._basis).T / doubt

        data = slope + curvature * self._values
        # Predictions are all somewhat too weak, which says nothing of any one shot's strength.
        common = patches.smooth(data[:, :1]) / (patches.smooth(curvature[:, :1]) + _TINY)
        data[:, :1] -= curvature[:, :1] * common
        for _ in range(2):  # MacKay's update of the spread
            certainty = curvature + 1 / self._spread
            values = data / certainty
            spread = np.sum(values**2, axis=0) / (np.sum(curvature / certainty, axis=0) + 1)
            self._spread = np.clip(spread, 1e-5, tuning.STATICS_MOST_SPREAD**2)

        most = tuning.STATICS_MOST_STEP
        change = np.clip(tuning.STATICS_STEP * (values - self._values), -most, most)
        self._values += change
        self.alignment = self._known * np.exp(-self._values @ self._basis)[:, None]
        self.restoration = 1 / self.alignment
        moved = np.multiply(predicted, (change @ self._basis)[:, None], out=weighted)
        predicted += moved
        misfit -= moved
