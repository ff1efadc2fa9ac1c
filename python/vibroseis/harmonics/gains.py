"""The default subtraction: one complex gain for each ghost, smooth across receivers.

A filter with many coefficients can shape a prediction into anything, signal included. So each
ghost gets as few as the record shows to be needed. Its gain along the spread is a Gaussian
process, whose mean, spread and correlation length are those with the greatest evidence: at one
extreme "exactly as predicted" or "absent", which cost no signal at all.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from vibroseis.signal.arrays import Array

_MEANS = np.array([1.0, 0.0])
_SPREADS = np.array([0, 0.01, 0.03, 0.1, 0.3, 1.0])
_LENGTHS = (np.inf, 48, 24, 12, 6)  # traces
_DISSENT = 15.0  # log-evidence that one ghost needs to differ from the others in its record
_OUTLIER = 16.0  # squared standard errors beyond which a trace keeps a gain of its own
_CACHED_TRACES = 8
_GLIMPSE = 0.1  # a ghost seen with this fraction of its best certainty is not fitted again


@lru_cache(maxsize=8)
def _bases(traces: int) -> list[Array]:
    """For each correlation length, B such that B B' is the gains' correlation matrix."""
    distance = np.subtract.outer(np.arange(traces), np.arange(traces))
    bases = []
    for length in _LENGTHS:
        values, vectors = np.linalg.eigh(np.exp(-0.5 * (distance / length) ** 2))
        keep = values > 1e-4 * values[-1]
        bases.append(vectors[:, keep] * np.sqrt(values[keep]))
    return bases


def _smoother(measured: Array, precision: Array) -> tuple[Array, Array]:
    """For each ghost, the mean and the matrix S of the best smoothing, `mean + S P (z - mean)`."""
    ghosts, traces = measured.shape
    offset = measured[:, None] - _MEANS[:, None]
    misfit = np.sum(precision[:, None] * np.abs(offset) ** 2, axis=-1)
    evidence, factors = [], []
    for basis in _bases(traces):
        values, vectors = np.linalg.eigh((basis.T * precision[:, None]) @ basis)
        modes = basis @ vectors
        seen = np.abs((precision[:, None] * offset) @ modes) ** 2
        widening = 1 + _SPREADS[:, None] ** 2 * np.maximum(values[:, None], 0)
        variance = _SPREADS[:, None] ** 2 / widening
        occam = np.log(widening).sum(axis=-1)
        evidence.append(seen @ variance.swapaxes(1, 2) - misfit[..., None] - occam[:, None])
        factors.append((modes, variance))
    table = np.stack(evidence, axis=1).reshape(ghosts, -1)
    table -= table.max(axis=1, keepdims=True)
    # The common choice is the first of equals, which is to trust the prediction.
    common = np.argmax(np.maximum(table, -2 * _DISSENT).sum(axis=0))
    table[:, common] += _DISSENT
    choice = np.unravel_index(table.argmax(axis=1), (len(_LENGTHS), len(_MEANS), len(_SPREADS)))
    roots = np.zeros((ghosts, traces, _bases(traces)[-1].shape[1]))
    for ghost, (length, _, spread) in enumerate(zip(*choice, strict=True)):
        modes, variance = factors[length]
        roots[ghost, :, : modes.shape[2]] = modes[ghost] * np.sqrt(variance[ghost, spread])
    return _MEANS[choice[1], None], roots


def fit_gains(
    ghosts: Array, residual: Array, weights: Array, gains: Array, known: Array, doubt: Array
) -> tuple[Array, Array]:
    """Improve the (trace, ghost) `gains` that left `residual`, for (trace, ghost, time) ghosts.

    `known` is the certainty that each ghost's gains have from other records. The faint tail of a
    ghost is easily mistaken for signal, so where it is far less certain its gains stay as they
    are. `doubt` multiplies each ghost's variances. Returns the new gains, and this record's
    certainty of each.
    """
    normal, gradient = _normal_equations(ghosts, residual, weights)
    gains = gains.astype(complex)
    right = gradient + normal @ gains[..., None]
    own = np.einsum("tjj->jt", normal).real + 1e-30
    certainty = own.mean(axis=1) / doubt
    free = certainty > _GLIMPSE * known
    if not free.any():
        return gains.astype(np.complex64), certainty
    normal, right, own = normal[:, free], right[:, free], own[free]

    def measure() -> Array:
        """Each ghost's best gain on each trace alone, the other ghosts being as they are."""
        return gains.T[free] + (right - normal @ gains[..., None])[..., 0].T / own

    # Ghosts sweep at different rates and are nearly orthogonal, so they can be smoothed singly.
    measured = measure()
    precision = own / (_scatter(measured, own) * doubt[free, None])
    mean, roots = _smoother(measured, precision)
    for _ in range(2):
        pull = (precision * (measured - mean))[..., None]
        smooth = mean + (roots @ (roots.swapaxes(1, 2) @ pull))[..., 0]
        surprise = precision * np.abs(measured - smooth) ** 2
        freedom = (1 - _OUTLIER / np.maximum(surprise, _OUTLIER)) * (precision > _OUTLIER)
        gains[:, free] = (smooth + freedom * (measured - smooth)).T
        measured = measure()
    return gains.astype(np.complex64), certainty


def _normal_equations(ghosts: Array, residual: Array, weights: Array) -> tuple[Array, Array]:
    """For each trace, the weighted products of the ghosts with each other and with the residual."""
    traces, count, _ = ghosts.shape
    normal, gradient = (
        np.empty((traces, count, count), complex),
        np.empty((traces, count, 1), complex),
    )
    conjugating = np.stack([weights, -weights], axis=-1).reshape(traces, 1, -1)
    for first in range(0, traces, _CACHED_TRACES):
        some = slice(first, first + _CACHED_TRACES)
        weighted = (ghosts[some].view(np.float32) * conjugating[some]).view(np.complex64)
        normal[some] = weighted @ ghosts[some].swapaxes(1, 2)
        gradient[some] = weighted @ residual[some, :, None]
    return normal, gradient


def _scatter(measured: Array, precision: Array) -> Array:
    """How far each ghost's variances are understated, since samples are not independent."""
    if measured.shape[1] < 8:
        return np.full((len(measured), 1), 2.0)
    jumps = np.abs(np.diff(measured)) ** 2 / (1 / precision[:, 1:] + 1 / precision[:, :-1])
    return np.maximum(np.median(jumps, axis=1, keepdims=True) / np.log(2), 1.0)
