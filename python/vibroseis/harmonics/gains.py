"""One complex gain for each ghost at each station, as smooth as the records allow.

What a vibrator radiates varies with direction and distance, and not alike for every order. A
filter with many coefficients could follow that, but could also shape a prediction into anything,
signal included. So each ghost's gain over the spread is a Gaussian process, whose size and
correlation are those that make the records most likely. One choice is "exactly as predicted",
which costs no signal at all.
"""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vibroseis.harmonics import tuning
from vibroseis.harmonics.model import Link, Shot
from vibroseis.harmonics.panel import StationPanel
from vibroseis.harmonics.polarity import mend_polarity
from vibroseis.harmonics.weighting import WeightedRecord
from vibroseis.signal.arrays import Array

_SPREADS = np.array(tuning.GAIN_SPREADS)
_VOTERS = 8  # ghosts
_FARTHEST = 1.5  # from 1, that a smooth gain may be


class GainFit:
    """Gathers what each record of a pass says about a panel's gains, and then updates them.

    `modes` are from `gain_modes`, for the panel itself or a wider one of which it is some `rows`.
    """

    def __init__(
        self, panel: StationPanel, modes: list[Array], rows: Array | slice = np.s_[:]
    ) -> None:
        self._panel, self._modes, self._rows = panel, modes, rows
        self._heard: set[Shot] = set()  # in an earlier record, which is better than their own
        self._matches: dict[tuple[Shot, Shot], tuple[Array, Array]] = {}
        self._gradients: dict[Shot, Array] = {}
        self._curvatures: dict[Shot, Array] = {}

    def add(self, record: WeightedRecord, link: Link, cross: Array | None = None) -> None:
        """Take in one link of a record; `cross` saves finding its `cross_spectra` again."""
        source, weight = link.source, 1.0
        if source is record.shot and source.sweep.law.rising:
            if source in self._heard:
                return
            weight = tuning.OWN_EVIDENCE
        elif link.delay < 0 and link.cell_power[0].size:
            self._heard.add(source)
        if link.cell_power[0].size:
            cross = record.cross_spectra(source) if cross is None else cross
            gradient, curvature = record.gain_misfit(link, cross)
            if source is not record.shot:
                gains = self._panel.gains.get(source, np.ones(1))
                product = np.sum(gradient + curvature * gains, axis=1).real
                self._matches[source, record.shot] = product, curvature.sum(axis=1)
            self._gradients[source] = self._gradients.get(source, 0) + weight * gradient
            self._curvatures[source] = self._curvatures.get(source, 0) + weight * curvature

    def update(self, keep_mean: bool = False, rival: float = 0.0) -> dict[Shot, Array]:
        """Take a Newton step. Returns the gains at all stations, of the shots where they vary.

        With `keep_mean` the gains' mean stays 1, for a signature that is being fitted too. No step
        is taken unless it should raise the log-likelihood by more than the `rival` one would.
        """
        panel, shots = self._panel, list(self._gradients)
        if not shots:
            return {}
        # All are (shot, class, station).
        gradient, curvature = (
            np.array([sums.pop(shot).T for shot in shots])
            for sums in (self._gradients, self._curvatures)
        )
        curvature = curvature.astype(float) + 1e-20
        noisy = np.array([panel.gathers[shot].noisy for shot in shots])[:, None]
        gains = np.ones(gradient.shape, complex) * ~noisy
        for row, shot in enumerate(shots):
            if shot in panel.gains:
                gains[row] = panel.gains[shot].T
        # What a station said before it was turned over is void.
        changed = mend_polarity(panel, self._matches)
        self._matches.clear()
        gradient[..., changed], curvature[..., changed], gains[..., changed] = 0, 1e-20, 1
        step = gradient / curvature
        precision = curvature / _redundancy(gains + step, curvature)

        # A noisy or faulty channel must not steer the others, and has one gain of its own.
        certainty = precision.sum(axis=1, keepdims=True)
        alone = np.sum(precision * (gains + step), axis=1, keepdims=True) / (certainty + 1)
        usual = _neighbourhood(alone, certainty)
        apart = noisy | (
            np.abs(alone - usual) > tuning.OUTLIER_GAIN + np.sqrt(tuning.OUTLIER / certainty)
        )
        alone *= certainty / (certainty + tuning.OUTLIER) / np.maximum(np.abs(alone), 1)
        precision = np.where(apart, 1e-20, precision)
        if keep_mean:
            step -= np.average(step, axis=2, weights=precision, keepdims=True)

        offsets, precision = (x.reshape(-1, x.shape[2]) for x in (gains + step - 1, precision))
        smooth = np.zeros((len(offsets), len(self._modes[0])), complex)
        if (seen := precision.sum(axis=1) > 1).any():
            roots = self._roots(offsets[seen], precision[seen], settled=not keep_mean)
            pull = (precision * offsets)[seen, None]
            smooth[seen] = ((pull @ roots[:, self._rows]) @ roots.swapaxes(1, 2))[:, 0]
        smooth = smooth.reshape(*gains.shape[:2], -1)
        smooth /= np.maximum(np.abs(smooth) / _FARTHEST, 1)
        moved = np.abs(smooth[..., self._rows] + 1 - gains).reshape(precision.shape)
        if rival and np.sum(precision * moved**2) < rival:
            smooth[..., self._rows] = gains - 1
        smooth[..., self._rows] = np.where(apart, alone - 1, smooth[..., self._rows])

        found = {}
        for shot, offset in zip(shots, smooth, strict=True):
            panel.gains.pop(shot, None)
            if offset.any() or panel.gathers[shot].noisy.any():
                found[shot] = np.ascontiguousarray(1 + offset.T, np.complex64)
                panel.gains[shot] = found[shot][self._rows]
        return found

    def _roots(self, offsets: Array, precision: Array, settled: bool) -> Array:
        """As `_posterior_roots`, among the two sets of modes that the clearest ghosts prefer.

        If the signatures are `settled`, that preference will not change, and is kept.
        """
        modes = self._modes
        if len(modes) > 2:
            clearest = np.argsort(-precision.sum(axis=1))[:_VOTERS]
            table, _ = _likelihoods(modes, self._rows, offsets[clearest], precision[clearest])
            ranking = np.argsort(-_votes(table).max(axis=1), kind="stable")
            modes = [modes[way] for way in sorted(ranking[:2])]
        if settled:
            self._modes = modes
        return _posterior_roots(modes, self._rows, offsets, precision)


