"""One phase of the first arrival, followed along the spread. Times are in samples."""

from __future__ import annotations

import numpy as np

from vibroseis.picking import tuning
from vibroseis.picking.front import Guide
from vibroseis.picking.series import TINY, blocks, windows
from vibroseis.signal.arrays import Array
from vibroseis.signal.peaks import peak_offset

_SHAPE = np.linspace(-1, 2, 16)  # periods from a lobe at which waveforms are compared
_SILENCE = 1e-6  # of the largest amplitude
_SINC_HALF = 8  # samples on either side that interpolate a peak
_SINC_STEPS = 8  # interpolated values in a sample


def follow_phase(
    traces: Array,
    positions: Array,
    front: Array,
    period: float,
    *,
    guide: Guide | None,
    polarities: tuple[int, ...],
) -> tuple[Array, Array]:
    """The fractional sample and the sign of each trace's first strong lobe.

    The lobes are chosen together, so that neighbours have like waveforms about them, the curve
    through them bends little, and nearly all have one sign, the best of `polarities`.
    """
    margin = round(2 * period)
    starts = front + round(tuning.SPAN[0] * period) - margin
    near = windows(traces, starts, round((tuning.SPAN[1] - tuning.SPAN[0]) * period) + 2 * margin)
    # What precedes the record is taken to be as large as its first sample.
    unseen = np.abs(traces[:, 0]) * (starts < 0)
    index, times, heights, cost = _lobes(near, unseen, margin, period)
    times += starts[:, None]
    cost += tuning.STRAY * _beyond((times - front[:, None]) / period - 0.5, tuning.FRONT_SLACK)
    if guide:
        cost += tuning.BARRED * (np.abs(times - guide.times[:, None]) > guide.reach)

    signs = np.where(heights < 0, -1, 1).astype(np.float32)
    lags = np.rint(_SHAPE * period).astype(int)
    shapes = near[np.arange(len(near))[:, None, None], index[..., None] + lags] * signs[..., None]
    # A lobe is believed to be reversed only as far as it outdoes those beside it.
    beside = np.maximum(-shapes[..., np.abs(_SHAPE) < tuning.OWN_LOBES].min(axis=2), 0)
    reversal = tuning.REVERSED * beside / (np.maximum(np.abs(heights), beside) + TINY)
    shapes /= np.linalg.norm(shapes, axis=2, keepdims=True) + TINY
    links = tuning.UNLIKE * (1 - shapes[:-1] @ shapes[1:].transpose(0, 2, 1))
    links += tuning.FLIP * (signs[:-1, :, None] != signs[1:, None, :])
    gaps = np.diff(positions)[:, None, None]
    slopes = (times[1:, None, :] - times[:-1, :, None]) / (period * gaps)

    costs = np.stack(
        [cost + reversal * (signs != sign) + tuning.TROUGH * (sign < 0) for sign in polarities],
        axis=1,
    )
    choice = _cheapest(costs.astype(np.float32), links, slopes.astype(np.float32))
    chosen = np.arange(len(traces)), choice
    return _summits(traces, starts + index[chosen], signs[chosen]), signs[chosen]


def _lobes(
    near: Array, unseen: Array, margin: int, period: float
) -> tuple[Array, Array, Array, Array]:
    """The (trace, lobe) samples, fractional times, heights and costs of the likeliest extrema.

    The first arrival's peak is no smaller than the lobes beside it, which would make it a
    sidelobe, and is much larger than all that comes before those.
    """
    size = np.abs(near)
    size += _SILENCE * size.max(axis=1, keepdims=True) + TINY
    inner = np.arange(margin, near.shape[1] - margin)
    left, middle, right = (near[:, inner + k] for k in (-1, 0, 1))
    extreme = ((middle - left) * middle >= 0) & ((middle - right) * middle > 0)
    half, own = round(tuning.OWN_LOBES * period), size[:, inner]
    around = own.copy()
    for lag in range(-half, half + 1):
        np.maximum(around, size[:, margin + lag :][:, : len(inner)], out=around)
    ahead = np.maximum.accumulate(size, axis=1)[:, inner - half]
    ahead = np.maximum(ahead, unseen[:, None])
    cost = np.log(around / own) + tuning.LATE * np.log1p(ahead / own) + tuning.BARRED * ~extreme
    best = np.argsort(cost, axis=1)[:, : tuning.LOBES]
    left, middle, right, cost = (
        np.take_along_axis(values, best, axis=1) for values in (left, middle, right, cost)
    )
    return best + margin, best + margin + peak_offset(left, middle, right), middle, cost


