"""Overlapping patches of neighbouring shots, and their wavenumbers."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import as_strided

from vibroseis.deblending.tuning import PATCH_SHOTS
from vibroseis.signal.arrays import Array
from vibroseis.signal.stft import sine_window

HALF_PATCH = PATCH_SHOTS // 2

_TAPER = sine_window(PATCH_SHOTS)
# White noise has the same power in a wavenumber as in a shot.
_ANALYSIS = (np.fft.fft(np.eye(PATCH_SHOTS)) * _TAPER / np.sqrt(HALF_PATCH)).astype(np.complex64)
_SYNTHESIS = np.ascontiguousarray(_ANALYSIS.conj().T / 2)
_SHARE = (_TAPER**2).astype(np.float32)
_BLEND = np.stack([_SHARE[HALF_PATCH:], _SHARE[:HALF_PATCH]], axis=1)


def _overlapping(values: Array, length: int, hop: int) -> Array:
    """(row, ...) values as a (patch, length, entry) view."""
    values = values.reshape(len(values), -1)
    shape = ((len(values) - length) // hop + 1, length, values.shape[1])
    return as_strided(values, shape, (hop * values.strides[0], *values.strides))


class ShotPatches:
    """Half-overlapping patches along a ring of rows, which begins `shift` rows in.

    ring: the row at each place along the lines, a whole number of half patches. Rows from `shots`
    on are empty places, between the lines and in their gaps. The patches interpolate them, so that
    an event need not end abruptly.
    """

    def __init__(self, ring: Array, shots: int, shift: int) -> None:
        self._ring = np.roll(ring, -shift)
        self._wrapped = np.concatenate([self._ring, self._ring[:HALF_PATCH]])
        self._places = np.argsort(self._ring)[:shots]
        occupied = self._wrapped < shots
        self._shots = np.where(occupied, self._wrapped, 0)
        shares = _overlapping(occupied, PATCH_SHOTS, HALF_PATCH)[..., 0] * _SHARE
        self._shares = (shares / np.maximum(shares.sum(axis=1, keepdims=True), 1e-9))[:, None]

    def forward(self, cells: Array) -> Array:
        """(row, frame, frequency) cells to (patch, wavenumber, frame, frequency) coefficients."""
        patches = _overlapping(cells[self._wrapped], PATCH_SHOTS, HALF_PATCH)
        return (_ANALYSIS @ patches).reshape(-1, PATCH_SHOTS, *cells.shape[1:])

    def inverse(self, coefficients: Array, cells: Array) -> None:
        """Replace the ring's rows of `cells` by those that the coefficients describe."""
        coefficients = coefficients.reshape(len(coefficients), PATCH_SHOTS, -1)
        rows, later = _SYNTHESIS[:HALF_PATCH] @ coefficients, _SYNTHESIS[HALF_PATCH:] @ coefficients
        rows[1:] += later[:-1]
        rows[0] += later[-1]
        cells[self._ring] = rows.reshape(-1, *cells.shape[1:])

    def mean(self, values: Array) -> Array:
        """Real (shot, ...) values to their tapered (patch, ...) means."""
        patches = _overlapping(values[self._shots], PATCH_SHOTS, HALF_PATCH)
        return (self._shares @ patches).reshape(-1, *values.shape[1:])

    def spread(self, means: Array) -> Array:
        """Real (patch, ...) values, interpolated to (shot, ...)."""
        pairs = _overlapping(np.concatenate([means[-1:], means]), 2, 1)
        return (_BLEND @ pairs).reshape(-1, *means.shape[1:])[self._places]

    def smooth(self, values: Array) -> Array:
        """Real (shot, ...) values, averaged over each shot's neighbours."""
        return self.spread(self.mean(values))
