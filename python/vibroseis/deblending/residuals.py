"""How the part of a record that the shots do not yet explain is handed back to them."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from vibroseis.deblending import tuning
from vibroseis.deblending.blending import BlendingOperator
from vibroseis.deblending.ghosts import GhostRecord
from vibroseis.deblending.interference import Interference
from vibroseis.deblending.patches import ShotPatches
from vibroseis.deblending.tuning import FRAME_SAMPLES
from vibroseis.deblending.windows import HOP, blur, cell_power, from_cells, to_cells
from vibroseis.signal.arrays import Array, energy

_FLOOR = np.float32(1e-10)  # the least variance, in a record of unit power


def _cells(windows: Array, offset: int = HOP // 2) -> Array:
    windows[:, :FRAME_SAMPLES] = 0
    return to_cells(windows, offset)


class Residuals(ABC):
    """One receiver's record, of about unit power, against the shots that are to explain it.

    Three residual records are kept on the way. `unexplained` is the record less the coherent part
    of the shots. `incoherent` is the same without the interference, and `early` is that when only
    the main events had been found.
    """

    def __init__(
        self, operator: BlendingOperator, record: Array, interference: Interference
    ) -> None:
        self.operator, self.record, self.interference = operator, record, interference
        self.unexplained = self.incoherent = self.early = record
        self._rounds = 0

    @abstractmethod
    def _misfit(self, shots: Array) -> Array:
        """The record less what the (shot, time) windows put into it."""

    def _residual(self, shots: Array) -> Array:
        return self.interference.remove(self._misfit(shots))

    def review(self, shots: Array) -> None:
        """Bring up to date what changes too slowly for every round."""
        self.interference.find_hum(self._misfit(shots))

    def update(self, shots: Array, patches: ShotPatches, offset: int, kept: float) -> Array:
        """The cells to add to those of the shots, which hold this share of their coefficients."""
        misfit = self._misfit(shots)
        residual = self.interference.remove(misfit)
        if kept <= tuning.COHERENT_KEPT:
            self.unexplained, self.incoherent = misfit, residual
        if kept <= tuning.UNLISTED_KEPT:
            self.early = residual
        self._rounds += 1
        return self._hand_back(residual, patches, offset)

    @abstractmethod
    def _hand_back(self, residual: Array, patches: ShotPatches, offset: int) -> Array:
        """A residual record as the cells of each shot's share."""

    @abstractmethod
    def learn(self, update: Array, gains: Array, patches: ShotPatches) -> None:
        """Note a round's update, and the gains that its coefficients were then given."""

    @abstractmethod
    def share_out(self, shots: Array) -> Array:
        """The shots with the whole residual divided among them."""


class OneSweepResiduals(Residuals):
    """For a record that is correlated with the one sweep of all shots.

    Crosstalk is then local in time and frequency. Each cell of each shot has a variance, and gets
    more of the residual where the other shots that were listening are better known.
    """

    def __init__(
        self,
        operator: BlendingOperator,
        record: Array,
        interference: Interference,
        ghosts: GhostRecord,
        patches: ShotPatches,
    ) -> None:
        super().__init__(operator, record, interference)
        self._ghosts = ghosts
        self._variance = self._first_variance(patches)

    def _first_variance(self, patches: ShotPatches) -> Array:
        """The powers, smooth from shot to shot, whose sums are the likeliest for the record."""
        record = self.interference.remove(self.record)
        power = cell_power(_cells(self.operator.windows.cut(record)))
        variance = np.broadcast_to(power.mean(axis=(0, 1)) + _FLOOR, power.shape)
        for _ in range(tuning.POWER_ROUNDS):
            weights = 1 / self.operator.frames.total(variance)
            excess = patches.mean(power * weights * weights) / (patches.mean(weights) + _FLOOR)
            variance = variance * patches.spread(excess) + _FLOOR
        return variance

    def _misfit(self, shots: Array) -> Array:
        return self.record - self._ghosts.record - self.operator.windows.add(shots)

    def _update_ghosts(self, shots: Array) -> None:
        self._ghosts.update(shots, self._residual(shots), self.operator.frames.add(self._variance))

    def review(self, shots: Array) -> None:
        self._update_ghosts(shots)
        super().review(shots)

    def _hand_back(self, residual: Array, patches: ShotPatches, offset: int) -> Array:
        if self._rounds % 2:  # the weights change slowly
            frames = self.operator.frames
            weights = frames.cut(1 / (frames.add(self._variance) + _FLOOR))
            weights /= patches.smooth(weights)
            crowding = np.maximum(frames.add(weights), tuning.WEIGHT_CAP)
            weights *= frames.cut(tuning.STEP * tuning.WEIGHT_CAP / crowding)
            self._weights = weights
        update = _cells(self.operator.windows.cut(residual), offset)
        update *= self._weights
        return update

    def learn(self, update: Array, gains: Array, patches: ShotPatches) -> None:
        if self._rounds % 2 == 0:
            noise = blur(patches.mean(cell_power(update)), 1)
            noise *= gains.mean(axis=1) + tuning.LEAST_UNCERTAINTY
            self._variance *= 0.3
            self._variance += patches.spread(0.7 * noise + _FLOOR)

    def share_out(self, shots: Array) -> Array:
        share = self._variance / self.operator.frames.total(self._variance)
        # Frames of different shots do not coincide, so the shares add to one only roughly.
        for step in range(3):
            if step == 1:
                self._update_ghosts(shots)
            residual = _cells(self.operator.windows.cut(self._residual(shots)))
            shots = shots + from_cells(share * residual, HOP // 2)
        return shots


class MixedSweepResiduals(Residuals):
    """For shots with different sweeps, whose crosstalk is spread over the length of a sweep.

    Every round goes through the whole operator and its adjoint, with one step for all shots.
    """

    def _misfit(self, shots: Array) -> Array:
        return self.record - self.operator.forward(shots)

    def _hand_back(self, residual: Array, patches: ShotPatches, offset: int) -> Array:
        step = tuning.STEP * tuning.WEIGHT_CAP / self.operator.gain
        return _cells(step * self.operator.adjoint(residual), offset)

    def learn(self, update: Array, gains: Array, patches: ShotPatches) -> None:
        """There is nothing to learn."""

    def share_out(self, shots: Array) -> Array:
        operator, residual = self.operator, self._residual(shots)
        direction, before = np.zeros_like(shots), np.inf
        for _ in range(tuning.SHARING_STEPS):  # conjugate gradients
            gradient = operator.adjoint(residual)
            direction = gradient + energy(gradient) / before * direction
            before = energy(gradient) + 1e-30
            change = self.interference.remove(operator.forward(direction))
            step = before / (energy(change) + before * 1e-3)
            shots, residual = shots + step * direction, residual - step * change
        return shots
