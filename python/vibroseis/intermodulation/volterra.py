"""The part of the distortion that follows from the force: a Volterra series with memory."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations_with_replacement

import numpy as np

from vibroseis.intermodulation import tuning
from vibroseis.intermodulation.solver import Grid
from vibroseis.intermodulation.source_misfit import SourceMisfit, common, contrast, power
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array
from vibroseis.signal.filters import Band

_TAPS = np.arange(tuning.FIRST_TAP, tuning.LAST_TAP + 1)
_CHUNK = 512  # frequencies at a time


class Volterra:
    """A distortion `sum_j k_j * p_j(t)`, the same function of either force.

    Each p is a product of the force, its quadrature and low-passed copies of it, and each k a
    short filter. Memory before and after the nonlinearity thus has terms of its own, and the
    distortion need not reverse with the force. The second record's may be stronger or weaker as
    a whole, and its force may be off by a short filter.

    forces: (2, time). band: where they have energy.
    """

    def __init__(self, forces: Array, grid: Grid, band: Band) -> None:
        self.forces = grid.spectrum(forces)
        frequency = grid.frequencies
        self._taps = np.exp(-2j * np.pi * np.outer(_TAPS * grid.step, frequency))
        terms = [
            self._nonlinear(*term, band[3] / frequency[1]) for term in _terms(forces, grid, band)
        ]
        self._terms = np.stack(terms, axis=1)  # (2, term, frequency)
        self._series = np.zeros_like(self.forces)
        self._coefficients = np.zeros(len(terms) * len(_TAPS))
        self._mismatch = np.zeros(len(_TAPS))
        self._solve_series, self._solve_mismatch = _Shrinkage(), _Shrinkage()
        #: The second record's distortion over the first's.
        self.repeat = 1.0

    @property
    def sources(self) -> Array:
        """The (2, frequency) forces and their distortion."""
        sources = self.forces + self._series * [[1], [self.repeat]]
        sources[1] *= 1 + self._mismatch @ self._taps
        return sources

    def _nonlinear(self, term: Array, order: int, top: float) -> Array:
        """A term of unit power. One of odd order loses what is only a filtered force."""
        term = term[:, : self.forces.shape[1]]
        if order % 2:
            position = np.minimum(np.arange(term.shape[1]) / top, 1)
            basis = np.polynomial.legendre.legvander(2 * position - 1, 2 if order > 1 else 0)
            weight = power(self.forces).sum(axis=0)
            right = (self.forces.conj() * term).sum(axis=0) @ basis
            term = term - self.forces * (basis @ np.linalg.solve(basis.T * weight @ basis, right))
        return (term / np.sqrt(power(term).mean() + 1e-300)).astype(np.complex64)

    def update(self, gather: SourceMisfit, variance: Array) -> None:
        """Take one Gauss-Newton step from the fit that `gather` holds.

        variance: of the distortion that is not yet explained, at each frequency.
        """
        sources, precision = gather.sources, gather.precision
        discount = 1 / (1 + precision * variance)
        weight, pull = precision * discount, gather.pull() * discount
        self._match(sources, weight, pull)

        # The responses take up the share of a common filter that falls within their lags.
        seen = 1 - gather.lags / gather.grid.coarse / 2
        root = np.sqrt(weight) + 1e-150
        scale = np.stack([np.ones(len(root)), 1 + self._mismatch @ self._taps])
        gains = (scale * [[1], [self.repeat]])[:, None]
        repeat = (self._series * scale * [[0], [1]])[:, None]
        count = len(self._coefficients) + 1
        normal, right = np.zeros((count, count)), np.zeros(count)
        for start in range(0, np.flatnonzero(weight)[-1] + 1, _CHUNK):
            part = np.s_[..., start : start + _CHUNK]
            terms = np.concatenate([self._terms[part] * gains[part], repeat[part]], axis=1)
            for project, share in (contrast, 1.0), (common, seen):
                rows = project(sources[part], terms) * root[part]
                filtered = (rows[:-1, None] * self._taps[part]).reshape(count - 1, -1)
                columns = np.concatenate([filtered, rows[-1:]]).view(float)
                normal += 2 * share * (columns @ columns.T)
                right += 2 * columns @ (project(sources[part], pull[part]) / root[part]).view(float)

        current = np.append(self._coefficients, self.repeat - 1)
        solution = self._solve_series(normal, right + normal @ current)
        self._coefficients, self.repeat = solution[:-1], 1 + float(solution[-1])
        filters = self._coefficients.reshape(-1, len(_TAPS)) @ self._taps
        self._series = (self._terms * filters).sum(axis=1)

    def _match(self, sources: Array, weight: Array, pull: Array) -> None:
        """Update the filter on the second source, and take its effect out of `pull`."""
        changes = np.zeros((2, *self._taps.shape), complex)
        changes[1] = sources[1] / (1 + self._mismatch @ self._taps) * self._taps
        rows, seen = contrast(sources, changes), contrast(sources, pull)
        normal, right = 2 * ((rows * weight) @ rows.conj().T).real, 2 * (rows.conj() @ seen).real
        step = self._solve_mismatch(normal, right + normal @ self._mismatch) - self._mismatch
        self._mismatch = self._mismatch + step
        across = np.stack([-sources[1], sources[0]]).conj() / np.sqrt(
            power(sources).sum(axis=0) + 1e-300
        )
        pull -= across * weight * (step @ rows)


def _terms(forces: Array, grid: Grid, band: Band) -> Iterator[tuple[Array, int]]:
    """The (2, frequency) spectrum and the order of each product."""
    size, frequency = tuning.OVERSAMPLING * grid.coarse, grid.frequencies
    low, high = (
        1 / (1 + 1j * frequency / (corner * band[3])) for corner in tuning.LOW_PASS_CORNERS
    )
    filters = [1, -1j, low, high, -1j * low]
    spectra = grid.spectrum(forces)
    copies = [fft.irfft(spectra * response, size) for response in filters]
    copies = [copy / np.abs(copy).max() for copy in copies]
    for order, count in (2, len(copies)), (3, 3):
        for factors in combinations_with_replacement(copies[:count], order):
            yield fft.rfft(np.prod(factors, axis=0)), order
    for order in range(4, tuning.HIGHEST_ORDER + 1):
        for copy in copies[0], copies[2]:
            yield fft.rfft(np.prod([copy] * order, axis=0)), order


class _Shrinkage:
    """Solves normal equations of unit noise, damping each filter as the data themselves advise.

    The variances of the prior maximise the marginal likelihood, by MacKay's iteration, so terms
    that explain no more than noise would are driven to zero. It goes on from call to call.
    """

    def __init__(self) -> None:
        self._variance: Array | None = None

    def __call__(self, normal: Array, right: Array) -> Array:
        scale = 1 / np.sqrt(np.diag(normal) + 1e-300)
        normal, right = normal * np.outer(scale, scale), right * scale
        starts = np.arange(0, len(right), len(_TAPS))
        sizes = np.diff(starts, append=len(right))
        variance = np.full(len(right), np.mean(right**2) + 1)
        if self._variance is not None:
            # A term that noise hid earlier must be able to return as the fit improves.
            variance = np.minimum(self._variance / scale**2 + tuning.REVIVAL, tuning.VARIANCES[1])
        for _ in range(tuning.VARIANCE_ROUNDS):
            covariance = np.linalg.inv(normal + np.diag(1 / variance))
            solution = covariance @ right
            determined = np.clip(1 - np.diag(covariance) / variance, 1e-9, 1)
            shared = np.add.reduceat(solution**2, starts) / np.add.reduceat(determined, starts)
            variance = np.clip(np.repeat(shared, sizes), *tuning.VARIANCES)
        self._variance = variance * scale**2 * (np.diag(normal) > 0.5)
        return np.asarray(solution * scale)
