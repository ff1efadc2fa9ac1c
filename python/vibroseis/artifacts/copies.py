"""A robust fit of the first arrival's copies across an aligned gather. Times are in samples.

Trace i, at lag t from its pick, is modelled as `s_i sum_k c_k(t) B_k(i)`: s is the size of its
first arrival, and B are Legendre polynomials along the spread. Everything else counts as noise
whose power is measured locally, so a reflection costs only the samples that it covers.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from vibroseis.artifacts import tuning
from vibroseis.artifacts.alignment import AlignedWindow, match_arrivals
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array
from vibroseis.signal.filters import cosine_ramp, smooth

_CHUNK = 2**16  # samples that are worked on at a time, to stay in cache
_FLOOR = 1e-10  # the least noise power, over that of the gather's peak
_TINY = 1e-200


class Copies(NamedTuple):
    """The (trace, time) artifacts, the picks as refined, and the time kept clear around them."""

    artifacts: Array
    picks: Array
    keep: float


def fit_copies(gather: Array, dt: float, picks: Array, extent: Array, keep: float | None) -> Copies:
    """Estimate the artifacts of a gather that has no dead traces, and a peak near 1.

    extent: (2, trace), the first and last samples that are not muted. The gather is overwritten.
    """
    picks, scales, period = match_arrivals(gather, dt, picks)
    cell = max(round(tuning.CELL * period), 2)
    cell = cell if cell < 6 else fft.fast_size(cell)

    def fit_side(part: slice) -> float:
        frame = AlignedWindow(picks[part], gather.shape[1], cell)
        lags = np.arange(frame.size) - frame.zero
        starts, (first, last) = lags[::cell, None], extent[:, part] - picks[part]
        inside = (starts >= first) & (starts + cell - 1 <= last)
        fit = _SideFit(frame.align(gather[part], picks[part]), scales[part], inside)
        kept = keep or _arrival_length(fit.terms[:, 0], frame.zero, period)
        model = fit.model(cosine_ramp((np.abs(lags) - kept) / period))
        frame.restore(model, picks[part], gather[part])
        return kept

    return Copies(gather, picks, max(map(fit_side, _sides(picks))))


def _sides(picks: Array) -> list[slice]:
    """The two sides of a split spread, or the whole if either side is short.

    The arrivals of a neighbouring vibrator, and so its crosstalk, lead on one side and lag on
    the other.
    """
    apex = int(smooth(picks, 1).argmin())
    if min(apex, len(picks) - apex) < tuning.SHORTEST_SIDE:
        return [slice(None)]
    return [slice(apex), slice(apex, None)]


class _SideFit:
    """Reweighted least squares at every lag of (lag, trace) data; `terms` holds c, (lag, k).

    Weights and priors are constant within the cells of `inside`, (cell, trace), which tells
    where there are data.
    """

    def __init__(self, aligned: Array, scales: Array, inside: Array) -> None:
        count = len(scales)
        degree = min(tuning.DEGREE, max(count // tuning.TRACES_PER_TERM - 1, 0))
        basis = np.polynomial.legendre.legvander(np.linspace(-1, 1, count), degree)
        basis *= np.sqrt(2 * np.arange(degree + 1) + 1)  # to an rms of 1
        self._design = (scales[:, None] * basis).astype(np.float32)
        self._columns, design = self._design.T.copy(), self._design.astype(float)
        # The normal matrix is symmetric, so each pair of terms is multiplied once.
        i, j = np.triu_indices(degree + 1)
        self._pairs, self._pair = design[:, i] * design[:, j], np.empty((degree + 1,) * 2, int)
        self._pair[i, j] = self._pair[j, i] = np.arange(len(i))
        self.terms = np.zeros((len(aligned), degree + 1), np.float32)
        self._data = aligned.reshape(len(inside), -1, count)
        step = max(_CHUNK // self._data[0].size, 1)
        self._chunks = [slice(start, start + step) for start in range(0, len(inside), step)]
        self._inside, self._counts = inside, inside.sum(axis=1)
        self._cover = np.maximum(_blur(inside.astype(np.float32)), 0.1) * self._data.shape[1]
        self._shares = np.append(1, np.full(degree, tuning.VARIATION / 10))
        groups = np.eye(tuning.STRETCHES)[np.arange(count) * tuning.STRETCHES // count]
        self._probes = np.hstack([self._design, scales[:, None] * groups], dtype=np.float32)
        self._power = self._residual = self._local_power(_cell_energy(self._data))
        for done in range(tuning.ROUNDS):
            self._improve(level=done < tuning.LEVELLED_ROUNDS)

    def model(self, gains: Array) -> Array:
        """The (lag, trace) fit times a gain at each lag, except where the data plainly lack it.

        It takes the place of the data.
        """
        terms = self.terms * gains[:, None].astype(np.float32)
        for chunk in self._chunks:
            present = np.clip(self._power[chunk] / self._residual[chunk] / tuning.ABSENT - 1, 0, 1)
            np.multiply(self._evaluate(terms, chunk), present[:, None], out=self._data[chunk])
        return self._data.reshape(len(gains), -1)

    def _evaluate(self, terms: Array, chunk: slice) -> Array:
        size = terms.shape[1]
        part = terms.reshape(len(self._data), -1, size)[chunk]
        return (part.reshape(-1, size) @ self._columns).reshape(*part.shape[:2], -1)

    def _weighted_sums(self, weights: Array, chunk: slice) -> Array:
        weighted = self._data[chunk] * weights[chunk, None]
        sums = weighted.reshape(-1, len(self._probes)) @ self._probes
        return sums.reshape(*weighted.shape[:2], -1)

    def _misfit(self, chunk: slice) -> Array:
        residual = self._evaluate(self.terms, chunk)
        residual -= self._data[chunk]
        return _cell_energy(residual)

    def _local_power(self, energy: Array) -> Array:
        """The mean power around each cell, in place of the cells' `energy`."""
        energy *= self._inside
        power = _blur(energy, out=energy)
        power /= self._cover
        power += _FLOOR
        return power

    def _levelled(self, weights: Array) -> Array:
        """Weights under which a few quiet traces cannot outvote the rest; made in place."""
        sizes = self._design[:, 0] ** 2 + _FLOOR
        votes = weights * sizes
        votes.sort(axis=1)
        rank = len(sizes) - 1 - (tuning.VETO * self._counts).astype(int)
        limits = np.divide(np.take_along_axis(votes, rank[:, None], axis=1), sizes, out=votes)
        return np.minimum(weights, limits, out=weights)

    def _improve(self, level: bool) -> None:
        """Solve under the present weights, then measure the residual for the next ones."""
        weights, size = np.divide(self._inside, self._residual, dtype=np.float32), len(self._shares)
        weights = self._levelled(weights) if level else weights
        sums = np.concatenate([self._weighted_sums(weights, c) for c in self._chunks], dtype=float)
        right, stacks = np.split(sums, [size], axis=2)
        normal = np.vstack([weights[c] @ self._pairs for c in self._chunks])[:, self._pair]
        stacks /= (weights @ self._probes[:, size:] ** 2).astype(float)[:, None] + _TINY

        # Each term has a Gaussian prior: its share of the artifact's local power.
        power = _trusted_power(right[..., 0], normal[:, 0, 0], stacks)
        spread = np.sqrt(power[:, None] * self._shares)
        outer = spread[:, :, None] * spread[:, None]
        inverse = normal * outer + np.eye(size)
        inverse[power > 0] = np.linalg.inv(inverse[power > 0])  # the rest are the identity
        terms = right @ (inverse * outer)
        self.terms = terms.reshape(-1, size).astype(np.float32)

        # A share grows if its term is larger than the prior, where the data determine it.
        found = ((terms**2).mean(axis=1) / (spread**2 + _TINY)).sum(axis=0)
        determined = (1 - np.einsum("ckk->ck", inverse)).sum(axis=0)
        shares = self._shares * (found + 1) / (determined + 1)
        self._shares[1:] = np.minimum(shares[1:], tuning.VARIATION)

        energy = weights  # whose memory is free again
        for chunk in self._chunks:
            energy[chunk] = self._misfit(chunk)
        self._residual = self._local_power(energy)


