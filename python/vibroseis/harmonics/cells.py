"""Time-frequency cells, in which ghosts and arrivals are told apart.

Signal is the noise of every fit here. Weighting each cell by the inverse of its power lets the
quiet parts of a record decide, and keeps strong arrivals from being fitted.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from vibroseis.signal.arrays import Array
from vibroseis.signal.stft import ShortTimeTransform, sine_window


@lru_cache(maxsize=32)
def _blur(count: int, times: int) -> Array:
    """The matrix that averages each of so many values with its neighbours, so many times."""
    near = np.abs(np.subtract.outer(np.arange(count), np.arange(count)))
    weights = np.select([near == 0, near == 1], [1.0, 0.5])
    once = weights / weights.sum(axis=1, keepdims=True)
    return np.linalg.matrix_power(once, times).astype(np.float32)


class CellTransform:
    """The short-time transform below `top` Hz, as two matrices; it keeps a signal's energy.

    Frames are two hops long, and frame m is centred on sample `m * hop`. Cells are laid out as
    (real or imaginary, frequency, trace, frame), which turns every later step into a product of
    matrices.
    """

    def __init__(self, hop: int, dt: float, top: float) -> None:
        self.hop, self.interval = hop, hop * dt
        self.count = min(int(2 * hop * dt * top) + 2, hop + 1)
        self.frequencies = np.arange(self.count) / (2 * hop * dt)
        # This taper leaks less than a sine far from its peak, and its squares still add to one.
        self._taper = taper = np.sin(np.pi / 2 * sine_window(2 * hop) ** 2)
        spectra = ShortTimeTransform(taper, hop).spectra(np.eye(2 * hop)).T / np.sqrt(hop)
        spectra[[0, hop]] /= np.sqrt(2)
        matrix = np.concatenate([spectra.real[: self.count], spectra.imag[: self.count]])
        self._early, self._late = np.ascontiguousarray(np.hsplit(matrix, 2), np.float32)

    def frames(self, samples: int) -> int:
        """How many frames cover so many samples."""
        return -(-samples // self.hop) + 1

    def _hops(self, traces: Array) -> Array:
        """(trace, time) signals as rows of one hop. The zeros before each end the last."""
        count, samples = traces.shape
        hops = np.zeros((count * self.frames(samples) + 1, self.hop), np.float32)
        hops[:-1].reshape(count, -1)[:, self.hop : self.hop + samples] = traces
        return hops

    def coverage(self, gates: Array) -> Array:
        """The (1, trace, frame) share of a steady signal's power that (trace, time) gates pass."""
        hops = self._hops(gates**2)
        early, late = (self._taper.reshape(2, -1) ** 2 / self.hop).astype(np.float32)
        return (hops[:-1] @ early + hops[1:] @ late).reshape(1, len(gates), -1)

    def forward(self, traces: Array) -> Array:
        """The cells of (trace, time) signals."""
        hops = self._hops(traces)
        cells = self._early @ hops[:-1].T
        cells += self._late @ hops[1:].T
        return cells.reshape(2, self.count, len(traces), -1)

    def adjoint(self, cells: Array, samples: int) -> Array:
        """The (trace, time) signals of some cells; the inverse of `forward` within the band."""
        flat = cells.reshape(2 * self.count, -1).T
        hops = flat[:-1] @ self._late
        hops += flat[1:] @ self._early
        padded = np.concatenate([hops, hops[:1]])
        return padded.reshape(cells.shape[2], -1)[:, :samples]

    def complex(self, traces: Array) -> Array:
        """The cells as complex (frequency, trace, frame)."""
        real, imaginary = self.forward(traces)
        return real + 1j * imaginary


def cell_power(cells: Array) -> Array:
    """The (frequency, trace, frame) power of cells."""
    power = np.square(cells[0])
    power += np.square(cells[1])
    return power


def local_power(power: Array, reach: int = 1) -> Array:
    """Power averaged over each cell and those within `reach` of it."""
    bands, _, frames = power.shape
    across = _blur(bands, reach) @ power.reshape(bands, -1)
    return (across.reshape(-1, frames) @ _blur(frames, reach).T).reshape(power.shape)
