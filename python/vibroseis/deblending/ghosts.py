"""The ghosts in one receiver's record: those of the forces, and those that the forces miss."""

from __future__ import annotations

import numpy as np

from vibroseis.deblending import tuning
from vibroseis.deblending.blending import BlendingOperator
from vibroseis.deblending.harmonic_gains import HarmonicGains, HarmonicGhosts
from vibroseis.deblending.swept_band import power_ratio
from vibroseis.signal.arrays import Array, energy

_CHECK = 3  # the update at which forces are checked: the shots are clear, and have absorbed little


class GhostRecord:
    """The sum of all shots' ghosts, as `record`, kept up with the estimate of the shots.

    Without forces it is estimated, if there are `harmonics`. With forces, the record is asked once
    whether it holds other ghosts than theirs. If so, the difference is estimated from then
    on, and `forces_corrected` says whether it is more than sensors usually stray by.
    """

    def __init__(
        self, operator: BlendingOperator, harmonics: HarmonicGhosts | None, measured: bool
    ) -> None:
        self._operator, self._measured, self._trusted = operator, measured, measured
        self._gains = HarmonicGains(harmonics) if harmonics else None
        self._updates = 0
        self.forces_corrected = False
        self.record: Array = np.zeros(operator.windows.size, np.complex64)

    def update(self, shots: Array, residual: Array, variance: Array) -> None:
        """Model the ghosts of (shot, time) windows, given a residual and its variance."""
        operator, unexplained = self._operator, residual + self.record
        self._updates += 1
        self.record = np.zeros_like(residual)
        if operator.filters is not None:
            self.record += operator.long.forward(shots, operator.filters)
        if self._gains is None or (self._trusted and self._updates != _CHECK):
            return
        missed = self._gains.improve(shots, unexplained - self.record, variance)
        if self._trusted and not self._gains.significant:
            return
        self._trusted = False
        self.record += missed
        usual = power_ratio(tuning.USUAL_STRAY_DB) * energy(self.record)
        self.forces_corrected = self._measured and energy(missed) > usual
