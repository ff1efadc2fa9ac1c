"""Correlation operators adjusted to what the vibrators really put out."""

from __future__ import annotations

import numpy as np

from vibroseis.cascade import tuning
from vibroseis.compression.compressor import FilterBank
from vibroseis.compression.inversion import source_levels
from vibroseis.errors import InputError
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array
from vibroseis.signal.filters import cosine_ramp, occupied_band
from vibroseis.signal.toeplitz import NormalMatrix


def force_gains(pilots: Array, forces: Array) -> Array:
    """The size of each force's fundamental over its pilot's; refused if it follows another."""
    n = fft.fast_size(2 * pilots.shape[1])
    spectra = fft.rfft(forces, n) * fft.rfft(pilots, n).conj()
    peaks = np.abs(fft.ifft(2 * spectra, n)).max(axis=1)
    sizes = np.linalg.norm(pilots, axis=1)
    if (stray := peaks <= tuning.FORCE_LIKENESS * sizes * np.linalg.norm(forces, axis=1)).any():
        raise InputError(
            f"force {stray.argmax() + 1} does not follow pilot {stray.argmax() + 1}; give each "
            "source's own force, in the order of the pilots"
        )
    return peaks / sizes**2


def balance_operators(
    operators: Array, lead: int, pilots: Array, forces: Array, dt: float, *, with_harmonics: bool
) -> Array:
    """The operators nearest to the given ones that cancel uneven forces as they would even ones.

    operators: (source, time), from `lead` samples before the sweep to some time after it.
    pilots, forces: (source, time), of one length.

    Operator m should turn force m into a clean wavelet, and every other force into nothing, at
    each shift between an arrival and an output lag. The least change that does so is a sum of
    shifted forces, whose weights solve the same normal equations as the inversion. The wavelet is
    the pilot's, at the sources' mean level, or `with_harmonics` the peak of the force's own.
    """
    count, shifts = len(forces), operators.shape[1] - forces.shape[1] + 1
    own = np.arange(count)
    if not with_harmonics:
        forces = forces / force_gains(pilots, forces).mean()
    error = -FilterBank(forces, shifts, np.complex128)(operators)  # (force, operator, shift)
    if with_harmonics:
        distance = np.abs(np.arange(shifts) - lead) / (lead + 1)
        error[own, own] *= cosine_ramp(distance / tuning.WAVELET_SHARE - 1)
    else:
        error[own, own] += FilterBank(pilots, shifts, np.complex128)(operators)[own, own]

    levels = source_levels(forces, dt, occupied_band(pilots, dt))
    forces = forces / levels[:, None]
    weights = NormalMatrix(forces, shifts, tuning.BALANCE_DAMPING).solve(
        error / levels[:, None, None]
    )
    return operators + fft.convolve(weights, forces[:, None]).sum(axis=0)
