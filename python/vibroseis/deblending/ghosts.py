"""The ghosts in one receiver's record: those of the forces, and those that the forces miss."""

from __future__ import annotations

import numpy as np

from vibroseis.deblending.blending import BlendingOperator
from vibroseis.deblending.harmonic_gains import HarmonicGains, HarmonicGhosts
from vibroseis.signal.arrays import Array

_CHECK = 3  # the update at which forces are checked: the shots are clear, and have absorbed little


class GhostRecord:
    """The sum of all shots' ghosts, as `record`, kept up with the estimate of the shots.

    Without forces it is estimated, if there are `harmonics`. With forces, the record is asked once
    whether it holds other ghosts than theirs. If so, `forces_corrected` becomes true, and the
    difference is estimated from then on.
    """

    def __init__(
        self, operator: BlendingOperator, harmonics: HarmonicGhosts | None, measured: bool
    ) -> None:
        self._operator, self._measured = operator, measured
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
        trusted = self._measured and not self.forces_corrected
        if self._gains is None or (trusted and self._updates != _CHECK):
            return
        missed = self._gains.improve(shots, unexplained - self.record, variance)
        if trusted and not self._gains.significant:
            return
        self.forces_corrected = self._measured
        self.record += missed