def _cell_energy(cells: Array) -> Array:
    return np.einsum("ctx,ctx->cx", cells, cells)


def _trusted_power(sums: Array, precision: Array, stacks: Array) -> Array:
    """Each cell's power of the weighted mean `sums / precision`, or 0 if chance may explain it.

    Chance is random noise, or an event that follows the picks along a part of the side only.
    """
    power = (sums**2).mean(axis=1) / (precision**2 + _TINY)
    trust = cosine_ramp(
        (_blur(power * precision) - tuning.DOUBTFUL) / (tuning.CERTAIN - tuning.DOUBTFUL)
    )
    trust *= cosine_ramp((_agreement(stacks) - tuning.UNLIKE) / (tuning.ALIKE - tuning.UNLIKE))
    return _blur(power) * trust


def _agreement(stacks: Array) -> Array:
    """The mean local correlation between (cell, lag, group) stacks; 1 where there are not two."""
    products = stacks.transpose(0, 2, 1) @ stacks
    present = np.einsum("cgg->cg", products) > 0
    products = _blur(_blur(products))
    norms = present / np.sqrt(np.einsum("cgg->cg", products) + _TINY)
    count = present.sum(axis=1)
    total = np.einsum("cg,cgh,ch->c", norms, products, norms) - count
    return np.where(count > 1, total / np.maximum(count * (count - 1), 1), 1)


def _blur(cells: Array, out: Array | None = None) -> Array:
    """A weighted mean over five cells of axis 0, which weigh as much as four."""
    total = cells.copy()
    total[1:] += cells[:-1]
    total[:-1] += cells[1:]
    wider = np.positive(total, out=out)
    wider[1:] += total[:-1]
    wider[:-1] += total[1:]
    wider /= 9
    return wider


def _arrival_length(stack: Array, zero: int, period: float) -> float:
    """For how many samples after the picks the stacked first arrival lasts."""
    envelope = smooth(np.abs(fft.analytic(stack)), period / 2)[zero:]
    peak = int(envelope[: round(4 * period) + 1].argmax())
    ended = envelope[peak:] <= tuning.ARRIVAL_END * envelope[peak]
    return peak + int(ended.argmax() if ended.any() else len(ended)) + tuning.MARGIN * period
