"""How uncertain each cell of each shot is, and so who is owed the residual."""

from __future__ import annotations

import numpy as np

from vibroseis.deblending import tuning
from vibroseis.deblending.blending import BlendingOperator
from vibroseis.deblending.patches import ShotPatches
from vibroseis.deblending.windows import blur, blur_frequencies, cell_power
from vibroseis.signal.arrays import Array

_FLOOR = np.float32(1e-10)  # the least variance, in a record of unit power


class CellVariances:
    """The power that prediction misses in each (shot, frame, frequency) cell, smooth along shots.

    `own` is that of the shot itself. `weights` is the inverse of the sum over all shots that are
    heard in the cell. They start as the likeliest for the record's own `cells`.
    """

    def __init__(self, operator: BlendingOperator, cells: Array, patches: ShotPatches) -> None:
        self._operator, power = operator, cell_power(cells)
        self._set(np.broadcast_to(power.mean(axis=(0, 1)) + _FLOOR, power.shape))
        self.fit(power, patches)

    def fit(self, power: Array, patches: ShotPatches) -> None:
        """Move towards the variances whose sums are likeliest for a residual of this power."""
        for _ in range(tuning.POWER_ROUNDS):
            excess = patches.mean(power * self.weights * self.weights)
            excess /= patches.mean(self.weights) + _FLOOR
            self._set(self.own * patches.spread(blur_frequencies(excess)) + _FLOOR)

    def _set(self, own: Array) -> None:
        self.own, frames = own, self._operator.frames
        if self._operator.one_sweep:
            self.weights = frames.cut(1 / (frames.add(own) + _FLOOR))
        else:  # another sweep's crosstalk is spread evenly in time
            self.weights = 1 / (own + self._operator.crowding * own.mean(axis=(0, 1)))

    @property
    def shares(self) -> Array:
        """Each shot's expected share of the residual in a cell."""
        return self.own * self.weights

    def weigh(self, misfit: Array, patches: ShotPatches) -> tuple[Array, Array]:
        """Scale a residual's cells in place, to trust most the shots with the least crosstalk.

        Returns its (patch, frame, frequency) power, and the share of that which is the patch's
        own. Their product then goes into the variances.
        """
        usual = patches.mean(self.weights)
        misfit *= self.weights / patches.spread(usual)
        power = blur_frequencies(blur(patches.mean(cell_power(misfit)), 1)) + _FLOOR
        own = np.minimum(patches.mean(self.own) * usual, 1)
        renewed = patches.spread(tuning.VARIANCE_STEP * power * own + _FLOOR)
        renewed += (1 - tuning.VARIANCE_STEP) * self.own
        self._set(renewed)
        return power, own
