"""What the weighted misfit of a record says about the ghosts that reach it.

Gradients are exact. Curvatures come from the power in time-frequency cells alone, which is cheap
and close enough for Newton steps.
"""

from __future__ import annotations

from collections import Counter
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vibroseis.harmonics import tuning
from vibroseis.harmonics.cells import cell_power, local_power
from vibroseis.harmonics.conditioning import block_energy
from vibroseis.harmonics.model import Link, Reception, Shot
from vibroseis.harmonics.panel import StationPanel
from vibroseis.harmonics.ridges import Misfit
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array

_QUIETEST = 1e-14  # power of a cell, against a station's squared peak; float32 knows no less
_OVERLAP = 2  # cells that hold each sample


@lru_cache(maxsize=4)
def _diagonals(frames: int) -> Array:
    """The matrix that sums a flattened (record frame, source frame) table by their difference."""
    difference = np.subtract.outer(np.arange(frames), np.arange(frames)).ravel() + frames - 1
    return np.eye(2 * frames - 1, dtype=np.float32)[difference]


def _gates(traces: Array, dt: float) -> Array:
    """Factors up to 1 that turn down arrivals shorter than a cell, to see between them."""
    block = max(round(tuning.GATE / dt), 1)
    blocks = -(-traces.shape[1] // block)
    energy = block_energy(fft.fit(traces, blocks * block), block)[None]
    quiet = 1 / (local_power(energy) + _QUIETEST)
    around = local_power(quiet, 4)
    gates = np.minimum(local_power((quiet / around) ** 0.25)[0], 1)
    return gates.repeat(block, axis=1)[:, : traces.shape[1]]


class Weigher:
    """Weighs the records of a panel, pass after pass, by the inverse of their local power.

    If it is `gated`, it also looks between arrivals that share a cell, at some cost.
    """

    def __init__(self, panel: StationPanel, gated: bool = False) -> None:
        self.panel, self._gated = panel, gated
        self._visits: Counter[Shot] = Counter()
        #: The (frequency, station, frame) power of each shot's own arrivals.
        self.arrivals: dict[Shot, Array] = {}
        self._levels: dict[Shot, Array] = {}

    def __call__(self, reception: Reception) -> WeightedRecord:
        """Clean a record with the ghosts known so far, and weigh what is left."""
        panel, shot, grid = self.panel, reception.shot, self.panel.grid
        if shot not in panel.earth and shot.signature:
            panel.clean(reception)  # its own ghosts need a first earth
        arrivals, cells = panel.clean(reception), grid.cells
        left = cells.forward(arrivals)
        self.arrivals[shot] = power = cell_power(left)
        gates = np.ones((1, grid.samples), np.float32)
        if self._gated:
            gates = _gates(arrivals, grid.dt)
            power = cell_power(left := cells.forward(arrivals * gates))
        if spill := panel.spill(reception):
            # Another record has explained all that lies there, so the quiet is no evidence.
            power = power + cell_power(cells.forward(grid.traces(sum(spill[1:], spill[0]))))
        coverage = cells.coverage(gates)
        # While ghosts stand far above the rest, sharp weights would shun just the cells that hold
        # them, and steps would be short. So the first weights are broad.
        self._visits[shot] += 1
        reach = tuning.BLURS[min(self._visits[shot], len(tuning.BLURS)) - 1] if self._gated else 1
        level = local_power(power, reach)
        level /= local_power(coverage, reach) + _QUIETEST
        if shot in self._levels:
            level *= 1 - tuning.WEIGHT_MEMORY
            level += tuning.WEIGHT_MEMORY * self._levels[shot]
        self._levels[shot] = level
        weights = 1 / (level + _QUIETEST)
        weights[:, ~panel.gathers[shot].live] = 0
        weights[..., cells.interval * (np.arange(weights.shape[2]) + 1) > reception.until] = 0
        left *= weights
        weights *= coverage
        misfit = cells.adjoint(left, grid.samples)
        return WeightedRecord(
            self, shot, weights, grid.spectra(misfit * gates if self._gated else misfit)
        )


class WeightedRecord:
    """The `weights` of a record's cells, and the `spectra` of its misfit times them."""

    def __init__(self, weigher: Weigher, shot: Shot, weights: Array, spectra: Array) -> None:
        self._weigher, self._grid, self.shot = weigher, weigher.panel.grid, shot
        self._weights, self._spectra = weights, spectra

    def hears(self, source: Shot) -> bool:
        """Whether a shot has been weighed yet, so that its ghosts can be looked for."""
        return source in self._weigher.arrivals

    def cross_spectra(self, source: Shot) -> Array:
        """The correlation, station by station, of the weighted misfit with a shot's earth."""
        cross = self._weigher.panel.earth[source].conj()
        cross *= self._spectra
        return cross

    def wavelet_misfit(self, source: Shot, delay: float, cross: Array) -> Misfit:
        """The misfit in the cells of a shot's wavelet that this record sees.

        Neighbouring traces hold the same arrivals, so a chance likeness between two records repeats
        from trace to trace. A ghost is the same on all of them. So the stations are taken in
        groups, and each counts less wherever it strays from what all of them say.
        """
        grid, cells, frames = self._grid, self._grid.cells, self._weights.shape[2]
        position = (grid.axis_size // 2 + delay / grid.dt) / cells.hop
        middle = round(position)
        late = position - middle

        edges = np.linspace(0, len(cross), min(tuning.GROUPS, len(cross)) + 1).astype(int)
        groups = [slice(*pair) for pair in pairwise(edges)]
        power = source.sweep.earth.power
        summed = np.array([cross[group].sum(axis=0) for group in groups])
        summed *= power**2 / np.maximum(power, tuning.WEAK_PILOT)
        summed *= grid.advance(-late * cells.interval, -self.shot.turn)
        gradient = cells.complex(grid.centred(summed))

        weights, arrivals = self._weights.swapaxes(1, 2), self._weigher.arrivals[source]
        table = np.stack([weights[..., group] @ arrivals[:, group] for group in groups], axis=1)
        exact = cells.hop * (table.reshape(-1, frames**2) @ _diagonals(frames)).reshape(
            gradient.shape
        )
        information = (1 - abs(late)) * exact
        onto, of = (np.s_[..., 1:], np.s_[..., :-1])[:: 1 if late > 0 else -1]
        information[onto] += abs(late) * exact[of]
        information += 1e-30

        common = gradient.sum(axis=1, keepdims=True) / information.sum(axis=1, keepdims=True)
        scatter = np.abs(gradient - information * common) ** 2 / information
        weight = 1 / (_OVERLAP * np.maximum(local_power(scatter, 2), 1))
        gradient, information = (np.sum(x * weight, axis=1) for x in (gradient, information))
        return Misfit(middle - frames + 1, gradient, information)

    def gain_misfit(self, link: Link, cross: Array) -> tuple[Array, Array]:
        """The gradient and the curvature for the (station, class) gains of a link's ghosts."""
        grid, (_, stations, frames) = self._grid, self._weights.shape
        trusted = np.minimum(link.source.sweep.earth.power / tuning.WEAK_PILOT, 1) ** 2
        gradient = cross @ (link.kernels.conj() * (2 / grid.size * trusted)).T
        classes, bands, power = link.cell_power
        # (frequency, source frame, class, record frame)
        shifts = sliding_window_view(power[bands], frames, axis=2)[:, :, ::-1].swapaxes(1, 2)
        ghosts = self._weigher.arrivals[link.source][bands] @ shifts.reshape(
            len(shifts), frames, -1
        )
        ghosts = ghosts.reshape(-1, stations, len(classes), frames)
        curvature = np.zeros(gradient.shape, np.float32)
        curvature[:, classes] = (
            np.einsum("frct,frt->rc", ghosts, self._weights[bands]) * grid.cells.hop
        )
        return gradient * (curvature > 0), curvature
