"""Scores of a result against a known truth. Each counts the whole error, harm included."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from vibroseis.errors import InputError, require_positive
from vibroseis.rsf import Axis
from vibroseis.signal.arrays import Array, decibels, energy

# Of the truth's mean power. No recorder holds what is 80 dB weaker, so AGC lifts nothing further.
_SILENCE = 1e-8


def noise_removed(before: Array, after: Array, truth: Array) -> float:
    """Measure how far processing lowered the error. Harm to the signal counts as noise.

    The score is ``10 log10(|before - truth|^2 / |after - truth|^2)``. The strongest events rule
    it, so give `noise_removed_agc` beside it.

    Parameters
    ----------
    before, after, truth : array, shape (..., time)
        The input, the result, and what a perfect method would have returned.

    Returns
    -------
    float
        In dB. It is negative if the result is worse than the input.

    Examples
    --------
    >>> import numpy as np
    >>> from vibroseis.proj import noise_removed
    >>> truth = np.arange(5.0)
    >>> round(noise_removed(truth + 1, truth + 0.1, truth), 1)
    20.0
    """
    return decibels(*map(energy, _errors(truth, before=before, after=after)))


def noise_removed_agc(
    before: Array, after: Array, truth: Array, axes: Sequence[Axis] | float, agc: float = 0.5
) -> float:
    """Measure how far processing lowered the error, with weak and strong events counted alike.

    This is `noise_removed` after both errors are divided by the running RMS of the truth. The
    gain comes from the truth alone, so no method can change it. It stops rising 80 dB below the
    truth's mean power.

    Parameters
    ----------
    before, after, truth : array, shape (..., time)
        The input, the result, and what a perfect method would have returned.
    axes : list of Axis, or float
        The axes, which `Measure` and `Compute` supply, or the sample interval in s.
    agc : float
        The length of the gain's window, in s.

    Returns
    -------
    float
        In dB.

    Examples
    --------
    A method that cleans only the strong first half of a trace gains little under AGC.

    >>> import numpy as np
    >>> from vibroseis.proj import noise_removed, noise_removed_agc
    >>> truth = np.repeat([100.0, 1.0], 5000)
    >>> before, after = 1.1 * truth, truth + np.repeat([0.0, 0.1], 5000)
    >>> round(noise_removed(before, after, truth))
    40
    >>> round(noise_removed_agc(before, after, truth, 0.002))
    3
    """
    errors, gain = _errors(truth, before=before, after=after), _gain(truth, axes, agc)
    return decibels(*(energy(gain * error) for error in errors))


def signal_over_error(result: Array, truth: Array) -> float:
    """Measure how near a result is to the truth, as ``10 log10(|truth|^2 / |result - truth|^2)``.

    Parameters
    ----------
    result, truth : array, shape (..., time)
        What a method returned, and what a perfect one would have.

    Returns
    -------
    float
        In dB.

    Examples
    --------
    >>> import numpy as np
    >>> from vibroseis.proj import signal_over_error
    >>> round(signal_over_error(0.99 * np.ones(5), np.ones(5)), 1)
    40.0
    """
    (error,) = _errors(truth, result=result)
    return decibels(energy(np.asarray(truth, float)), energy(error))


def signal_over_error_agc(
    result: Array, truth: Array, axes: Sequence[Axis] | float, agc: float = 0.5
) -> float:
    """Measure how near a result is to the truth, under the gain of `noise_removed_agc`.

    Parameters
    ----------
    result, truth : array, shape (..., time)
        What a method returned, and what a perfect one would have.
    axes : list of Axis, or float
        The axes, which `Measure` and `Compute` supply, or the sample interval in s.
    agc : float
        The length of the gain's window, in s.

    Returns
    -------
    float
        In dB.

    Examples
    --------
    Losing the weak half of a trace loses half of the signal.

    >>> import numpy as np
    >>> from vibroseis.proj import signal_over_error_agc
    >>> truth = np.repeat([100.0, 1.0], 5000)
    >>> round(signal_over_error_agc(np.repeat([100.0, 0.0], 5000), truth, 0.002))
    3
    """
    (error,), gain = _errors(truth, result=result), _gain(truth, axes, agc)
    return decibels(energy(gain * truth), energy(gain * error))


def _errors(truth: Array, **results: Array) -> list[Array]:
    shapes = [np.shape(array) for array in (*results.values(), truth)]
    if len(set(shapes)) > 1:
        raise InputError(
            f"{', '.join(results)} and truth have shapes {', '.join(map(str, shapes))}; "
            "window them alike"
        )
    return [np.subtract(result, truth, dtype=float) for result in results.values()]


def _gain(truth: Array, axes: Sequence[Axis] | float, agc: float) -> Array:
    """The inverse of the truth's RMS in a sliding window of `agc` seconds."""
    from scipy.ndimage import uniform_filter1d

    dt = axes[0].d * axes[0].seconds if isinstance(axes, Sequence) else float(axes)
    require_positive(dt=dt, agc=agc)
    power = np.square(truth, dtype=float)
    if not power.any():
        raise InputError("truth is all zeros, so it sets no gain; score this one without AGC")
    width = round(min(agc / dt / 2, power.shape[-1])) * 2 + 1
    return np.maximum(uniform_filter1d(power, width), _SILENCE * power.mean()) ** -0.5
