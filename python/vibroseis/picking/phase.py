"""One phase of the first arrival, followed along the spread. Times are in samples."""

from __future__ import annotations

import numpy as np

from vibroseis.picking.band import windows
from vibroseis.signal.arrays import Array

_LOBES = 10  # peaks and troughs of a trace that compete
_SPAN = (-1.5, 3.0)  # periods about the front in which they are sought
_SINC_HALF = 8  # samples on either side that interpolate a peak
_SINC_STEPS = 8  # interpolated values in a sample

# Costs, in the units of a log amplitude ratio.
_LATE = 1.5  # of a lobe with one as large more than a period ahead of it
_STRAY = 0.3  # of a lobe a period from where the front suggests
_BEND = 6.0  # of a change in slope of one period a trace
_KINK = 1.5  # the most that a change in slope costs, as at the apex
_UNLIKE = 3.0  # of neighbours whose waveforms do not correlate
_REVERSED = 0.4  # of a trace of the other polarity
_FLIP = 1.0  # of a change in polarity between neighbours


def follow_phase(traces: Array, positions: Array, front: Array, period: float) -> Array:
    """The fractional sample of each trace's first strong lobe, of one phase along the spread."""
    margin = round(2 * period)
    starts = front + round(_SPAN[0] * period) - margin
    near = windows(traces, starts, round((_SPAN[1] - _SPAN[0]) * period) + 2 * margin)
    index, times, heights, cost = _lobes(near, margin, period)
    times += starts[:, None]
    cost += _STRAY * ((times - front[:, None]) / period - 0.5) ** 2

    signs = np.where(heights < 0, -1, 1).astype(np.float32)
    lags = np.rint(np.linspace(-1, 2, 16) * period).astype(int)
    shapes = near[np.arange(len(near))[:, None, None], index[..., None] + lags] * signs[..., None]
    shapes /= np.linalg.norm(shapes, axis=2, keepdims=True) + np.finfo(np.float32).tiny
    links = _UNLIKE * (1 - shapes[:-1] @ shapes[1:].transpose(0, 2, 1))
    links += _FLIP * (signs[:-1, :, None] != signs[1:, None, :])
    gaps = np.diff(positions)[:, None, None]
    slopes = (times[1:, None, :] - times[:-1, :, None]) / (period * gaps)

    costs = np.stack([cost + _REVERSED * (signs != sign) for sign in (1, -1)], axis=1)
    choice = _cheapest(costs.astype(np.float32), links, slopes.astype(np.float32))
    rows = np.arange(len(traces))
    return _summits(traces, starts + index[rows, choice], signs[rows, choice])


def _lobes(near: Array, margin: int, period: float) -> tuple[Array, Array, Array, Array]:
    """The (trace, lobe) samples, fractional times, heights and costs of the likeliest extrema.

    The first arrival's peak is no smaller than what follows within a period, which would make it
    a sidelobe, and much larger than what comes more than a period before.
    """
    size = np.abs(near)
    size = size / (size.max(axis=1, keepdims=True) + np.finfo(np.float32).tiny) + 1e-6
    inner = np.arange(margin, near.shape[1] - margin)
    left, middle, right = (near[:, inner + k] for k in (-1, 0, 1))
    extreme = np.where(middle > 0, (middle >= left) & (middle > right), (middle <= left) & (middle < right))
    half = round(0.75 * period)
    around = size[:, inner]
    for lag in range(-half, half + 1):
        np.maximum(around, size[:, margin + lag : margin + lag + len(inner)], out=around)
    ahead = np.maximum.accumulate(size, axis=1)[:, inner - round(0.75 * period)]
    own = size[:, inner]
    cost = np.log(around / own) + _LATE * np.log1p(ahead / own) + 2 * _KINK * ~extreme
    best = np.argsort(cost, axis=1)[:, :_LOBES]
    left, middle, right, cost = (
        np.take_along_axis(values, best, axis=1) for values in (left, middle, right, cost)
    )
    return best + margin, best + margin + _vertex(left, middle, right), middle, cost


def _vertex(left: Array, middle: Array, right: Array) -> Array:
    """Where the parabola through three samples turns, from the middle one, within half a sample."""
    bend = 2 * (left - 2 * middle + right).astype(float)
    return np.clip((left - right) / np.where(bend == 0, np.inf, bend), -0.5, 0.5)


def _cheapest(costs: Array, links: Array, slopes: Array) -> Array:
    """The lobe of each trace on the cheapest chain, by dynamic programming over pairs of lobes.

    costs: (trace, polarity, lobe). links, slopes: (trace - 1, lobe, next trace's lobe).
    """
    if len(costs) == 1:
        return costs[0].min(axis=0).argmin(keepdims=True)
    totals = links[:, None] + costs[1:, :, None, :]
    totals[0] += costs[0, :, :, None]
    bends = np.minimum(_BEND * (slopes[1:, None] - slopes[:-1, :, :, None]) ** 2, _KINK)
    for last, total, bend in zip(totals, totals[1:], bends, strict=False):
        total += (last[..., None] + bend).min(axis=1)
    polarity, this, following = np.unravel_index(totals[-1].argmin(), totals[-1].shape)
    chain = [following, this]
    for total, bend in zip(totals[-2::-1, polarity], bends[::-1], strict=True):
        chain.append((total[:, chain[-1]] + bend[:, chain[-1], chain[-2]]).argmin())
    return np.array(chain[::-1])


def _summits(traces: Array, samples: Array, signs: Array) -> Array:
    """The extremum of the band-limited trace within a sample of each of `samples`."""
    offsets = np.arange(-_SINC_STEPS, _SINC_STEPS + 1) / _SINC_STEPS
    distance = np.arange(-_SINC_HALF, _SINC_HALF + 1)[:, None] - offsets
    kernel = np.sinc(distance) * np.cos(np.pi / 2 * distance / (_SINC_HALF + 1)) ** 2
    fine = signs[:, None] * windows(traces, samples - _SINC_HALF, len(kernel)) @ kernel
    top = fine[:, 1:-1].argmax(axis=1) + 1
    return samples + offsets[top] + _vertex(*windows(fine, top - 1, 3).T) / _SINC_STEPS
