"""The front of the first arrivals: where power first rises, as one path across the gather.

Times and periods are in samples. Power is summed in cells of a fraction of a period, so that the
result hardly depends on the sample interval. Ratios of power are natural logarithms.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vibroseis.picking.series import TINY, neighbours
from vibroseis.signal.arrays import Array

_CELLS = 3  # in a period
_AFTER = 1.0  # periods over which power is averaged after a time
_RECENT, _PAST = 5.0, 16.0  # and before it, where the greater mean counts
_FLOOR = 1e-6  # power, over the trace's greatest, that counts as silence
# Near and far sidelobes: how far each lies under the peak when extrapolated to it, and the periods
# in which its power falls by e.
_SIDELOBES = ((4.5, 2.5), (6.4, 12.0))
_START_SHARE = 0.5  # of the first period's power: the least assumed before the record
_START_EXCESS = 10.0  # times the median power of the record's start: the most assumed

_RISE_TIME = 2.0  # periods: rises closer than this belong to one arrival
_CHANCE = 1.8  # the rise that noise reaches on one trace
_SHARED_CHANCE = 0.25  # and in the mean over neighbours
_SHARED_WEIGHT = 2.0  # of a rise that neighbours share, against one of a single trace
CLEAR = 2.3  # merit at which a trace can be picked on its own
_CERTAIN = 3.5  # rise beyond which an arrival gains little by being stronger

_LOOSE, _STIFF = 0.4, 1.5  # cost of a period's step between traces, and of one off the local slope
_JUMP = 12.0  # the most that a step costs, so that a new receiver line may begin anywhere
_NEIGHBOURS = 7  # traces on either side that share a slope


class Guide(NamedTuple):
    """Rough first breaks, and the most by which they are out, in samples."""

    times: Array
    reach: float

    def excludes(self, cells: int, cell: int, period: float) -> Array:
        """Which (trace, cell) begin a period that lies wholly beyond reach."""
        centres = cell * np.arange(cells) + period / 2
        distance = np.abs(centres - np.clip(self.times, centres[0], centres[-1])[:, None])
        return distance > self.reach + period / 2


def contrast(traces: Array, period: float) -> tuple[Array, int]:
    """The (trace, cell) rise in power at each cell's start, and the samples in a cell.

    The rise counts from the power before, or from the sidelobes that later arrivals may cast.
    """
    cell = max(min(round(period / _CELLS), traces.shape[1]), 1)
    count = traces.shape[1] // cell
    cells = traces[:, : count * cell].reshape(len(traces), count, cell)
    after, recent, past = (max(round(span * period / cell), 1) for span in (_AFTER, _RECENT, _PAST))
    total = np.zeros((len(traces), past + count + after))
    power = np.einsum("ijk,ijk->ij", cells, cells)
    np.cumsum(power, axis=1, dtype=float, out=total[:, past + 1 : past + count + 1])
    total[:, past + count + 1 :] = total[:, past + count, None]

    def mean(start: int, length: int) -> Array:
        ends, starts = (total[:, past + start + n :][:, :count] for n in (length, 0))
        return (ends - starts).astype(np.float32) / length

    ahead = mean(0, after)
    # The power before the record is guessed from its start. Only the loudest part of a trace may
    # be an arrival at the very start; anything weaker there is noise, or crossfeed.
    unseen = np.maximum(ahead[:, :recent].min(axis=1), _START_SHARE * ahead[:, 0])
    loud = ahead.argmax(axis=1) < recent
    unseen[loud] = np.minimum(unseen[loud], _START_EXCESS * np.median(ahead[loud, :past], axis=1))
    total[:, :past] = unseen[:, None] * np.arange(-past, 0)
    before = np.maximum(mean(-recent, recent), mean(-past, past))

    floor = _FLOOR * ahead.max(axis=1, keepdims=True) + TINY
    level = np.log(ahead + floor)
    base = np.log(before + floor)
    for depth, periods in _SIDELOBES:
        fade = np.arange(count, dtype=np.float32) * np.float32(cell / period / periods)
        cast = np.maximum.accumulate((level - fade)[:, ::-1], axis=1)[:, ::-1]
        np.maximum(base, cast + (fade - depth), out=base)
    return level - base, cell


def merit(rise: Array, period: float, shared: Array | None = None) -> Array:
    """How much each cell looks like a first arrival: a rise, with none before it.

    rise: (trace, cell). period: in cells. shared: the mean rise of neighbouring traces.
    """
    score = _CERTAIN * np.tanh(np.maximum(rise, 0) / _CERTAIN)
    evidence = score - _CHANCE
    if shared is not None:
        weak = np.minimum(_SHARED_WEIGHT * (shared - _SHARED_CHANCE), _CERTAIN - _CHANCE)
        np.maximum(evidence, weak, out=evidence)
    lag = max(round(_RISE_TIME * period), 1)
    score[:, lag:] -= np.maximum.accumulate(np.maximum(evidence[:, :-lag], 0), axis=1)
    return score


def best_path(score: Array, steps: Array, stiffness: Array) -> Array:
    """The cell in each trace that gives the greatest total score, by dynamic programming.

    A move that differs by k cells from its whole number of `steps` costs its `stiffness` times k,
    up to a limit. The best way into every cell is then a running maximum in each direction.
    """
    count = score.shape[1]
    cells = np.arange(count, dtype=np.float32)
    totals = score.copy()
    moves = list(zip(np.clip(steps, -count, count).tolist(), stiffness.tolist(), strict=True))
    for last, total, (step, cost) in zip(totals, totals[1:], moves, strict=False):
        ramp = cost * cells
        last -= last.max() - _JUMP  # a jump from the best cell now arrives with zero
        reached = np.maximum.accumulate(last + ramp) - ramp
        reached = np.maximum.accumulate((reached - ramp)[::-1])[::-1] + ramp
        source = slice(max(-step, 0), count - max(step, 0))
        total[max(step, 0) : count + min(step, 0)] += np.maximum(reached[source], 0)

    path = [int(totals[-1].argmax())]
    for total, (step, cost) in zip(totals[-2::-1], moves[::-1], strict=True):
        costs = np.minimum(cost * np.abs(cells - (path[-1] - step)), _JUMP)
        path.append(int((total - costs).argmax()))
    return np.array(path[::-1])


def _trend(path: Array, positions: Array) -> Array:
    """A curve in whole cells, from zero, with the local slopes of `path` and without its jumps."""
    gaps = np.diff(positions)
    if len(gaps) < _NEIGHBOURS:
        return path - path[0]
    slopes = neighbours(np.diff(path) / gaps, _NEIGHBOURS)
    # A mean resolves slopes finer than a cell; clipping keeps jumps out of it.
    middle = np.median(slopes, axis=1, keepdims=True)
    spread = 3 * np.median(np.abs(slopes - middle), axis=1, keepdims=True) + 1
    steps = np.clip(slopes, middle - spread, middle + spread).mean(axis=1) * gaps
    return np.rint(np.cumsum(np.append(0, steps))).astype(int)


def _mean_along(values: Array, trend: Array) -> Array:
    """The mean of (trace, cell) values over neighbouring traces, parallel to `trend`.

    Of the means to the left and to the right it is the lesser, so that little crosses the apex.
    """
    rows, count = np.arange(len(values)), values.shape[1]

    def rolled(panel: Array, shifts: Array) -> Array:
        return sliding_window_view(np.tile(panel, 2), count, axis=1)[rows, shifts % count]

    padded = np.pad(rolled(values, trend), ((_NEIGHBOURS + 1, _NEIGHBOURS), (0, 0)), "reflect")
    total = np.cumsum(padded, axis=0)
    sums = total[_NEIGHBOURS + 1 :] - total[: -_NEIGHBOURS - 1]
    return rolled(np.minimum(sums[:-_NEIGHBOURS], sums[_NEIGHBOURS:]) / (_NEIGHBOURS + 1), -trend)


def find_front(
    traces: Array, positions: Array, period: float, guide: Guide | None
) -> tuple[Array, Array]:
    """The sample at which a period with each trace's first arrival begins, and the rise there.

    A first path may take any slope. The second keeps to the slopes of the first, along which
    arrivals too weak for one trace show in the mean of several.
    positions: the traces' numbers, which skip dead ones.
    """
    rise, cell = contrast(traces, period)
    barred: Array | slice = slice(0)
    if guide:
        barred = guide.excludes(rise.shape[1], cell, period)
    rise[barred] = 0
    period /= cell

    score = merit(rise, period)
    clear = np.flatnonzero(score.max(axis=1) > CLEAR)
    strides = np.abs(np.diff(score.argmax(axis=1)[clear]) / np.diff(clear))
    stride = float(np.median(strides)) if strides.size else 0.0
    steps = np.diff(np.rint(guide.times / cell).astype(int)) if guide else 0 * np.diff(positions)
    score[barred] = -np.inf
    path = best_path(score, steps, np.full(len(steps), _LOOSE / max(period, stride)))

    if len(traces) > 1:
        trend = _trend(path, positions)
        score = merit(rise, period, _mean_along(np.maximum(rise, -1), trend))
        score[barred] = -np.inf
        # Slopes are in doubt where the first path leaves them, as at the apex and between lines.
        doubt = neighbours(np.abs(np.diff(path - trend)), 1).sum(axis=1) + stride / 2
        path = best_path(score, np.diff(trend), _STIFF / (period + doubt))
    return path * cell, rise[np.arange(len(traces)), path]
