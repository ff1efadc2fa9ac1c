"""The part of a record that the predicted shots do not explain, and its division among them."""

from __future__ import annotations

import numpy as np

from vibroseis.deblending import tuning
from vibroseis.deblending.blending import BlendingOperator
from vibroseis.deblending.ghosts import GhostRecord
from vibroseis.deblending.interference import Interference
from vibroseis.deblending.patches import ShotPatches
from vibroseis.deblending.tuning import FRAME_SAMPLES
from vibroseis.deblending.variances import CellVariances
from vibroseis.deblending.windows import HOP, cell_power, from_cells, to_cells
from vibroseis.signal.arrays import Array, energy


class Residuals:
    """One receiver's record, of about unit power, against the shots that are to explain it.

    This class takes every residual through the whole operator and its adjoint, as shots with
    different sweeps need.

    `unexplained` is the record less the last prediction of the shots, and `incoherent` is the same
    without the interference.
    """

    def __init__(
        self,
        operator: BlendingOperator,
        record: Array,
        interference: Interference,
        patches: ShotPatches,
    ) -> None:
        self.operator, self._record, self._interference = operator, record, interference
        self.unexplained, self.incoherent = record, interference.remove(record)
        self.variances = CellVariances(operator, self._cells(self.incoherent), patches)

    def _misfit(self, shots: Array) -> Array:
        return self._record - self.operator.forward(shots)

    def _residual(self, shots: Array) -> Array:
        return self._interference.remove(self._misfit(shots))

    def _cells(self, record: Array, offset: int = HOP // 2) -> Array:
        windows = self.operator.cut(record)
        windows[:, :FRAME_SAMPLES] = 0
        return to_cells(windows, offset)

    def review(self, shots: Array) -> None:
        """Bring up to date what changes too slowly for every round."""
        self._interference.find_hum(self._misfit(shots))

    def cells(self, shots: Array, offset: int) -> Array:
        """The residual of predicted (shot, time) windows, as each shot hears it."""
        self.unexplained = self._misfit(shots)
        self.incoherent = self._interference.remove(self.unexplained)
        return self._cells(self.incoherent, offset)

    def refit_variances(self, patches: ShotPatches) -> None:
        """Sharpen the variances on the last residual, before it is shared out."""
        self.variances.fit(cell_power(self._cells(self.incoherent)), patches)

    def error(self, shots: slice) -> float:
        """The energy by which sharing out is expected to miss in some shots."""
        shares, power = self.variances.shares[shots], cell_power(self._cells(self.incoherent))
        return float(np.sum(power[shots] * shares * (1 - shares)))

    def share_out(self, shots: Array) -> Array:
        """The shots with the whole residual divided among them."""
        operator, residual = self.operator, self._residual(shots)
        direction, before = np.zeros_like(shots), np.inf
        for _ in range(tuning.SHARING_STEPS):  # conjugate gradients
            gradient = operator.adjoint(residual)
            direction = gradient + energy(gradient) / before * direction
            before = energy(gradient) + 1e-30
            change = self._interference.remove(operator.forward(direction))
            step = before / (energy(change) + before * 1e-3)
            shots, residual = shots + step * direction, residual - step * change
        return shots


class OneSweepResiduals(Residuals):
    """For a record that is correlated with the one sweep of all shots.

    Crosstalk is then a shift and sum of short windows, and ghosts need only an occasional update.
    """

    def __init__(
        self,
        operator: BlendingOperator,
        record: Array,
        interference: Interference,
        patches: ShotPatches,
        ghosts: GhostRecord,
    ) -> None:
        super().__init__(operator, record, interference, patches)
        self._ghosts = ghosts

    def _misfit(self, shots: Array) -> Array:
        return self._record - self._ghosts.record - self.operator.windows.add(shots)

    def _with_shares(self, shots: Array, residual: Array) -> Array:
        return shots + from_cells(self.variances.shares * self._cells(residual), HOP // 2)

    def _update_ghosts(self, shots: Array) -> None:
        residual, variance = self._residual(shots), self.operator.frames.add(self.variances.own)
        self._ghosts.update(self._with_shares(shots, residual), residual, variance)

    def review(self, shots: Array) -> None:
        self._update_ghosts(shots)
        super().review(shots)

    def share_out(self, shots: Array) -> Array:
        self._update_ghosts(shots)
        for _ in range(3):  # frames of different shots do not coincide, so shares are inexact
            shots = self._with_shares(shots, self._residual(shots))
        return shots
