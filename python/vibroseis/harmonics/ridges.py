"""Where each order lies in the plane of lag and frequency, and what records say of it there."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vibroseis.harmonics.grid import GhostGrid
from vibroseis.harmonics.signature import OrderBasis
from vibroseis.signal.arrays import Array

_ON_RIDGE = 1e-3  # of the power in a spline's strongest cell


@dataclass(frozen=True, eq=False)
class Misfit:
    """How the weighted misfit of a record depends on a shot's wavelet, cell by cell.

    Both arrays are (frequency, frame), from the frame `first` of the lag axis on. A change `c` of
    the wavelet's cells raises the log-likelihood by
    `sum(2 Re(conj(c) gradient) - |c|^2 information)`.
    """

    first: int
    gradient: Array
    information: Array

    def scaled(self, weight: float) -> Misfit:
        """The same, counting for less."""
        return Misfit(self.first, weight * self.gradient, weight * self.information)


def on_lag_axis(grid: GhostGrid, misfits: Sequence[Misfit]) -> tuple[Array, Array]:
    """The gradients and the information of some misfits, as (misfit, cell of the lag axis)."""
    shape = len(misfits), grid.cells.count, grid.cells.frames(grid.axis_size)
    gradients, information = np.zeros(shape, np.complex64), np.zeros(shape, np.float32)
    for row, misfit in enumerate(misfits):
        first = misfit.first
        start, stop = np.clip([first, first + misfit.gradient.shape[1]], 0, shape[2])
        if start < stop:
            gradients[row, :, start:stop] = misfit.gradient[:, start - first : stop - first]
            information[row, :, start:stop] = misfit.information[:, start - first : stop - first]
    return gradients.reshape(len(misfits), -1), information.reshape(len(misfits), -1)


class Ridge:
    """The cells that an order's splines occupy once they have passed a filter of this `response`.

    `index` says which of the lag axis's they are, and `cells` are the (spline, cell) values.
    """

    def __init__(self, grid: GhostGrid, basis: OrderBasis, response: Array) -> None:
        cells = grid.cells.complex(grid.wavelets(basis.spectra * response))
        cells = cells.swapaxes(0, 1).reshape(len(basis), -1)
        power = np.abs(cells) ** 2
        peaks = np.maximum(power.max(axis=1, keepdims=True), _ON_RIDGE * power.max())
        self.index = np.flatnonzero((power > _ON_RIDGE * peaks).any(axis=0))
        self.cells = cells[:, self.index].astype(complex)
