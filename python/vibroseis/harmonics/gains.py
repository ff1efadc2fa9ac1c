"""One complex gain for each ghost at each station, as smooth as the records allow.

What a vibrator radiates varies with direction and distance, and not alike for every order. A
filter with many coefficients could follow that, but could also shape a prediction into anything,
signal included. So each ghost's gain over the spread is a Gaussian process, whose size and
correlation are those that make the records most likely. One choice is "exactly as predicted",
which costs no signal at all.
"""

from __future__ import annotations

import numpy as np

from vibroseis.harmonics import tuning
from vibroseis.harmonics.model import Link, Shot
from vibroseis.harmonics.panel import Panel
from vibroseis.harmonics.weighting import WeightedRecord
from vibroseis.signal.arrays import Array

_SPREADS = np.array(tuning.GAIN_SPREADS)
# A shot's own ghosts lie among the arrivals that cause them, and share their moveout. What they
# seem to explain on one trace they then explain on all, which is no further evidence.
_OWN_WEIGHT = 0.1


class GainFit:
    """Gathers what each record of a pass says about a panel's gains, and then updates them.

    `modes` are from `gain_modes`, for the panel itself or a wider one of which it is some `rows`.
    """

    def __init__(self, panel: Panel, modes: list[Array], rows: Array | slice = np.s_[:]) -> None:
        self._panel, self._modes, self._rows = panel, modes, rows
        self._gradients: dict[Shot, Array] = {}
        self._curvatures: dict[Shot, Array] = {}

    def add(self, record: WeightedRecord, link: Link, cross: Array) -> None:
        """Take in one link of a record."""
        source, (gradient, curvature) = link.source, record.gain_misfit(link, cross)
        weight = _OWN_WEIGHT if source is record.shot else 1.0
        self._gradients[source] = self._gradients.get(source, 0) + weight * gradient
        self._curvatures[source] = self._curvatures.get(source, 0) + weight * curvature

    def update(self, keep_mean: bool = False) -> dict[Shot, Array]:
        """Take a Newton step. Returns the gains at all stations, of the shots where they vary.

        With `keep_mean` the gains' mean stays 1, for a signature that is being fitted too.
        """
        panel, shots = self._panel, list(self._gradients)
        if not shots:
            return {}
        gradient = np.hstack([self._gradients.pop(shot) for shot in shots]).T.astype(complex)
        curvature = np.hstack([self._curvatures.pop(shot) for shot in shots]).T + np.float64(1e-20)
        noisy = np.array([panel.gathers[shot].noisy for shot in shots])
        noisy = noisy.repeat(len(gradient) // len(shots), axis=0)
        usual = zip(shots, np.split(~noisy, len(shots)), strict=True)
        measured = np.vstack([panel.gains.get(shot, sound.T).T for shot, sound in usual]) - 1.0
        measured = measured + gradient / curvature
        precision = curvature / _redundancy(measured, curvature)
        # A noisy channel has ghosts only as far as it shows them itself.
        alone = (measured + 1) * precision / (precision + tuning.OUTLIER) - 1
        precision[noisy] = 1e-20
        if keep_mean:
            measured -= np.average(measured, axis=1, weights=precision)[:, None]

        smooth = np.zeros((len(measured), len(self._modes[0])), complex)
        seen = precision.sum(axis=1) > 1
        if seen.any():
            smooth[seen] = self._smooth(measured[seen], precision[seen])
        smooth[:, self._rows] = np.where(noisy, alone, smooth[:, self._rows])
        found = {}
        for shot, gains in zip(shots, np.split(smooth, len(shots)), strict=True):
            panel.gains.pop(shot, None)
            if gains.any():
                found[shot] = np.ascontiguousarray(1 + gains.T, np.complex64)
                panel.gains[shot] = found[shot][self._rows]
        return found

    def _smooth(self, measured: Array, precision: Array) -> Array:
        """The (ghost, station) offsets of the gains from 1.

        A trace that disagrees with all others, as a reversed one does, must not steer them, and
        keeps a gain of its own.
        """
        rows = self._rows
        surprise = precision * np.abs(measured) ** 2
        wild = (surprise > tuning.OUTLIER) & (np.abs(measured) > 0.9)
        tame = np.where(wild & (wild.mean(axis=1, keepdims=True) < 0.25), 0, precision)
        roots = _posterior_roots(self._modes, rows, measured, tame)
        pull = (tame * measured)[:, None]
        smooth = ((pull @ roots[:, rows]) @ roots.swapaxes(1, 2))[:, 0]
        apart = measured - smooth[:, rows]
        surprise = np.maximum(precision * np.abs(apart) ** 2, tuning.OUTLIER)
        smooth[:, rows] += (1 - tuning.OUTLIER / surprise) * apart
        return smooth


def _redundancy(measured: Array, curvature: Array) -> Array:
    """How far each ghost's variances are understated, since cells are not independent."""
    if measured.shape[1] < 8:
        return np.full((len(measured), 1), 3.0)
    jumps = np.abs(np.diff(measured)) ** 2 / (1 / curvature[:, 1:] + 1 / curvature[:, :-1])
    return np.clip(np.median(jumps, axis=1, keepdims=True) / np.log(2), 1.5, 20)


def _posterior_roots(
    modes: list[Array], rows: Array | slice, measured: Array, precision: Array
) -> Array:
    """For each ghost, R such that R R' is its gains' covariance under the likeliest prior."""
    ghosts, pull = len(measured), precision * measured
    likelihoods, factors = [], []
    for basis in modes:
        seen = basis[rows]
        values, vectors = np.linalg.eigh((seen.T * precision[:, None]) @ seen)
        energy = np.abs((pull @ seen)[:, None] @ vectors) ** 2
        widening = 1 + _SPREADS[:, None] ** 2 * np.maximum(values[:, None], 0)
        variance = _SPREADS[:, None] ** 2 / widening
        likelihoods.append((energy * variance - np.log(widening)).sum(axis=-1))
        factors.append((vectors, variance))
    table = np.stack(likelihoods, axis=1).reshape(ghosts, -1)
    table -= table.max(axis=1, keepdims=True)
    # The common choice is the first of equals, which is to trust the prediction.
    table[:, np.argmax(np.maximum(table, -2 * tuning.OWN_CHOICE).sum(axis=0))] += tuning.OWN_CHOICE
    ways, spreads = np.divmod(table.argmax(axis=1), len(_SPREADS))
    roots = np.zeros((ghosts, len(modes[0]), max(modes[way].shape[1] for way in ways)))
    for ghost, (way, spread) in enumerate(zip(ways, spreads, strict=True)):
        vectors, variance = factors[way]
        root = modes[way] @ (vectors[ghost] * np.sqrt(variance[ghost, spread]))
        roots[ghost, :, : root.shape[1]] = root
    return roots