def _beyond(values: Array, slack: float) -> Array:
    return np.maximum(np.abs(values) - slack, 0)


def _bends(slopes: Array) -> Array:
    """The cost of each change in slope, as (trace - 2, lobe before, lobe, lobe after)."""
    count, lobes, _ = slopes.shape
    bends = np.empty((count - 1, lobes, lobes**2), np.float32)
    for part in blocks(count - 1, 2 * lobes**3):
        into, out_of = slopes[:-1][part], slopes[1:][part].reshape(-1, 1, lobes**2)
        bend = np.subtract(into.repeat(lobes, axis=2), out_of, out=bends[part])
        bend -= bend.clip(-tuning.STATICS, tuning.STATICS)
        bend *= bend
        bend *= tuning.BEND
        falling, rising = (
            np.where(turns, np.float32(tuning.APEX), np.float32(tuning.KINK))
            for turns in (into < tuning.STATICS, out_of > -tuning.STATICS)
        )
        np.minimum(bend, np.maximum(falling.repeat(lobes, axis=2), rising), out=bend)
    return bends.reshape(-1, lobes, lobes, lobes)


def _cheapest(costs: Array, links: Array, slopes: Array) -> Array:
    """The lobe of each trace on the cheapest chain, by dynamic programming over pairs of lobes.

    Between polarities that nearly tie, the lobes' own costs decide, as statics hardly alter those.
    costs: (trace, polarity, lobe). links, slopes: (trace - 1, lobe, next trace's lobe).
    """
    if len(costs) == 1:
        return costs[0].min(axis=0).argmin(keepdims=True)
    totals = links[:, None] + costs[1:, :, None, :]
    totals[0] += costs[0, :, :, None]
    bends = _bends(slopes)
    # The lobe before comes first, since a minimum is much the quickest along that axis.
    lasts = totals.transpose(0, 2, 1, 3)[..., None]
    ways = np.empty((costs.shape[2], *totals.shape[1:]), np.float32)
    for last, total, bend in zip(lasts, totals[1:], bends[:, :, None], strict=False):
        total += np.minimum.reduce(np.add(last, bend, out=ways))

    def chain(totals: Array) -> Array:
        this, following = np.unravel_index(totals[-1].argmin(), totals[-1].shape)
        lobes = [following, this]
        for total, bend in zip(totals[-2::-1], bends[::-1], strict=True):
            lobes.append((total[:, lobes[-1]] + bend[:, lobes[-1], lobes[-2]]).argmin())
        return np.array(lobes[::-1])

    least = totals[-1].min(axis=(1, 2))
    tied = np.flatnonzero(least <= least.min() + tuning.TIE * len(costs))
    chains, rows = {k: chain(totals[:, k]) for k in tied}, np.arange(len(costs))
    return chains[min(chains, key=lambda k: costs[rows, k, chains[k]].sum())]


def _summits(traces: Array, samples: Array, signs: Array) -> Array:
    """The extremum of the band-limited trace within a sample of each of `samples`."""
    offsets = np.arange(-_SINC_STEPS, _SINC_STEPS + 1) / _SINC_STEPS
    distance = np.arange(-_SINC_HALF, _SINC_HALF + 1)[:, None] - offsets
    kernel = np.sinc(distance) * np.cos(np.pi / 2 * distance / (_SINC_HALF + 1)) ** 4
    fine = signs[:, None] * windows(traces, samples - _SINC_HALF, len(kernel)) @ kernel
    top = fine[:, 1:-1].argmax(axis=1) + 1
    return samples + offsets[top] + peak_offset(*windows(fine, top - 1, 3).T) / _SINC_STEPS
