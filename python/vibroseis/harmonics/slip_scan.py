"""Bringing slips from within a few cycles of the truth to within a part of one.

The low end of a shot's harmonic falls in one record and its high end in the record before. If the
slip between those two is wrong, the two parts do not join up in phase. So each slip in turn is
scanned for the value at which every harmonic is most like one smooth gain, or like its force.
Newton steps could not do this, for they would stop at the nearest whole cycle.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from vibroseis.harmonics import tuning
from vibroseis.harmonics.model import Shot
from vibroseis.harmonics.prior import correlation
from vibroseis.harmonics.ridges import on_lag_axis
from vibroseis.harmonics.weighting import WeightedRecord
from vibroseis.signal.arrays import Array

_ORDERS = (2, 3, 4)
_STEP = 0.1  # of the top frequency's period
_ROUNDS = 3
_ROUGHER = 0.1  # the variance of each part of a gain, against the next smoother one


class _Views:
    """One order of a shot, as each of some records shows it."""

    def __init__(
        self, source: Shot, order: int, records: Sequence[Shot], cells: tuple[Array, Array]
    ) -> None:
        basis = source.sweep.bases[order]
        self._turning = -2j * np.pi * basis.frequency
        hessians, gradients = [], []
        for record, gradient, information in zip(records, *cells, strict=True):
            ridge = source.sweep.ridge(record.sweep, order)
            hessians.append((ridge.cells.conj() * information[ridge.index]) @ ridge.cells.T)
            gradients.append(ridge.cells.conj() @ gradient[ridge.index])
        self._hessians, unit = np.array(hessians), np.eye(len(basis))
        level = (2 * tuning.DISTORTION / order) ** 2
        self._gains = np.linalg.solve(
            self._hessians + unit / level, np.array(gradients)[..., None]
        )[..., 0]

        shapes = [correlation(basis.position, length) for length in tuning.SMOOTHNESS]
        smooth = np.tensordot(_ROUGHER ** np.arange(len(shapes)), shapes, 1)
        prior = level * smooth
        if source.force:
            force = source.force[order]
            astray = tuning.FORCE_STRAY**2 * (np.mean(np.abs(force) ** 2) + 0.01 * level)
            prior = (np.outer(force, force.conj()) + astray) * smooth
        self._covariance = np.linalg.solve(unit + prior @ self._hessians.sum(axis=0), prior)

    def likelihood(self, delays: Array) -> Array:
        """The log-likelihood of each trial, for (record, trial) changes of the records' delays."""
        gains = self._gains[:, None] * np.exp(delays[..., None] * self._turning)
        pulls = gains @ self._hessians.swapaxes(1, 2)
        pull = pulls.sum(axis=0)
        explained = np.sum(pull.conj() * (pull @ self._covariance.T), axis=1)
        return (explained - np.sum(gains.conj() * pulls, axis=(0, 2))).real


def scan_slips(shots: Sequence[Shot], records: Mapping[Shot, WeightedRecord]) -> None:
    """Move the shots of one run, given in order of time, with their uncleaned `records`."""
    grid, count = shots[0].sweep.grid, len(shots) - 1
    views = []
    for rank, source in enumerate(shots):
        spans = [source.sweep.lags[order] for order in _ORDERS if order in source.sweep.lags]
        first, last = np.min(spans, initial=0), np.max(spans, initial=0)
        reached = {
            shot: other
            for other, shot in enumerate(shots)
            if first - grid.listen < shot.time - source.time < last + grid.listen / 2
            and abs(other - rank) <= tuning.MOST_NEIGHBOURS
        }
        misfits = [
            records[shot].wavelet_misfit(
                source, shot.time - source.time, records[shot].cross_spectra(source)
            )
            for shot in reached
        ]
        cells, slips = on_lag_axis(grid, misfits), np.arange(count)
        sums = np.array(
            [(slips < other) - (slips < rank).astype(float) for other in reached.values()]
        )
        sums = np.pad(sums, ((0, 0), (0, 1)), constant_values=source.force is None)
        orders = [order for order in _ORDERS if order in source.sweep.bases]
        views += [(sums, _Views(source, order, list(reached), cells)) for order in orders]

    reach = round(tuning.SCAN * grid.top / _STEP)
    trials = np.arange(-reach, reach + 1) * _STEP / grid.top
    stated = np.abs(np.diff([shot.time - shot.stated for shot in shots])) < 1e-9
    # The last unknown is the delay that a vibrator gives to its harmonics, where no force shows it.
    # It can be told from the slips only if those are about right.
    moves, unknowns = np.zeros(count + 1), list(range(count))
    if stated.all() and any(shot.force is None for shot in shots):
        unknowns.insert(0, count)
    error = tuning.SEARCH_ERROR[all(shot.force is not None for shot in shots)]
    for _ in range(_ROUNDS):
        # Once several stated slips have proved wrong, the others are no longer favoured.
        believed = np.count_nonzero(moves[:-1][stated]) <= stated.sum() / 4
        before = moves.copy()
        for unknown in unknowns:
            moves[unknown] = 0
            total = -0.5 * (trials / error) ** 2
            total[reach] += tuning.STATED_ODDS * (believed and unknown < count and stated[unknown])
            for sums, view in views:
                if sums[:, unknown].any():
                    delays = (sums @ moves)[:, None] + sums[:, unknown, None] * trials
                    total += view.likelihood(delays)
            moves[unknown] = trials[total.argmax()]
        if np.array_equal(moves, before):
            break
    for shot, move in zip(shots[1:], np.cumsum(moves[:-1]), strict=True):
        shot.time += move
