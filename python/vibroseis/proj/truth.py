"""The truth to score against, found without any of the methods that are scored."""

from __future__ import annotations

import numpy as np

from vibroseis.errors import InputError
from vibroseis.signal.arrays import Array

_LEAST_PHASES = 4


def stacked_fundamental(forces: Array) -> Array:
    """Take the fundamental out of a vibrator's forces by stacking start phases, with no fit.

    Harmonic k turns k times as fast as the pilot. So of N sweeps whose start phases go evenly
    round the circle, a stack weighted by the cosine of the phase keeps the fundamental, and
    cancels the mean load and every harmonic below N - 1.

    Parameters
    ----------
    forces : (phase, ..., time) array
        The forces for start phases of 0, 360 / N, ... degrees.

    Returns
    -------
    (..., time) array
        The fundamental of the first.

    Examples
    --------
    >>> import numpy as np
    >>> from vibroseis.proj import stacked_fundamental
    >>> pilots = np.cos(np.arange(50) / 3 + np.radians(np.arange(0, 360, 45))[:, None])
    >>> bool(np.allclose(stacked_fundamental(pilots + 0.3 * pilots**2), pilots[0]))
    True
    """
    count = len(forces)
    if np.ndim(forces) < 2 or count < _LEAST_PHASES:
        raise InputError(
            f"forces has shape {np.shape(forces)}; give {_LEAST_PHASES} or more start phases on "
            "its first axis"
        )
    return np.tensordot(2 / count * np.cos(2 * np.pi * np.arange(count) / count), forces, 1)