def _neighbourhood(gains: Array, certainty: Array) -> Array:
    """The median gain of each station and six around it, each drawn towards 1 where uncertain."""
    gains = np.pad(gains + 1 / (certainty + 1), ((0, 0), (0, 0), (3, 3)), constant_values=1)
    around = sliding_window_view(gains, 7, axis=2)
    return np.sort(around.real)[..., 3] + 1j * np.sort(around.imag)[..., 3]


def _redundancy(measured: Array, curvature: Array) -> Array:
    """How far each ghost's variances are understated, since cells are not independent."""
    if measured.shape[-1] < 8:
        return np.array(3.0)
    jumps = np.abs(np.diff(measured)) ** 2 / (1 / curvature[..., 1:] + 1 / curvature[..., :-1])
    return np.clip(np.median(jumps, axis=-1, keepdims=True) / np.log(2), 1.5, 20)


def _likelihoods(
    modes: list[Array], rows: Array | slice, offsets: Array, precision: Array
) -> tuple[Array, list[tuple[Array, Array]]]:
    """The (ghost, set of modes, spread) log-likelihoods, against each ghost's greatest.

    Also, for each set, the axes of the posterior and the variances along them.
    """
    pull, likelihoods, factors = precision * offsets, [], []
    for basis in modes:
        seen = basis[rows]
        values, vectors = np.linalg.eigh((seen.T * precision[:, None]) @ seen)
        energy = np.abs((pull @ seen)[:, None] @ vectors) ** 2
        widening = 1 + _SPREADS[:, None] ** 2 * np.maximum(values[:, None], 0)
        variance = _SPREADS[:, None] ** 2 / widening
        likelihoods.append((energy * variance - np.log(widening)).sum(axis=-1))
        factors.append((vectors, variance))
    table = np.stack(likelihoods, axis=1)
    return table - table.max(axis=(1, 2), keepdims=True), factors


def _votes(table: Array) -> Array:
    return np.maximum(table, -tuning.VOTE).sum(axis=0)


def _posterior_roots(
    modes: list[Array], rows: Array | slice, offsets: Array, precision: Array
) -> Array:
    """For each ghost, R such that R R' is its gains' covariance under the likeliest prior."""
    table, factors = _likelihoods(modes, rows, offsets, precision)
    # The common choice is the first of equals, which is to trust the prediction.
    common, table = _votes(table).argmax(), table.reshape(len(table), -1)
    table[:, common] += tuning.OWN_CHOICE
    ways, spreads = np.divmod(table.argmax(axis=1), len(_SPREADS))
    roots = np.zeros((len(table), len(modes[0]), max(modes[way].shape[1] for way in ways)))
    for way in np.unique(ways):
        (vectors, variance), ghosts = factors[way], np.flatnonzero(ways == way)
        axes = vectors[ghosts] * np.sqrt(variance[ghosts, spreads[ghosts]])[:, None]
        roots[ghosts, :, : axes.shape[2]] = modes[way] @ axes
    return roots
