"""Checking each slip against the ghosts, and finding it where it is up to a second out.

A shot's ghosts in its neighbour's record are its own arrivals, filtered and delayed by the slip.
So the weighted correlation of the two records shows the ghosts' chirps, at a lag that gives it.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vibroseis.harmonics import tuning
from vibroseis.harmonics.model import Reception, Shot
from vibroseis.harmonics.panel import StationPanel
from vibroseis.harmonics.signature import Signature
from vibroseis.harmonics.slip_scan import scan_slips
from vibroseis.harmonics.weighting import Weigher, WeightedRecord
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array
from vibroseis.signal.peaks import peak_offset

_ORDERS = ([2], [3], [4], [5])
_FARTHEST = 3  # shots, across which one with a wrong time or a dead record is bridged


def place_shots(shots: Sequence[Shot], panel: StationPanel) -> set[Shot]:
    """Correct the times of some shots, given in order of time, and number their runs.

    The first shot of each run keeps its time. Returns the shots whose times fit no neighbour,
    though they should have.
    """
    weigher = Weigher(panel)
    records = {shot: weigher(Reception(shot, [], np.inf)) for shot in shots}
    for run, shot in enumerate(shots):
        shot.run = run

    def join(earlier: Shot, later: Shot, shift: float) -> None:
        shift += (earlier.time - earlier.stated) - (later.time - later.stated)
        for shot in [shot for shot in shots if shot.run == later.run]:
            shot.run, shot.time = earlier.run, shot.time + shift

    def match(pair: tuple[Shot, Shot]) -> _Match | None:
        source, heard = pair[::-1] if pair[1].sweep.law.rising else pair
        both_live = (panel.gathers[source].live & panel.gathers[heard].live).any()
        return _search(source, records[heard]) if both_live and testable(source, heard) else None

    adjacent = {pair: match(pair) for pair in pairwise(shots)}
    # Where most stated slips show their ghosts, a faint sign is enough for the others.
    at_stated = [found.at_stated for found in adjacent.values() if found]
    faint, clear = tuning.CONFIRMED
    enough = faint if at_stated and np.median(at_stated) > faint else clear

    fitting: set[Shot] = set()
    failed: set[Shot] = set()
    for apart in range(1, _FARTHEST + 1):
        for pair in zip(shots, shots[apart:], strict=False):
            if pair[0].run == pair[1].run or not (
                found := adjacent[pair] if apart == 1 else match(pair)
            ):
                continue
            if (error := found.slip_error(enough if apart == 1 else clear)) is None:
                failed.update(pair)
            else:
                join(*pair, error)
                fitting.update(pair)
    unplaced = failed - fitting
    for earlier, later in (pair for pair, found in adjacent.items() if not found):
        if earlier.run != later.run and not unplaced & {earlier, later}:
            join(earlier, later, 0.0)
    for run in {shot.run for shot in fitting}:
        scan_slips([shot for shot in shots if shot.run == run], records)
    return unplaced


def testable(source: Shot, record: Shot) -> bool:
    """Whether the ghosts of a shot's strong, early arrivals should show well in a record."""
    delay, listen = record.stated - source.stated, source.sweep.grid.listen
    spans = [source.sweep.lags[order] for order in (2, 3) if order in source.sweep.lags]
    return any(
        min(last, delay + 0.8 * listen) - max(first, delay - 0.2 * listen)
        > tuning.TESTABLE * min(last - first, 4 * listen)
        for first, last in spans
    )


class _Match(NamedTuple):
    """How well the ghosts fit, against the median: at the stated slip, and at the best one.

    That is `error` s longer. `by_force` says whether the force's own ghosts showed it.
    """

    at_stated: float
    at_best: float
    error: float
    by_force: bool

    def slip_error(self, enough: float) -> float | None:
        """What to add to the stated slip; None if no slip fits."""
        if self.at_stated > max(tuning.STATED_STANDS * self.at_best, enough):
            return 0.0
        if self.at_best < tuning.FOUND:
            return None
        return self.error if self.by_force or abs(self.error) > 0.8 * tuning.SCAN else 0.0


def _search(source: Shot, record: WeightedRecord) -> _Match:
    """Look for a shot's ghosts in a record, around the stated delay."""
    grid, delay = source.sweep.grid, record.shot.stated - source.stated
    misfit = record.wavelet_misfit(source, delay, record.cross_spectra(source))
    white = misfit.gradient / np.sqrt(misfit.information + 1e-4 * misfit.information.mean() + 1e-30)
    span = (white.shape[1] - 1) * grid.cells.hop
    seen = grid.cells.adjoint(np.stack([white.real, white.imag])[:, :, None], span)[0]

    steady = {order: np.ones(len(basis)) for order, basis in source.sweep.bases.items()}
    signatures = [steady] if source.force is None else [source.force, steady]
    matches = [
        _fit_by_delay(source, s, record.shot, seen, misfit.first * grid.cells.hop)
        for s in signatures
    ]
    # A force's own ghosts match more sharply, but a useless force can match anywhere.
    apart = abs(matches[0].argmax() - matches[-1].argmax()) * grid.dt
    by_force = (
        len(matches) == 2 and matches[0].max() > 0.8 * matches[1].max() and apart < tuning.SCAN
    )
    match = matches[0 if by_force else -1]
    stated, best = len(match) // 2, int(match[1:-1].argmax()) + 1
    error = float(best + peak_offset(*match[best - 1 : best + 2]) - stated) * grid.dt
    return _Match(match[stated], match[best], error if delay > 0 else -error, bool(by_force))


def _fit_by_delay(
    source: Shot, signature: Signature, record: Shot, seen: Array, start: int
) -> Array:
    """How well a signature explains what is `seen` from a sample of the lag axis on.

    There is a value for each error of the delay, in samples, and their median is 1. Each order's
    phase is left free.
    """
    sweep, grid = source.sweep, source.sweep.grid
    reach = round(tuning.SEARCH / grid.dt)
    response = sweep.correlator(record.sweep) / np.maximum(sweep.klauder, tuning.WEAK_PILOT)
    wavelets = grid.wavelets(source.spectra(signature, _ORDERS) * response)
    index = start + np.arange(-reach, len(seen) + reach)
    wavelets = wavelets.take(index, axis=1, mode="clip") * ((index >= 0) & (index < grid.axis_size))
    size = fft.fast_size(len(index))
    cross = fft.rfft(wavelets, size) * fft.rfft(seen, size).conj()
    power = np.abs(fft.ifft(cross, size)[:, : 2 * reach + 1]) ** 2
    # An order counts by the share of it that is in view at each delay.
    total = np.cumsum(np.pad(wavelets**2, ((0, 0), (1, 0))), axis=1)
    in_view = total[:, len(seen) :] - total[:, : 2 * reach + 1]
    power /= in_view + 0.05 * in_view.max(axis=1, keepdims=True) + 1e-3 * in_view.max() + 1e-300
    summed = power.sum(axis=0)
    return summed / (np.median(summed) + 1e-300)
